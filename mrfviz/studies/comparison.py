"""Two results, A and B: their pictures, their difference and their scores. See comparison.js."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypedDict

import numpy as np

from mrfviz.explain import pixels
from mrfviz.explain.words import number
from mrfviz.model.checks import Array, Number
from mrfviz.solvers.registry import SOLVERS
from mrfviz.studies import pictures
from mrfviz.studies.measures import ERRORS
from mrfviz.tasks import exports
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.parameters import PARAMETERS, SOLVER_KEYS
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.setups import Setup

# How red the smallest difference is.
_FAINTEST = 0.2
_OF_THE_SOLVER = {"solver", "init", "painted", "moves"}


class Solved(NamedTuple):
    """A run's result. `note` says why it ended early, if it did."""

    setup: Setup
    labels: Array
    energy: Number
    note: str = ""


class Side(TypedDict):
    """Pictures are data URLs. `labels` and `values` let a pointer read a pixel."""

    title: str
    hint: str
    picture: str
    errors: str
    score: str
    energy: str
    labels: pixels.Numbers | None
    values: list[str]


class Comparison(TypedDict):
    """`shape` is that of both pictures, or None if they are not pictures of one size."""

    sides: list[Side]
    shape: tuple[int, ...] | None
    meaning: str
    difference: str
    differing: str
    truth: str
    verdict: str


def comparison(a: Solved, b: Solved) -> Comparison:
    first, second = a.setup.problem, b.setup.problem
    alike = first.shape == second.shape
    shape = second.shape if alike and second.drawn_as == "picture" else None
    span = _common_span(first, second)
    difference, differing = _difference(a, b) if alike else ("", "A and B differ in size.")
    return {
        "sides": [_side(a, b.setup, span), _side(b, a.setup, span)],
        "shape": shape,
        "meaning": second.label_meaning,
        "difference": difference,
        "differing": differing,
        "truth": pictures.truth(second, span),
        "verdict": _verdict(a, b),
    }


def model_of(setup: Setup) -> Hashable:
    """Equal for two setups if only their way of solving differs."""
    settings = setup.settings
    drawn = "seed" in PROBLEMS[settings["problem"]].settings or settings.get("distance") == "random"
    loose = {*_OF_THE_SOLVER, *SOLVER_KEYS} - ({"seed"} if drawn else set())
    return Setup({k: value for k, value in settings.items() if k not in loose}, setup.files).key


def title(setup: Setup, other: Setup) -> str:
    """What sets this run apart from the other, or else its model and solver."""
    words = [file.name for slot, file in setup.files.items() if other.files.get(slot) != file]
    for key, value in setup.settings.items():
        said, otherwise = _words(key, setup.settings), _words(key, other.settings)
        usual = key not in other.settings and key not in exports.SYMBOLS
        if said and said != otherwise and not (usual and value == PARAMETERS[key].default):
            words.append(said)
    return ", ".join(words) or exports.summary(setup)


def _words(key: str, settings: Mapping[str, Any]) -> str:
    value, parameter = settings.get(key), PARAMETERS[key]
    if value is None or value == "":
        return ""
    if key in exports.SYMBOLS:
        return f"{exports.SYMBOLS[key]} = {value:g}"
    if key == "distance":
        return exports.model_title(settings)
    if key == "problem":
        return PROBLEMS[value].title
    if key == "solver":
        return SOLVERS[value].title if value in SOLVERS else "Automatic"
    if key == "strokes":
        return f"{value.count(':') // 2} strokes"
    text = str(value)
    return f"{parameter.label.lower()}: {text if len(text) <= 20 else text[:19] + '…'}"


def _common_span(first: Problem, second: Problem) -> tuple[float, float] | None:
    """One colour scale for both, so that a colour means the same on either side."""
    if first.values is None or second.values is None or first.scale != second.scale:
        return None
    if not all(isinstance(problem.palette, str) for problem in (first, second)):
        return None
    values = np.concatenate([first.values, second.values])
    return float(np.nanmin(values)), float(np.nanmax(values))


def _side(solved: Solved, other: Setup, span: tuple[float, float] | None) -> Side:
    problem = solved.setup.problem
    score, filled = problem.score and problem.score(solved.labels), problem.filled(solved.labels)
    return {
        "title": title(solved.setup, other),
        "hint": exports.summary(solved.setup),
        "picture": pictures.labeling(problem, solved.labels, span=span, whole=True),
        "errors": pictures.errors(problem, solved.labels, whole=True) if score else "",
        "score": score.text if score else "",
        "energy": f"energy {number(solved.energy)}{solved.note and f', {solved.note}'}",
        "labels": None if problem.image is None else pixels.numbers(filled),
        "values": pixels.value_texts(problem),
    }


def _difference(a: Solved, b: Solved) -> tuple[str, str]:
    problem, size = b.setup.problem, b.labels.size
    first, second = (
        side.setup.problem.decode(side.setup.problem.filled(side.labels)).reshape(size, -1)
        for side in (a, b)
    )
    if first.shape != second.shape:
        return "", "A's labels and B's stand for different things."
    hidden = np.isnan(first[:, 0]) != np.isnan(second[:, 0])
    apart = np.nan_to_num(np.linalg.norm(first - second, axis=1)).round(9)
    differs = hidden | (apart > 0)
    count = int(differs.sum())
    if problem.image is None:
        picture = pictures.labeling(problem, b.labels, np.where(differs, -1, b.labels.ravel()))
        return picture, f"{count:,} of {size:,} labels differ{'s' * (count == 1)}"
    text = f"{count:,} of {size:,} pixels differ{'s' * (count == 1)} ({count / size:.1%})"
    if problem.label_meaning != "class" and apart.any():
        text += f"\nby up to {number(round(float(apart.max()), 1))}"
        heat = np.where(
            hidden, 1, differs * (_FAINTEST + (1 - _FAINTEST) * apart / apart.max()) ** 2
        )
    else:
        heat = differs.astype(float)
    return pictures.heat(problem, b.labels, heat, whole=True), text


def _verdict(a: Solved, b: Solved) -> str:
    if (a.setup.settings, a.setup.files) == (b.setup.settings, b.setup.files):
        return "A is pinned. Change any setting, and B will follow."
    energies = "The models differ, so their energies cannot be compared."
    if model_of(a.setup) == model_of(b.setup):
        lower, saved = "B" if b.energy < a.energy else "A", abs(a.energy - b.energy)
        energies = f"The model is the same, and {lower}'s energy is lower by {number(saved)}."
        if a.energy == b.energy:
            energies = "The model is the same, and so is the energy."
    return f"{_closer(a, b)} {energies}".strip()


def _closer(a: Solved, b: Solved) -> str:
    """Which is closer to the truth, where both are scored against the same one."""
    first, second = a.setup.problem, b.setup.problem
    if first.score is None or second.score is None or first.truth is None or second.truth is None:
        return ""
    if not np.array_equal(first.truth, second.truth, equal_nan=True):
        return ""
    name, before = next(iter(first.score(a.labels).figures.items()))
    after, measure = second.score(b.labels).figures[name], ERRORS[name]
    if measure.text(before) == measure.text(after):
        return f"Both score {measure.text(after)}."
    best, worst = sorted((before, after), key=lambda value: measure.sign * value)
    closer = "A" if best == before else "B"
    return f"{closer} is closer to the truth: {measure.text(best)} against {measure.text(worst)}."
