"""Range expansion (Kumar, Veksler and Torr, §6; Pansari and Kumar for cliques).

Each variable keeps its label (y = 0) or takes any label of the interval (y = i for lo + i − 1).
The true energy of that move is not submodular, so the cut minimises one of the `overestimates`.

References
----------
Kumar, Veksler and Torr, "Improved Moves for Truncated Convex Models", JMLR, 2011.
Pansari and Kumar, "Truncated Max-of-Convex Models", CVPR 2017.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.maxflow.columns import Columns, build_columns
from mrfviz.maxflow.dynamic_cuts import Precision
from mrfviz.model.checks import Array
from mrfviz.model.distances import Convex, Distance
from mrfviz.model.terms import Terms
from mrfviz.solvers.base import Offer
from mrfviz.solvers.moves.expansion_base import ExpansionBase
from mrfviz.solvers.moves.pairs import keep_or_take
from mrfviz.solvers.moves.ranges.intervals import (
    RangeSolver,
    edges_objection,
    longest_uncapped,
    uncapped_tables,
)
from mrfviz.solvers.moves.ranges.kernels import QuickExpansion
from mrfviz.solvers.moves.ranges.overestimates import (
    CliqueEstimate,
    EdgeEstimate,
    flat_caps,
    suits_kumar,
)
from mrfviz.solvers.options import Options
from mrfviz.solvers.pseudocode import sweep_of_cuts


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
        if reason := edges_objection(terms):
            return reason
        if options.overestimate == "kumar" and not suits_kumar(uncapped_tables(terms)):
            return "the overestimate 'kumar' needs a distance of |a − b| with d(0) = 0"
        return None

    def default_interval(self) -> int:
        labels, terms = self.terms.labels, self.terms
        best = [_best_length(distance, labels, math.sqrt(2)) for distance in self.edge_distances]
        best += [_best_length(group.distance, labels, 1) for group in terms.clique_groups]
        return min(best, default=1)

    def menu(self) -> Sequence[Offer]:
        return [self.interval_from(lo) for lo in range(1 - self.interval, self.terms.labels)]

    def columns(self, labels: Array, offered: Array) -> Columns:
        movers, choices, own = keep_or_take(self.terms, labels, offered)
        if self.options.overestimate == "kumar":
            own[np.isin(labels, offered), 0] = np.inf  # (7): it keeps its label by taking it
        pairs = self.edge_estimate.pairs(self.terms.edges, labels, offered)
        rates, constant = self.clique_estimate.rates(labels, offered, len(offered))
        gadgets = self.clique_estimate.gadgets(rates, len(offered))
        return build_columns(movers, choices, own, pairs, gadgets, constant)

    @cached_property
    def edge_estimate(self) -> EdgeEstimate:
        caps = flat_caps(self.edge_distances, self.terms.labels)
        return EdgeEstimate(self.uncapped, caps, self.options.overestimate)

    @cached_property
    def clique_estimate(self) -> CliqueEstimate:
        return CliqueEstimate(self.terms, self.options.overestimate)

    def guarantee(self) -> Guarantee:
        return guarantees.range_expansion(self.terms, self.interval)

    def graph_size(self, interval: int) -> tuple[int, int]:
        nodes, links = super().graph_size(interval)
        if self.options.overestimate == "kumar":
            links += 2 * (interval - 1) * len(self.terms.edges.p)
        cliques, spans = self.terms.cliques, np.arange(interval - 1)
        bent = self.clique_estimate.bends[:, : interval - 1] > 0
        extra = 2 * (bent * (interval - 1 - spans)).sum(axis=1)[cliques.group] + cliques.pairs + 1
        return nodes + int(extra.sum()), links + int(extra @ (np.diff(cliques.start) + 1))

    @cached_property
    def precision(self) -> Precision | None:
        return self._quick().precision

    def quick_cut(
        self, labels: Array, offered: Array, precision: Precision
    ) -> tuple[Array, float] | None:
        self.scratch = self.scratch or self._quick()
        return self.scratch.cut(labels, offered)

    def _quick(self) -> QuickExpansion:
        return QuickExpansion(self.terms, self.edge_estimate, self.clique_estimate, self.interval)


def _best_length(distance: Distance, labels: int, linear_factor: float) -> int:
    """The L with the best guarantee: √2·M for linear edges, M for cliques, √M for quadratic."""
    if not isinstance(distance, Convex) or distance.power is None:
        return longest_uncapped(distance, labels)
    ideal = linear_factor * distance.M if distance.power == 1 else math.sqrt(distance.M)
    return max(1, math.floor(min(ideal, labels) + 0.5))
