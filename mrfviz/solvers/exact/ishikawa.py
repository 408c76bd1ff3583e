"""Ishikawa's graph: with a convex distance, one cut over all the labels is the optimum.

References
----------
Ishikawa, "Exact Optimization for Markov Random Fields with Convex Priors", IEEE PAMI, 2003.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.maxflow import grid_flow
from mrfviz.maxflow.graph import size_objection
from mrfviz.model.checks import Array
from mrfviz.model.tables import first_supermodular
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.moves.pairs import closed_move, proved_by_cuts
from mrfviz.solvers.moves.ranges.intervals import layered_size
from mrfviz.solvers.options import Options

# A smaller volume's graph is built as the paper has it, whether or not anyone looks.
_LARGE_VOLUME = 30_000


def volume_strides(terms: Terms, options: Options) -> Array | None:
    """Those of a large volume with two labels, which is cut without a list of its arcs."""
    axes = sum(side > 1 for side in terms.model.shape)
    large = terms.labels == 2 and axes > 2 and terms.variables >= _LARGE_VOLUME
    return grid_flow.strides_of(terms.edges) if large and options.engine != "pymaxflow" else None


class Ishikawa(Solver):
    name = "ishikawa"
    title = "Ishikawa (one exact cut)"
    summary = "One cut over all labels finds the optimum. It needs a convex distance with no cap."
    kind = "global"
    pseudocode = """\
offer | offer every label to every pixel
build | build a column of arcs for each p, an arc per label; join neighbours' columns
flow | push a maximum flow from s to t
cut | x′ ← the label at which each column is cut
relabel end | x ← x′, which has the least E(x)"""

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        if reason := needs.no_cliques(terms) or needs.finite_tables(terms):
            return reason
        for table in terms.edges.tables:
            if (corner := first_supermodular(table)) is not None:
                return f"it needs a convex distance with no cap: {needs.describe_corner(corner)}"
        if volume_strides(terms, options) is not None:
            return None
        return size_objection(*layered_size(terms, terms.edges.tables, terms.labels))

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        terms, everyone = self.terms, np.ones(len(labels), bool)
        if watch is None and (strides := volume_strides(terms, self.options)) is not None:
            best, least = grid_flow.best_of_two(terms, strides)
            proof = terms.number(least) if terms.exact else proved_by_cuts(terms, best)
            return Move(best, proof=proof, saving=0, standing=least)
        columns = closed_move(terms, labels, everyone, np.array(offer.labels), terms.edges.tables)
        move = self.cut_columns(columns, labels, watch)
        return replace(move, proof=proved_by_cuts(terms, move.proposal))

    def finished(self, memory: Any, sweep: int, changed: bool) -> bool:
        return True

    def guarantee(self) -> Guarantee:
        return guarantees.EXACT
