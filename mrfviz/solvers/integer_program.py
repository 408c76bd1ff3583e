"""The labeling problem as an integer program for HiGHS.

x_p(a) is 1 where p takes a. An edge has a variable per pair of labels, whose sums match its ends'.
The i-th pair of a clique has a variable per interval, and at most i − 1 members may lie beyond
each end of the interval it picks.
"""

import numpy as np
from scipy.sparse import coo_array

from mrfviz.model.checks import Array, ModelError, largest
from mrfviz.model.terms import Terms

MAX_SIZE = 20_000
MAX_SECONDS = 120
# HiGHS works to fixed tolerances, so the costs are scaled to a fixed range first.
_RANGE = 1e5
PRECISION = 1e-10
INFEASIBLE = "Every labeling is forbidden by an inf in the costs or tables. Allow more labels."


def size(terms: Terms) -> int:
    """How many variables the program has."""
    k = terms.labels
    intervals = int(terms.cliques.pairs.sum()) * k * (k + 1) // 2
    return terms.variables * k + len(terms.edges.p) * k * k + intervals


class _Program:
    def __init__(self) -> None:
        self.costs: list[float] = []
        self.integral: list[bool] = []
        self.rows: list[tuple[Array, Array, float, float]] = []

    def variables(self, costs: Array, integral: bool) -> Array:
        first = len(self.costs)
        self.costs += costs.ravel().tolist()
        self.integral += [integral] * costs.size
        return first + np.arange(costs.size).reshape(costs.shape)

    def require(self, plus: Array, minus: Array, low: float, high: float, times: int = 1) -> None:
        """low ≤ Σ plus − times · Σ minus ≤ high."""
        factors = np.repeat([1, -times], [plus.size, minus.size])
        self.rows.append((np.append(plus, minus), factors, low, high))

    def minimise(self, seconds: float) -> Array:
        # Slow to import, and rarely needed.
        from scipy.optimize import Bounds, LinearConstraint, milp

        columns, factors, low, high = zip(*self.rows, strict=True)
        row = np.repeat(np.arange(len(columns)), list(map(len, columns)))
        entries = np.concatenate(factors), (row, np.concatenate(columns))
        matrix = coo_array(entries, shape=(len(columns), len(self.costs))).tocsc()
        # Before SciPy 1.15, HiGHS takes only 32-bit indices.
        matrix.indices, matrix.indptr = matrix.indices.astype("i4"), matrix.indptr.astype("i4")
        costs = np.array(self.costs)
        allowed = np.isfinite(costs)
        result = milp(
            np.where(allowed, costs, 0) / (largest(costs) or 1) * _RANGE,
            constraints=LinearConstraint(matrix, low, high),
            integrality=self.integral,
            bounds=Bounds(0, allowed.astype(float)),
            options={"mip_rel_gap": 0, "time_limit": seconds},
        )
        if result.status == 2:
            raise ModelError(INFEASIBLE)
        if result.status != 0:
            raise ModelError(
                f"exact could not finish its integer program within {seconds:g} s. Use auto, "
                "whose certificate says how far from the optimum it is."
            )
        return np.asarray(result.x)


def solve(terms: Terms, seconds: float = MAX_SECONDS) -> Array:
    program, nothing = _Program(), np.zeros(0, np.int64)
    costs = terms.costs - terms.costs.min(axis=1, keepdims=True)
    if np.isfinite(terms.edges.tables).all():
        # A label that costs more than its terms can repay is never best, and would spoil the scale.
        costs = np.where(costs > 2 * terms.spans[:, None], np.inf, costs)
    x = program.variables(costs, integral=True)
    for p in range(terms.variables):
        program.require(x[p], nothing, 1, 1)
    for e, (p, q) in enumerate(zip(terms.edges.p, terms.edges.q, strict=True)):
        table = terms.edge_costs(2 * e)
        pair = program.variables(table - table.min(), integral=False)
        for a in range(terms.labels):
            program.require(pair[a], x[p, a], 0, 0)
            program.require(pair[:, a], x[q, a], 0, 0)
    low, high = np.triu_indices(terms.labels)
    _, _, weight, pairs, group, capped = terms.cliques
    for clique, m in enumerate(pairs):
        members = terms.members(clique)
        for i in range(m):
            pick = program.variables(weight[clique] * capped[group[clique], high - low], i > 0)
            program.require(pick, nothing, 1, 1)
            # For the first pair, a row per member is far tighter than one row for their count.
            for part in members[:, None] if i == 0 else [members]:
                for a in range(1, terms.labels):
                    program.require(x[part, a:], pick[high >= a], -np.inf, i, len(part) - i)
                    program.require(x[part, :a], pick[low < a], -np.inf, i, len(part) - i)
    return program.minimise(seconds)[x].argmax(axis=1)
