"""A place in a run: the move, the phase and the lens, as a link or a lesson spells them."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np

from mrfviz.model.checks import Array, ModelError
from mrfviz.tasks.problem import Problem

_CUTLESS = ("search", "visit", "send")
PHASES = ("offer", "pre-edit", "build", "flow", "cut", "relabel", "post-edit", *_CUTLESS)
START, LAST, FOLLOW = 0, -1, -1
# The cells round the middle one of 3×3, clockwise from its right.
_RING = ((2, 1), (2, 2), (1, 2), (0, 2), (0, 1), (0, 0), (1, 0), (2, 0))

# A column and a row for each of a few variables, in ascending order.
Cells = dict[int, tuple[int, int]]


class Place(NamedTuple):
    """Moves and augmenting paths count from 1, as on the screen. No phase means the move's last."""

    move: int = START
    phase: str = ""
    path: int = 0
    lens: int = FOLLOW
    slices: str = ""  # the name of the axis that a volume is sliced across, if not the usual one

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
    if key == "slices":
        if text.lower() not in ("x", "y", "z"):
            raise ModelError("it must be x, y or z")
        return text.lower()
    if key == "phase":
        if text.lower() not in PHASES:
            raise ModelError(f"it must be one of {', '.join(PHASES)}")
        return text.lower()
    if key == "move" and text.lower() == "last":
        return LAST
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise ModelError("it must be a whole number from 1" + ", or last" * (key == "move"))
    return int(text)


def block_around(shape: tuple[int, ...], focus: int, axis: int = 0) -> Cells:
    """The 3×3 pixels around the focus, row by row. At a border they shift to stay inside.

    In a volume they lie in the focus's slice across `axis`.
    """
    index = map(int, np.unravel_index(focus, shape))
    spans = [
        range(first := max(0, min(at - 1, length - 3)), min(first + 3, length))
        if len(shape) == 2 or i != axis
        else range(at, at + 1)
        for i, (at, length) in enumerate(zip(index, shape, strict=True))
    ]
    block = np.ravel_multi_index(np.ix_(*spans), shape)
    rows = block if len(shape) == 2 else block.squeeze(axis)
    return {int(p): (x, y) for (y, x), p in np.ndenumerate(rows)}


def star_around(positions: Array, focus: int, neighbours: Array) -> Cells:
    """A point amid its nearest eight neighbours, which keep their order round it."""
    offsets = (positions[neighbours] - positions[focus]) @ np.array([1, 1j])
    nearest = np.argsort(np.abs(offsets), kind="stable")[: len(_RING)]
    circling = nearest[np.argsort(np.angle(offsets[nearest]), kind="stable")]
    turns = np.angle(offsets[circling]) / (2 * np.pi) * len(_RING)
    seatings = np.array(
        [
            np.roll(seats, first)
            for seats in combinations(range(len(_RING)), len(circling))
            for first in range(max(len(circling), 1))
        ],
        int,
    )
    astray = (seatings - turns + len(_RING) / 2) % len(_RING) - len(_RING) / 2
    seats = seatings[(astray**2).sum(axis=1).argmin()]
    cells = {int(q): _RING[seat] for q, seat in zip(neighbours[circling], seats, strict=True)}
    return dict(sorted({**cells, focus: (1, 1)}.items()))


def cell_names(cells: Cells) -> dict[int, str]:
    """As in a spreadsheet: A1 to C3."""
    return {p: f"{ascii_uppercase[x]}{y + 1}" for p, (x, y) in cells.items()}


def short_names(problem: Problem, pixels: Sequence[int]) -> dict[int, str]:
    """Names for a few pixels of a picture, as in a spreadsheet that holds only them."""
    if problem.positions is not None or len(problem.shape) != 2:
        return {} if problem.names else {p: f"v{p}" for p in pixels}
    cells = [divmod(p, problem.shape[1]) for p in pixels]
    rows, columns = (sorted(set(places)) for places in zip(*cells, strict=True))
    if len(columns) > len(ascii_uppercase):
        return {p: f"v{p}" for p in pixels}
    return cell_names(
        {p: (columns.index(x), rows.index(y)) for p, (y, x) in zip(pixels, cells, strict=True)}
    )


def variable(text: str, problem: Problem) -> int:
    """The variable with this name, this x,y or x,y,z, or this number."""
    size = math.prod(problem.shape)
    if text in problem.names:
        return problem.names.index(text)
    if re.fullmatch(r"\(?[0-9]{1,9}(, ?[0-9]{1,9}){1,2}\)?", text):
        given = dict(zip("xyz", map(int, text.strip("()").split(",")), strict=False))
        if len(given) == len(problem.shape):
            index = tuple(given[name] for name in problem.axes)
            if np.less(index, problem.shape).all():
                return int(np.ravel_multi_index(index, problem.shape))
    elif re.fullmatch(r"v?[0-9]{1,9}", text) and int(text.lstrip("v")) < size:
        return int(text.lstrip("v"))
    raise ModelError(
        f"it must name a pixel from {problem.name(0)} to {problem.name(size - 1)}, or give its "
        f"number from 0 to {size - 1}"
    )
