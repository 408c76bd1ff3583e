"""Range expansion (Kumar, Veksler and Torr, §6; Pansari and Kumar for cliques).

Each variable keeps its label (y = 0) or takes any label of the interval (y = i for lo + i − 1).
The true energy of that move is not submodular, so the cut minimises an overestimate of it that
is exact when nothing moves. docs/departures.md says where it differs from the papers'.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.cuts.columns import Columns, Pairs, build_columns
from mrfviz.cuts.gadgets import Gadgets, Wiring, clique_gadgets, wiring_of
from mrfviz.kernels import lone_cliques
from mrfviz.kernels.lattice import Lattice
from mrfviz.kernels.warm_columns import WarmColumns
from mrfviz.kernels.workspace import Precision
from mrfviz.model.checks import Array, is_integral
from mrfviz.model.distances import Convex, Distance
from mrfviz.model.groups import sorted_labels
from mrfviz.model.tables import second_differences
from mrfviz.model.terms import Edges, Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Offer
from mrfviz.solvers.expansion_base import ExpansionBase
from mrfviz.solvers.options import Options
from mrfviz.solvers.pairs import all_pairs, edge_kinds, keep_or_take
from mrfviz.solvers.pseudocode import sweep_of_cuts
from mrfviz.solvers.ranges import RangeSolver, longest_uncapped


class RangeExpansion(RangeSolver, ExpansionBase):
    name = "range-expansion"
    title = "Range expansion"
    summary = "Each move offers an interval of L labels to every pixel. It also takes cliques."
    pseudocode = sweep_of_cuts(
        "interval I of L labels",
        "build a graph for Ê, in which p keeps x_{p} or takes a label in I",
    )
    takes = ("interval", "overestimate")

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        if terms.cliques.capped[:, 0].any():
            return "it needs d(0) = 0 on cliques"
        return needs.finite_tables(terms) or needs.truncated_convex(terms)

    def default_interval(self) -> int:
        labels, terms = self.terms.labels, self.terms
        best = [_best_length(g.distance, labels, math.sqrt(2)) for g in terms.edge_groups]
        best += [_best_length(g.distance, labels, 1) for g in terms.clique_groups]
        return min(best, default=1)

    def menu(self) -> Sequence[Offer]:
        return [self.interval_from(lo) for lo in range(1 - self.interval, self.terms.labels)]

    def columns(self, labels: Array, offered: Array) -> Columns:
        states = keep_or_take(self.terms, labels, offered)
        pairs = self._pairs(self.terms.edges, labels, offered)
        rates, constant = self._rates(labels, offered)
        return build_columns(*states, pairs, self._gadgets(rates, len(offered)), constant)

    def quick_cut(
        self, labels: Array, offered: Array, precision: Precision
    ) -> tuple[Array, float] | None:
        if len(offered) > self.interval:
            return None
        terms, length = self.terms, self.interval
        if self.scratch is None and lone_cliques.suit(terms, self._bends):
            self.scratch = lone_cliques.LoneCliques(terms, self._profiles, precision.tolerance)
        elif self.scratch is None:
            wire = self._wire if terms.clique_groups else None
            self.scratch = WarmColumns(terms, precision, self.reach, self._pattern(), length, wire)
        if isinstance(self.scratch, lone_cliques.LoneCliques):
            return self.scratch.cut(labels, offered, self._keep_or_move(labels, offered)[0])
        rates = self._rates(labels, offered)[0] if terms.clique_groups else None
        return self.scratch.cut(labels, offered, self._pairs, rates)

    def _wire(self, lattice: Lattice) -> Wiring:
        rows = 1 + self.terms.cliques.pairs.max() + len(self._spreads(self.interval))
        batches = self._gadgets(np.ones((rows, len(self.terms.cliques.weight))))
        return wiring_of(batches, self.interval, lattice.place, lattice.places)

    def _pattern(self) -> tuple[tuple[int, int], ...]:
        """The pairs of levels that an edge can link, in any interval."""
        bends = np.abs(second_differences(self.uncapped))
        bent = (bends > 1e-14 * np.abs(self.uncapped).max(axis=(1, 2), keepdims=True)).any(axis=0)
        levels = range(1, self.interval)
        return (0, 0), *((i, j) for i in levels for j in levels if bent.diagonal(j - i).any())

    @cached_property
    def reach(self) -> float:
        length, groups = self.interval, len(self.uncapped)
        near = np.abs(np.subtract.outer(*[np.arange(self.terms.labels)] * 2)) < length
        inside = np.abs(self.uncapped[:, near]).max(axis=1), self._profiles[:, length - 1]
        caps = self._flat_caps[:groups], self._flat_caps[groups:]
        most = (3 * cap + 4 * d for cap, d in zip(caps, inside, strict=True))
        return float(self.terms.per_variable(*most).max()) + 1

    @property
    def integral(self) -> bool:
        return all(map(is_integral, (self.uncapped, self._profiles, self._flat_caps)))

    def guarantee(self) -> Guarantee:
        return guarantees.range_expansion(self.terms, self.interval)

    def graph_size(self, interval: int) -> tuple[int, int]:
        nodes, links = super().graph_size(interval)
        cliques = self.terms.cliques
        spans = np.arange(interval - 1)
        convex = ((self._bends[:, : interval - 1] > 0) * (interval - 1 - spans)).sum(axis=1)
        extra = 2 * convex[cliques.group] + cliques.pairs + 1
        return nodes + int(extra.sum()), links + int(extra @ (np.diff(cliques.start) + 1))

    def _pairs(self, edges: Edges, labels: Array, offered: Array) -> Pairs:
        """The overestimate for an edge whose ends are labelled a and b:

        both keep: D(a, b)               p keeps: K_a + d(lo, q's new label)
        both move: d, without its cap    q keeps: K_b + d(p's new label, lo)
        """
        kind, group, a, b = edge_kinds(edges, labels)
        capped = edges.tables
        d = self.uncapped[:, offered[:, None], offered][group]
        now = capped[group, a, b]
        if self.options.overestimate == "paper":
            k_a = k_b = self._flat_caps[group]
        else:
            k_a = (capped[group[:, None], a[:, None], offered] - d[:, 0, :]).max(axis=1)
            k_b = (capped[group[:, None], offered, b[:, None]] - d[:, :, 0]).max(axis=1)
            k_b = np.maximum(k_b, now - d[:, 0, 0] - k_a)  # keeps the table submodular
        table = np.empty((len(group), len(offered) + 1, len(offered) + 1))
        table[:, 0, 0], table[:, 1:, 1:] = now, d
        table[:, 0, 1:] = k_a[:, None] + d[:, 0, :]
        table[:, 1:, 0] = k_b[:, None] + d[:, :, 0]
        return all_pairs(edges, kind, table)

    def _rates(self, labels: Array, offered: Array) -> tuple[Array, float]:
        """Each clique's rate in each batch of `_gadgets`, and the constant beside them."""
        _, _, weight, _, group, _ = self.terms.cliques
        if not len(weight):
            return np.zeros((0, 0)), 0.0
        rates, constant = self._keep_or_move(labels, offered)
        spreads = self._spreads(max(self.interval, len(offered)))
        convex = [weight * self._bends[group, j - i] * (j <= len(offered)) for i, j in spreads]
        return np.vstack([rates, *convex]), constant

    def _gadgets(self, rates: Array, length: int = 0) -> list[Gadgets]:
        """Those of `_keep_or_move`; then r·min(#{y ≥ j}, #{y < i}, m), which add up to Σ d."""
        start, members, _, m, _, _ = self.terms.cliques
        kinds: list[tuple[str, Array | int, int, int]] = [("keep", m, 0, 1)]
        kinds += [("move", r, 1, 0) for r in range(1, m.max(initial=0) + 1)]
        kinds += [("spread", m, j, i) for i, j in self._spreads(max(self.interval, length))]
        return [
            clique_gadgets(role, start, members, rate, limit, above, below)
            for rate, (role, limit, above, below) in zip(rates, kinds, strict=False)
        ]

    def _spreads(self, length: int) -> list[tuple[int, int]]:
        """The levels 2 ≤ i ≤ j ≤ L that have a gadget. A longer interval adds to the end."""
        bent = self._bends.max(axis=0, initial=0)
        return [(i, j) for j in range(2, length + 1) for i in range(2, j + 1) if bent[j - i]]

    def _keep_or_move(self, labels: Array, offered: Array) -> tuple[Array, float]:
        """ω·[T·min(#keep, m) + Σ_r (t_{m−r} − t_{m−r+1})·min(#moved, r)] − (ω·m·T − θ), t_0 = T.

        Returns the rates, for keeping and then for each r, and the constant.
        """
        start, members, weight, m, group, capped = self.terms.cliques
        ranked = sorted_labels(start, labels[members], self.terms.labels)
        t = np.zeros((len(weight), m.max() + 1))
        for i in range(1, t.shape[1]):
            has = np.flatnonzero(m >= i)
            apart = ranked[start[has + 1] - i] - ranked[start[has] + i - 1]
            t[has, i] = capped[group[has], apart]
        if self.options.overestimate == "paper":
            t[:, 0] = self._flat_caps[len(self.terms.edge_groups) + group]
        else:
            low, high = np.minimum(ranked[start[:-1]], offered[0]), ranked[start[1:] - 1]
            widest = capped[group[:, None], np.maximum(high[:, None], offered) - low[:, None]]
            worst = (widest - self._profiles[group, : len(offered)]).max(axis=1)
            t[:, 0] = np.maximum(t[:, 1], worst)

        each, r = np.arange(len(weight)), np.arange(1, t.shape[1])[:, None]
        steps = np.where(m >= r, t[each, (m - r).clip(0)] - t[each, (m - r + 1).clip(0)], 0)
        constant = float(weight @ (t[:, 1:].sum(axis=1) - m * t[:, 0]))
        return weight * np.vstack([t[:, 0], steps]), constant

    @cached_property
    def _profiles(self) -> Array:
        """d(0), d(1), … for each clique group."""
        profiles = [group.distance.profile(self.terms.labels) for group in self.terms.clique_groups]
        return np.array(profiles, np.float64).reshape(-1, self.terms.labels)

    @cached_property
    def _bends(self) -> Array:
        """d(1), then the second differences of d, for each clique group."""
        return np.diff(np.diff(self._profiles), prepend=0).clip(0)

    @cached_property
    def _flat_caps(self) -> Array:
        """The paper's flat M for each group; for an uncapped distance, its largest value."""
        tables = [distance.uncapped(self.terms.labels) for distance in self.distances]
        caps = [
            max(table.max() if math.isinf(distance.M) else distance.M, 0) - min(table.min(), 0)
            for distance, table in zip(self.distances, tables, strict=True)
        ]
        return np.array(caps, np.float64)


def _best_length(distance: Distance, labels: int, linear_factor: float) -> int:
    """The L with the best guarantee: √2·M for linear edges, M for cliques, √M for quadratic."""
    if not isinstance(distance, Convex) or distance.power is None:
        return longest_uncapped(distance, labels)
    ideal = linear_factor * distance.M if distance.power == 1 else math.sqrt(distance.M)
    return max(1, math.floor(min(ideal, labels) + 0.5))
