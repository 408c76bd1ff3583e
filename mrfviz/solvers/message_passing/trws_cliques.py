"""How `auto` solves a large model with cliques: messages for a bound and a start, and then cuts.

From a good start, moves of one label end about as low as moves of many, in a fraction of the time.
So long intervals are offered only if the bound leaves room for them to matter.
"""

import math
from dataclasses import dataclass, replace

from mrfviz.bounds import trws_cliques_layout
from mrfviz.bounds.certificate import suits_cliques
from mrfviz.bounds.trws_cliques import CliqueMessages
from mrfviz.model.checks import Array, Number, claim
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import seconds_left
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.local import local_costs
from mrfviz.solvers.message_passing.trws import TRWS
from mrfviz.solvers.message_passing.trws_momentum import Standing
from mrfviz.solvers.moves.icm import ICM
from mrfviz.solvers.moves.ranges.range_expansion import RangeExpansion
from mrfviz.solvers.options import Options

_SWEEPS_PER_MOVE, _MOST_SWEEPS = 4, 100
# It has settled when a move raises the bound by less than this share of its height.
_PROGRESS = 0.005
# In `work_of`: about ten seconds of sweeps, and a sweep too quick to be worth saving.
_MOST_WORK, _TRIFLING = 2e9, 2e6
# A gap over this share of the energy above the cheapest costs is worth long intervals.
_WIDE = 0.1


@dataclass
class Progress:
    """`rise` is what the last move added to the bound."""

    messages: CliqueMessages
    standing: Standing
    rise: float = math.inf


class CliquePassing(Solver):
    name = TRWS.name
    title = "TRW-S on cliques"
    summary = "Passes messages that raise a lower bound, with a factor for each pair of a clique."
    pseudocode = """\
| repeat
search |   pass messages there and back a few times
search |   x′ ← each pixel in turn takes its lowest total
relabel |   if E(x′) < E(x): x ← x′
end | until E(x) meets the bound, or the bound stops rising"""
    refines_bound = settles_bound = True

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        self._work = trws_cliques_layout.work_of(terms)
        self.words = {
            "search": "Messages pass between the pixels and their cliques, there and back. Then "
            "each pixel in turn picks its lowest total; that gives {proposed}."
        }

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return None if suits_cliques(terms) else "it needs a large model with cliques"

    @property
    def memory_bytes(self) -> int:
        return trws_cliques_layout.memory_of(self.terms)

    def begin(self, labels: Array) -> Progress:
        claim(self.memory_bytes, "Message passing")
        standing = Standing(self._energy(labels), cheapest=self.terms.least.total)
        return Progress(CliqueMessages(self.terms), standing)

    def move(
        self, labels: Array, memory: Progress, offer: Offer, watch: Array | None = None
    ) -> Move:
        messages, standing = memory.messages, memory.standing
        messages.sweep(self._sweeps(messages.sweeps), momentum=True)
        proposal, bound = messages.choose(), sum(messages.bound_parts)
        memory.rise, standing.bound = bound - standing.bound, max(bound, standing.bound)
        standing.energy = min(standing.energy, self._energy(proposal))
        watched = () if watch is None else watch
        return Move(proposal, workings={p: local_costs(self.terms, proposal, p) for p in watched})

    def _sweeps(self, done: int) -> int:
        """Fewer at first, since weak cliques are proved at once, and fewer under a time limit."""
        return 2 if done < _SWEEPS_PER_MOVE or self.options.time_limit else _SWEEPS_PER_MOVE

    def _energy(self, labels: Array) -> float:
        return self.terms.model.energy_parts(labels).total - self.terms.offset

    def finished(self, memory: Progress, sweep: int, changed: bool) -> bool:
        standing, sweeps = memory.standing, memory.messages.sweeps
        if standing.is_within(0, self.terms, self.options) or sweeps >= _MOST_SWEEPS:
            return True
        enough = _PROGRESS * min(self._work / _TRIFLING, 1) * (standing.bound - standing.cheapest)
        settled = memory.rise < enough * self._sweeps(sweeps) / _SWEEPS_PER_MOVE
        # The later stages need their share of a time limit.
        late = seconds_left() < (self.options.time_limit or 0) / 2
        return late or (
            sweeps >= _SWEEPS_PER_MOVE and (settled or sweeps * self._work > _MOST_WORK)
        )

    def duals(self, memory: Progress) -> CliqueMessages:
        return memory.messages  # no copy: the certificate changes them only after the run


class _UnlessProved(Solver):
    """A stage with no memory of its own, which hands the bound on to the next."""

    def follows(self, memory: Progress | Standing, energy: Number) -> bool:
        self._standing = _standing_of(memory)
        return not self._standing.proves(energy, self.terms)

    def begin(self, labels: Array) -> Standing:
        return self._standing


class Ranges(_UnlessProved, RangeExpansion):
    pseudocode = RangeExpansion.pseudocode


class ShortRanges(Ranges):
    pseudocode = RangeExpansion.pseudocode

    def default_interval(self) -> int:
        return 1


class SinglePixels(_UnlessProved, ICM):
    """A cut overcharges some changes of one pixel in a clique, which this finds."""

    pseudocode = ICM.pseudocode


class LongRanges(RangeExpansion):
    pseudocode = RangeExpansion.pseudocode

    def follows(self, memory: Progress | Standing, energy: Number) -> bool:
        standing = replace(_standing_of(memory), energy=energy - self.terms.offset)
        return self.interval > 1 and not standing.is_within(_WIDE, self.terms, self.options)


def _standing_of(memory: Progress | Standing) -> Standing:
    return memory.standing if isinstance(memory, Progress) else memory
