"""The labeling problem as an integer program for HiGHS.

x_p(a) is 1 where p takes a. An edge has a variable per pair of labels, whose sums match its ends'.
The i-th pair of a clique has a variable per interval, and at most i − 1 members may lie beyond
each end of the interval it picks.
"""

import numpy as np

from mrfviz.model.checks import Array, ModelError
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact import highs

MAX_SIZE = 20_000
MAX_SECONDS = 120
PRECISION = 1e-10
INFEASIBLE = highs.INFEASIBLE


def size(terms: Terms) -> int:
    """How many variables the program has."""
    k = terms.labels
    intervals = int(terms.cliques.pairs.sum()) * k * (k + 1) // 2
    return terms.variables * k + len(terms.edges.p) * k * k + intervals


class Program:
    """A least-cost choice of variables on [0, 1]. One that costs `inf` stays at 0."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.integral: list[bool] = []
        self.entries: list[tuple[Array, Array, Array]] = []
        self.limits: list[tuple[float, float]] = []

    def variables(self, costs: Array, integral: bool) -> Array:
        first = len(self.costs)
        self.costs += costs.ravel().tolist()
        self.integral += [integral] * costs.size
        return first + np.arange(costs.size).reshape(costs.shape)

    def require(self, plus: Array, minus: Array, low: float, high: float, times: int = 1) -> None:
        """low ≤ Σ plus − times · Σ minus ≤ high."""
        factors = np.repeat([1, -times], [plus.size, minus.size])
        self.require_rows(np.zeros_like(factors), np.append(plus, minus), factors, low, high)

    def require_rows(
        self, row: Array, column: Array, factors: Array, low: float, high: float
    ) -> None:
        """For each value in `row`, low ≤ Σ factor · variable ≤ high over its entries."""
        used, row = np.unique(row, return_inverse=True)
        self.entries.append((len(self.limits) + row, column, factors))
        self.limits += [(low, high)] * len(used)

    def search(self, seconds: float) -> highs.Outcome:
        """The best values that HiGHS finds in this time."""
        row, column, factors = map(np.concatenate, zip(*self.entries, strict=True))
        low, high = np.transpose(self.limits)
        matrix = highs.scipy("sparse").coo_array(
            (factors, (row, column)), shape=(len(low), len(self.costs))
        )
        return highs.minimise(np.array(self.costs), matrix, low, high, self.integral, seconds)


def unfinished(seconds: float) -> str:
    return (
        f"exact could not finish its integer program within {seconds:g} s. Use auto, whose "
        "certificate says how far from the optimum it is."
    )


def solve(terms: Terms, seconds: float = MAX_SECONDS) -> Array:
    """The best labeling."""
    labels, gap = search(terms, seconds)
    if labels is None or gap:
        raise ModelError(unfinished(seconds))
    return labels


def search(terms: Terms, seconds: float = MAX_SECONDS) -> highs.Outcome:
    """The best labeling found in this time, if any, and how far above the optimum it can be."""
    program, nothing = Program(), np.zeros(0, np.int64)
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
    add_cliques(program, terms, x)
    values, gap = program.search(seconds)
    return highs.Outcome(None if values is None else values[x].argmax(axis=1), gap)


def add_cliques(program: Program, terms: Terms, x: Array) -> None:
    """`x[p, a]` is the program's variable for p taking a."""
    nothing = np.zeros(0, np.int64)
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
