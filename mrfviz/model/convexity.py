"""Recognising a truncated convex distance, however its table was written down."""

import numpy as np

from mrfviz.model.checks import Array, tidy
from mrfviz.model.distances import Convex, Distance


def by_difference(tables: Array) -> bool:
    """Whether the tables on the last two axes depend only on |a − b|."""
    each = np.arange(tables.shape[-1])
    return np.array_equal(tables, tables[..., 0, np.abs(np.subtract.outer(each, each))])


def as_truncated_convex(distance: Distance, labels: int) -> Convex | None:
    """The same table as min(d(|a − b|), M) with d convex, or None if it cannot be written so.

    d₄ is one whenever λ ≥ κ: `d4(2, 30)` is `convex([0, 1, 2, 30], 30)`.
    """
    if isinstance(distance, Convex):
        return distance
    table, each = distance.table(labels), np.arange(labels)
    row, cap = table[0], tidy(float(table.max()))
    if not by_difference(table) or not np.isfinite(cap) or row[0] < 0 or cap <= 0:
        return None
    below = row[: int(np.argmax(row == cap))]
    slopes = np.diff(below, prepend=below[:1])
    if (row[len(below) :] != cap).any() or (np.diff(slopes) < -1e-12 * cap).any():
        return None
    for power in (1, 2):
        if np.array_equal(row, np.minimum(each**power, cap)):
            return Convex(distance.name, cap, power=power)
    # From the cap on, the gentlest continuation that is convex overestimates least.
    reaching = max(cap, tidy(float(below[-1] + slopes[-1]))) if len(below) else cap
    values = (*below.tolist(), reaching) if len(below) else (cap, cap)
    return Convex(distance.name, cap, values=values)
