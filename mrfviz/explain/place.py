"""A place in a run: the move, the phase and the lens, as a link or a lesson spells them."""

import math
import re
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any, NamedTuple

from mrfviz.model.checks import ModelError
from mrfviz.tasks.problem import Problem

_CUTLESS = ("search", "visit", "send")
PHASES = ("offer", "pre-edit", "build", "flow", "cut", "relabel", "post-edit", *_CUTLESS)
START, LAST, FOLLOW = 0, -1, -1


class Place(NamedTuple):
    """Moves and augmenting paths count from 1, as on the screen. No phase means the move's last."""

    move: int = START
    phase: str = ""
    path: int = 0
    lens: int = FOLLOW

    def spelled(self) -> dict[str, str]:
        """What `read_place` reads back."""
        given = {k: v for k, v in self._asdict().items() if v != self._field_defaults[k]}
        return {k: "last" if (k, v) == ("move", LAST) else str(v) for k, v in given.items()}


def read_place(given: Mapping[str, Any], problem: Problem) -> tuple[Place, dict[str, str]]:
    """The parts that can be read, and by key a sentence on each that cannot."""
    values, faults = {}, {}
    for key in filter(given.__contains__, Place._fields):
        text = str(given[key]).strip()
        try:
            values[key] = _read(key, text, problem)
        except ModelError as error:
            faults[key] = f"{key} cannot be {text[:40]!r}: {error}."
    if "path" in values:
        values["phase"] = "flow"
    if "phase" in values and not values.get("move"):
        values["move"] = 1
    return Place(**values), faults


def _read(key: str, text: str, problem: Problem) -> Any:
    if key == "lens":
        return variable(text, problem)
    if key == "phase":
        if text.lower() not in PHASES:
            raise ModelError(f"it must be one of {', '.join(PHASES)}")
        return text.lower()
    if key == "move" and text.lower() == "last":
        return LAST
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise ModelError("it must be a whole number from 1" + ", or last" * (key == "move"))
    return int(text)


def block_around(problem: Problem, focus: int) -> list[int]:
    """The 3×3 pixels around the focus, row by row. At a border they shift to stay inside."""
    rows, columns = (
        range(first := max(0, min(at - 1, length - 3)), min(first + 3, length))
        for at, length in zip(divmod(focus, problem.shape[1]), problem.shape, strict=True)
    )
    return [y * problem.shape[1] + x for y in rows for x in columns]


def short_names(problem: Problem, pixels: Sequence[int]) -> dict[int, str]:
    """Names for a few pixels of a picture, as in a spreadsheet that holds only them: A1 to C3."""
    if problem.names or len(problem.shape) != 2:
        return {}
    cells = [divmod(p, problem.shape[1]) for p in pixels]
    rows, columns = (sorted(set(places)) for places in zip(*cells, strict=True))
    if len(columns) > len(ascii_uppercase):
        return {p: f"v{p}" for p in pixels}
    return {
        p: f"{ascii_uppercase[columns.index(x)]}{rows.index(y) + 1}"
        for p, (y, x) in zip(pixels, cells, strict=True)
    }


def variable(text: str, problem: Problem) -> int:
    """The variable with this name, this x,y or this number."""
    size = math.prod(problem.shape)
    if text in problem.names:
        return problem.names.index(text)
    if match := re.fullmatch(r"\(?([0-9]{1,9}), ?([0-9]{1,9})\)?", text):
        x, y = map(int, match.groups())
        if len(problem.shape) == 2 and y < problem.shape[0] and x < problem.shape[1]:
            return y * problem.shape[1] + x
    elif re.fullmatch(r"v?[0-9]{1,9}", text) and int(text.lstrip("v")) < size:
        return int(text.lstrip("v"))
    raise ModelError(
        f"it must name a pixel from {problem.name(0)} to {problem.name(size - 1)}, or give its "
        f"number from 0 to {size - 1}"
    )
