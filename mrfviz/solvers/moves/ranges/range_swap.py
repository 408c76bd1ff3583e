"""Range swap (Kumar, Veksler and Torr, §5): variables whose label is in an interval move in it.

The move is exact when d(L − 1) ≤ M. For a longer interval (§5.2), both ends of an edge inside it
whose distance is past the cap are frozen, and the other edges are charged d without its cap.

References
----------
Kumar, Veksler and Torr, "Improved Moves for Truncated Convex Models", JMLR, 2011.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer
from mrfviz.solvers.moves.pairs import closed_move
from mrfviz.solvers.moves.ranges.intervals import RangeSolver, edges_objection, longest_uncapped
from mrfviz.solvers.moves.ranges.kernels import QuickSwap
from mrfviz.solvers.options import Options
from mrfviz.solvers.pseudocode import sweep_of_cuts


class RangeSwap(RangeSolver):
    name = "range-swap"
    title = "Range swap"
    summary = "Pixels whose label lies in an interval of L labels may move anywhere within it."
    kind = "swap"
    words: Mapping[str, str] = {"held": "frozen, on edges past the cap"}
    pseudocode = sweep_of_cuts(
        "interval I of L labels", "build a graph in which each p labelled in I takes a label in I"
    )
    takes = ("interval",)

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return needs.no_cliques(terms) or edges_objection(terms)

    def default_interval(self) -> int:
        labels = self.terms.labels
        longest = (longest_uncapped(distance, labels) for distance in self.edge_distances)
        return max(2, min(longest, default=labels))

    def menu(self) -> Sequence[Offer]:
        return [self.interval_from(lo) for lo in range(self.terms.labels - self.interval + 1)]

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        offered, free = np.array(offer.labels), self._free(labels, offer)
        if watch is None and self.options.engine != "pymaxflow":
            self.scratch = self.scratch or QuickSwap(self.terms, self.uncapped, self.interval)
            if found := self.scratch.cut(labels, offered, free):
                return Move(found[0], saving=found[1])
        columns = closed_move(self.terms, labels, free, offered, self.uncapped)
        return self.cut_columns(columns, labels, watch)

    def _free(self, labels: Array, offer: Offer) -> Array:
        """The variables in the interval, but for the ends of its edges that are past the cap."""
        edges = self.terms.edges
        free = (labels >= offer.labels[0]) & (labels <= offer.labels[-1])
        inside = np.ix_(range(len(edges.tables)), offer.labels, offer.labels)
        if (self.uncapped[inside] > edges.tables[inside]).any():
            inner = np.flatnonzero(free[edges.p] & free[edges.q])
            entry = edges.group[inner], labels[edges.p[inner]], labels[edges.q[inner]]
            capped = inner[self.uncapped[entry] > edges.tables[entry]]
            free[edges.p[capped]] = free[edges.q[capped]] = False
        return free
