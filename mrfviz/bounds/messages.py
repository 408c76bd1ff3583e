"""Dual variables on edges and cliques: the bound they give, and the passes that improve them.

For any duals y, with heights h_p(a) = c_p(a) + Σ y_p(a), the energy of every labeling is at least

    Σ_p min h_p  +  Σ_edges min [ω·D(a, b) − y_pq(a) − y_qp(b)]  +  Σ_cliques min [θ − Σ y_p].

A pass visits the variables in order. Each pulls a message from its terms, then pushes a share γ
of its heights into the terms that lead on to later variables. TRW-S takes
γ = 1 / max(terms behind, terms ahead), which never lowers the bound; min-sum BP takes γ = 1.
A clique with m > 1 is treated as if m were 1, which costs no more, so the bound stays valid;
`trws_cliques` and `small_cliques` count every pair.

References
----------
Kolmogorov, "Convergent Tree-Reweighted Message Passing for Energy Minimization", IEEE PAMI, 2006.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrfviz.bounds import trws_packed
from mrfviz.bounds.intervals import add_member, min_marginals, widths_below_cap
from mrfviz.bounds.min_convolution import Shapes, convolve, shapes_of
from mrfviz.bounds.trws_cliques import CliqueMessages
from mrfviz.bounds.trws_grid import Wavefront
from mrfviz.model.checks import Array
from mrfviz.model.kinds import CliqueKind
from mrfviz.model.terms import Cliques, Edges, Incidence, Terms
from mrfviz.runtime.jit import bare_kernel, kernel
from mrfviz.runtime.simd import WIDTH, padded
from mrfviz.runtime.stopping import stoppable

# A generous multiple of float64's rounding error, relative to the sizes of the terms summed.
ROUNDING = 2.0**-49
# The forms in whole numbers, which sweep themselves and sum their own bound.
Quick = Wavefront | CliqueMessages


class Duals(NamedTuple):
    """A row of K values for each edge slot, and for each clique slot."""

    edge: Array
    clique: Array

    @property
    def is_packed(self) -> bool:
        """Whether the edge rows are in the form that `trws_packed` works on."""
        return bool(self.edge.dtype == np.float32)


class Minima(NamedTuple):
    """The heights, and the least value of each edge's and clique's term."""

    heights: Array
    edges: Array
    cliques: Array


class Passing:
    """Message passing on one model. The duals are the caller's, and are changed in place."""

    def __init__(self, terms: Terms, packs: bool = False) -> None:
        """With `packs`, new duals are packed where that suits the model."""
        self.terms, self.packs = terms, packs and trws_packed.suits(terms)
        self.costs, self.edges = terms.softened
        self.shapes = shapes_of(terms, self.edges.tables)
        self.intervals = widths_below_cap(terms.cliques) * terms.labels + 1

    @property
    def memory(self) -> int:
        """The bytes that duals and a sweep need."""
        cliques = self.terms.cliques
        if self.packs:
            return 8 * len(self.edges.p) * padded(self.terms.labels)
        slots = 2 * len(self.edges.p) + len(cliques.members)
        return 8 * (slots * self.terms.labels + len(cliques.weight) * self.intervals)

    @cached_property
    def work(self) -> int:
        """Roughly how many values a sweep computes."""
        banded = np.where(self.shapes.method == 0, np.maximum(self.shapes.reach // 2, 1), 1)
        per_edge = 2 * self.terms.labels * int(banded[self.edges.group].sum())
        if self.packs:
            band = np.minimum(WIDTH + 2 * self.shapes.reach, self.terms.labels)[self.edges.group]
            return min(per_edge, padded(self.terms.labels) // WIDTH * int(band.sum()))
        return per_edge + 2 * len(self.terms.cliques.members) * self.intervals

    @cached_property
    def _packed(self) -> trws_packed.Packed:
        return trws_packed.Packed(self.costs, self.edges, self.terms.edge_ends, self.shapes)

    def zeros(self) -> Duals:
        if self.packs:
            rows = trws_packed.zero_rows(len(self.edges.p), self.terms.labels)
            return Duals(rows, np.zeros((0, self.terms.labels)))
        slots = 2 * len(self.edges.p), len(self.terms.cliques.members)
        return Duals(*(np.zeros((size, self.terms.labels)) for size in slots))

    def widened(self, messages: Quick) -> Duals:
        """The duals that these messages stand for. With m = 1 they prove at least as much."""
        edges, each = self.edges, np.arange(len(self.edges.p))
        y = np.empty((2 * len(each), self.terms.labels))
        y[1::2] = messages.rows(each, y[0::2])
        if isinstance(messages, Wavefront):
            later, on_cliques = edges.p < edges.q, y[:0]
        else:
            later, on_cliques = messages.order.precedes(edges.p, edges.q), messages.clique_rows()
        _answer(y, 2 * each + later, edges, self.shapes)
        return Duals(y, on_cliques)

    def sweep(
        self, duals: Duals, times: int = 1, *, reweighted: bool = True, retained: float = 0.0
    ) -> None:
        """Pass forward, then backward, `times` times. A variable keeps `retained` shares itself."""
        if duals.is_packed:
            return self._packed.sweep(duals.edge, times)
        terms, cliques = self.terms, self.terms.cliques
        sums = self._sums(duals)
        starts = cliques.start[:-1].astype(np.intp)  # which has 32 bits in a browser
        ends = np.stack([f.reduceat(cliques.members, starts) for f in (np.minimum, np.maximum)])
        on_edges = self.edges, terms.edge_ends, self.shapes
        on_cliques = cliques, terms.memberships, terms.owner, ends, sums
        buffers = np.empty(terms.labels), np.empty(terms.labels), np.empty((2, terms.labels))
        for direction in (1, -1) * times:
            _pass(self.costs, duals, on_edges, on_cliques, direction, reweighted, retained, buffers)

    def minima(self, duals: Duals) -> Minima:
        heights = self.costs.copy()
        edges = _edge_minima(heights, duals.edge, self.edges, self.shapes)
        if not len(duals.clique):
            return Minima(heights, edges, np.zeros(0))
        cliques = _clique_minima(heights, duals.clique, self.terms.cliques, self._sums(duals))
        return Minima(heights, edges, cliques)

    def beliefs(self, duals: Duals) -> Array:
        """The heights, plus how far each label would lift its own edges above their least."""
        heights, least, _ = self.minima(duals)
        _pull(heights, least, duals.edge, self.edges, self.shapes)
        return heights

    def bound(self, duals: Duals) -> float:
        """The lower bound that these duals prove."""
        return sum(self.bound_parts(duals))

    def bound_parts(self, duals: Duals) -> tuple[float, float]:
        """The lowest heights' sum, and the terms' least values less an allowance for rounding."""
        if duals.is_packed:
            lowest, edges, size = self._packed.minima(duals.edge)
            cliques = np.zeros(0)
        else:
            heights, edges, cliques = self.minima(duals)
            lowest, size = heights.min(axis=1), sum(_row_sizes(rows) for rows in duals)
        size = 4 * size + sum(float(np.abs(part).sum()) for part in (lowest, edges, cliques))
        return float(lowest.sum()), float(edges.sum() + cliques.sum()) - ROUNDING * size

    def gaps(self, duals: Duals, labels: Array) -> Array:
        """Each variable's share of energy − bound; an edge or clique splits its own evenly."""
        terms, edges, cliques = self.terms, self.edges, self.terms.cliques
        if duals.is_packed:
            duals = duals._replace(edge=duals.edge[:, : terms.labels].astype(np.float64))
        heights, edge_minima, clique_minima = self.minima(duals)
        gap = heights[np.arange(terms.variables), labels] - heights.min(axis=1)
        a, b, slot = labels[edges.p], labels[edges.q], 2 * np.arange(len(edges.p))
        slack = edges.weight * edges.tables[edges.group, a, b] - edge_minima
        slack -= duals.edge[slot, a] + duals.edge[slot + 1, b]
        gap += sum(np.bincount(end, slack / 2, terms.variables) for end in (edges.p, edges.q))
        paid = duals.clique[np.arange(len(cliques.members)), labels[cliques.members]]
        slack = CliqueKind(terms).costs(labels) - clique_minima
        slack -= np.bincount(terms.owner, paid, len(slack))
        share = (slack / np.diff(cliques.start))[terms.owner]
        return (gap + np.bincount(cliques.members, share, terms.variables)).clip(0)

    def _sums(self, duals: Duals) -> Array:
        sums = np.zeros((len(self.terms.cliques.weight), self.intervals))
        if len(sums):
            _add_members(sums, duals.clique, self.terms.owner)
        return sums


@kernel
def _add_members(sums: Array, duals: Array, owner: Array) -> None:
    spare = np.empty(duals.shape[1])
    for slot in range(len(owner)):
        add_member(sums, owner[slot], duals, slot, 1.0, spare)


@stoppable
@bare_kernel
def _pass(
    stop: Array,
    costs: Array,
    duals: Duals,
    on_edges: tuple[Edges, Incidence, Shapes],
    on_cliques: tuple[Cliques, Incidence, Array, Array, Array],
    direction: int,
    reweighted: bool,
    retained: float,
    buffers: tuple[Array, Array, Array],
) -> None:
    (edges, edge_ends, shapes), (cliques, memberships, owner, ends, sums) = on_edges, on_cliques
    y, z = duals
    variables, labels = costs.shape
    height, message, scratch = buffers
    spare = scratch[0]
    first, last = (0, 1) if direction > 0 else (1, 0)
    for visit in range(variables):
        if stop[0]:
            return
        p = visit if direction > 0 else variables - 1 - visit
        behind = ahead = 0
        for a in range(labels):
            height[a] = costs[p, a]

        for i in range(edge_ends.start[p], edge_ends.start[p + 1]):
            slot = edge_ends.slot[i]
            e = slot >> 1
            if (edges.p[e] + edges.q[e] - 2 * p) * direction < 0:
                behind += 1
                weight, g = edges.weight[e], edges.group[e]
                convolve(y, slot, weight, g, edges.tables, shapes, message, scratch)
                least = message[0]
                for a in range(1, labels):
                    least = min(least, message[a])
                for a in range(labels):
                    y[slot, a] = message[a] - least
            else:
                ahead += 1
            for a in range(labels):
                height[a] += y[slot, a]
        for i in range(memberships.start[p], memberships.start[p + 1]):
            slot = memberships.slot[i]
            c = owner[slot]
            behind += ends[first, c] != p
            ahead += ends[last, c] != p
            add_member(sums, c, z, slot, -1.0, spare)
            min_marginals(
                sums, c, cliques.weight[c], cliques.capped, cliques.group[c], message, spare
            )
            least = message[0]
            for a in range(1, labels):
                least = min(least, message[a])
            for a in range(labels):
                z[slot, a] = message[a] - least
                height[a] += z[slot, a]

        share = 1 / (max(behind, ahead, 1) + retained) if reweighted else 1.0
        least = height[0]
        for a in range(1, labels):
            least = min(least, height[a])
        for a in range(labels):
            height[a] = share * (height[a] - least)
        for i in range(edge_ends.start[p], edge_ends.start[p + 1]):
            slot = edge_ends.slot[i]
            if (edges.p[slot >> 1] + edges.q[slot >> 1] - 2 * p) * direction > 0:
                for a in range(labels):
                    y[slot, a] -= height[a]
        for i in range(memberships.start[p], memberships.start[p + 1]):
            slot = memberships.slot[i]
            if ends[last, owner[slot]] != p:
                for a in range(labels):
                    z[slot, a] -= height[a]
            add_member(sums, owner[slot], z, slot, 1.0, spare)


@kernel
def _answer(y: Array, slots: Array, edges: Edges, shapes: Shapes) -> None:
    """Make each of these slots the message from its edge's other end."""
    message, scratch = np.empty(y.shape[1]), np.empty((2, y.shape[1]))
    for slot in slots:
        e = slot >> 1
        convolve(y, slot, edges.weight[e], edges.group[e], edges.tables, shapes, message, scratch)
        for a in range(len(message)):
            y[slot, a] = message[a]


@kernel
def _pull(heights: Array, least: Array, y: Array, edges: Edges, shapes: Shapes) -> None:
    message, scratch = np.empty(y.shape[1]), np.empty((2, y.shape[1]))
    for slot in range(len(y)):
        e = slot >> 1
        convolve(y, slot, edges.weight[e], edges.group[e], edges.tables, shapes, message, scratch)
        for a in range(len(message)):
            heights[edges.q[e] if slot & 1 else edges.p[e], a] += message[a] - y[slot, a] - least[e]


@stoppable
@kernel
def _edge_minima(stop: Array, heights: Array, y: Array, edges: Edges, shapes: Shapes) -> Array:
    labels = heights.shape[1]
    minima, message, scratch = np.empty(len(edges.p)), np.empty(labels), np.empty((2, labels))
    for e in range(len(edges.p)):
        if stop[0]:
            break
        convolve(y, 2 * e, edges.weight[e], edges.group[e], edges.tables, shapes, message, scratch)
        least = np.inf
        for a in range(labels):
            least = min(least, message[a] - y[2 * e, a])
            heights[edges.p[e], a] += y[2 * e, a]
            heights[edges.q[e], a] += y[2 * e + 1, a]
        minima[e] = least
    return minima


@kernel
def _clique_minima(heights: Array, z: Array, cliques: Cliques, sums: Array) -> Array:
    minima, (marginals, spare) = np.empty(len(sums)), np.empty((2, heights.shape[1]))
    for c in range(len(sums)):
        min_marginals(
            sums, c, cliques.weight[c], cliques.capped, cliques.group[c], marginals, spare
        )
        minima[c] = marginals.min()
    for slot in range(len(z)):
        for a in range(heights.shape[1]):
            heights[cliques.members[slot], a] += z[slot, a]
    return minima


@kernel
def _row_sizes(rows: Array) -> float:
    total = 0.0
    for i in range(len(rows)):
        size = 0.0
        for a in range(rows.shape[1]):
            size = max(size, abs(rows[i, a]))
        total += size
    return total
