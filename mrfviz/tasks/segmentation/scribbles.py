"""Scribbles: the class that a user has given each pixel, or 0, and strokes that fit in a URL.

A stroke is `class:radius:x.y.x.y…`, a line through those points, and strokes are joined by commas.
Lengths are in thousandths of the picture's longer side, so a stroke suits the picture at any size.
Class 0 erases, and `none` paints nothing. In a volume a stroke ends in its slice, as in `@i500`.
"""

import itertools
import re

import numpy as np

from mrfviz.model.checks import Array, ModelError
from mrfviz.tasks.strokes import on_slice

# Okabe and Ito's colours, which colour-blind viewers can tell apart, and white.
COLOURS = np.array(
    [
        (0, 114, 178),
        (240, 228, 66),
        (0, 158, 115),
        (204, 121, 167),
        (86, 180, 233),
        (213, 94, 0),
        (230, 159, 0),
        (255, 255, 255),
    ],
    np.uint8,
)
MAX_CLASSES = 64
NO_STROKES = "none"
_STROKE = re.compile(r"([0-8]):(\d{1,3}):(\d{1,4}\.\d{1,4}(?:\.\d{1,4}\.\d{1,4})*)", re.ASCII)
_MAX_POINTS = 20_000
# Half a pixel's diagonal: a thinner line could slip between the pixels' centres.
_THINNEST = 0.71


def with_strokes(scribbles: Array, strokes: str) -> Array:
    """A copy of `scribbles`, with the strokes painted over it in order."""
    if strokes.count(".") > 2 * _MAX_POINTS:
        raise ModelError(f"The strokes have over {_MAX_POINTS:,} points. Undo some, or use a file.")
    canvas = scribbles.copy()
    for stroke in (item.strip() for item in strokes.split(",")):
        if stroke in ("", NO_STROKES):
            continue
        plane, line = on_slice(canvas, stroke)
        unit = max(plane.shape) / 1000
        if not (match := _STROKE.fullmatch(line)):
            raise ModelError(
                f"The stroke {stroke[:30]!r} must look like 2:10:250.300.400.320: a class from 1 "
                "to 8, a radius, and x.y for each point, in thousandths of the longer side."
            )
        # As (row, column), where a pixel's centre is at whole numbers.
        points = np.array(match[3].split("."), float).reshape(-1, 2)[:, ::-1] * unit - 0.5
        radius = max(int(match[2]) * unit, _THINNEST)
        for start, end in itertools.pairwise([points[0], *points]):
            _paint_line(plane, start, end, radius, int(match[1]))
    return canvas


def _paint_line(canvas: Array, start: Array, end: Array, radius: float, value: int) -> None:
    top, left = np.maximum(np.minimum(start, end) - radius, 0).astype(int)
    bottom, right = (np.maximum(start, end) + radius + 1).astype(int)
    box = canvas[top:bottom, left:right]
    y, x = np.arange(len(box))[:, None], np.arange(box.shape[1])
    y, x, (down, across) = y + (top - start[0]), x + (left - start[1]), end - start
    along = ((y * down + x * across) / max(down**2 + across**2, 1e-9)).clip(0, 1)
    box[(y - along * down) ** 2 + (x - along * across) ** 2 <= radius**2] = value


def class_numbers(values: Array, what: str) -> Array:
    """Check that each value is 0 or a class."""
    if not (whole := (values >= 0) & (values < 2**16) & (values == np.round(values))).all():
        raise ModelError(
            f"{what} hold {values[~whole][0]:g}. Use 0 for no stroke, and 1, 2, … for the classes."
        )
    numbers = values.astype(np.int64)
    if (found := len(classes_of(numbers))) > MAX_CLASSES:
        raise ModelError(f"{what} hold {found} classes, over the limit of {MAX_CLASSES}.")
    return numbers


def classes_of(scribbles: Array) -> Array:
    """The classes that have been painted, in order."""
    return np.flatnonzero(np.bincount(scribbles.ravel())[1:]) + 1


def fitted(scribbles: Array, shape: tuple[int, ...]) -> Array:
    """The scribbles on a smaller picture. Every painted pixel counts, so thin strokes survive."""
    if scribbles.shape == shape:
        return scribbles
    small, painted = np.zeros(shape, np.int64), np.nonzero(scribbles)
    sizes = zip(painted, shape, scribbles.shape, strict=True)
    small[tuple(at * new // old for at, new, old in sizes)] = scribbles[painted]
    return small
