"""The linear program of a small model's costs and edges, and its dual, solved with NumPy alone.

It is the local-polytope relaxation: each variable holds shares of its labels, and each edge shares
of pairs that add up to those. HiGHS would do, but a browser has no SciPy.

References
----------
Chekuri, Khanna, Naor and Zosin, "A Linear Programming Formulation and Approximation Algorithms for
the Metric Labeling Problem", SIAM Journal on Discrete Mathematics, 2004.
"""

from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array, ModelError
from mrfviz.model.terms import Terms
from mrfviz.runtime.stopping import check

_MOST_ENTRIES, _TINY = 12_000_000, 1e-9


class Relaxation(NamedTuple):
    """`shares[p, a]`, `pairs[edge, a, b]`, and the duals `lifts[edge, end, a]`."""

    shares: Array
    pairs: Array
    lifts: Array
    value: float


def relax(terms: Terms) -> Relaxation:
    """Both programs' optima. Cliques, factors and label costs are left out."""
    n, k, edges = terms.variables, terms.labels, terms.edges
    count = len(edges.p)
    rows, columns = n + 2 * count * k, n * k + count * k * k
    if rows * (rows + columns) > _MOST_ENTRIES:
        raise ModelError(
            f"This model's program has {columns:,} variables, too many to solve here. Use fewer "
            "labels or edges."
        )
    paid = edges.weight[:, None, None] * edges.tables[edges.group]
    own, pair = np.arange(n * k).reshape(n, k), np.arange(n * k, columns).reshape(count, k, k)
    agree = np.arange(n, rows).reshape(count, 2, k)
    matrix = np.zeros((rows, columns))
    matrix[np.arange(n)[:, None], own] = 1
    matrix[agree[:, 0, :, None], pair] = matrix[agree[:, 1, None, :], pair] = 1
    matrix[agree[:, 0], own[edges.p]] = matrix[agree[:, 1], own[edges.q]] = -1
    costs = np.append(terms.costs, paid)
    allowed = np.isfinite(costs)

    # Duals that leave no cost negative: the lowest balls, over each edge's least cost.
    duals, least = np.zeros(rows), paid.min(axis=(1, 2), initial=np.inf)
    duals[agree[:, 0]] = least[:, None]
    duals[:n] = terms.costs.min(axis=1) + np.bincount(edges.p, least, n)
    x, matrix = np.zeros(columns), matrix[:, allowed]
    x[allowed], more = _dual_simplex(matrix, np.arange(rows) < n, costs[allowed] - duals @ matrix)
    lifts, value = (duals + more)[agree], float(costs[allowed] @ x[allowed])
    if abs(value - (duals + more)[:n].sum()) > 1e-9 * max(abs(value), 1):
        raise ModelError("This model's numbers differ too much in size to solve its program here.")
    # Any constant may pass from one end of an edge to the other, so keep both ends low.
    shift = ((lifts[:, 0].mean(axis=1) - lifts[:, 1].mean(axis=1)) / 2).round()
    lifts += shift[:, None, None] * np.array([[-1], [1]])
    return Relaxation(x[own].round(12), x[pair].round(12), lifts.round(10) + 0.0, value)


def _dual_simplex(matrix: Array, sums: Array, costs: Array) -> tuple[Array, Array]:
    """The least costs · x with matrix · x = sums and x ≥ 0, and its duals. No cost is negative."""
    rows, columns = matrix.shape
    table = np.block([[matrix, np.eye(rows), sums[:, None]], [costs, np.zeros(rows + 1)]])
    basis, rng = np.arange(columns, columns + rows), np.random.default_rng(0)
    for _ in range(50 * rows):
        check()
        # A row's own slack must end at 0, and any other variable at 0 or more.
        wrong = np.where(basis < columns, -table[:-1, -1], np.abs(table[:-1, -1]))
        # Ties are broken at random, or the many in these programs would make it cycle.
        row = int(np.argmax((wrong > _TINY) * (wrong + 0.1 * rng.random(rows))))
        if wrong[row] <= _TINY:
            x = np.zeros(columns + rows)
            x[basis] = table[:-1, -1].clip(0)
            return x[:columns], -table[-1, columns:-1]
        slope = table[row, :columns] * np.sign(table[row, -1])
        if not len(able := np.flatnonzero(slope > _TINY)):
            raise ModelError(
                "Every mixture of labels is forbidden, so the program has no solution."
            )
        ratios = table[-1, able] / slope[able]
        basis[row] = column = rng.choice(able[ratios <= ratios.min() + 1e-12])
        table[row] /= table[row, column]
        others = np.setdiff1d(np.flatnonzero(np.abs(table[:, column]) > 1e-13), row)
        table[others] -= table[others, column, None] * table[row]
    raise ModelError("This model's program could not be solved in time.")
