"""The searches of `branch_and_bound`, on a full table for every pair of variables.

`pair[p, a, b, q]` is what p taking a and q taking b cost together, and is 0 where p = q.
`own[a, p]` is what p taking a costs by itself.
"""

from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import bare_kernel, compiled_only


class Branch(NamedTuple):
    """Where a depth-first search stands, so that it can pause.

    At depth d the variables before d have their `labels`, and have cost `paid[d]`. `field[d, a, q]`
    is what a later variable q would add by taking a, and `rest[d]` is a lower bound on all that
    comes after d's own choice. `best` holds the cheapest whole labeling so far, of cost `least[0]`.
    """

    labels: Array
    paid: Array
    field: Array
    rest: Array
    best: Array
    least: Array


@compiled_only
@bare_kernel
def descend(
    pair: Array, dolls: Array, at: Branch, first: int, d: int, steps: int, margin: float
) -> tuple[int, int]:
    """Search on from depth d. Returns the new depth, below `first` at the end, and steps left."""
    count, labels, field = len(pair), pair.shape[1], at.field
    while d >= first and steps > 0:
        a = 0
        for b in range(1, labels):
            a = b if field[d, b, d] < field[d, a, d] else a
        paid = at.paid[d] + field[d, a, d]
        if paid == np.inf or paid + at.rest[d] >= at.least[0] - margin:
            d -= 1
            continue
        at.labels[d], field[d, a, d] = a, np.inf  # so that it is not tried again
        if d == count - 1:
            at.least[0] = paid
            for p in range(count):
                at.best[p] = at.labels[p]
            continue
        rest, here, below = dolls[d + 1], np.uint64(d), np.uint64(d + 1)
        for q in range(below, np.uint64(count)):
            lowest = np.inf
            for b in range(labels):
                value = field[here, b, q] + pair[here, np.uint64(a), b, q]
                field[below, b, q], lowest = value, min(lowest, value)
            rest += lowest if q > below else 0.0
        at.paid[d + 1], at.rest[d + 1] = paid, rest
        d, steps = d + 1, steps - 1
    return d, steps


@compiled_only
@bare_kernel
def wander(pair: Array, field: Array, x: Array, barred: Array, tenures: Array, best: Array) -> None:
    """Tabu search from x: make the best change, even uphill, and bar undoing it for a while.

    `field[a, p]` is what p would cost with the label a, given the others' labels in x.
    """
    count, labels = len(x), len(field)
    cost = least = 0.0
    for step in range(len(tenures)):
        rise, p, a = np.inf, -1, -1
        for b in range(labels):
            for q in range(count):
                change = field[b, q] - field[x[q], q]
                if change < rise and b != x[q] and (barred[b, q] <= step or cost + change < least):
                    rise, p, a = change, q, b
        if p < 0:
            continue
        for b in range(labels):
            for q in range(count):
                field[b, q] += pair[p, a, b, q] - pair[p, x[p], b, q]
        barred[x[p], p], x[p], cost = step + tenures[step], a, cost + rise
        if cost < least:
            least = cost
            for q in range(count):
                best[q] = x[q]
