"""Painting, as text that fits in a URL.

A stroke is `label:radius:variable.variable.…`, and strokes are joined by commas. On an image each
variable is the centre of a disc; elsewhere the radius is ignored.
"""

import math
import re

import numpy as np

from mrfviz.model.checks import Array, ModelError

_STROKE = re.compile(r"(\d{1,4}):(\d{1,3}):(\d{1,9}(?:\.\d{1,9})*)", re.ASCII)


def painted(strokes: str, shape: tuple[int, ...]) -> Array:
    """The label painted on each variable, or −1."""
    canvas = np.full(shape, -1)
    for stroke in filter(None, strokes.split(",")):
        if not (match := _STROKE.fullmatch(stroke)):
            raise ModelError("Painted strokes must look like 3:2:120.121.")
        label, radius = int(match[1]), int(match[2])
        for variable in filter(lambda p: p < math.prod(shape), map(int, match[3].split("."))):
            canvas.flat[variable] = label
            if len(shape) == 2 and radius:
                (row, column), (y, x) = divmod(variable, shape[1]), np.indices(shape, sparse=True)
                canvas[(y - row) ** 2 + (x - column) ** 2 <= radius**2] = label
    return canvas


def moved(strokes: str, shape: tuple[int, ...], larger: tuple[int, ...]) -> str:
    """The same strokes on a larger copy of the image."""
    zoom, items = larger[1] / shape[1], []
    for match in filter(None, map(_STROKE.fullmatch, strokes.split(","))):
        variables = np.array(match[3].split("."), int)
        cells = np.divmod(variables[variables < math.prod(shape)], shape[1])
        y, x = (
            ((at + 0.5) * n / m).astype(int) for at, m, n in zip(cells, shape, larger, strict=True)
        )
        if y.size:
            radius = min(math.ceil((int(match[2]) + 0.5) * zoom), 999)
            items.append(f"{match[1]}:{radius}:{'.'.join(map(str, y * larger[1] + x))}")
    return ",".join(items)
