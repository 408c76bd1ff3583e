"""The labeling problem as an integer program for HiGHS.

x_p(a) is 1 where p takes a. An edge has a variable per pair of labels, whose sums match its ends'.
The i-th pair of a clique has a variable per interval, and at most i − 1 members may lie beyond
each end of the interval it picks.
"""

import time

import numpy as np

from mrfviz.model.checks import Array, largest
from mrfviz.model.label_costs import LabelKind
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import deadline
from mrfviz.runtime.stopping import check
from mrfviz.solvers.exact import highs
from mrfviz.solvers.exact.incumbent import OUT_OF_TIME, Incumbent

MAX_SIZE = 20_000
MAX_SECONDS = 120


def size(terms: Terms) -> int:
    """How many variables the program has."""
    k = terms.labels
    intervals = int(terms.cliques.pairs.sum()) * k * (k + 1) // 2
    return terms.variables * k + len(terms.edges.p) * k * k + intervals


def fits(terms: Terms, share: float = 1) -> bool:
    return size(terms) <= share * MAX_SIZE


class Program:
    """A least-cost choice of variables on [0, 1]. No cost is negative, and `inf` forbids."""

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
        check()
        used, row = np.unique(row, return_inverse=True)
        self.entries.append((len(self.limits) + row, column, factors))
        self.limits += [(low, high)] * len(used)

    def search(self, best: Incumbent, x: Array, floor: float, seconds: float) -> None:
        """Improve `best`, where x[p, a] is for p taking a, and the energy is `floor` + the cost."""
        row, column, factors = map(np.concatenate, zip(*self.entries, strict=True))
        low, high = np.transpose(self.limits)
        matrix = highs.scipy("sparse").coo_array(
            (factors, (row, column)), shape=(len(low), len(self.costs))
        )
        costs = np.array(self.costs)

        def take(outcome: highs.Outcome) -> None:
            if outcome.x is not None:
                best.offer(outcome.x[x].argmax(axis=1))
            best.prove(floor + outcome.bound)

        with deadline(time.monotonic() + seconds):
            while True:
                # What alone costs more than the best labeling is of no use, and blurs the rest.
                costs[costs > best.above(floor)] = np.inf
                complete = highs.minimise(costs, matrix, low, high, self.integral, take)
                if best.proved or not complete or largest(costs) <= best.above(floor):
                    break
        best.shortfall = "" if complete or best.proved else OUT_OF_TIME


def search(best: Incumbent, seconds: float) -> None:
    """Improve the labeling and its bound, for up to this long."""
    terms, program, nothing = best.terms, Program(), np.zeros(0, np.int64)
    best.method = "an integer program"
    x = program.variables(terms.costs - terms.costs.min(axis=1, keepdims=True), integral=True)
    for p in range(terms.variables):
        program.require(x[p], nothing, 1, 1)
    for e, (p, q) in enumerate(zip(terms.edges.p, terms.edges.q, strict=True)):
        table = terms.edge_costs(2 * e)
        pair = program.variables(table - table.min(), integral=False)
        for a in range(terms.labels):
            program.require(pair[a], x[p, a], 0, 0)
            program.require(pair[:, a], x[q, a], 0, 0)
    add_shared_terms(program, terms, x)
    floor = terms.least.total
    program.search(best, x, floor - terms.rounding(terms.offset + floor), seconds)


def add_shared_terms(program: Program, terms: Terms, x: Array) -> None:
    """The label costs and the cliques. `x[p, a]` is the program's variable for p taking a."""
    nothing, subsets = np.zeros(0, np.int64), LabelKind(terms).group
    for used, inside in zip(program.variables(subsets.weight, True), subsets.table, strict=True):
        for own in x[:, inside > 0]:
            program.require(own, used, -np.inf, 0)
    low, high = np.triu_indices(terms.labels)
    _, _, weight, pairs, group, capped = terms.cliques
    for clique, m in enumerate(pairs):
        members = terms.members(clique)
        costs = weight[clique] * capped[group[clique], high - low]
        for i in range(m):
            pick = program.variables(costs - costs.min(), integral=i > 0)
            program.require(pick, nothing, 1, 1)
            # For the first pair, a row per member is far tighter than one row for their count.
            for part in members[:, None] if i == 0 else [members]:
                for a in range(1, terms.labels):
                    program.require(x[part, a:], pick[high >= a], -np.inf, i, len(part) - i)
                    program.require(x[part, :a], pick[low < a], -np.inf, i, len(part) - i)
