"""The cut of a keep-or-take move, found quickly. `columns` builds the same graph to be read.

A column's downward arcs are folded into its nodes' excess, so only the infinite upward arcs are
left. Each offer resumes from the residual graph that it ended with a sweep ago: the terms of the
variables that have changed since are taken out at their old labels and put back at their new.
"""

from collections.abc import Callable

import numpy as np

from mrfviz.maxflow.columns import Pairs, split_tables
from mrfviz.maxflow.dynamic_cuts import Precision, Residual, Workspace
from mrfviz.maxflow.gadgets import Wiring
from mrfviz.maxflow.grid_numbering import Lattice, lattice_of
from mrfviz.model.checks import Array
from mrfviz.model.incident_edges import touching
from mrfviz.model.terms import Edges, Terms
from mrfviz.runtime.cores import both
from mrfviz.runtime.jit import bare_kernel, inline_kernel

# With fewer edges to add, waking a second core costs more than it saves.
_SHARED_EDGES = 50_000


class WarmColumns:
    """It keeps residual graphs only for speed: the smallest minimum cut does not depend on them."""

    def __init__(
        self,
        terms: Terms,
        precision: Precision,
        reach: float,
        pattern: tuple[tuple[int, int], ...] = ((0, 0),),
        height: int = 1,
        wire: Callable[[Lattice], Wiring] | None = None,
    ) -> None:
        """`reach` is more than one variable's state can change its edges' and cliques' cost."""
        lattice = lattice_of(terms.model.shape, terms.edges)
        self._wiring = wire(lattice) if wire else None
        self._space = Workspace(terms, lattice, precision, height, pattern, self._wiring)
        self._terms, self._reach, self._pattern = terms, reach, np.array(pattern)

    def cut(
        self,
        labels: Array,
        offered: Array,
        pairs_of: Callable[[Edges, Array, Array], Pairs],
        rates: Array | None = None,
    ) -> tuple[Array, float]:
        """The best labeling, and its estimate's saving. `rates` has a row per batch of gadgets."""
        space, key = self._space, offered.tobytes()
        graph, earlier = space.recall(key)
        edges, slots, changed = self._terms.edges, space.lattice.slot, np.arange(len(labels))
        if earlier is None:
            upward = graph.residual[1, space.first_upward : space.first_extra]
            upward[: (len(offered) - 1) * space.lattice.places] = np.inf
        else:
            old, old_rates = earlier[0].astype(np.int64), earlier[1]
            moved = old != labels
            changed, which = np.flatnonzero(moved), touching(self._terms, moved).astype(np.intp)
            edges, slots = edges.some(which), slots[which]
            self._add(graph, old, offered, changed, pairs_of(edges, old, offered), slots, -1)
        self._add(graph, labels, offered, changed, pairs_of(edges, labels, offered), slots, 1)
        if self._wiring is not None and rates is not None:
            rise = rates if earlier is None else rates - old_rates
            _add_rates(graph, self._wiring, rise.ravel(), space.first_extra)

        space.spread(graph)
        side, saving = space.cut(graph)
        space.keep(key, graph, (labels.astype(np.int16), rates))
        if not side.any():
            return labels, saving
        proposal = labels.copy()
        _decode(proposal, side, offered, space.lattice)
        return proposal, saving

    def _add(
        self,
        graph: Residual,
        labels: Array,
        offered: Array,
        variables: Array,
        pairs: Pairs,
        slots: Array,
        sign: int,
    ) -> None:
        lattice, dtype = self._space.lattice, graph.residual.dtype
        split, (upper, lower) = split_tables(pairs.tables), self._pattern.T
        # For each kind of edge: the excess it gives each end's levels, and its links' residuals.
        drops = -np.diff(np.stack([split.first_share, split.second_share], axis=1))
        used = np.flatnonzero(np.maximum(upper, lower) < len(offered))
        arcs = np.stack(split[:2], axis=1)[:, :, upper[used], lower[used]]
        links = np.column_stack([used * lattice.slots, self._pattern[used] * lattice.places])
        drops, arcs = (np.ascontiguousarray(sign * part, dtype) for part in (drops, arcs))
        own = lattice, self._terms.costs, labels, offered, variables, 2 * self._reach, sign
        paired = graph, lattice, pairs, slots, drops, arcs, links, sign > 0
        if len(slots) < _SHARED_EDGES:
            _add_own(graph.excess, *own)
            _add_pairs(*paired)
        else:
            apart = np.zeros_like(graph.excess)
            both(lambda k: _add_own(apart, *own) if k else _add_pairs(*paired))
            graph.excess[:] += apart


@bare_kernel
def _add_own(
    excess: Array,
    lattice: Lattice,
    costs: Array,
    labels: Array,
    offered: Array,
    variables: Array,
    limit: float,
    sign: int,
) -> None:
    for p in variables:
        above = costs[p, labels[p]]
        # A label dearer than this is never taken, so a forbidden one needs no infinity.
        dearest = above + limit
        for level in range(len(offered)):
            below = min(costs[p, offered[level]], dearest)
            excess[level * lattice.places + lattice.place[p]] += sign * (above - below)
            above = below


@inline_kernel
def _mend(excess: Array, residual: Array, link: np.uint64 | int, tail: int, head: int) -> None:
    """Take back the flow that a link no longer has the capacity for."""
    if min(residual[0, link], residual[1, link]) < 0:
        amount = residual[0, link] if residual[0, link] < 0 else -residual[1, link]
        residual[0, link], residual[1, link] = (
            max(residual[0, link] - amount, 0),
            max(residual[1, link] + amount, 0),
        )
        excess[tail] -= amount
        excess[head] += amount


@bare_kernel
def _add_pairs(
    graph: Residual,
    lattice: Lattice,
    pairs: Pairs,
    slots: Array,
    drops: Array,
    arcs: Array,
    links: Array,
    mend: bool,
) -> None:
    excess, residual = graph
    for e in range(len(slots)):
        a, b = lattice.place[np.uint32(pairs.first[e])], lattice.place[np.uint32(pairs.second[e])]
        kind, weight = np.uint32(pairs.kind[e]), excess.dtype.type(pairs.weight[e])
        for level in range(drops.shape[2]):
            excess[np.uint64(level * lattice.places + a)] += weight * drops[kind, 0, level]
            excess[np.uint64(level * lattice.places + b)] += weight * drops[kind, 1, level]
        for k in range(len(links)):
            link = np.uint64(links[k, 0] + slots[e])
            residual[0, link] += weight * arcs[kind, 0, k]
            residual[1, link] += weight * arcs[kind, 1, k]
            if mend:
                _mend(excess, residual, link, links[k, 1] + a, links[k, 2] + b)


@bare_kernel
def _add_rates(graph: Residual, wiring: Wiring, rise: Array, first: int) -> None:
    excess, residual = graph
    for g in range(len(rise)):
        if rise[g]:
            excess[wiring.node[g]] += wiring.feed[g] * rise[g]
            for k in range(wiring.start[g], wiring.start[g + 1]):
                residual[0, first + k] += wiring.times[k] * rise[g]
                _mend(excess, residual, first + k, wiring.tail[k], wiring.head[k])


@bare_kernel
def _decode(labels: Array, side: Array, offered: Array, lattice: Lattice) -> None:
    for level in range(len(offered)):
        nodes = side[level * lattice.places :]
        for p in range(len(labels)):
            labels[p] = offered[level] if nodes[lattice.place[p]] else labels[p]
