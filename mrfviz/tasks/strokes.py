"""Painting, as text that fits in a URL.

A stroke is `label:radius:variable.variable.…`, and strokes are joined by commas. On an image each
variable is the centre of a disc. So it is in a volume, if the stroke ends in `@i`, `@j` or `@k`:
the first, second or third axis, which the disc lies across. Elsewhere the radius is ignored.
"""

import math
import re

import numpy as np

from mrfviz.model.checks import Array, ModelError

_STROKE = re.compile(r"(\d{1,4}):(\d{1,3}):(\d{1,9}(?:\.\d{1,9})*)(?:@([ijk]))?", re.ASCII)
_SLICE = re.compile(r"(.*)@([ijk])(\d{1,3}(?:\.\d)?)", re.ASCII)
_AXES = "ijk"


def painted(strokes: str, shape: tuple[int, ...]) -> Array:
    """The label painted on each variable, or −1."""
    canvas = np.full(shape, -1)
    for stroke in filter(None, strokes.split(",")):
        if not (match := _STROKE.fullmatch(stroke)):
            raise ModelError("Painted strokes must look like 3:2:120.121.")
        label, radius = int(match[1]), int(match[2])
        for variable in filter(lambda p: p < math.prod(shape), map(int, match[3].split("."))):
            canvas.flat[variable] = label
            plane, centre = canvas, list(np.unravel_index(variable, shape))
            if len(shape) == 3 and match[4]:
                axis = _AXES.index(match[4])
                plane = np.moveaxis(canvas, axis, 0)[centre.pop(axis)]
            if plane.ndim == 2 and radius:
                y, x = np.indices(plane.shape, sparse=True)
                plane[(y - centre[0]) ** 2 + (x - centre[1]) ** 2 <= radius**2] = label
    return canvas


def on_slice(canvas: Array, scribble: str) -> tuple[Array, str]:
    """A view of the picture that a scribble lies on, and the scribble without its slice.

    In a volume it ends in an axis and how many thousandths along that it lies, as in `@i500`.
    """
    if canvas.ndim == 2:
        return canvas, scribble
    if not (match := _SLICE.fullmatch(scribble)):
        raise ModelError(
            f"The stroke {scribble[:30]!r} must name its slice of the volume, by ending as in "
            "@i500: an axis, and how many thousandths along it the slice lies."
        )
    slices = np.moveaxis(canvas, _AXES.index(match[2]), 0)
    return slices[int(float(match[3]) * len(slices) / 1000)], match[1]


def moved(strokes: str, shape: tuple[int, ...], larger: tuple[int, ...]) -> str:
    """The same strokes on a larger copy of the image or volume."""
    zoom, items = larger[1] / shape[1], []
    for match in filter(None, map(_STROKE.fullmatch, strokes.split(","))):
        variables = np.array(match[3].split("."), int)
        cells = np.unravel_index(variables[variables < math.prod(shape)], shape)
        index = tuple(
            ((at + 0.5) * n / m).astype(int) for at, m, n in zip(cells, shape, larger, strict=True)
        )
        if index[0].size:
            radius = min(math.ceil((int(match[2]) + 0.5) * zoom), 999)
            centres = ".".join(map(str, np.ravel_multi_index(index, larger)))
            items.append(f"{match[1]}:{radius}:{centres}" + f"@{match[4]}" * bool(match[4]))
    return ",".join(items)
