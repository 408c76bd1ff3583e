"""Tasks that the reader does on the figure: beat an energy, draw a cut, or raise the bound.

Each is solved here first, so one that cannot be met is refused. The player fills the {fields} of
a sentence with the sums that the reader's hand has changed.
"""

import math
import sys
from collections.abc import Iterator
from itertools import combinations, pairwise, product
from typing import NotRequired, TypedDict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from mrfviz.explain import guesses
from mrfviz.explain.graph_view import SINK, SOURCE
from mrfviz.explain.words import counted, equation, listing, number
from mrfviz.lessons.facts import Moment
from mrfviz.lessons.tries import ARGUMENTS, Try
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.terms import Terms

_MOST_LABELINGS, _MOST_CUTS, _MOST_BALANCES = 20_000, 625, 200


class Target(TypedDict):
    """An energy or a bound to reach. `solution` holds labels, or balances by edge and label.

    An energy task also has the labels at the `start`, and their energy `before`.
    """

    goal: float
    solution: list
    changes: NotRequired[int | None]
    start: NotRequired[list[int]]
    before: NotRequired[float]
    words: dict[str, str]


class Cuts(TypedDict):
    """A cut is spelled as its `variables`' states. `faults` is "" for one that is right."""

    variables: list[int]
    start: str
    solution: list[int]
    minimum: bool
    faults: dict[str, str]
    words: dict[str, str]


class Argued(TypedDict):
    """A task that its `panel` judges. `paths` are pushed before the reader begins."""

    panel: str
    paths: list[list[int]]


def _spelled(labels: Array) -> str:
    return f"({', '.join(map(str, labels))})"


def _check_drawn(moment: Moment) -> None:
    if not moment.problem.names:
        raise ModelError("field try.kind: it needs a small problem, whose pixels are drawn singly.")


def argument_task(task: Try, moment: Moment) -> Argued:
    _check_drawn(moment)
    graph, paths = moment.frame["graph"], []
    if task.kind == "flow" and not moment.paths:
        raise ModelError("field try.kind: this move has no whole graph with a flow to push.")
    for spelled in task.paths:
        assert graph is not None
        try:
            paths.append([SOURCE, *map(moment.node, spelled.split()), SINK])
            for tail, head in pairwise(paths[-1]):
                moment.arc(tail, head)
        except (LookupError, ModelError) as error:
            raise ModelError(f"field try.paths: this graph has no path {spelled!r:.40}.") from error
    if task.kind == "table" and not len(moment.recording.terms.edges.p):
        raise ModelError("field try.kind: this model has no edge.")
    if task.kind == "mixture":
        solved = moment.program
        halves = np.isin(solved["shares"], (0, 0.5, 1)).all()
        if not halves or solved["optimum"] is None or solved["value"] > solved["optimum"] - 1e-9:
            raise ModelError(
                "field try.kind: the best mixture must be in halves, and beat every labeling."
            )
    return Argued(panel=ARGUMENTS[task.kind], paths=paths)


def energy_task(task: Try, moment: Moment) -> Target:
    _check_drawn(moment)
    model, now = moment.recording.terms.model, moment.energy
    if task.changes is not None:
        best = min(_near(moment.labels, model.label_count, task.changes), key=model.energy)
    elif moment.best and "labels" in moment.best:
        best = np.array(moment.best["labels"])
    else:
        raise ModelError("field try.kind: this problem is too large for its optimum to be found.")
    least = model.energy(best)
    goal = least if task.goal is None else task.goal
    limit = f" by changing {counted(task.changes, 'pixel')}" if task.changes else ""
    if goal < least:
        raise ModelError(
            f"field try.goal: the least that can be reached{limit} is {number(least)}."
        )
    if now.total <= goal:
        raise ModelError(f"field try.goal: the energy is {number(now.total)} already.")
    sums = (
        f"Its data cost is {{data}} (was {number(now.data)}), and its smoothness {{smoothness}} "
        f"(was {number(now.smoothness)})."
    )
    words = {
        "empty": "Nothing has changed yet. Give a pixel another label, then check.",
        "worse": f"Your energy is {{total}}, no lower than {number(now.total)}. {sums}",
        "short": f"Your {{total}} is lower, but the goal is {number(goal)}. {sums}",
        "many": f"You changed {{changed}} pixels, and may change only {task.changes}.",
        "right": f"Your energy is {{total}}, down from {number(now.total)}.",
        "shown": f"The labeling {_spelled(best)} has energy {number(least)}.",
        "hint": f"Try {moment.problem.name(int(np.argmax(best != moment.labels)))} first.",
    }
    return Target(
        goal=float(goal),
        solution=best.tolist(),
        changes=task.changes,
        start=moment.labels.tolist(),
        before=min(float(now.total), sys.float_info.max),  # JSON has no infinity
        words=words,
    )


def _near(labels: Array, count: int, changes: int) -> Iterator[Array]:
    """Every labeling that differs from `labels` at no more than `changes` pixels."""
    changes = min(changes, len(labels))
    if math.comb(len(labels), changes) * count**changes > _MOST_LABELINGS:
        raise ModelError("field try.changes: that allows too many labelings to check. Lower it.")
    for pixels in combinations(range(len(labels)), changes):
        for taken in product(range(count), repeat=changes):
            near = labels.astype(int)
            near[list(pixels)] = taken
            yield near


def cut_task(task: Try, moment: Moment) -> Cuts:
    """Any minimum cut is right; or with `labels`, any cut that stands for those labels."""
    lens, choices = moment.lens, moment.frame["choices"]
    if guesses.count_guesses(choices) > _MOST_CUTS:
        choices = guesses.choices(lens, lens.variables)
    if guesses.count_guesses(choices) > _MOST_CUTS:
        choices = []  # too many to judge in advance, so the reader can only ask for the answer
    cuts = {guess: guesses.guessed_cut(lens, guess) for guess in guesses.every_guess(choices)}
    least = min(float(arcs.sum()) for arcs, _ in cuts.values())
    faults, right = {}, []
    for guess, (arcs, labels) in cuts.items():
        states = [int(part.split(":")[1]) for part in guess.split(",") if part]
        fault = _unlike(task, moment, labels) if task.labels else _dearer(arcs, labels, least)
        faults[",".join(map(str, states))] = fault
        right += [(not np.array_equal(labels, lens.move.proposal), states, guess)] * (not fault)
    if not right:
        raise ModelError("field try.labels: no cut of this move's graph stands for them.")
    _, solution, guess = min(right)
    start = ",".join(str(choice["start"]) for choice in choices)
    if task.labels and not faults[start]:
        raise ModelError("field try.labels: the pixels hold them already.")
    arcs, labels = cuts[guess]
    moved = [lens.name(int(p)) for p in np.flatnonzero(labels != lens.before)]
    who = listing(moved) if 0 < len(moved) <= 4 else counted(len(moved), "pixel")
    which = "The cut for these labels" if task.labels else "The minimum cut"
    words = {
        "empty": "This is still the cut that you were given. Move a node across it, then check.",
        "over": "The answer is on the screen. Start again to draw a cut of your own.",
        "right": f"It costs {_sum(arcs)}."
        if task.labels
        else f"No cut costs less than {number(least)}.",
        "shown": f"{which} costs {_sum(arcs)}, and moves {who if moved else 'nothing'}.",
        "hint": f"Look at {moved[0]}." if moved else "The best move may be to change nothing.",
    }
    variables = [choice["variable"] for choice in choices]
    return Cuts(
        variables=variables,
        start=start,
        solution=solution,
        minimum=not task.labels,
        faults=faults,
        words=words,
    )


def _sum(arcs: Array) -> str:
    return equation(arcs, arcs.sum()) if 1 < len(arcs) <= 7 else number(arcs.sum())


def _dearer(arcs: Array, labels: Array, least: float) -> str:
    cost = float(arcs.sum())
    if math.isclose(cost, least, abs_tol=1e-9):
        return ""
    if math.isinf(cost):
        return "Your cut crosses an infinite arc, so this move forbids it."
    named = f" stands for {_spelled(labels)}, and" if len(labels) <= 8 else ""
    return f"Your cut{named} costs {_sum(arcs)}. Another costs {number(cost - least)} less."


def _unlike(task: Try, moment: Moment, labels: Array) -> str:
    if len(task.labels) != len(labels):
        raise ModelError(f"field try.labels: list {len(labels)}, one for each pixel.")
    for p in np.flatnonzero(labels != task.labels).tolist():
        name = moment.problem.name(p)
        return f"Your cut gives {name} label {labels[p]}, and it should have {task.labels[p]}."
    return ""


def bound_task(task: Try, moment: Moment) -> Target:
    """The balances start at 0 and move by whole steps, so the answer is an integer program's."""
    _check_drawn(moment)
    terms = moment.recording.terms
    if terms.clique_groups or not terms.model.is_integer or not len(terms.edges.p):
        raise ModelError("field try.kind: a bound task needs edges, whole costs and no cliques.")
    if len(terms.edges.p) * terms.labels > _MOST_BALANCES:
        raise ModelError(f"field try.kind: edges × labels may be {_MOST_BALANCES} at most.")
    zeros = np.zeros((len(terms.edges.p), terms.labels))
    start, best = bound_of(terms, zeros), balances_for(terms, None)
    highest = bound_of(terms, best)
    if task.goal is None and moment.best is None:
        raise ModelError("field try.goal: the optimum cannot be found here. Give a number.")
    goal = moment.best["value"] if task.goal is None and moment.best else task.goal or 0
    if goal > highest:
        raise ModelError(
            f"field try.goal: whole balances raise the bound to {number(highest)} at most, "
            f"short of {number(goal)}."
        )
    if goal <= start:
        raise ModelError(f"field try.goal: the bound is {number(start)} before any ball is moved.")
    solution = balances_for(terms, goal)
    short = f"Your bound is {{total}}, and the goal is {number(goal)}."
    words = {
        "empty": "No ball has moved yet. Drag one up or down, then check.",
        "short": f"{short} It rises only when the lowest balls gain more than they lose.",
        "overloaded": f"{short} The lowest balls add up to {{lowest}}, but the edge from {{p}} to "
        "{q} would carry {load} for labels {a} and {b}, where it costs {cost}. The excess is "
        "taken off.",
        "right": "Your bound is {total}: no labeling has less energy.",
        "shown": f"These balances give a bound of {number(bound_of(terms, solution))}.",
        "hint": "Raise a pole's lowest ball whose partner has room to sink.",
    }
    return Target(goal=float(goal), solution=solution.tolist(), words=words)


def bound_of(terms: Terms, y: Array) -> float:
    """The certificate for the balances y[e, a] = y_pq(a)."""
    edges, heights = terms.edges, terms.costs.copy()
    np.add.at(heights, edges.p, y)
    np.subtract.at(heights, edges.q, y)
    slack = edges.weight[:, None, None] * edges.tables[edges.group] - y[:, :, None] + y[:, None, :]
    return float(terms.offset + heights.min(axis=1).sum() + slack.min(axis=(1, 2)).sum())


def balances_for(terms: Terms, goal: float | None) -> Array:
    """Whole balances with the highest bound; or those that reach `goal` with the least dragging.

    The unknowns are each balance's rise and fall, each pole's lowest height, and each edge's least
    cost − load.
    """
    edges, count, poles = terms.edges, terms.labels, terms.variables
    size = len(edges.p) * count
    rows = lil_array((poles * count + size * count, 2 * size + poles + len(edges.p)))
    tables = edges.weight[:, None, None] * edges.tables[edges.group]
    for p, a in np.ndindex(poles, count):
        rows[p * count + a, 2 * size + p] = 1
    for e, a in np.ndindex(len(edges.p), count):
        rows[edges.p[e] * count + a, e * count + a] -= 1
        rows[edges.q[e] * count + a, e * count + a] += 1
        for b in range(count):
            row = poles * count + (e * count + a) * count + b
            rows[row, 2 * size + poles + e] = 1
            rows[row, e * count + a] += 1
            rows[row, e * count + b] -= 1
    rows[:, size : 2 * size] = -rows[:, :size]
    rules = [LinearConstraint(rows, ub=np.concatenate([terms.costs.ravel(), tables.ravel()]))]
    whole = np.arange(rows.shape[1]) < 2 * size
    objective = -1.0 * ~whole
    if goal is not None:
        rules.append(LinearConstraint(1.0 * ~whole, lb=goal - terms.offset))
        objective = 1.0 * whole
        objective[2 * size + poles :] = -size  # an answer with no overloaded edge is plainer
    bounds = Bounds(np.where(whole, 0, -np.inf), np.inf)
    found = milp(
        objective, constraints=rules, integrality=whole, bounds=bounds, options={"time_limit": 20}
    )
    if not found.success:
        raise ModelError("field try.kind: no answer was found in time. Use a smaller problem.")
    return (found.x[:size] - found.x[size : 2 * size]).round().reshape(-1, count) + 0.0
