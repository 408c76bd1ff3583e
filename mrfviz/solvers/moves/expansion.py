"""α-expansion: each variable keeps its label or takes α.

References
----------
Boykov, Veksler and Zabih, "Fast Approximate Energy Minimization via Graph Cuts", IEEE PAMI, 2001.
Delong, Osokin, Isack and Boykov, "Fast Approximate Energy Minimization with Label Costs", IJCV,
    2012.
"""

from functools import cached_property

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.maxflow.columns import Columns, Pairs, build_columns
from mrfviz.maxflow.dynamic_cuts import Precision
from mrfviz.maxflow.gadgets import Gadgets, clique_gadgets
from mrfviz.model.checks import Array
from mrfviz.model.label_costs import LabelKind
from mrfviz.model.terms import Edges, Terms
from mrfviz.solvers import needs
from mrfviz.solvers.moves.expansion_base import ExpansionBase
from mrfviz.solvers.moves.expansion_kernel import WarmColumns
from mrfviz.solvers.moves.pairs import all_pairs, edge_kinds, keep_or_take
from mrfviz.solvers.options import Options
from mrfviz.solvers.pseudocode import KEEP_OR_TAKE, sweep_of_cuts


class Expansion(ExpansionBase):
    name = "expansion"
    title = "α-expansion"
    summary = "Each move offers one label to every pixel. It needs a metric."
    pseudocode = sweep_of_cuts("label α", KEEP_OR_TAKE)
    takes = ("truncate",)
    counts_labels = True

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return (
            needs.no_cliques(terms)
            or needs.finite_tables(terms)
            or (None if options.truncate else needs.triangle(terms.edges.tables))
        )

    def columns(self, labels: Array, offered: Array) -> Columns:
        states = keep_or_take(self.terms, labels, offered)
        pairs = expansion_pairs(self.terms.edges, labels, offered)
        return build_columns(*states, pairs, *label_gadgets(self.terms, labels, offered[0]))

    def quick_cut(self, labels: Array, offered: Array, precision: Precision) -> tuple[Array, float]:
        self.scratch = self.scratch or WarmColumns(self.terms, precision, self.reach)
        return self.scratch.cut(labels, offered, expansion_pairs)

    @cached_property
    def reach(self) -> float:
        # `truncate` can stretch a table's range to twice the distance's.
        return 2 * float(self.terms.spans.max()) + 1

    @cached_property
    def precision(self) -> Precision | None:
        return None if self.terms.label_groups else Precision.for_moves(self.terms, self.reach)

    def guarantee(self) -> Guarantee:
        if self.terms.label_groups:
            return Guarantee(None, "none as a ratio: label costs add a term of their own")
        if self.options.truncate and needs.triangle(self.terms.edges.tables):
            return guarantees.NONE
        return guarantees.dual_fitting(self.terms)


def label_gadgets(terms: Terms, labels: Array, alpha: int) -> tuple[list[Gadgets], float]:
    """A node for each label cost that the move can start or end, and the sum of the others."""
    subsets, gadgets, constant = LabelKind(terms).group, [], 0.0
    for inside, price in zip(subsets.table > 0, subsets.weight, strict=True):
        users = np.flatnonzero(inside[labels])
        if inside[alpha] and len(users):
            constant += price
        elif inside[alpha] or len(users):
            members = np.arange(len(labels)) if inside[alpha] else users
            role, levels = ("open", (1, 0)) if inside[alpha] else ("close", (0, 1))
            start = np.array([0, len(members)])
            gadgets.append(
                clique_gadgets(role, start, members.astype(np.int32), np.array([price]), 1, *levels)
            )
    return gadgets, constant


def expansion_pairs(edges: Edges, labels: Array, offered: Array) -> Pairs:
    """Each edge's cost when each of its ends keeps (0) or takes α (1)."""
    kind, group, a, b = edge_kinds(edges, labels)
    distance, alpha = edges.tables, offered[0]
    table = np.empty((len(group), 2, 2))
    table[:, 0, 0], table[:, 0, 1] = distance[group, a, b], distance[group, a, alpha]
    table[:, 1, 0], table[:, 1, 1] = distance[group, alpha, b], distance[group, alpha, alpha]
    # Where the triangle inequality fails the arc would be negative. Dropping it (`truncate`)
    # overcharges one entry, so the move can miss a gain but cannot raise the energy.
    table[:, 0, 1] = np.maximum(table[:, 0, 1], table[:, 0, 0] + table[:, 1, 1] - table[:, 1, 0])
    return all_pairs(edges, kind, table)
