"""When a run works on its lower bound, so that the bound costs little beside the moves."""

import math
from typing import Any

from mrfviz.bounds.certificate import Certificate, Proof
from mrfviz.model.checks import Number
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import seconds_left
from mrfviz.solvers.base import Move, Solver
from mrfviz.solvers.options import Options

# With more dual variables than these, a bound is updated after each sweep, not after each move.
_BOUND_EVERY_MOVE, _FIT_EVERY_MOVE = 100_000, 2_000_000
_REFINE_PER_SWEEP, _REFINE_FOR_TARGET = 2, 10


class Certifier:
    """Feeds a run's certificate with the solver's proofs and duals, and with TRW-S sweeps."""

    def __init__(self, terms: Terms, options: Options, certificate: Certificate) -> None:
        self.terms, self.options, self.certificate = terms, options, certificate
        self.dual_fit: Number | None = None
        self._size = len(terms.edges.p) * terms.labels
        self.small = self._size <= _BOUND_EVERY_MOVE
        # Whether the solver's own sweeps have taken the bound as far as it is worth taking.
        self._settled = False

    @property
    def sweeps_left(self) -> int:
        """What remains of the budget of TRW-S sweeps."""
        budget, certificate = self.options.bound_sweeps, self.certificate
        if budget is None:
            budget = 0 if self._settled else certificate.default_sweeps
        return max(budget - certificate.sweeps, 0)

    def take(
        self, solver: Solver, memory: Any, move: Move, energy: Number, changed: bool, swept: bool
    ) -> None:
        """Take what the solver itself has shown in a move. `swept` says that it ended a sweep."""
        certificate, small = self.certificate, self.small
        if move.proof is not None:
            certificate.prove(move.proof, energy, solver.proves)
        cheap = self._size <= _FIT_EVERY_MOVE and (changed or not self.dual_fit)
        if (small or swept or cheap) and (fit := solver.dual_fit(memory)) is not None:
            certificate.consider(fit, Proof("fit"))
            self.dual_fit = max(self.terms.offset + fit, self.dual_fit or -math.inf)
        # Once TRW-S has refined them, a large model's duals are far better than the solver's own.
        starts = swept and (certificate.duals is None or solver.refines_bound)
        self._settled |= solver.settles_bound
        if (small or starts) and certificate.fits and (duals := solver.duals(memory)) is not None:
            # On a large grid, a sweep from these duals proves more than they do, and sooner.
            if solver.refines_bound or small or not (certificate.stairs and self.sweeps_left > 1):
                certificate.examine(duals, "duals")
            if starts:
                certificate.duals = duals  # the warm start

    def refine_along(self, solver: Solver, energy: Number, swept: bool) -> None:
        """A few sweeps before the end, so that the ratio has a curve and a target can be met."""
        if solver.refines_bound:
            return
        fresh = not self.certificate.sweeps
        if swept and self.options.target_ratio:
            self.refine(min(self.sweeps_left, _REFINE_FOR_TARGET), energy)
        elif (fresh and type(solver).duals is Solver.duals) or (swept and (self.small or fresh)):
            self.refine(min(self.sweeps_left // 2, _REFINE_PER_SWEEP), energy)

    def refine(self, sweeps: int, energy: Number) -> None:
        if seconds_left() > 0:
            self.certificate.refine(sweeps, energy)

    def meets_target(self, energy: Number) -> bool:
        target, bound = self.options.target_ratio, self.certificate.value
        return target is not None and (self.certificate.closed(energy) or energy <= target * bound)
