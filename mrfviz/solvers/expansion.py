"""α-expansion (Boykov, Veksler and Zabih, 2001): each variable keeps its label or takes α."""

from typing import Any

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.cuts.columns import Pairs, build_columns
from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Sweeping
from mrfviz.solvers.options import Options
from mrfviz.solvers.pairs import all_pairs, edge_kinds, keep_or_take


class Expansion(Sweeping):
    name = "expansion"
    title = "α-expansion"
    summary = "Each move offers one label to every pixel. It needs a metric."
    takes = ("truncate",)

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return (
            needs.no_cliques(terms)
            or needs.finite_tables(terms)
            or (None if options.truncate else needs.triangle(terms.edges.tables))
        )

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        states = keep_or_take(self.terms, labels, np.array(offer.labels))
        pairs = expansion_pairs(self.terms, labels, offer.labels[0])
        return self.cut_columns(build_columns(*states, pairs), labels, watch)

    def guarantee(self) -> Guarantee:
        if self.options.truncate and needs.triangle(self.terms.edges.tables):
            return guarantees.NONE
        return guarantees.dual_fitting(self.terms)


def expansion_pairs(terms: Terms, labels: Array, alpha: int) -> Pairs:
    """Each edge's cost when each of its ends keeps (0) or takes α (1)."""
    kind, group, a, b = edge_kinds(terms, labels)
    distance = terms.edges.tables
    table = np.empty((len(group), 2, 2))
    table[:, 0, 0], table[:, 0, 1] = distance[group, a, b], distance[group, a, alpha]
    table[:, 1, 0], table[:, 1, 1] = distance[group, alpha, b], distance[group, alpha, alpha]
    # Where the triangle inequality fails the arc would be negative. Dropping it (`truncate`)
    # overcharges one entry, so the move can miss a gain but cannot raise the energy.
    table[:, 0, 1] = np.maximum(table[:, 0, 1], table[:, 0, 0] + table[:, 1, 1] - table[:, 1, 0])
    return all_pairs(terms, kind, table)
