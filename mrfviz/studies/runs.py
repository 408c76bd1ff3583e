"""One timed run, reduced to what a study compares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mrfviz.bounds.certificate import ratio
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.maxflow import grid_flow
from mrfviz.model.checks import Array, ModelError, Number
from mrfviz.runtime.cores import one_core
from mrfviz.runtime.jit import eagerly
from mrfviz.solvers.loop import Loop
from mrfviz.solvers.preview import preview
from mrfviz.solvers.registry import Plan
from mrfviz.studies import clock
from mrfviz.tasks.problem import Score
from mrfviz.tasks.setups import Setup

# Called as work goes on, with its result so far. It may raise to abandon the work.
Tell = Callable[[Any], None]
_QUICK_PIXELS = 250_000


class Point(NamedTuple):
    """The state after so many moves and so many whole sweeps."""

    moves: int
    sweeps: int
    seconds: float
    energy: Number


@dataclass(frozen=True, eq=False)
class Outcome:
    """`curve` holds the start, each move that changed the energy, and the last move."""

    labels: Array
    curve: tuple[Point, ...]
    converged: bool = False
    lower_bound: Number | None = None
    dual_fit: Number | None = None
    guarantee: Guarantee | None = None
    score: Score | None = None

    @property
    def energy(self) -> Number:
        return self.curve[-1].energy

    @property
    def seconds(self) -> float:
        return self.curve[-1].seconds

    @property
    def moves(self) -> int:
        return self.curve[-1].moves

    @property
    def ratio(self) -> float | None:
        return ratio(self.energy, self.lower_bound)

    def figures(self) -> dict[str, Any]:
        """By the names of their columns in a table."""
        errors = self.score.figures if self.score else {}
        return {
            "energy": self.energy,
            "lower_bound": self.lower_bound,
            "seconds": round(self.seconds, 4),
            "moves": self.moves,
            "converged": int(self.converged),
            **{name: round(value, 6) for name, value in errors.items()},
        }


@dataclass(frozen=True)
class Failure:
    """Why a run has no outcome."""

    reason: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        expected = isinstance(error, ModelError)
        return cls(" ".join((str(error) if expected else repr(error)).split()))


@one_core()
@eagerly()
def run(plan: Plan, start: Array, bound: bool, tell: Tell | None = None) -> Outcome:
    """The same moves as `solve`. Without `bound`, only an exact solver gives a lower bound.

    It keeps to one core and to compiled kernels, so that its time depends on nothing else.
    """
    began = clock.now()
    loop = Loop(plan, start, bound)
    curve, proof = [Point(0, 0, 0.0, loop.energy.total)], None
    for moves, (record, move) in enumerate(loop.moves(), 1):
        point = Point(moves, record.sweep + 1, clock.now() - began, record.energy.total)
        if len(curve) > 1 and curve[-1].energy == curve[-2].energy:
            curve.pop()
        curve.append(point)
        proof = proof if move.proof is None else min(move.proof, point.energy)
        if tell is not None:
            tell(Outcome(loop.labels, tuple(curve)))
    lower = loop.certificate.value if loop.certificate else proof
    guarantee = plan.guarantee if loop.converged else None
    return Outcome(loop.labels, tuple(curve), loop.converged, lower, record.dual_fit, guarantee)


def quick_labels(setup: Setup, tell: Tell | None = None) -> Array | None:
    """A labeling soon enough to follow a hand, if there is one: a cut of strokes, or a preview."""
    strokes = setup.problem.scribbles
    if strokes is not None and (setup.has_cliques or strokes.size > _QUICK_PIXELS):
        return None
    if strokes is None:
        return preview(setup.model)
    # With two classes the usual solver ends at the optimum, which one cut finds sooner.
    if (setup.solver, setup.settings["distance"], setup.problem.labels) == ("pd3a", "potts", 2):
        strides = grid_flow.strides_of(setup.terms.edges)
        if strides is not None:
            return grid_flow.best_of_two(setup.terms, strides)[0]
    return run_setup(setup, tell, bound=False, engine="native").labels


def run_setup(
    setup: Setup, tell: Tell | None = None, *, bound: bool, start: Array | None = None, **more: Any
) -> Outcome:
    """Run what the settings describe, and score it if the problem has a truth."""
    plan, labels = setup.plan(**more)
    outcome = run(plan, labels if start is None else start, bound, tell)
    score = setup.problem.score
    return replace(outcome, score=score(outcome.labels)) if score else outcome
