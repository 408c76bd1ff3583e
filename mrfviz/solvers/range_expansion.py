"""Range expansion (Kumar, Veksler and Torr, §6; Pansari and Kumar for cliques).

Each variable keeps its label (y = 0) or takes any label of the interval (y = i for lo + i − 1).
The true energy of that move is not submodular, so the cut minimises an overestimate of it that
is exact when nothing moves. docs/departures.md says where it differs from the papers'.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.cuts.columns import Pairs, build_columns
from mrfviz.cuts.gadgets import Gadgets, clique_gadgets
from mrfviz.model.checks import Array
from mrfviz.model.distances import Convex, Distance
from mrfviz.model.groups import sorted_labels
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer
from mrfviz.solvers.options import Options
from mrfviz.solvers.pairs import all_pairs, edge_kinds, keep_or_take
from mrfviz.solvers.ranges import RangeSolver, longest_uncapped


class RangeExpansion(RangeSolver):
    name = "range-expansion"
    title = "Range expansion"
    summary = "Each move offers an interval of L labels to every pixel. It also takes cliques."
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

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        offered = np.array(offer.labels)
        states = keep_or_take(self.terms, labels, offered)
        gadgets, constant = self._keep_or_move_gadgets(labels, offered)
        gadgets += self._convex_gadgets(len(offered))
        columns = build_columns(*states, self._pairs(labels, offered), gadgets, constant)
        return self.cut_columns(columns, labels, watch)

    def guarantee(self) -> Guarantee:
        return guarantees.range_expansion(self.terms, self.interval)

    def graph_size(self, interval: int) -> tuple[int, int]:
        nodes, links = super().graph_size(interval)
        cliques = self.terms.cliques
        spans = np.arange(interval - 1)
        convex = ((self._bends[:, : interval - 1] > 0) * (interval - 1 - spans)).sum(axis=1)
        extra = 2 * convex[cliques.group] + cliques.pairs + 1
        return nodes + int(extra.sum()), links + int(extra @ (np.diff(cliques.start) + 1))

    def _pairs(self, labels: Array, offered: Array) -> Pairs:
        """The overestimate for an edge whose ends are labelled a and b:

        both keep: D(a, b)               p keeps: K_a + d(lo, q's new label)
        both move: d, without its cap    q keeps: K_b + d(p's new label, lo)
        """
        kind, group, a, b = edge_kinds(self.terms, labels)
        capped = self.terms.edges.tables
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
        return all_pairs(self.terms, kind, table)

    def _keep_or_move_gadgets(self, labels: Array, offered: Array) -> tuple[list[Gadgets], float]:
        """ω·[T·min(#keep, m) + Σ_r (t_{m−r} − t_{m−r+1})·min(#moved, r)] − (ω·m·T − θ), t_0 = T."""
        start, members, weight, m, group, capped = self.terms.cliques
        if not len(weight):
            return [], 0.0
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

        gadgets = [clique_gadgets("keep", start, members, weight * t[:, 0], m, 0, 1)]
        each = np.arange(len(weight))
        for r in range(1, t.shape[1]):
            step = np.where(m >= r, t[each, (m - r).clip(0)] - t[each, (m - r + 1).clip(0)], 0)
            gadgets.append(clique_gadgets("move", start, members, weight * step, r, 1, 0))
        return gadgets, float(weight @ (t[:, 1:].sum(axis=1) - m * t[:, 0]))

    def _convex_gadgets(self, length: int) -> list[Gadgets]:
        """r·min(#{y ≥ j}, #{y < i}, m) for 2 ≤ i ≤ j ≤ L, which add up to Σ d over the m pairs."""
        start, members, weight, m, group, _ = self.terms.cliques
        return [
            clique_gadgets("spread", start, members, weight * self._bends[group, j - i], m, j, i)
            for i in range(2, length + 1)
            for j in range(i, length + 1)
            if self._bends[:, j - i].any()
        ]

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
