"""What the player needs to look closely at a picture: its truth, scribbles and pixels' costs."""

import base64
import math
import zlib
from typing import NotRequired, TypedDict

import numpy as np

from mrfviz.explain.lens import first_axis
from mrfviz.explain.words import number
from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.tasks import volumes
from mrfviz.tasks.own import cheapest_picture
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.segmentation.scribbles import COLOURS, classes_of

UNKNOWN = 2**16 - 1
_BLOCK = 16
# An exported page holds every cost if there are at most this many.
_MOST_COSTS = 1_000_000
# Points with no photograph lie on a sheet of this length, and of at least this width.
_SHEET, _NARROWEST, _MARGIN = 1000, 300, 45
# More edges than this would hide the points.
_MOST_EDGES = 20_000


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


class Slices(TypedDict):
    """`voxels` holds the input's grey values, or its RGB. `axis` is sliced across at first."""

    voxels: Numbers
    axis: int
    axes: str
    spacing: list[float]


class Points(TypedDict):
    """Variables on a sheet of this height and width, where neighbours are about `gap` apart.

    `places` holds each x and y as float32, and `edges` each p and q as uint32, in plain base64.
    """

    sheet: list[int]
    gap: float
    places: str
    edges: str
    cheapest: Numbers


class Picture(TypedDict):
    """`values` spells what each label stands for, and `truth` holds the label nearest to it."""

    values: list[str]
    fills: bool
    note: str
    truth: NotRequired[Numbers]
    scribbles: NotRequired[Scribbles]
    volume: NotRequired[Slices]
    points: NotRequired[Points]


class Block(TypedDict):
    """The costs and the truth of a rectangle of pixels. A volume's slices go one under another."""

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
    if problem.label_meaning == "class":
        nearest[least > 0] = UNKNOWN  # a class that is not painted has no label, and no neighbour
    return nearest


def has_picture(problem: Problem) -> bool:
    """Whether the player draws it on a canvas: as a picture, as slices or as points."""
    return problem.drawn_as not in ("diagram", "profile")


def picture(problem: Problem, terms: Terms) -> Picture:
    shown: Picture = {
        "values": value_texts(problem),
        "fills": problem.fill is not None,
        "note": problem.note.replace(problem.lacks, "").strip(),
    }
    if problem.truth is not None:
        shown["truth"] = numbers(nearest_labels(problem))
    if problem.drawn_as == "points":
        shown["points"] = _points(problem, terms)
    if problem.drawn_as == "slices":
        shown["volume"] = _volume(problem)
    if problem.scribbles is not None and problem.image is not None:
        # A volume's greys follow its scribbles, so only its own values tell it from another.
        source = problem.image if problem.volume is None else problem.volume.values
        shown["scribbles"] = {
            **numbers(problem.scribbles),
            "photo": zlib.crc32(source.tobytes()),
            "classes": classes_of(problem.scribbles).tolist(),
            "colours": COLOURS.tolist(),
            "lacks": problem.lacks,
        }
    return shown


def _volume(problem: Problem) -> Slices:
    """Without an image, each voxel's cheapest label stands in for one."""
    voxels = problem.image
    if voxels is None or voxels.shape not in (problem.shape, (*problem.shape, 3)):
        voxels = cheapest_picture(problem.costs)
    spacing = np.ones(3)
    if (source := problem.volume) is not None:  # which may be larger than the problem
        spacing = np.multiply(source.spacing, source.values.shape[:3]) / problem.shape
    return {
        "voxels": numbers(volumes.shown(voxels)),
        "axis": first_axis(problem.shape),
        "axes": problem.axes,
        "spacing": spacing.tolist(),
    }


def on_sheet(problem: Problem) -> tuple[Array, list[int], float]:
    """The points' places on a sheet, its height and width, and how far apart they usually are."""
    assert problem.positions is not None
    if problem.image is not None:
        places, sheet = problem.positions + 0.5, np.array(problem.image.shape[1::-1])
    else:
        places = problem.positions - problem.positions.min(axis=0)
        places = places / (places.max() or 1) * (_SHEET - 2 * _MARGIN)
        sheet = np.maximum(places.max(axis=0).round() + 2 * _MARGIN, _NARROWEST)
        places += (sheet - places.max(axis=0)) / 2
    # The fourth nearest is about as far on a lattice as among points strewn at random.
    spots, rank = places @ np.array([1, 1j]), min(4, len(places) - 1)
    probes = spots[np.random.default_rng(0).integers(len(spots), size=40)]
    gap = np.median([np.partition(np.abs(spots - probe), rank)[rank] for probe in probes])
    return places, sheet[::-1].astype(int).tolist(), float(gap or _MARGIN)


def _points(problem: Problem, terms: Terms) -> Points:
    places, sheet, gap = on_sheet(problem)
    edges = np.column_stack([terms.edges.p, terms.edges.q])
    edges = edges[: len(edges) * (len(edges) <= _MOST_EDGES)]
    return {
        "sheet": sheet,
        "gap": gap,
        "places": base64.b64encode(places.astype("<f4").tobytes()).decode(),
        "edges": base64.b64encode(edges.astype("<u4").tobytes()).decode(),
        "cheapest": numbers(problem.costs.argmin(axis=-1)),
    }


def result(problem: Problem, labels: Array) -> Result | None:
    """The filled labeling, if the problem has a fill."""
    if problem.fill is None or not has_picture(problem):
        return None
    filled = problem.filled(labels)
    text = f"{np.mean(filled != labels):.1%} of pixels are filled in; see Labels"
    return {**numbers(filled), "text": text}


def block_around(problem: Problem, variable: int) -> Block:
    top, left = (at - at % _BLOCK for at in divmod(variable, problem.shape[-1]))
    return _block(problem, top, left, _BLOCK)


def whole_block(problem: Problem) -> Block | None:
    """Every pixel's costs, for a page that has no server to ask, if they are few enough."""
    if not has_picture(problem) or problem.costs.size > _MOST_COSTS:
        return None
    return _block(problem, 0, 0, math.prod(problem.shape))


def _block(problem: Problem, top: int, left: int, size: int) -> Block:
    part = np.s_[top : top + size, left : left + size]
    costs = problem.costs.reshape(-1, problem.shape[-1], problem.labels)[part]
    whole = costs.min() >= 0 and costs.max() <= UNKNOWN and (costs == costs.round()).all()
    kind = "f8" if not whole else "u1" if costs.max() < 256 else "u2"
    truth = None
    if problem.truth is not None:
        rows = problem.truth.reshape(math.prod(problem.shape[:-1]), problem.shape[-1], -1)
        truth = numbers(rows[part].round(2), "f8")
    return {
        "left": left,
        "top": top,
        "width": costs.shape[1],
        "height": costs.shape[0],
        "costs": numbers(costs, kind),
        "truth": truth,
    }
