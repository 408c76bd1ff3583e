"""Iterated conditional modes: each variable in turn takes its cheapest label.

References
----------
Besag, "On the Statistical Analysis of Dirty Pictures", Journal of the Royal Statistical Society B,
    1986.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.factors import Factors
from mrfviz.model.label_costs import LabelKind
from mrfviz.model.terms import Cliques, Edges, Incidence, Terms
from mrfviz.runtime.jit import inline_kernel, kernel
from mrfviz.runtime.stopping import stoppable
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.local import local_costs
from mrfviz.solvers.options import Options

_MOST_SWEEPS = 100


class ICM(Solver):
    name = "icm"
    title = "ICM"
    counts_labels = True
    summary = "Changes one pixel at a time. It takes any model, and soon gets stuck."
    words: Mapping[str, str] = {
        "visit": "Each pixel in turn takes the label that is cheapest given its neighbours' labels "
        "at that moment."
    }
    pseudocode = """\
| repeat
visit |   for each pixel p in turn:
visit |     x′_{p} ← its cheapest label, given its neighbours
relabel |   if E(x′) < E(x): x ← x′
end | until a sweep changes nothing"""

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return None

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        terms, proposal = self.terms, visited(self.terms, labels)
        order = np.arange(len(labels))
        tallies = {
            p: local_costs(terms, np.where(order < p, proposal, labels), p)
            for p in (() if watch is None else watch)
        }
        return Move(proposal, workings=tallies)


def polished(terms: Terms, labels: Array) -> Array:
    """The labels after sweeps have stopped changing them."""
    for _ in range(_MOST_SWEEPS):
        labels, before = visited(terms, labels), labels
        if (labels == before).all():
            break
    return labels


def visited(terms: Terms, labels: Array) -> Array:
    """The labels after one sweep."""
    proposal, on_cliques = labels.copy(), (terms.cliques, terms.memberships, terms.owner)
    # A forbidden entry counts as very dear, so that breaking fewer factors is a step forward.
    on_factors = terms.factors, terms.factor_slots, 2 * terms.magnitude + 1
    subsets = LabelKind(terms).group
    on_labels = (
        subsets.table,
        subsets.weight,
        subsets.table @ np.bincount(labels, minlength=terms.labels),
    )
    _visit(
        proposal, terms.costs, terms.softened[1], terms.edge_ends, on_cliques, on_factors, on_labels
    )
    return proposal


@stoppable
@kernel
def _visit(
    stop: Array,
    labels: Array,
    costs: Array,
    edges: Edges,
    ends: Incidence,
    on_cliques: tuple[Cliques, Incidence, Array],
    on_factors: tuple[Factors, Incidence, float],
    on_labels: tuple[Array, Array, Array],
) -> None:
    subsets, prices, users = on_labels
    factors, factor_slots, barrier = on_factors
    (cliques, memberships, owner), size = on_cliques, costs.shape[1]
    counts = np.zeros((len(cliques.weight), size), np.int32)
    for slot in range(len(owner)):
        counts[owner[slot], labels[cliques.members[slot]]] += 1
    total = np.empty(size)
    for p in range(len(labels)):
        if stop[0]:
            return
        for a in range(size):
            total[a] = costs[p, a]
        for i in range(ends.start[p], ends.start[p + 1]):
            e = ends.slot[i] >> 1
            b, g = labels[edges.p[e] + edges.q[e] - p], edges.group[e]
            for a in range(size):
                distance = edges.tables[g, b, a] if ends.slot[i] & 1 else edges.tables[g, a, b]
                total[a] += edges.weight[e] * distance
        for i in range(memberships.start[p], memberships.start[p + 1]):
            c = owner[memberships.slot[i]]
            counts[c, labels[p]] -= 1
            _add_clique(total, counts[c], cliques, c)
        for i in range(factor_slots.start[p], factor_slots.start[p + 1]):
            _add_factor(total, labels, factors, factor_slots.slot[i], barrier)
        for s in range(len(prices)):
            users[s] -= subsets[s, labels[p]]
            for a in range(0 if users[s] else size):
                total[a] += prices[s] * subsets[s, a]
        if total.min() < total[labels[p]]:
            labels[p] = total.argmin()
        for s in range(len(prices)):
            users[s] += subsets[s, labels[p]]
        for i in range(memberships.start[p], memberships.start[p + 1]):
            counts[owner[memberships.slot[i]], labels[p]] += 1


@kernel
def _add_factor(total: Array, labels: Array, factors: Factors, slot: int, barrier: float) -> None:
    f = factors.owner[slot]
    first = factors.first[f]
    for other in range(factors.start[f], factors.start[f + 1]):
        if other != slot:
            first += factors.stride[other] * labels[factors.members[other]]
    for a in range(factors.size[slot]):
        total[a] += min(factors.values[first + a * factors.stride[slot]], barrier)


@inline_kernel
def _add_clique(total: Array, counts: Array, cliques: Cliques, c: int) -> None:
    """`counts` says how many of the other members have each label."""
    low, high, weight, g = 0, len(counts) - 1, cliques.weight[c], cliques.group[c]
    below, above = counts[low], counts[high]
    for i in range(cliques.pairs[c]):
        lowest, highest = low, high
        while below <= i:
            low += 1
            below += counts[low]
        while above <= i:
            high -= 1
            above += counts[high]
        # With the label a among them, each end of pair i is a, held between two of the others.
        for a in range(len(total)):
            apart = min(max(a, high), highest) - min(max(a, lowest), low)
            total[a] += weight * cliques.capped[g, np.uint64(apart)]
