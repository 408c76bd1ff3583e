"""What the player needs to look closely at a picture: its truth, scribbles and pixels' costs."""

import base64
import zlib
from typing import NotRequired, TypedDict

import numpy as np

from mrfviz.explain.words import number
from mrfviz.model.checks import Array
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.segmentation.scribbles import COLOURS, classes_of

UNKNOWN = 2**16 - 1
_BLOCK = 16
# An exported page holds every cost if there are at most this many.
_MOST_COSTS = 1_000_000


class Numbers(TypedDict):
    """A deflated little-endian array, in base64. `type` is NumPy's name for its items."""

    packed: str
    type: str


class Scribbles(Numbers):
    """Each pixel's class. `photo` changes only when the photograph does."""

    photo: int
    classes: list[int]
    colours: list[list[int]]
    lacks: str


class Picture(TypedDict):
    """`values` spells what each label stands for, and `truth` holds the label nearest to it."""

    values: list[str]
    fills: bool
    note: str
    truth: NotRequired[Numbers]
    scribbles: NotRequired[Scribbles]


class Block(TypedDict):
    """The costs and the truth of a rectangle of pixels."""

    left: int
    top: int
    width: int
    height: int
    costs: Numbers
    truth: Numbers | None


class Result(Numbers):
    """A labeling after its fill, and a caption that says how much that changed."""

    text: str


def numbers(values: Array, kind: str = "u2") -> Numbers:
    data = zlib.compress(values.astype(f"<{kind}").tobytes(), 1)
    return {"packed": base64.b64encode(data).decode(), "type": kind}


def label_values(problem: Problem) -> Array:
    """What each label stands for."""
    return np.arange(problem.labels) if problem.values is None else problem.values


def value_texts(problem: Problem) -> list[str]:
    if problem.vectors is not None:
        return [f"({number(round(u, 2))}, {number(round(v, 2))})" for u, v in problem.vectors]
    return ["hidden" if np.isnan(v) else number(round(v, 1)) for v in label_values(problem)]


def nearest_labels(problem: Problem) -> Array:
    """The label that is closest to each variable's truth, or `UNKNOWN`."""
    assert problem.truth is not None
    values = label_values(problem).reshape(problem.labels, -1)
    truth = problem.truth.reshape(-1, values.shape[1])
    nearest, least = np.full(len(truth), UNKNOWN), np.full(len(truth), np.inf)
    for label, value in enumerate(values):
        apart = ((truth - value) ** 2).sum(axis=1)
        closer = apart < least
        nearest[closer], least[closer] = label, apart[closer]
    if problem.scribbles is not None:
        nearest[least > 0] = UNKNOWN  # a class that is not painted has no label, and no neighbour
    return nearest


def picture(problem: Problem) -> Picture:
    assert problem.image is not None
    shown: Picture = {
        "values": value_texts(problem),
        "fills": problem.fill is not None,
        "note": problem.note.replace(problem.lacks, "").strip(),
    }
    if problem.truth is not None:
        shown["truth"] = numbers(nearest_labels(problem))
    if problem.scribbles is not None:
        shown["scribbles"] = {
            **numbers(problem.scribbles),
            "photo": zlib.crc32(problem.image.tobytes()),
            "classes": classes_of(problem.scribbles).tolist(),
            "colours": COLOURS.tolist(),
            "lacks": problem.lacks,
        }
    return shown


def result(problem: Problem, labels: Array) -> Result | None:
    """The filled labeling, if the problem has a fill."""
    if problem.fill is None or problem.image is None:
        return None
    filled = problem.filled(labels)
    text = f"{np.mean(filled != labels):.1%} of pixels are filled in; see Labels"
    return {**numbers(filled), "text": text}


def block_around(problem: Problem, variable: int) -> Block:
    top, left = (at - at % _BLOCK for at in divmod(variable, problem.shape[1]))
    return _block(problem, top, left, _BLOCK)


def whole_block(problem: Problem) -> Block | None:
    """Every pixel's costs, for a page that has no server to ask, if they are few enough."""
    if problem.image is None or problem.costs.size > _MOST_COSTS:
        return None
    return _block(problem, 0, 0, max(problem.shape))


def _block(problem: Problem, top: int, left: int, size: int) -> Block:
    part = np.s_[top : top + size, left : left + size]
    costs = problem.costs[part]
    whole = costs.min() >= 0 and costs.max() <= UNKNOWN and (costs == costs.round()).all()
    kind = "f8" if not whole else "u1" if costs.max() < 256 else "u2"
    truth = None if problem.truth is None else numbers(problem.truth[part].round(2), "f8")
    return {
        "left": left,
        "top": top,
        "width": costs.shape[1],
        "height": costs.shape[0],
        "costs": numbers(costs, kind),
        "truth": truth,
    }
