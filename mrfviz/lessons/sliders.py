"""A slider over one setting, with a run solved in advance for each of its values."""

import operator
import re
from collections.abc import Mapping
from typing import Any, TypedDict

from mrfviz.explain.words import number
from mrfviz.lessons.fields import blamed
from mrfviz.lessons.figures import Figure, figure
from mrfviz.lessons.markup import Tree, element
from mrfviz.lessons.reading import Stop
from mrfviz.lessons.runs import View
from mrfviz.lessons.tries import RELATIONS, Condition, Try
from mrfviz.model.checks import ModelError
from mrfviz.tasks.parameters import PARAMETERS

_COMPARE = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_SYMBOLS = {"weight": "ω", "clique-weight": "ωc", "interval": "L", "lam": "λ", "kappa": "κ"}


class Position(TypedDict):
    """One value of a slider. Under a goal, `fault` is empty exactly where the goal is met."""

    value: str
    figure: Figure
    says: list[Tree]
    fault: list[Tree]
    answer: list[Tree]


class Slider(TypedDict):
    """`start` and `solution` are positions. A slider with no goal has no solution."""

    symbol: str
    positions: list[Position]
    start: int
    solution: int | None


def slider(stop: Stop, task: Try, view: View) -> Slider:
    settings, symbol = view.run.setup.settings, _symbol(task.setting)
    for key in task.positions[0]:
        if key not in settings:
            field = "setting" if key == task.setting else "with"
            known = ", ".join(settings)
            raise ModelError(f"field try.{field}: this run does not use {key}. It has: {known}.")
    own = {key: settings[key] for key in task.positions[0]}
    if own not in task.positions:
        spelled = ", ".join(f"{key} = {value}" for key, value in own.items())
        if None in own.values():
            raise ModelError(f"field try.values: set {task.setting} in the run, to start from.")
        raise ModelError(f"field try.values: they must include the run's own, {spelled}.")
    start, positions = task.positions.index(own), []
    for changes in task.positions:
        value = changes[task.setting]
        with blamed(f"field try.values: with {task.setting} = {value}"):
            run = view.run if changes == own else view.runs.solve(stop.run, changes)
            there = view.runs.view(run, stop.place)
        positions.append(_position(stop, task, there, changes))
    if task.condition is None:
        return Slider(symbol=symbol, positions=positions, start=start, solution=None)
    right = [i for i, position in enumerate(positions) if not position["fault"]]
    if not right:
        raise ModelError("field try.goal: none of the slider's values meets it.")
    if start in right:
        raise ModelError("field try.goal: it is met before the slider is moved.")
    solution = min(right, key=lambda i: abs(i - start))
    return Slider(symbol=symbol, positions=positions, start=start, solution=solution)


def _symbol(setting: str) -> str:
    return _SYMBOLS.get(setting, setting if len(setting) < 2 else PARAMETERS[setting].label)


def _position(stop: Stop, task: Try, view: View, changes: Mapping[str, Any]) -> Position:
    value = changes[task.setting]
    text = str(value).lower() if isinstance(value, str | bool) else number(value)
    named, fault, answer = f"{_symbol(task.setting)} = {text}", [], []
    if task.condition is not None:
        with blamed("field try.goal"):
            met, found, wanted = _judge(task.condition, view)
        if met:
            answer = view.written("try.answer", task.answer) or [element("p", f"{named} does it.")]
        else:
            usual = f"With {named} it is {found}, and it should be {wanted}."
            fault = view.written("try.wrong", task.wrong) or [element("p", usual)]
    says = view.written("try.says", task.says)
    return Position(value=text, figure=figure(stop, view), says=says, fault=fault, answer=answer)


def _judge(condition: Condition, view: View) -> tuple[bool, str, str]:
    """Whether it holds of the numbers as they are shown; what was found; and what was wanted."""
    left, relation, right = condition
    texts = [side if re.match(r"[-−(.\d]", side) else view.fact(side) for side in (left, right)]
    a, b = map(_value, texts)
    wanted = f"{RELATIONS[relation]} {texts[1]}"
    if relation == "=":
        return a == b, texts[0], wanted
    if isinstance(a, str) or isinstance(b, str):
        raise ModelError(f"{relation} needs two numbers, but it has {texts[0]} and {texts[1]}.")
    return _COMPARE[relation](a, b), texts[0], wanted


def _value(text: str) -> float | str:
    try:
        return float(text.replace(",", "").replace("−", "-").replace("∞", "inf"))
    except ValueError:
        return "".join(text.split())
