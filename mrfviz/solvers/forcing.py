"""Forcing a variable to a label, and finding what follows it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mrfviz.model.checks import Array, ModelError, indices
from mrfviz.model.model import Model
from mrfviz.model.parts import held, part_of
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact.elimination import eliminate, elimination_order
from mrfviz.solvers.exact.solver import quick_method
from mrfviz.solvers.recording import Recording
from mrfviz.solvers.registry import make_plan

# A model of up to this many variables is solved again whole. In a larger one, the free region
# begins this many steps around the variable, and doubles until the change stays inside it.
WHOLE, _FIRST_REACH = 64, 8
_MOVERS = ("pd3a", "range-expansion", "expansion", "icm")


def read_forced(model: Model, given: Any) -> dict[int, int]:
    """Check {variable: label}, where a variable is a number or an index into the labels."""
    if not isinstance(given, Mapping):
        raise ModelError("Give the labels to force as {variable: label}, as in {4: 2}.")
    forced: dict[int, int] = {}
    for key, value in given.items():
        at, label = indices(key, "the variables to force"), indices(value, "the labels to force")
        limits = model.shape if at.ndim else model.variable_count
        if at.shape != np.shape(limits) or ((at < 0) | (at >= limits)).any():
            raise ModelError(
                f"There is no variable {key!r}. Use 0 to {model.variable_count - 1}, or an index "
                f"into the shape {model.shape}."
            )
        if label.ndim or not 0 <= label < model.label_count:
            raise ModelError(f"There is no label {value!r}. Use 0 to {model.label_count - 1}.")
        p = int(np.ravel_multi_index(tuple(at), model.shape) if at.ndim else at)
        if math.isinf(model.costs.reshape(-1, model.label_count)[p, label]):
            raise ModelError(f"The costs forbid label {value} at variable {key!r}.")
        if forced.setdefault(p, int(label)) != label:
            raise ModelError(f"Variable {key!r} is forced to two labels. Give it one.")
    return forced


def following(terms: Terms, labels: Array, forced: Mapping[int, int]) -> tuple[Array, bool]:
    """A good labeling with these labels forced, and whether it is known to be the best."""
    result = labels.copy()
    result[list(forced)] = list(forced.values())
    fixed = np.zeros(terms.variables, bool)
    fixed[list(forced)] = True
    if terms.variables <= WHOLE:
        return _solved(held(terms.model, fixed, result), result)

    def own(found: Array) -> Array:
        """What changed apart from the forced variables is a gain that the run had missed."""
        if terms.label_groups:
            return found
        return np.where(_grown(terms, fixed, terms.variables, found != labels), found, labels)

    # A large region may gain only by following as a whole, which no window would show.
    whole, offers = Terms(held(terms.model, fixed, result)), sorted(set(forced.values()))
    result = own(_moved(whole, result, order=offers, max_sweeps=1)) if offers else result
    free, reach = fixed | (result != labels), _FIRST_REACH
    while free.any():
        inner = _grown(terms, free, reach - 1)
        free = _grown(terms, inner, 1)
        model, kept = part_of(terms, _grown(terms, free, 1), result)
        result[kept] = _solved(held(model, (fixed | ~free)[kept], result[kept]), result[kept])[0]
        result, reach = own(result), 2 * reach
        if not (result != labels)[free & ~inner].any():
            break
    return result, False


def _grown(terms: Terms, chosen: Array, steps: int, within: Array | None = None) -> Array:
    """Add, this many times, all variables that share a term with a chosen one."""
    chosen, fresh = chosen.copy(), np.flatnonzero(chosen)
    for _ in range(steps):
        near = np.unique(terms.neighbours(fresh))
        fresh = near[~chosen[near] & (True if within is None else within[near])]
        if not len(fresh):
            break
        chosen[fresh] = True
    return chosen


def _solved(model: Model, start: Array) -> tuple[Array, bool]:
    terms, exact = Terms(model), None
    if terms.variables <= WHOLE and (method := quick_method(terms)):
        exact = method.solve(terms)
    elif terms.variables <= WHOLE and (order := elimination_order(terms, 10**8)) is not None:
        exact = eliminate(terms, order)
    found = exact if exact is not None else _moved(terms, start)
    # Among equals, keep what there was.
    better = model.energy_parts(found).total < model.energy_parts(start).total
    return found if better else start, exact is not None


def _moved(terms: Terms, start: Array, **options: Any) -> Array:
    """Moves start from the labeling that there is, so they go no further than they must."""
    for name in _MOVERS:
        try:
            recording = Recording(make_plan(terms, name, options), start.copy(), bound=False)
        except ModelError:
            continue
        recording.play()
        return recording.labels(recording.best)
    return start
