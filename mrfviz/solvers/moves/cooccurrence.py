"""α-expansion over a cost on each clique's set of labels, after Ladický et al.

With m = 1 a clique's cost C(A) depends only on the set A of labels it holds. The move is charged
C(A ∪ α) once α appears, and is refunded, for each label that vanishes, the least that losing it
can save. That refund is often 0, which is why this baseline stalls where range expansion does not.
docs/departures.md says how this graph relates to the paper's.

References
----------
Ladický, Russell, Kohli and Torr, "Graph Cut Based Inference with Co-occurrence Statistics", ECCV
    2010.
"""

from typing import Any

import numpy as np

from mrfviz.maxflow.columns import build_columns
from mrfviz.maxflow.gadgets import Gadgets, clique_gadgets
from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Sweeping
from mrfviz.solvers.moves.expansion import expansion_pairs
from mrfviz.solvers.moves.pairs import keep_or_take
from mrfviz.solvers.options import Options
from mrfviz.solvers.pseudocode import KEEP_OR_TAKE, sweep_of_cuts


class Cooccurrence(Sweeping):
    name = "cooccurrence"
    title = "Co-occurrence (baseline)"
    summary = "Expansion with a cost on each clique's set of labels. It needs m = 1."
    kind = "expansion"
    pseudocode = sweep_of_cuts(
        "label α", f"{KEEP_OR_TAKE}, with nodes for the labels that a clique uses"
    )

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return (
            needs.single_pairs(terms)
            or needs.finite_tables(terms)
            or needs.triangle(terms.edges.tables)
        )

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        terms, alpha = self.terms, offer.labels[0]
        states = keep_or_take(terms, labels, np.array(offer.labels))
        gadgets, constant = self._gadgets(labels, alpha) if terms.clique_groups else ([], 0.0)
        pairs = expansion_pairs(terms.edges, labels, np.array(offer.labels))
        columns = build_columns(*states, pairs, gadgets, constant)
        return self.cut_columns(columns, labels, watch)

    def _gadgets(self, labels: Array, alpha: int) -> tuple[list[Gadgets], float]:
        start, members, weight, _, group, capped = self.terms.cliques
        owner, size = self.terms.owner, self.terms.labels
        held = labels[members]
        present = np.zeros((len(weight), size), bool)
        present[owner, held] = True

        def cost(width: Array) -> Array:
            return weight * capped[group, width]

        now = cost(size - 1 - present[:, ::-1].argmax(axis=1) - present.argmax(axis=1))
        present[:, alpha] = True
        low, high = present.argmax(axis=1), size - 1 - present[:, ::-1].argmax(axis=1)
        with_alpha, alone = cost(high - low), cost(0 * low)
        gadgets = [clique_gadgets("appear", start, members, with_alpha - now, 1, 1, 0)]

        # Only an extreme label is sure to save something by vanishing, whatever else vanishes.
        label, refunds = np.arange(size), np.zeros(len(weight))
        for extreme, side in ((high, 1), (low, -1)):
            inner = present & (side * (extreme[:, None] - label) > 0)
            runner_up = side * np.where(inner, side * label, side * alpha).max(axis=1)
            far_ends = present & (side * (alpha - label) >= 0)
            spans = [np.abs(end[:, None] - label) for end in (extreme, runner_up)]
            saving = capped[group[:, None], spans[0]] - capped[group[:, None], spans[1]]
            refund = weight * np.where(far_ends, saving, np.inf).min(axis=1)
            refunds += refund
            gadgets.append(self._while_kept("survive", held == extreme[owner], refund))
        rest = (with_alpha - alone - refunds).clip(0)
        gadgets.append(self._while_kept("differ", held != alpha, rest))
        return gadgets, float((now - refunds - rest).sum())

    def _while_kept(self, role: str, counted: Array, rate: Array) -> Gadgets:
        """Charge each clique `rate` if any of its `counted` members keeps its label."""
        start = np.append(0, counted.cumsum())[self.terms.cliques.start]
        return clique_gadgets(role, start, self.terms.cliques.members[counted], rate, 1, 0, 1)
