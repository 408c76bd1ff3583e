"""Which kernel makes a range move that nobody watches. Each finds the plain graph's labeling."""

from functools import cached_property

import numpy as np

from mrfviz.maxflow.columns import build_columns
from mrfviz.maxflow.dynamic_cuts import Precision
from mrfviz.maxflow.gadgets import Gadgets, Wiring, wiring_of
from mrfviz.maxflow.grid_numbering import Lattice
from mrfviz.model.checks import Array, is_integral
from mrfviz.model.incident_edges import touching
from mrfviz.model.kinds import CliqueKind, EdgeKind
from mrfviz.model.tables import second_differences
from mrfviz.model.terms import Terms
from mrfviz.solvers.moves.expansion_kernel import WarmColumns
from mrfviz.solvers.moves.pairs import keep_or_take
from mrfviz.solvers.moves.ranges import convex_kernel, disjoint_cliques, overlapping_cliques
from mrfviz.solvers.moves.ranges.overestimates import CliqueEstimate, EdgeEstimate

# A labeling, and how far its estimate is below that of changing nothing.
Found = tuple[Array, float]
Kernel = (
    convex_kernel.Ladder
    | disjoint_cliques.LoneCliques
    | overlapping_cliques.SparseCliques
    | WarmColumns
)


def _largest_inside(uncapped: Array, length: int) -> Array:
    """Each edge group's largest d between two labels of one interval."""
    each = np.arange(uncapped.shape[1])
    return np.abs(uncapped[:, np.abs(np.subtract.outer(each, each)) < length]).max(axis=1)


class _Idle:
    """The offers that have changed nothing in a labeling, and so never will."""

    def __init__(self) -> None:
        self._labels: Array | None = None
        self._offers: set[bytes] = set()

    def known(self, labels: Array, offered: Array) -> bool:
        return labels is self._labels and offered.tobytes() in self._offers

    def note(self, labels: Array, offered: Array, found: Found) -> Found:
        if found[1] == 0 and np.array_equal(found[0], labels):
            if labels is not self._labels:
                self._labels, self._offers = labels, set()
            self._offers.add(offered.tobytes())
        return found


class QuickExpansion:
    """Range expansion's cuts, for intervals of up to `length` labels."""

    def __init__(
        self, terms: Terms, edges: EdgeEstimate, cliques: CliqueEstimate, length: int
    ) -> None:
        self._terms, self._edges, self._cliques, self._length = terms, edges, cliques, length
        inside = _largest_inside(edges.uncapped, length), cliques.profiles[:, length - 1]
        most = [3 * cap + 4 * d for cap, d in zip((edges.caps, cliques.caps), inside, strict=True)]
        reach = EdgeKind(terms).per_variable(most[0]) + CliqueKind(terms).per_variable(most[1])
        self._reach = float(reach.max()) + 1
        parts = edges.uncapped, edges.caps, cliques.profiles, cliques.caps
        self.precision = Precision.for_moves(terms, self._reach, all(map(is_integral, parts)))
        self._idle = _Idle()

    def cut(self, labels: Array, offered: Array) -> Found | None:
        """None if only the plain graph will do."""
        if len(offered) > self._length or self._edges.name == "kumar":
            return None
        if self._idle.known(labels, offered):
            return labels, 0.0
        found = self._cut(labels, offered)
        return found and self._idle.note(labels, offered, found)

    def _cut(self, labels: Array, offered: Array) -> Found | None:
        terms, kernel, cliques = self._terms, self.kernel, self._cliques
        if isinstance(kernel, convex_kernel.Ladder):
            return kernel.expand(labels, offered, self._edges.pairs(terms.edges, labels, offered))
        if isinstance(kernel, disjoint_cliques.LoneCliques):
            return kernel.cut(labels, offered, cliques.keep_or_move(labels, offered)[0])
        rates = cliques.rates(labels, offered, self._length)[0] if terms.clique_groups else None
        if isinstance(kernel, WarmColumns):
            return kernel.cut(labels, offered, self._edges.pairs, rates)
        assert rates is not None
        pairs = self._edges.pairs(terms.edges, labels, offered)
        columns = build_columns(*keep_or_take(terms, labels, offered), pairs)
        return kernel.cut(columns, labels, offered, rates)

    @cached_property
    def kernel(self) -> Kernel:
        terms, uncapped, length = self._terms, self._edges.uncapped, self._length
        assert self.precision is not None
        if disjoint_cliques.suit(terms, self._cliques.bends):
            return disjoint_cliques.LoneCliques(
                terms, self._cliques.profiles, self.precision.tolerance
            )
        if length >= convex_kernel.SHORTEST_EXPANSION and convex_kernel.suits(
            terms, uncapped, length
        ):
            return convex_kernel.Ladder(terms, uncapped, length, self.precision, self._reach)
        if overlapping_cliques.suit(terms):
            return overlapping_cliques.SparseCliques(
                terms, self._every_gadget(), self.precision.tolerance
            )
        wire = self._wire if terms.clique_groups else None
        return WarmColumns(terms, self.precision, self._reach, self._pattern(), length, wire)

    def _every_gadget(self) -> list[Gadgets]:
        cliques, length = self._terms.cliques, self._length
        rows = 1 + cliques.pairs.max() + len(self._cliques.spreads(length))
        return self._cliques.gadgets(np.ones((rows, len(cliques.weight))), length)

    def _wire(self, lattice: Lattice) -> Wiring:
        return wiring_of(self._every_gadget(), self._length, lattice.place, lattice.places)

    def _pattern(self) -> tuple[tuple[int, int], ...]:
        """The pairs of levels that an edge can link, in any interval."""
        uncapped = self._edges.uncapped
        bends = np.abs(second_differences(uncapped))
        bent = (bends > 1e-14 * np.abs(uncapped).max(axis=(1, 2), keepdims=True)).any(axis=0)
        levels = range(1, self._length)
        return (0, 0), *((i, j) for i in levels for j in levels if bent.diagonal(j - i).any())


class QuickSwap:
    """Range swap's cuts, for intervals of up to `length` labels."""

    def __init__(self, terms: Terms, uncapped: Array, length: int) -> None:
        self._terms, self._uncapped, self._length = terms, uncapped, length
        self.kernel, self._idle = None, _Idle()
        if terms.variables >= convex_kernel.FEWEST_TO_SWAP and convex_kernel.suits(
            terms, uncapped, length
        ):
            most = terms.edges.tables.max(axis=(1, 2)) + 4 * _largest_inside(uncapped, length)
            reach = float(EdgeKind(terms).per_variable(most).max()) + 1
            if precision := Precision.for_moves(terms, reach, is_integral(uncapped)):
                self.kernel = convex_kernel.Ladder(terms, uncapped, length, precision, reach)

    def cut(self, labels: Array, offered: Array, free: Array) -> Found | None:
        """None if only the plain graph will do."""
        if self.kernel is None or len(offered) > self._length:
            return None
        if self._idle.known(labels, offered):
            return labels, 0.0
        if (proposal := self.kernel.swap(labels, offered, free)) is None:
            return None
        saving = self._saving(labels, proposal, free)
        return self._idle.note(labels, offered, (proposal, saving))

    def _saving(self, labels: Array, proposal: Array, free: Array) -> float:
        terms, moved = self._terms, proposal != labels
        p, q, weight, group, capped = terms.edges.some(touching(terms, moved).astype(np.intp))

        def estimate(x: Array) -> float:
            entry = group, x[p], x[q]
            distances = np.where(free[p] & free[q], self._uncapped[entry], capped[entry])
            return float(terms.costs[moved, x[moved]].sum() + weight @ distances)

        return estimate(labels) - estimate(proposal)
