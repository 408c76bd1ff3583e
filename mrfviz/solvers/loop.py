"""The one loop behind `solve`, `steps` and the screen."""

import math
import time
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.bounds.certificate import Certificate, Proof
from mrfviz.kernels.energy_change import energy_after
from mrfviz.model.checks import Array, ModelError, Number
from mrfviz.model.model import Energy
from mrfviz.model.terms import Terms
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.options import STARTS
from mrfviz.solvers.registry import Plan

# With more dual variables than these, a bound is updated after each sweep, not after each move.
_BOUND_EVERY_MOVE, _FIT_EVERY_MOVE = 100_000, 2_000_000
_REFINE_PER_SWEEP = 2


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


def start_labels(terms: Terms, init: ArrayLike | str | None, seed: int) -> Array:
    """The start labeling, with each forbidden label moved to the cheapest allowed one."""
    if init is None or isinstance(init, str):
        if init not in (None, *STARTS):
            raise ModelError(f"init must be a labeling or one of {STARTS}, not {init!r}.")
        labels = np.zeros(terms.variables, np.int64)
        if init == "cheapest":
            labels = terms.costs.argmin(axis=1)
        if init == "random":
            labels = np.random.default_rng(seed).integers(terms.labels, size=terms.variables)
    else:
        labels = terms.model.flat_labels(init, "init")
    forbidden = np.isinf(terms.costs[np.arange(terms.variables), labels])
    labels[forbidden] = terms.costs[forbidden].argmin(axis=1)
    return labels.astype(np.int64)


class Loop:
    """Runs a plan, one move for each item taken from `moves`."""

    def __init__(self, plan: Plan, labels: Array, bound: bool) -> None:
        self.plan, self.terms, self.labels = plan, plan.terms, labels
        self.energy = self.terms.model.energy_parts(labels)
        self.certificate = Certificate(self.terms) if bound else None
        self.memory: Any = None
        self.converged = False
        # The time spent in moves, without the certificate's.
        self.seconds = 0.0
        # Set this to have the last move leave the certificate's last sweeps, `owed`, undone.
        self.defers_bound, self.owed = False, 0
        self._dual_fit: Number | None = None

    def moves(self) -> Generator[tuple[Record, Move], None, None]:
        options, stages = self.plan.options, self.plan.stages
        index = sweep = 0
        for stage, solver in enumerate(stages):
            self.memory, first_sweep, stage_done = solver.begin(self.labels), sweep, False
            while not stage_done:
                offers = solver.offers(self.memory, sweep - first_sweep)
                offer, changed_in_sweep = next(offers, None), False
                while offer is not None:
                    by_hand = index in options.chosen
                    played = solver.read_offer(options.chosen[index]) if by_hand else offer
                    began = time.perf_counter()
                    move = solver.move(self.labels, self.memory, played)
                    self.seconds += time.perf_counter() - began
                    estimate = self._estimate(move)
                    proposed, changed = self._apply(solver, move)
                    changed_in_sweep |= changed > 0
                    index += 1
                    if not by_hand:
                        offer = next(offers, None)

                    last = False
                    if offer is None:
                        stage_done = index not in options.chosen and solver.finished(
                            self.memory, sweep - first_sweep, changed_in_sweep
                        )
                        self.converged = stage_done and stage == len(stages) - 1
                        last = self.converged or sweep + 1 == options.max_sweeps
                    bound = self._certify(solver, move, changed > 0, offer is None, last)
                    if stage_done or last:
                        solver.release()
                    numbers = self.energy, proposed, estimate, changed, bound, self._dual_fit
                    proof = self.certificate.proof if self.certificate else None
                    yield Record(stage, sweep, played, *numbers, last, proof), move
                    if last:
                        return
                sweep += 1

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
        self.labels, self.energy = move.proposal, energy
        return energy.total, changed

    @property
    def _forbidden(self) -> bool:
        return self.energy.total == math.inf

    def _certify(
        self, solver: Solver, move: Move, changed: bool, sweep_over: bool, last: bool
    ) -> Number | None:
        certificate, terms, energy = self.certificate, self.terms, self.energy.total
        if certificate is None:
            return None
        if move.proof is not None:
            certificate.prove(min(move.proof, energy))
        size = len(terms.edges.p) * terms.labels
        small = size <= _BOUND_EVERY_MOVE
        fits = small or sweep_over or (size <= _FIT_EVERY_MOVE and (changed or not self._dual_fit))
        fit = solver.dual_fit(self.memory) if fits else None
        if fit is not None:
            certificate.consider(fit, Proof("fit"))
            self._dual_fit = max(terms.offset + fit, self._dual_fit or -math.inf)
        # Once TRW-S has refined them, a large model's duals are far better than the solver's own.
        starts = certificate.duals is None or solver.refines_bound
        wanted = (small or (sweep_over and starts)) and certificate.fits
        if wanted and (duals := solver.duals(self.memory)) is not None:
            certificate.examine(duals, "duals")
            if sweep_over and starts:
                certificate.duals = duals  # the warm start

        budget = self.plan.options.bound_sweeps
        left = (certificate.default_sweeps if budget is None else budget) - certificate.sweeps
        # A solver without duals gets a first bound at once, so that its ratio curve has a start.
        early = not certificate.sweeps and type(solver).duals is Solver.duals
        along = sweep_over and (small or not certificate.sweeps)
        if last and self.defers_bound and not small:
            self.owed = max(left, 0)
        elif last:
            certificate.refine(left, energy)
        elif (early or along) and not solver.refines_bound:
            certificate.refine(min(left // 2, _REFINE_PER_SWEEP), energy)
        return certificate.value
