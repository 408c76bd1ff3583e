"""Small models on which a solver misses the optimum, and making it miss by more."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mrfviz.model.checks import Array, ModelError, Number, count
from mrfviz.model.distances import Distance
from mrfviz.model.model import Model
from mrfviz.plugins.cases import NAMES, Case, shrunk
from mrfviz.plugins.checker import registered
from mrfviz.plugins.checks import MOST_MOVES
from mrfviz.plugins.sifting import candidates
from mrfviz.solvers.base import Solver
from mrfviz.solvers.loop import Loop
from mrfviz.solvers.outside import PluginError
from mrfviz.solvers.registry import Unsuitable

TRIES = 600
# Pixels and labels, smallest first.
_SIZES = (
    (1, 2),
    (2, 2),
    (2, 3),
    (2, 4),
    (2, 6),
    (3, 2),
    (3, 3),
    (3, 4),
    (3, 5),
    (4, 3),
    (4, 4),
    (5, 3),
)
MOST_LABELINGS = 4096
# While the ratio is pushed, no number grows beyond what can be read at a glance.
_LARGEST = 99
_STEPS_PER_RUN = 10
# Called between runs. It may raise to abandon the search.
Tell = Callable[[Any], None]


class Trap(NamedTuple):
    """The solver ends at `labels`, of this `energy`, and the optimum is `least`."""

    case: Case
    labels: Array
    energy: Number
    least: Number
    guarantee: float | None

    @property
    def ratio(self) -> float:
        return self.energy / self.least if self.least > 0 else math.inf


def counterexample(
    solver: str | type[Solver], distance: Distance, *, tries: int = TRIES, **options: Any
) -> Model | None:
    """The smallest model that a search finds on which a solver misses the optimum.

    Parameters
    ----------
    solver : str or class
        Its name, or a class, which is then registered.
    distance : Distance
        What the model's edges charge, each with a weight of its own.
    tries : int
        About how many models to run it on before giving up. They have up to five pixels.
    **options
        As for `solve`. By default it starts where `solve` does, at label 0.

    Returns
    -------
    model : Model or None
        `solve(model, solver, **options)` misses its optimum. None is no proof that there is none.

    Raises
    ------
    ModelError
        If the solver takes no model with this distance.

    Examples
    --------
    >>> import mrfviz
    >>> model = mrfviz.counterexample("expansion", mrfviz.potts())
    >>> model.costs.shape, mrfviz.solve(model, "expansion").energy > mrfviz.solve(model).energy
    ((2, 3), True)
    """
    if not isinstance(distance, Distance):
        raise ModelError(f"{distance!r} is not a distance. Give one, such as mrfviz.potts().")
    if not isinstance(start := options.pop("init", None), str | None):
        raise ModelError("init must be a start's name, since the model is not yet known.")
    name = "auto" if solver == "auto" else registered(solver)
    like = Case(np.zeros((2, 2), int), (), distance, name, options, start or "zeros")
    trap = find(like, count(tries, "tries"))
    return trap and trap.case.model


def trapped(case: Case) -> Trap | None:
    """How the solver fares, if it misses the optimum. A refusal is raised."""
    plan, start = case.plan()
    loop, least = Loop(plan, start, bound=False), case.best()[1]
    made = sum(1 for _ in itertools.islice(loop.moves(), 4 * MOST_MOVES))
    if not loop.ending:
        raise PluginError(f"{case.solver} had not ended after {made:,} moves.")
    energy = case.energy(loop.labels)
    missed = energy > least + 1e-9 * abs(least)
    return Trap(case, loop.labels, energy, least, plan.guarantee.ratio) if missed else None


def _still(case: Case) -> Trap | None:
    try:
        return trapped(case)
    except PluginError:
        raise
    except ModelError:
        return None  # a table has one number of labels, and an option may need some


def find(like: Case, tries: int = TRIES, tell: Tell = lambda _: None) -> Trap | None:
    """A small trap with this case's solver, start and distance, and a clique if it has one."""
    rng, sizes = np.random.default_rng(0), _sizes(like)
    refusal: ModelError | None = None
    taken = False
    for pixels, labels in sizes:
        cases = itertools.islice(candidates(like, rng, pixels, labels), -(-tries // len(sizes)))
        traps: list[Trap] = []
        for case in cases:
            tell(None)
            try:
                trap = trapped(case)
            except Unsuitable as error:
                refusal = error
                break
            taken = taken or labels > 2 or labels == sizes[-1][1]
            traps += [shrunk(case, trap, _still, free=False)[1]] if trap else []
            if len(traps) == 3:
                break
        if traps:
            return min(traps, key=lambda trap: trap.case.size)
    if refusal and not taken:
        raise refusal
    return None


def _sizes(like: Case) -> list[tuple[int, int]]:
    """Those that the distance allows. A table allows only its own number of labels."""

    def allows(labels: int) -> bool:
        try:
            return replace(like, costs=np.zeros((1, labels), int)).table is not None
        except ModelError:
            return False

    allowed = [labels for labels in range(2, 7) if allows(labels)]
    allowed = allowed or [labels for labels in range(7, 65) if allows(labels)][:1]
    sizes = [(n, k) for n, k in _SIZES if k in allowed]
    if allowed and (len(allowed) == 1 or not sizes):
        sizes = [(n, allowed[0]) for n in range(1, 6) if allowed[0] ** n <= MOST_LABELINGS]
    if not sizes:
        raise ModelError("This distance must take from 2 to 64 labels for a trap to be sought.")
    return [(n, k) for n, k in sizes if n > 1 or not like.clique]


def push(trap: Trap, tries: int = TRIES, tell: Tell = lambda _: None) -> Trap:
    """A trap whose ratio is at least as high, by climbing from this one."""
    # Seeded by the trap, so that to push again tries other steps.
    rng, best = np.random.default_rng(trap.case.size), trap
    here = trap
    for _ in range(_STEPS_PER_RUN * tries):
        if not tries or best.ratio >= (best.guarantee or math.inf) - 1e-9:
            break
        tell(None)
        case = _nudged(here, rng)
        if case.costs.shape == here.case.costs.shape:
            # A run is dear, so a step is first judged as if the solver ended where it did before.
            gain = case.energy(here.labels) - here.ratio * case.best()[1]
            if gain < -1e-9 or (gain < 1e-9 and rng.random() < 0.8):
                continue
        tries -= 1
        # A model with more pixels must earn its place, since every later run pays for it.
        found = _still(case)
        if found and (found.ratio, -case.pixels) >= (here.ratio, -here.case.pixels):
            here, best = found, found if found.ratio > best.ratio else best

    def as_deep(case: Case) -> Trap | None:
        found = _still(case)
        return found if found and found.ratio >= best.ratio else None

    return best if best is trap else shrunk(best.case, best, as_deep, free=False)[1]


def _nudged(trap: Trap, rng: np.random.Generator) -> Case:
    """A few changes at once. Most cheapen the optimum, or raise the labels that it does not use."""
    case, edges, clique = trap.case, list(trap.case.edges), trap.case.clique
    costs, (pixels, labels) = case.costs.copy(), case.costs.shape
    best, ended = (np.arange(labels) == x[:, None] for x in (case.best()[0], trap.labels))
    top = max([costs.max(), clique, *(edge.weight for edge in edges)])

    def sometimes(share: float) -> bool:
        return bool(rng.random() < share)

    if sometimes(0.15) and 2 * top <= _LARGEST:  # room for finer steps
        costs, clique, top = 2 * costs, 2 * clique, 2 * top
        edges = [edge._replace(weight=2 * edge.weight) for edge in edges]
    if sometimes(0.3):
        edges = [e._replace(weight=_stepped(e.weight, rng)) if sometimes(0.5) else e for e in edges]
        clique = clique and _stepped(clique, rng)
    for part, sign in ((ended & ~best, 1), (~ended & ~best, 1), (best & ~ended, -1), (best, -1)):
        if sometimes(0.5):
            step = rng.integers(1, rng.choice([2, top // 2 + 2]))
            costs += sign * step * part * (rng.random(costs.shape) < rng.choice([0.4, 1]))
    if sometimes(0.15):  # at another place on the scale, the edges may charge differently
        a, b = rng.integers(labels, size=2)
        costs[:, [a, b]] = costs[:, [b, a]]
    if sometimes(0.15) and labels < 6 and (labels + 1) ** pixels <= MOST_LABELINGS:
        costs = np.insert(costs, rng.integers(1, labels), 2 * costs.max() + 1, axis=1)
    elif sometimes(0.05) and pixels < len(NAMES) and labels ** (pixels + 1) <= MOST_LABELINGS:
        twin = int(rng.integers(pixels))
        costs = np.vstack([costs, costs[twin]])
        edges += [e._replace(p=e.p + e.q - twin, q=pixels) for e in edges if twin in e[:2]]
    return replace(case, costs=costs.clip(0, max(_LARGEST, top)), edges=tuple(edges), clique=clique)


def _stepped(weight: int, rng: np.random.Generator) -> int:
    step = int(rng.choice([-1, 1]) * rng.integers(1, weight // 3 + 2))
    return min(max(weight + step, 1), max(_LARGEST, weight))
