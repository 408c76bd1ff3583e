"""How `auto` solves a grid: TRW-S with momentum until it settles, then cuts where it is in doubt.

Each stage knows the bound, so a later one runs only if enough of a gap is left for it to close.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mrfviz.bounds.trws_grid import Wavefront
from mrfviz.bounds.trws_grid_layout import staircase_of
from mrfviz.model.checks import Array, Number, claim
from mrfviz.model.model import Model
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import seconds_left
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.local import local_costs
from mrfviz.solvers.message_passing.trws import TRWS, choice_tally
from mrfviz.solvers.moves.icm import ICM
from mrfviz.solvers.moves.jump import Jump
from mrfviz.solvers.moves.patch_fusion import better_patches
from mrfviz.solvers.options import Options
from mrfviz.solvers.primal_dual.schema import PD3a

# A move has this many sweeps, or fewer where that would be more than this `Staircase.work`.
_SWEEPS_PER_MOVE, _WORK_PER_MOVE = 4, 400_000_000
# Gaps, as shares of the energy above the cheapest costs: close enough to stop passing messages,
# wide enough to polish, and wide enough to offer every label everywhere.
_CLOSE, _WORTH_POLISH, _WIDE = 5e-4, 2e-3, 2e-2
# It has stalled when this many sweeps have closed less than this share of the gap.
_PATIENCE, _PROGRESS = 12, 0.1
_FEWEST_SWEEPS, _MOST_SWEEPS = 24, 200
# In `Staircase.work`: a sweep so quick that no gap is close enough, and about a minute of sweeps.
_TRIFLING, _MOST_WORK = 100_000, 3e10
# A pixel is in doubt if its reading changed in this many sweeps, or is this near one that did.
_RECENT, _MARGIN = 16, 3
_POLISH_SWEEPS = 3


@dataclass
class Standing:
    """An energy and a bound, both without the model's offset, and the cheapest costs' sum."""

    energy: float
    bound: float = -math.inf
    cheapest: float = 0.0

    def proves(self, energy: Number, terms: Terms) -> bool:
        """Whether the bound meets this energy, which is on the model's own scale."""
        return replace(self, energy=energy - terms.offset).is_within(0, terms, Options())

    def is_within(self, share: float, terms: Terms, options: Options) -> bool:
        """Whether the gap is closed, or is within this share and the caller's target."""
        gap, stairs = self.energy - self.bound, staircase_of(terms)
        allowed = share * (self.energy - self.cheapest)
        if options.target_ratio:
            allowed = min(allowed, (options.target_ratio - 1) * (terms.offset + self.bound))
        if stairs and stairs.work <= _TRIFLING and share < _WIDE:
            allowed = 0
        return gap < 1 if terms.exact and allowed < 1 else gap <= max(allowed, 1e-7 * self.energy)


@dataclass
class Progress:
    """`reading` is the labeling last read off the messages; `moved` is when each label changed."""

    messages: Wavefront
    standing: Standing
    reading: Array
    moved: Array
    gaps: list[float] = field(default_factory=list)


class Settling(Solver):
    name = TRWS.name
    title = "TRW-S with momentum"
    summary = "Passes messages that raise a lower bound, and keeps the best of what they suggest."
    kind = "messages"
    pseudocode = """\
| repeat
send |   pass messages m there and back a few times, with momentum
send |   x′ ← each pixel in turn takes its lowest total
send |   undo each patch of changes in x′ that does not lower E
relabel |   if E(x′) < E(x): x ← x′
end | until E(x) is close to the bound, or the gap stops closing"""
    refines_bound = settles_bound = True

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        stairs = staircase_of(terms)
        assert stairs is not None
        self.stairs = stairs
        self._sweeps = min(max(_WORK_PER_MOVE // stairs.work, 1), _SWEEPS_PER_MOVE)
        times = f", {self._sweeps} times" if self._sweeps > 1 else ""
        self.words = {
            "send": f"Messages pass from the first pixel to the last and back{times}. Then each "
            "pixel in turn picks its lowest total, and each patch of new labels is kept if it "
            "lowers the energy; that gives {proposed}."
        }

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return None if staircase_of(terms) else "it needs a grid whose edges share one distance"

    @property
    def memory_bytes(self) -> int:
        return self.stairs.memory()

    def begin(self, labels: Array) -> Progress:
        claim(self.memory_bytes, "Message passing")
        standing = Standing(self.terms.model.energy_parts(labels).total - self.terms.offset)
        messages = Wavefront(self.stairs, lean=self.stairs.lean)
        return Progress(messages, standing, labels, np.zeros(len(labels), np.uint8))

    def move(
        self, labels: Array, memory: Progress, offer: Offer, watch: Array | None = None
    ) -> Move:
        messages, standing = memory.messages, memory.standing
        messages.sweep(self._sweeps, momentum=True)
        reading = messages.choose()
        proposal, saving = better_patches(self.terms, labels, reading)
        standing.energy -= saving
        standing.bound = max(standing.bound, sum(messages.bound_parts))
        standing.cheapest = messages.bound_parts[0]
        memory.gaps.append(standing.energy - standing.bound)
        memory.moved[(reading != memory.reading) | (reading != proposal)] = messages.sweeps
        memory.reading = reading
        watched = () if watch is None else watch
        tallies = {p: choice_tally(self.terms, p, reading, messages) for p in watched}
        return Move(proposal, workings=tallies)

    def finished(self, memory: Progress, sweep: int, changed: bool) -> bool:
        gaps, sweeps = memory.gaps, memory.messages.sweeps
        if memory.standing.is_within(_CLOSE, self.terms, self.options):
            return True
        if sweeps < _FEWEST_SWEEPS:
            return False
        stalled = gaps[-1] > (1 - _PROGRESS) * gaps[-1 - _PATIENCE // self._sweeps]
        return stalled or sweeps >= min(_MOST_SWEEPS, _MOST_WORK / self.stairs.work)

    def duals(self, memory: Progress) -> Wavefront:
        return memory.messages  # no copy: the certificate changes them only after the run


class Polish(Solver):
    name = "polish"
    title = "Polish"
    summary = "Solves again only the pixels that the messages left in doubt."
    pseudocode = """\
search | S ← the pixels whose labels kept changing, and those near them
search | x′ ← x, with S solved again while the rest are held still
relabel end | if E(x′) < E(x): x ← x′"""

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        self._result: Array | None = None

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return Settling.objection(terms, options)

    def follows(self, memory: Progress, energy: Number) -> bool:
        if memory.standing.is_within(_WORTH_POLISH, self.terms, self.options):
            return False
        unsettled = memory.moved > max(memory.messages.sweeps - _RECENT, 0)
        self._standing, self._free = memory.standing, widened(self.terms, unsettled, _MARGIN)
        # Under a steep distance, expansions cannot shift a slope, and jumps can.
        kinds = (Jump, PD3a, ICM) if needs.triangle(self.terms.edges.tables) else (PD3a, ICM)
        self._kind = next(kind for kind in kinds if not kind.objection(self.terms, self.options))
        count = int(self._free.sum())
        self.words = {
            "search": f"The messages left {count:,} of the pixels in doubt. With the rest held "
            f"still, they are solved again by {self._kind.title}; that gives {{proposed}}."
        }
        return count > 0

    def begin(self, labels: Array) -> Standing:
        return self._standing

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        if self._result is None:  # kept, since a replay would take as long
            self._result = labels.copy()
            solver = self._kind(part_of(self.terms, labels, self._free), self.options)
            self._result[self._free] = _descend(solver, labels[self._free])
        watched = () if watch is None else watch
        tallies = {p: local_costs(self.terms, self._result, p) for p in watched}
        return Move(self._result, workings=tallies)

    def finished(self, memory: Any, sweep: int, changed: bool) -> bool:
        return True


class LastResort(PD3a):
    """PD3a on the whole grid, unless the bound has already shown more than it could guarantee."""

    pseudocode = PD3a.pseudocode

    def follows(self, memory: Progress | Standing, energy: Number) -> bool:
        if isinstance(memory, Progress):  # there was nothing to polish, or no need
            return not memory.standing.is_within(_WORTH_POLISH, self.terms, self.options)
        standing = Standing(energy - self.terms.offset, memory.bound, memory.cheapest)
        return not standing.is_within(_WIDE, self.terms, Options())


def is_proved(memory: Any, terms: Terms) -> bool:
    """Whether a stage ended with messages whose bound meets the energy."""
    return isinstance(memory, Progress) and memory.standing.is_within(0, terms, Options())


def widened(terms: Terms, marked: Array, steps: int) -> Array:
    """The variables within this many edges of a marked one."""
    marked, edges = marked.copy(), terms.edges
    for _ in range(steps):
        near = marked[edges.p] | marked[edges.q]
        marked[edges.p[near]] = marked[edges.q[near]] = True
    return marked


def part_of(terms: Terms, labels: Array, free: Array) -> Terms:
    """The model of the `free` variables, with their edges to the rest counted in their costs."""
    edges, table, number = terms.edges, terms.edges.tables[0], free.cumsum() - 1
    costs = terms.compact[free].astype(np.float64, copy=False)
    for near, far, rows in ((edges.p, edges.q, table.T), (edges.q, edges.p, table)):
        e = np.flatnonzero(free[near] & ~free[far])
        np.add.at(costs, number[near[e]], edges.weight[e, None] * rows[labels[far[e]]])
    inner = edges.some(np.flatnonzero(free[edges.p] & free[edges.q]))
    pairs = number[np.column_stack([inner.p, inner.q])]
    return Terms(Model(costs).with_edges(pairs, terms.edge_groups[0].distance, inner.weight))


def _descend(solver: Solver, labels: Array) -> Array:
    """A few sweeps of a solver whose moves never raise the energy."""
    memory = solver.begin(labels)
    for sweep in range(_MOST_SWEEPS if isinstance(solver, Jump) else _POLISH_SWEEPS):
        before = labels
        for offer in solver.offers(memory, sweep):
            if seconds_left() <= 0:
                return labels
            labels = solver.move(labels, memory, offer).proposal
        if solver.finished(memory, sweep, bool((labels != before).any())):
            break
    return labels
