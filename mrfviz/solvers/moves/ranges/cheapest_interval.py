"""A start for cliques: each pixel takes its cheapest label within one shared interval."""

import math
from typing import Any

import numpy as np

from mrfviz.bounds.clique_split import split_bound
from mrfviz.model.checks import Array, Number
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import seconds_left
from mrfviz.runtime.stopping import check
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.exact.incumbent import Incumbent
from mrfviz.solvers.local import local_costs
from mrfviz.solvers.message_passing.trws_momentum import Standing
from mrfviz.solvers.options import Options

# The most variables and members that are read in all the labelings whose energy is summed.
_MOST_WORK = 2 * 10**8


class CheapestInterval(Solver):
    name = "cheapest-interval"
    title = "Cheapest interval"
    summary = "Tries the cheapest labels within each interval."
    proves = "split"
    pseudocode = """\
search | bound ← the cliques' least costs, with each pixel's own costs shared among them
search | for each interval: x′ ← each pixel's cheapest label within it
relabel end | if the best E(x′) < E(x): x ← x′"""

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        self.words = {
            "search": "For each interval of labels, every pixel takes its cheapest label within "
            "it. The best of those labelings costs {proposed}."
        }
        self._best: Incumbent | None = None
        self._known: Standing | None = None

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return None if terms.clique_groups else "it needs cliques"

    def follows(self, memory: Any, energy: Number) -> bool:
        self._known = memory.standing
        return not memory.standing.proves(energy, self.terms)

    def begin(self, labels: Array) -> Standing:
        terms = self.terms
        self._known = self._known or Standing(math.inf, split_bound(terms), terms.least.total)
        if self._best is None:
            best = self._best = Incumbent(terms, terms.costs.argmin(axis=1))
            best.offer(labels)
            best.prove(self._known.bound)
            _try_intervals(best)
        return self._known

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        best, watched = self._best, () if watch is None else watch
        assert best is not None
        tallies = {p: local_costs(self.terms, best.labels, p) for p in watched}
        return Move(best.labels, workings=tallies, proof=best.bound)

    def so_far(self) -> Move | None:
        return Move(self._best.labels) if self._best else None

    def finished(self, memory: Any, sweep: int, changed: bool) -> bool:
        return True


def _try_intervals(best: Incumbent) -> None:
    """The narrowest first, since those are what cliques favour, while there is work to spare."""
    terms, costs = best.terms, np.ascontiguousarray(best.terms.compact.T)
    others = terms.least.total - float(costs.min(axis=0).sum(dtype=float))
    each = np.arange(terms.labels, dtype=np.int16)[:, None]
    within, chosen, work = costs, np.broadcast_to(each, costs.shape), _MOST_WORK
    for width in range(1, terms.labels):
        data = within.sum(axis=1, dtype=float)
        for low in np.argsort(data):
            if best.proved or work < 0 or seconds_left() <= 0:
                return
            check()
            if best.above(data[low] + others) > 0:
                best.offer(chosen[low].astype(np.int64))
                work -= terms.variables + len(terms.edges.p) + len(terms.cliques.members)
        cheaper = costs[width:] < within[:-1]
        within = np.minimum(costs[width:], within[:-1])
        chosen = np.maximum(each[width:] * cheaper, chosen[:-1])
        work -= within.size // 4
