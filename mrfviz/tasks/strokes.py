"""Painting, as text that fits in a URL.

A stroke is `label:radius:variable.variable.…`, and strokes are joined by commas. On an image each
variable is the centre of a disc; elsewhere the radius is ignored.
"""

import math
import re

import numpy as np

from mrfviz.model.checks import Array, ModelError

_STROKE = re.compile(r"(\d{1,4}):(\d{1,2}):(\d{1,9}(?:\.\d{1,9})*)", re.ASCII)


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
