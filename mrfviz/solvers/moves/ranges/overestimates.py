"""What a range expansion charges for an edge or a clique, in place of its true cost.

State 0 keeps the label, and state i takes the interval's i-th. The true cost is not submodular in
the states, so no cut can minimise it. These are, and they are never below it.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mrfviz.maxflow.columns import Pairs
from mrfviz.maxflow.gadgets import Gadgets, clique_gadgets
from mrfviz.model.checks import Array
from mrfviz.model.convexity import by_difference
from mrfviz.model.distances import Distance
from mrfviz.model.groups import paired_labels
from mrfviz.model.terms import Edges, Terms
from mrfviz.solvers.moves.pairs import all_pairs, edge_kinds


def flat_caps(distances: Sequence[Distance], labels: int) -> Array:
    """The papers' flat M for each distance; for one with no cap, its largest value."""
    tables = [distance.uncapped(labels) for distance in distances]
    caps = [
        max(table.max() if math.isinf(distance.M) else distance.M, 0) - min(table.min(), 0)
        for distance, table in zip(distances, tables, strict=True)
    ]
    return np.array(caps, np.float64)


def suits_kumar(uncapped: Array) -> bool:
    """Kumar, Veksler and Torr's graph is for a d of |a − b|, and is valid where d(0) = 0."""
    return by_difference(uncapped) and not uncapped[:, 0, 0].any()


class EdgeEstimate:
    """For an edge whose ends are labelled a and b, with lo the interval's first label:

        both keep: D(a, b)               p keeps: K_a + d(lo, q's new label)
        both move: d, without its cap    q keeps: K_b + d(p's new label, lo)

    "tight" makes K_a and K_b the least that are never below the truth. "paper" makes both M, as in
    Pansari and Kumar's equation 6. "kumar" is the graph of Kumar, Veksler and Torr's §6.1: M again,
    plus their d̂ (equation 10), which is 0 for a linear d.
    """

    def __init__(self, uncapped: Array, caps: Array, name: str) -> None:
        """`uncapped` holds each edge group's table of d, and `caps` its M."""
        self.uncapped, self.caps, self.name = uncapped, caps, name

    def allows(self, name: str) -> bool:
        """Whether these distances can have that overestimate."""
        return name != "kumar" or suits_kumar(self.uncapped)

    def pairs(self, edges: Edges, labels: Array, offered: Array) -> Pairs:
        kind, group, a, b = edge_kinds(edges, labels)
        capped = edges.tables
        d = self.uncapped[:, offered[:, None], offered][group]
        now = capped[group, a, b]
        if self.name == "tight":
            k_a = (capped[group[:, None], a[:, None], offered] - d[:, 0, :]).max(axis=1)
            k_b = (capped[group[:, None], offered, b[:, None]] - d[:, :, 0]).max(axis=1)
            k_b = np.maximum(k_b, now - d[:, 0, 0] - k_a)  # keeps the table submodular
        else:
            k_a = k_b = self.caps[group]
        d_hat = self._d_hat(len(offered))[group] if self.name == "kumar" else 0
        table = np.empty((len(group), len(offered) + 1, len(offered) + 1))
        table[:, 0, 0], table[:, 1:, 1:] = now, d
        table[:, 0, 1:] = k_a[:, None] + d[:, 0, :] + d_hat
        table[:, 1:, 0] = k_b[:, None] + d[:, :, 0] + d_hat
        return all_pairs(edges, kind, table)

    def _d_hat(self, length: int) -> Array:
        """d(u + 1) − d(u) − d(1). An interval of every label has no keeper to need the last."""
        slopes = np.diff(self.uncapped[:, 0, :], append=0)
        slopes[:, -1] = slopes[:, -2] if slopes.shape[1] > 1 else 0
        return (slopes - slopes[:, :1])[:, :length]


class CliqueEstimate:
    """A keep-or-move part and a convex part, each a sum of gadgets (Pansari and Kumar).

    docs/departures.md says how it differs from the printed graph, which underestimates for m > 1.
    """

    def __init__(self, terms: Terms, name: str) -> None:
        self.terms, self.tight = terms, name == "tight"
        distances = [group.distance for group in terms.clique_groups]
        self.caps = flat_caps(distances, terms.labels)
        profiles = [distance.profile(terms.labels) for distance in distances]
        # d(0), d(1), … for each clique group.
        self.profiles = np.array(profiles, np.float64).reshape(-1, terms.labels)

    @cached_property
    def bends(self) -> Array:
        """d(1), then the second differences of d, for each clique group."""
        return np.diff(np.diff(self.profiles), prepend=0).clip(0)

    def rates(self, labels: Array, offered: Array, length: int) -> tuple[Array, float]:
        """Each clique's rate in each batch of `gadgets`, and the constant beside them."""
        _, _, weight, _, group, _ = self.terms.cliques
        if not len(weight):
            return np.zeros((0, 0)), 0.0
        rates, constant = self.keep_or_move(labels, offered)
        spreads = self.spreads(length)
        convex = [weight * self.bends[group, j - i] * (j <= len(offered)) for i, j in spreads]
        return np.vstack([rates, *convex]), constant

    def gadgets(self, rates: Array, length: int) -> list[Gadgets]:
        """Those of `keep_or_move`; then r·min(#{y ≥ j}, #{y < i}, m), which add up to Σ d."""
        start, members, _, m, _, _ = self.terms.cliques
        kinds: list[tuple[str, Array | int, int, int]] = [("keep", m, 0, 1)]
        kinds += [("move", r, 1, 0) for r in range(1, m.max(initial=0) + 1)]
        kinds += [("spread", m, j, i) for i, j in self.spreads(length)]
        return [
            clique_gadgets(role, start, members, rate, limit, above, below)
            for rate, (role, limit, above, below) in zip(rates, kinds, strict=False)
        ]

    def spreads(self, length: int) -> list[tuple[int, int]]:
        """The levels 2 ≤ i ≤ j ≤ L that have a gadget. A longer interval adds to the end."""
        bent = self.bends.max(axis=0, initial=0)
        return [(i, j) for j in range(2, length + 1) for i in range(2, j + 1) if bent[j - i]]

    def keep_or_move(self, labels: Array, offered: Array) -> tuple[Array, float]:
        """ω·[T·min(#keep, m) + Σ_r (t_{m−r} − t_{m−r+1})·min(#moved, r)] − (ω·m·T − θ), t_0 = T.

        Returns the rates, for keeping and then for each r, and the constant.
        """
        start, members, weight, m, group, capped = self.terms.cliques
        lows, highs = paired_labels(start, members, m, labels, self.terms.labels)
        t, first = np.zeros((len(weight), m.max() + 1)), m.cumsum() - m
        for i in range(1, t.shape[1]):
            has = np.flatnonzero(m >= i)
            t[has, i] = capped[group[has], (highs - lows)[first[has] + i - 1]]
        if self.tight:
            low, high = np.minimum(lows[first], offered[0]), highs[first]
            widest = capped[group[:, None], np.maximum(high[:, None], offered) - low[:, None]]
            worst = (widest - self.profiles[group, : len(offered)]).max(axis=1)
            t[:, 0] = np.maximum(t[:, 1], worst)
        else:
            t[:, 0] = self.caps[group]

        each, r = np.arange(len(weight)), np.arange(1, t.shape[1])[:, None]
        steps = np.where(m >= r, t[each, (m - r).clip(0)] - t[each, (m - r + 1).clip(0)], 0)
        constant = float(weight @ (t[:, 1:].sum(axis=1) - m * t[:, 0]))
        return weight * np.vstack([t[:, 0], steps]), constant
