"""The message across an edge: out[b] = min over a of weight · D(a, b) − y[a]."""

from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.distances import Convex
from mrfviz.model.terms import Terms
from mrfviz.runtime.jit import inline_kernel

_BANDED, _LINEAR, _QUADRATIC = 0, 1, 2
# Up to this reach, scanning the band is quicker than building the parabolas' envelope.
_NARROW = 4


class Shapes(NamedTuple):
    """Per edge group: the method, and the band |a − b| ≤ reach outside which D is `top`."""

    method: Array
    reach: Array
    top: Array


def shapes_of(terms: Terms, tables: Array) -> Shapes:
    apart = np.abs(np.subtract.outer(np.arange(terms.labels), np.arange(terms.labels)))
    top = tables.max(axis=(1, 2), initial=-np.inf)
    reach = np.array([apart[table < table.max()].max(initial=0) for table in tables], np.int64)
    method = np.full(len(tables), _BANDED)
    for g, group in enumerate(terms.edge_groups):
        power = group.distance.power if isinstance(group.distance, Convex) else None
        if power == 1 and reach[g] > 0:
            method[g] = _LINEAR
        elif power == 2 and reach[g] > _NARROW:
            method[g] = _QUADRATIC
    return Shapes(method, reach, top)


@inline_kernel
def convolve(
    y: Array,
    slot: int,
    weight: float,
    g: int,
    tables: Array,
    shapes: Shapes,
    out: Array,
    scratch: Array,
) -> None:
    """Fill `out` with the message to the end `slot`, from the duals at the edge's other end."""
    labels, other = len(out), slot ^ 1
    highest = y[other, 0]
    for a in range(1, labels):
        highest = max(highest, y[other, a])
    capped = weight * shapes.top[g] - highest
    if shapes.method[g] == _LINEAR:
        best = capped
        for b in range(labels):
            best = min(best + weight, min(capped, -y[other, b]))
            out[b] = best
        for b in range(labels - 2, -1, -1):
            best = min(best + weight, out[b])
            out[b] = best
    elif shapes.method[g] == _QUADRATIC:
        # Felzenszwalb and Huttenlocher's lower envelope: its parabolas, and where each starts.
        last = 0
        scratch[0, 0], scratch[1, 0] = 0, -np.inf
        for a in range(1, labels):
            while True:
                v = int(scratch[0, last])
                crossing = ((y[other, v] - y[other, a]) / weight / (a - v) + a + v) / 2
                if last == 0 or crossing > scratch[1, last]:
                    break
                last -= 1
            last += 1
            scratch[0, last], scratch[1, last] = a, crossing
        for b in range(labels - 1, -1, -1):
            while scratch[1, last] > b:
                last -= 1
            v = int(scratch[0, last])
            out[b] = min(capped, weight * (b - v) ** 2 - y[other, v])
    else:
        reach = shapes.reach[g]
        for b in range(labels):
            best = capped
            for a in range(max(0, b - reach), min(labels, b + reach + 1)):
                distance = tables[g, a, b] if slot & 1 else tables[g, b, a]
                best = min(best, weight * distance - y[other, a])
            out[b] = best
