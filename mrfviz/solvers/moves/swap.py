"""αβ-swap: variables labelled α or β choose between the two.

References
----------
Boykov, Veksler and Zabih, "Fast Approximate Energy Minimization via Graph Cuts", IEEE PAMI, 2001.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from mrfviz.model.checks import Array, ModelError
from mrfviz.model.tables import first_unswappable
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Sweeping
from mrfviz.solvers.moves.pairs import closed_move
from mrfviz.solvers.options import Options
from mrfviz.solvers.pseudocode import sweep_of_cuts


class Swap(Sweeping):
    name = "swap"
    title = "αβ-swap"
    summary = "Pixels with one of two labels may trade them. It can get stuck far from the best."
    kind = "swap"
    pseudocode = sweep_of_cuts(
        "pair α, β", "build a graph in which each p labelled α or β takes either"
    )

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        if reason := needs.no_cliques(terms) or needs.finite_tables(terms):
            return reason
        for table in terms.edges.tables:
            if (pair := first_unswappable(table)) is not None:
                a, b = pair
                return (
                    f"it needs agreeing to cost no more than differing, and D({a},{a}) + "
                    f"D({b},{b}) is more than D({a},{b}) + D({b},{a})"
                )
        return None

    def menu(self) -> Sequence[Offer]:
        return [Offer(pair) for pair in combinations(range(self.terms.labels), 2)] or [Offer((0,))]

    def read_offer(self, given: Any) -> Offer:
        alpha, beta = sorted(self.read_labels(given, 2))
        if alpha == beta:
            raise ModelError(f"swap cannot offer {given!r}. Give two different labels.")
        return Offer((alpha, beta))

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        free = (labels == offer.labels[0]) | (labels == offer.labels[-1])
        tables = self.terms.edges.tables
        columns = closed_move(self.terms, labels, free, np.array(offer.labels), tables)
        return self.cut_columns(columns, labels, watch)
