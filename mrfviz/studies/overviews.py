"""Points and volumes as one still picture, where there is no player to move through them."""

import math

import numpy as np

from mrfviz.explain.lens import first_axis
from mrfviz.explain.pixels import on_sheet
from mrfviz.model.checks import Array
from mrfviz.tasks.pictures import resampled
from mrfviz.tasks.problem import Problem

_SIDE, _PAPER, _MOST_SLICES = 480, 240, 9


def dotted(problem: Problem, colours: Array) -> Array:
    """Each point as a disc of its colour, over the photograph if there is one."""
    places, sheet, gap = on_sheet(problem)
    scale = _SIDE / max(sheet)
    height, width = (math.ceil(length * scale) for length in sheet)
    canvas = np.full((height, width, 3), _PAPER, np.uint8)
    if problem.image is not None:
        canvas[:] = np.atleast_3d(resampled(problem.image, (height, width)))
    radius = float(np.clip(0.35 * gap * scale, 0.5, 12))
    offsets = np.argwhere(np.ones((2 * int(radius) + 1,) * 2)) - int(radius)
    disc = offsets[(offsets**2).sum(axis=1) <= radius**2]
    x, y = ((places * scale).astype(int)[:, None] + disc).transpose(2, 0, 1)
    canvas[y.clip(0, height - 1), x.clip(0, width - 1)] = colours[:, None]
    return canvas


def tiled(volume: Array) -> Array:
    """A few evenly spaced slices in reading order, of a volume of grey values or of RGB."""
    stack = np.moveaxis(volume, first_axis(volume.shape[:3]), 0)
    count = min(len(stack), _MOST_SLICES)
    columns = math.ceil(math.sqrt(count))
    slices = resampled(stack, (count,))
    gutters = [(0, -count % columns), (0, 1), (0, 1), (0, 0)][: stack.ndim]
    rows = np.split(np.pad(slices, gutters, constant_values=_PAPER), math.ceil(count / columns))
    return np.vstack([np.hstack(list(row)) for row in rows])[:-1, :-1]
