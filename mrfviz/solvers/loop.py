"""The one loop behind `solve`, `steps` and the screen."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.bounds.certificate import Certificate, Proof, meets
from mrfviz.model.checks import Array, ModelError, Number
from mrfviz.model.energy_change import energy_after
from mrfviz.model.model import Energy
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import deadline, seconds_left
from mrfviz.runtime.stopping import Cancelled, check
from mrfviz.solvers.base import WITH_WORKINGS, Move, Offer, Solver, is_built_in
from mrfviz.solvers.certifier import Certifier
from mrfviz.solvers.options import STARTS
from mrfviz.solvers.registry import Plan

# Why a run ended: by itself, or at the option of that name.
Ending = Literal["converged", "max_sweeps", "time_limit", "target_ratio"]
# The share of a model's magnitude that a graph's sums may lose to rounding.
_DUST = 1e-11


@dataclass(frozen=True)
class Record:
    """The few numbers that are kept of every move."""

    stage: int
    sweep: int
    offer: Offer
    energy: Energy
    proposed: Number
    estimate: Number | None
    changed: int
    lower_bound: Number | None
    dual_fit: Number | None
    last: bool
    proof: Proof | None
    ending: Ending | None = None
    # Whether the move itself proved the labeling optimal.
    optimal: bool = False


class _Turn(NamedTuple):
    """A move that has been made and applied, and its place in the plan."""

    stage: int
    sweep: int
    offer: Offer
    move: Move
    proposed: Number
    estimate: Number | None
    changed: int
    ends_sweep: bool = False
    ends_stage: bool = False
    ends_plan: bool = False


def start_labels(terms: Terms, init: ArrayLike | str | None, seed: int) -> Array:
    """The start labeling, with each forbidden label moved to the cheapest allowed one."""
    if init is None or isinstance(init, str):
        if init not in (None, *STARTS):
            raise ModelError(f"init must be a labeling or one of {STARTS}, not {init!r}.")
        labels = np.zeros(terms.variables, np.int64)
        if init == "cheapest":
            labels = terms.compact.argmin(axis=1)
        if init == "random":
            labels = np.random.default_rng(seed).integers(terms.labels, size=terms.variables)
    else:
        labels = terms.model.flat_labels(init, "init")
    forbidden = np.isinf(terms.compact[np.arange(terms.variables), labels])
    labels[forbidden] = terms.compact[forbidden].argmin(axis=1)
    return labels.astype(np.int64)


def misprices(solver: Solver, estimate: Number | None, energy: Number) -> bool:
    """Whether a cut's price differs from its labeling's energy in a way that its solver may not."""
    if estimate is None or estimate == energy or solver.kind in WITH_WORKINGS:
        return False
    if abs(estimate - energy) <= _DUST * solver.terms.magnitude:
        return False
    return not (estimate > energy and (solver.overestimates or solver.options.truncate))


class Loop:
    """Runs a plan, one move for each item taken from `moves`."""

    def __init__(self, plan: Plan, labels: Array, bound: bool) -> None:
        self.plan, self.terms, self.labels = plan, plan.terms, labels
        self.energy = self.terms.model.energy_parts(labels)
        self.certificate = Certificate(self.terms) if bound else None
        self.memory: Any = None
        self.ending: Ending | None = None
        # What is left of the time limit, and whether the run was stopped from outside.
        self.left, self.halted = plan.options.time_limit or math.inf, False
        # The time spent in moves, without the certificate's.
        self.seconds = 0.0
        # Set this to have the last move leave the certificate's last sweeps, `owed`, undone.
        self.defers_bound, self.owed = False, 0
        # Whether a cut was so mispriced that a sweep which changes nothing shows nothing.
        self._unsound = False
        self._certifier = None
        if self.certificate:
            self._certifier = Certifier(self.terms, plan.options, self.certificate)
        elif plan.options.target_ratio:
            raise ModelError("target_ratio needs the lower bound. Leave out bound=False.")

    @property
    def converged(self) -> bool:
        return self.ending == "converged" and not self._unsound

    def moves(self) -> Generator[tuple[Record, Move], None, None]:
        """The run. Its time limit does not count while the caller holds a move."""
        turns = self._turns()
        while not self.ending:
            began = time.monotonic()
            with deadline(began + self.left):
                turn = next(turns)
                record = self._record(turn)
            self.left -= time.monotonic() - began
            yield record, turn.move

    def _turns(self) -> Iterator[_Turn]:
        """Each solver in turn sweeps through its offers, until it says that it has finished."""
        chosen, index, sweep = self.plan.options.chosen, 0, 0
        stage, stages = 0, self.plan.stages
        while stage < len(stages):
            solver = stages[stage]
            self.memory, first_sweep, finished = solver.begin(self.labels), sweep, False
            while not finished:
                offers, changed = solver.offers(self.memory, sweep - first_sweep), False
                if (offer := next(offers, None)) is None:
                    raise ModelError(f"{solver.name} has no move to make. A sweep needs an offer.")
                while offer is not None:
                    by_hand = index in chosen
                    played = solver.read_offer(chosen[index]) if by_hand else offer
                    turn = self._play(stage, sweep, played, index)
                    changed, index = changed or turn.changed > 0, index + 1
                    offer = offer if by_hand else next(offers, None)
                    if offer is None and index not in chosen:
                        finished = solver.finished(self.memory, sweep - first_sweep, changed)
                    stage = self._stage_after(stage) if finished else stage
                    yield turn._replace(
                        ends_sweep=offer is None,
                        ends_stage=finished,
                        ends_plan=stage == len(stages),
                    )
                sweep += 1

    def _stage_after(self, stage: int) -> int:
        """The next stage that is needed, or the number of stages if none is."""
        stages, energy = self.plan.stages, self.energy.total
        later = range(stage + 1, len(stages))
        return next((k for k in later if stages[k].follows(self.memory, energy)), len(stages))

    def _play(self, stage: int, sweep: int, offer: Offer, index: int) -> _Turn:
        check()
        solver, began = self.plan.stages[stage], time.perf_counter()
        if not is_built_in(type(solver)):
            offer = solver.checked_offer(offer)
        move = solver.checked_move(self.labels, self.memory, offer)
        self.seconds += time.perf_counter() - began
        estimate = self._estimate(move)
        proposed, changed = self._apply(solver, move)
        turn = _Turn(stage, sweep, offer, move, proposed, estimate, changed)
        if not is_built_in(type(solver)) and misprices(solver, estimate, proposed):
            self._remark(solver, turn, index)
        return turn

    def _remark(self, solver: Solver, turn: _Turn, index: int) -> None:
        """Note the first mispriced cut. To overcharge a change is safe, if it was meant."""
        assert turn.estimate is not None
        stands = not turn.changed and np.array_equal(turn.move.proposal, self.labels)
        unsound = stands or not turn.estimate > turn.proposed
        if solver.mispriced and (self._unsound or not unsound):
            return
        self._unsound = unsound
        solver.notes[:] = [note for note in solver.notes if note != solver.mispriced]
        solver.mispriced = (
            f"In move {index + 1}, {solver.name}'s cut costs {turn.estimate:.12g} but its labeling "
            f"costs {turn.proposed:.12g}, so the result may not be a local minimum."
        )
        solver.notes.append(solver.mispriced)

    def _record(self, turn: _Turn) -> Record:
        """Bring the bound up to date, and decide whether the run goes on."""
        solver, proof = self.plan.stages[turn.stage], turn.move.proof
        optimal = proof is not None and meets(self.energy.total, proof)
        solver.fell_short = proof is not None and not optimal and solver.guarantee().ratio == 1
        self.ending = self._ending(turn, optimal)
        if self._certifier:
            with suppress(Cancelled):  # the move stands, with the bound that it has
                self._certify(self._certifier, solver, turn)
        if turn.ends_stage or self.ending:
            solver.release()
        certificate = self._certifier and self._certifier.certificate
        return Record(
            *(turn.stage, turn.sweep, turn.offer, self.energy),
            *(turn.proposed, turn.estimate, turn.changed),
            lower_bound=certificate.value if certificate else None,
            dual_fit=self._certifier.dual_fit if self._certifier else None,
            last=self.ending is not None,
            proof=certificate.proof if certificate else None,
            ending=self.ending,
            optimal=optimal,
        )

    def _ending(self, turn: _Turn, optimal: bool) -> Ending | None:
        late = seconds_left() <= 0
        if turn.ends_plan:
            # A search that the time cut short has ended too, but without its proof.
            solver, limited = self.plan.stages[turn.stage], self.plan.options.time_limit is not None
            gave_up = late or (limited and not self.plan.reason and bool(solver.shortfall))
            cut_short = gave_up and solver.kind == "global" and not optimal
            return "time_limit" if cut_short else "converged"
        if turn.ends_sweep and turn.sweep + 1 == self.plan.options.max_sweeps:
            return "max_sweeps"
        return "time_limit" if late else None

    def _certify(self, certifier: Certifier, solver: Solver, turn: _Turn) -> None:
        energy = self.energy.total
        certifier.take(solver, self.memory, turn.move, energy, turn.changed > 0, turn.ends_sweep)
        if not self.ending:
            certifier.refine_along(solver, energy, turn.ends_sweep)
            self.ending = "target_ratio" if certifier.meets_target(energy) else None
        elif self.defers_bound and not certifier.small:
            self.owed = certifier.sweeps_left
        elif not certifier.meets_target(energy):
            certifier.refine(certifier.sweeps_left, energy)

    def _estimate(self, move: Move) -> Number | None:
        if move.saving is None:
            return move.cut and self.terms.number(move.cut.value + move.constant)
        standing = self.energy.total - self.terms.offset if move.standing is None else move.standing
        return self.terms.number(standing - move.saving)

    def _apply(self, solver: Solver, move: Move) -> tuple[Number, int]:
        """Take the move unless the solver needs it to lower the energy and it does not."""
        same = move.proposal is self.labels
        changed = 0 if same else int(np.count_nonzero(move.proposal != self.labels))
        if not changed:
            return self.energy.total, 0
        energy = energy_after(self.terms, self.energy, self.labels, move.proposal)
        # Among forbidden labelings, let the solver judge: they all cost inf.
        if solver.greedy and not (energy.total < self.energy.total or self._forbidden):
            return energy.total, 0
        if self.halted:  # a move that was left to wind down must not change the result
            raise Cancelled
        self.labels, self.energy = move.proposal, energy
        return energy.total, changed

    @property
    def _forbidden(self) -> bool:
        return self.energy.total == math.inf
