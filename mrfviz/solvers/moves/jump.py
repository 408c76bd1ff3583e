"""Jump moves: each variable keeps its label or adds the same amount to it.

With a convex distance the move is one cut of N nodes, where Ishikawa's graph has N·K. If each
variable's costs are convex too, a labeling that no jump of +1 or −1 improves is the optimum
(Murota's steepest descent; Kolmogorov and Shioura, 2009). Longer jumps first get near it quickly.

References
----------
Veksler, "Efficient Graph-Based Energy Minimization Methods in Computer Vision", PhD thesis,
    Cornell, 1999.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.maxflow.columns import Columns, Pairs, build_columns
from mrfviz.model.checks import Array
from mrfviz.model.tables import first_supermodular
from mrfviz.model.terms import Terms
from mrfviz.runtime.jit import bare_kernel
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.moves.pairs import edge_kinds, proved_by_cuts
from mrfviz.solvers.options import Options


class _NoLabel(tuple[int, ...]):
    """The labels of a jump's offer: none, since each variable is offered another."""

    jump: int

    def __str__(self) -> str:
        return f"a jump of {self.jump:+d}".replace("-", "−")


def _offer(jump: int) -> Offer:
    labels = _NoLabel()
    labels.jump = jump
    return Offer(labels, jump)


@dataclass
class Stride:
    """How long the jumps are, and how many of that length have just failed in a row."""

    length: int
    failures: int = 0


class Jump(Solver):
    name = "jump"
    title = "Jump moves"
    summary = "Each move offers every pixel one step up or down. Exact if the costs are convex too."
    words: Mapping[str, str] = {
        "offer": "Each pixel may keep its label or make {offered}, where that leads to a label."
    }
    pseudocode = """\
| for lengths k from long down to 1:
offer |   for j = +k and −k in turn, while they help:
build |     build a graph in which p keeps x_{p} or takes x_{p} + j
flow |     push a maximum flow from s to t
cut |     x′ ← the minimum cut's labeling
relabel |     if E(x′) < E(x): x ← x′
end | return x"""

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        if reason := needs.no_cliques(terms) or needs.finite_tables(terms):
            return reason
        for table in terms.edges.tables:
            if (table[1:, 1:] != table[:-1, :-1]).any():
                return "it needs a distance that depends on a − b alone"
            if (corner := first_supermodular(table)) is not None:
                return f"it needs a convex distance with no cap: {needs.describe_corner(corner)}"
        return None

    @cached_property
    def exact(self) -> bool:
        return has_convex_costs(self.terms)

    @property
    def _lone(self) -> bool:
        """With no edges, jumps of every length find the cheapest label, whatever the costs."""
        return not self.terms.edge_groups and not self.exact

    def begin(self, labels: Array) -> Stride:
        return Stride(1 << max(self.terms.labels - 1, 1).bit_length() - 1)

    @property
    def memory_bytes(self) -> int:
        return 16

    def offers(self, memory: Stride, sweep: int) -> Iterator[Offer]:
        if self._lone:
            for length in range(self.terms.labels - 1, 0, -1):
                yield from (_offer(sign * length) for sign in (1, -1))
            return
        for sign in (1, -1):
            if memory.failures < 2:
                yield _offer(sign * memory.length)

    def move(self, labels: Array, memory: Stride, offer: Offer, watch: Array | None = None) -> Move:
        terms = self.terms
        move = self.cut_columns(self.columns(labels, offer.detail), labels, watch)
        before, after = (terms.model.energy_parts(x).total for x in (labels, move.proposal))
        memory.failures = 0 if after < before else memory.failures + 1
        if memory.failures < 2 or self._lone:
            return move
        if memory.length > 1:
            memory.length, memory.failures = memory.length // 2, 0
            return move
        return replace(move, proof=proved_by_cuts(terms, labels) if self.exact else None)

    def columns(self, labels: Array, jump: int) -> Columns:
        """A node for each variable that the jump leaves within the labels."""
        terms, edges = self.terms, self.terms.edges
        free = (labels + jump >= 0) & (labels + jump < terms.labels)
        movers, column = np.flatnonzero(free), (free.cumsum() - 1).astype(np.int32)
        choices = labels[movers, None] + np.array([0, jump])
        own = terms.costs[movers[:, None], choices]
        constant = float(terms.costs[~free, labels[~free]].sum())

        rim = edges.some(np.flatnonzero(~(free[edges.p] & free[edges.q])))
        mover, held = np.where(free[rim.p], rim.p, rim.q), ~(free[rim.p] | free[rim.q])
        for state, x in enumerate((labels, labels + jump * free)):
            paid = rim.weight * rim.tables[rim.group, x[rim.p], x[rim.q]]
            own[:, state] += np.bincount(column[mover[~held]], paid[~held], len(movers))
        constant += float(paid[held].sum())

        inner = edges.some(np.flatnonzero(free[edges.p] & free[edges.q]))
        kind, group, a, b = edge_kinds(inner, labels)
        a, b = a[:, None, None] + [[0], [jump]], b[:, None, None] + [0, jump]
        tables = edges.tables[group[:, None, None], a, b]
        pairs = Pairs(column[inner.p], column[inner.q], inner.weight, kind, tables)
        return build_columns(movers, choices, own, pairs, (), constant)

    def finished(self, memory: Stride, sweep: int, changed: bool) -> bool:
        return not changed if self._lone else memory.failures >= 2

    def guarantee(self) -> Guarantee:
        return guarantees.EXACT if self.exact else guarantees.NONE


def has_convex_costs(terms: Terms) -> bool:
    """Whether each variable's costs are convex over one run of allowed labels."""
    return _convex(terms.costs, 0.0 if terms.model.is_integer else 2.0**-50)


@bare_kernel
def _convex(costs: Array, rounding: float) -> bool:
    for p in range(len(costs)):
        runs = int(costs[p, 0] < np.inf)
        for a in range(1, costs.shape[1]):
            runs += costs[p, a - 1] == np.inf and costs[p, a] < np.inf
            if a > 1 and max(costs[p, a - 2], costs[p, a - 1], costs[p, a]) < np.inf:
                left, middle, right = costs[p, a - 2], costs[p, a - 1], costs[p, a]
                if (middle - left) - (right - middle) > rounding * (abs(left) + abs(right)):
                    return False
        if runs > 1:
            return False
    return True
