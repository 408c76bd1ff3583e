"""How `auto` begins on cliques: each pixel takes its cheapest label within one shared interval."""

from typing import Any

import numpy as np

from mrfviz.bounds.certificate import Certificate, meets
from mrfviz.bounds.clique_split import split_bound
from mrfviz.model.checks import Array, Number
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import seconds_left
from mrfviz.runtime.stopping import check
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.exact.incumbent import Incumbent
from mrfviz.solvers.local import local_costs
from mrfviz.solvers.moves.ranges.range_expansion import RangeExpansion
from mrfviz.solvers.options import Options

# The most variables and members that are read in all the labelings whose energy is summed.
_MOST_WORK = 2 * 10**8
# A gap below this share of the energy gets this many sweeps to close.
_NARROW, _SWEEPS = 0.005, 6


class CheapestInterval(Solver):
    name = "cheapest-interval"
    title = "Cheapest interval"
    summary = "Tries the cheapest labels within each interval, and bounds every clique's pairs."
    proves = "split"
    pseudocode = """\
search | for each interval: x′ ← each pixel's cheapest label within it
search | bound ← Σ over cliques and pairs of the least that each can cost
relabel end | if the best E(x′) < E(x): x ← x′"""

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        self.words = {
            "search": "For each interval of labels, every pixel takes its cheapest label within "
            "it. The best of those labelings costs {proposed}."
        }
        self._best: Incumbent | None = None

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return None if terms.clique_groups else "it needs cliques"

    def begin(self, labels: Array) -> Incumbent:
        if self._best is None:
            best = self._best = Incumbent(self.terms, self.terms.costs.argmin(axis=1))
            best.offer(labels)
            best.prove(split_bound(self.terms))
            _close_a_narrow_gap(best)
            _try_intervals(best)
        return self._best

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        watched = () if watch is None else watch
        tallies = {p: local_costs(self.terms, memory.labels, p) for p in watched}
        return Move(memory.labels, workings=tallies, proof=memory.bound)

    def so_far(self) -> Move | None:
        return Move(self._best.labels) if self._best else None

    def finished(self, memory: Any, sweep: int, changed: bool) -> bool:
        return True


class RangesUnlessProved(RangeExpansion):
    pseudocode = RangeExpansion.pseudocode

    def follows(self, memory: Incumbent, energy: Number) -> bool:
        return not meets(energy, memory.bound)


def _close_a_narrow_gap(best: Incumbent) -> None:
    """A few sweeps of messages cost far less than the range moves that a proof saves."""
    if best.proved or not best.energy - best.bound < _NARROW * abs(best.energy):
        return
    certificate = Certificate(best.terms)
    for _ in range(_SWEEPS):
        certificate.refine(1, best.energy)
    best.prove(certificate.unrounded)


def _try_intervals(best: Incumbent) -> None:
    """The narrowest first, since those are what cliques favour, while there is work to spare."""
    terms, costs = best.terms, best.terms.costs
    others = terms.least.total - float(costs.min(axis=1).sum())
    within, chosen, work = costs, np.broadcast_to(np.arange(terms.labels), costs.shape), _MOST_WORK
    for width in range(1, terms.labels):
        data = within.sum(axis=0)
        for low in np.argsort(data):
            if best.proved or work < 0 or seconds_left() <= 0:
                return
            check()
            if best.above(data[low] + others) > 0:
                best.offer(chosen[:, low].astype(np.int64))
                work -= terms.variables + len(terms.edges.p) + len(terms.cliques.members)
        cheaper = costs[:, width:] < within[:, :-1]
        within = np.where(cheaper, costs[:, width:], within[:, :-1])
        chosen = np.where(cheaper, np.arange(width, terms.labels, dtype=np.int16), chosen[:, :-1])
        work -= within.size // 4
