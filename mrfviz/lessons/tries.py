"""A stop's `[stops.try]` table, read and checked as far as can be without solving."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from mrfviz.lessons.fields import blamed, check_fields
from mrfviz.model.checks import ModelError, Number
from mrfviz.tasks.setups import read_settings

_MOST_VALUES = 16
_SHARED = {"kind": str, "ask": str, "answer": str}
STEPS = ("paint", "smooth", "zoom")
RELATIONS = {"<=": "at most", ">=": "at least", "<": "below", ">": "above", "=": "exactly"}


class _Kind(NamedTuple):
    fields: Mapping[str, type] = {}
    required: tuple[str, ...] = ()
    untyped: tuple[str, ...] = ()


KINDS = {
    "slider": _Kind(
        {"setting": str, "values": list, "with": dict, "says": str, "goal": str, "wrong": str},
        ("setting", "values"),
    ),
    "energy": _Kind(untyped=("goal", "changes")),
    "cut": _Kind({"labels": list}),
    "bound": _Kind(untyped=("goal",)),
    "height": _Kind({"ball": str}, ("ball", "goal"), ("goal",)),
    "scribble": _Kind({"step": str}),
    "flow": _Kind({"paths": list}),
    "table": _Kind(),
    "mixture": _Kind(),
}
# The kinds that are done in a panel of their own, and judged there.
ARGUMENTS = {"flow": "Residual graph", "table": "Edge table", "mixture": "Linear program"}


class Condition(NamedTuple):
    """A slider's goal. Each side is a number, a labeling, or a number from the run."""

    left: str
    relation: str
    right: str


@dataclass(frozen=True)
class Try:
    """What a stop asks its reader to do. docs/teaching.md says which kind takes which field."""

    kind: str
    ask: str
    hints: tuple[str, ...] = ()
    answer: str = ""
    # The energy, bound or height to reach. None stands for the optimum.
    goal: Number | None = None
    changes: int | None = None
    labels: tuple[int, ...] = ()
    ball: str = ""
    # The paths that are already pushed, each as the nodes between s and t.
    paths: tuple[str, ...] = ()
    step: str = STEPS[0]
    setting: str = ""
    # For each position of the slider, the settings that it changes.
    positions: tuple[Mapping[str, Any], ...] = ()
    condition: Condition | None = None
    says: str = ""
    wrong: str = ""


# What `predict = true` stands for.
PREDICTION = Try("cut", "Draw the cheapest cut: click or tap the nodes that should change sides.")


def read_try(given: Mapping[str, Any]) -> Try:
    name = given.get("kind")
    if not isinstance(name, str) or name not in KINDS:
        raise ModelError(f"field try.kind: it must be one of {', '.join(KINDS)}.")
    kind = KINDS[name]
    required, untyped = ("ask", *kind.required), ("hint", *kind.untyped)
    check_fields(given, {**_SHARED, **kind.fields}, required, untyped, "field try.")
    own = {key: value for key, value in given.items() if key in Try.__dataclass_fields__}
    hints = given.get("hint", [])
    own["hints"] = tuple(hints if isinstance(hints, list) else [hints])
    if not all(isinstance(hint, str) and hint.strip() for hint in own["hints"]):
        raise ModelError("field try.hint: it must be text in quotes, or a list of such texts.")
    if name == "slider":
        own |= {"goal": None, "positions": _positions(given), "condition": _condition(given)}
    elif own.get("goal") == "optimum" and name != "height":
        own["goal"] = None
    elif "goal" in own and not (type(own["goal"]) in (int, float) and math.isfinite(own["goal"])):
        also = "" if name == "height" else ', or "optimum"'
        raise ModelError(f"field try.goal: it must be a number{also}.")
    if "changes" in own and not (type(own["changes"]) is int and own["changes"] > 0):
        raise ModelError("field try.changes: it must be a whole number from 1.")
    own["labels"] = tuple(own.get("labels", ()))
    if not all(type(label) is int for label in own["labels"]):
        raise ModelError("field try.labels: it must be a label for each pixel, as in [0, 1, 1].")
    own["paths"] = tuple(own.get("paths", ()))
    if not all(isinstance(path, str) and path.strip() for path in own["paths"]):
        raise ModelError('field try.paths: list the nodes between s and t, as in ["p q", "p"].')
    if own.get("step", STEPS[0]) not in STEPS:
        raise ModelError(f"field try.step: it must be one of {', '.join(STEPS)}.")
    return Try(**own)


def _positions(given: Mapping[str, Any]) -> tuple[Mapping[str, Any], ...]:
    setting, values = given["setting"], given["values"]
    if not 2 <= len(values) <= _MOST_VALUES:
        raise ModelError(f"field try.values: list from 2 to {_MOST_VALUES} values.")
    positions: list[dict[str, Any]] = [{} for _ in values]
    for key, listed in [(setting, values), *given.get("with", {}).items()]:
        with blamed("field try." + ("values" if listed is values else "with")):
            if key in positions[0]:
                raise ModelError(f"{key} is the slider's own setting.")
            if not isinstance(listed, list) or len(listed) != len(values):
                raise ModelError(f"{key:.40} needs a list of {len(values)} values, as the slider.")
            for position, value in zip(positions, listed, strict=True):
                read, faults = read_settings({key: value})
                if faults:
                    raise ModelError(faults[0])
                position |= read
    if len({position[setting] for position in positions}) < len(positions):
        raise ModelError("field try.values: a value is listed twice.")
    return tuple(positions)


def _condition(given: Mapping[str, Any]) -> Condition | None:
    if "goal" not in given:
        for key in {"hint", "wrong", "answer"} & set(given):
            raise ModelError(f"field try.{key}: a slider with no goal is not checked. Add a goal.")
        return None
    spelled = given["goal"].replace("≤", "<=").replace("≥", ">=").replace("==", "=")
    parts = [part.strip(" {}") for part in re.split(f"({'|'.join(RELATIONS)})", spelled)]
    if len(parts) != 3 or not all(parts):
        raise ModelError(
            'field try.goal: it must compare two things, as in "final <= 17" or "final = optimum".'
        )
    return Condition(*parts)
