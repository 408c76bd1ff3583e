"""What a user gives a problem to be drawn with: its variables' positions, or its photograph."""

import math
import os
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.formats.images import read_image
from mrfviz.model.checks import Array, ModelError, as_array, filled
from mrfviz.model.distances import potts
from mrfviz.model.notices import notice
from mrfviz.tasks import pictures, volumes
from mrfviz.tasks.layouts import as_diagram
from mrfviz.tasks.own import edge_list
from mrfviz.tasks.problem import Problem

Photograph = ArrayLike | str | os.PathLike[str]
# Squared distances must not overflow.
_FARTHEST = 1e100


def drawn_with(problem: Problem, positions: Any, image: Photograph | None) -> Problem:
    """The problem, to be drawn at these positions and with this input. Either may be None.

    y points up, as in a plot. Over a photograph it points down, and positions are in its pixels.
    """
    if isinstance(image, str | os.PathLike):
        image = read_image(image)
    if positions is None:
        if image is None:
            return problem
        return replace(problem, image=_input(image, problem.shape), names=(), positions=None)
    if problem.scribbles is not None:
        raise ModelError("Scribbles lie on their photograph's pixels. Leave the positions out.")
    places = _places(positions, problem.shape)
    if image is not None:
        photograph = pictures.shown(pictures.picture(image, "The image"))
        _check_inside(places, photograph)
        return replace(problem, positions=places, image=photograph, names=())
    places[:, 1] *= -1
    if problem.names:
        edges = edge_list(problem.whole or problem.model(potts(), 1))
        if (diagram := as_diagram(places, edges)) is not None:
            return replace(problem, positions=diagram)
    return replace(problem, positions=places, image=None, names=())


def _places(positions: Any, shape: tuple[int, ...]) -> Array:
    """A fresh (x, y) for each variable."""
    size = math.prod(shape)
    if isinstance(positions, dict):  # as NetworkX's layouts give them
        keys: list[Any] = list(range(size) if 0 in positions else np.ndindex(shape))
        if lacking := [p for p, key in enumerate(keys) if key not in positions]:
            raise ModelError(f"Variable {lacking[0]} has no position. Give one for each, from 0.")
        positions = [positions[key] for key in keys]
    given = filled(as_array(positions, "the positions", masks=True), np.nan)
    if given.shape[:-1] not in (shape, (size,)) or given.shape[-1] not in (2, 3):
        raise ModelError(
            f"The positions have shape {given.shape}. Give an (x, y) for each variable, in shape "
            f"({size}, 2)."
        )
    places = given.reshape(size, -1).astype(float)
    if (lost := np.flatnonzero(~(np.abs(places) < _FARTHEST).all(axis=1))).size:
        raise ModelError(f"The position of variable {lost[0]} is NaN, infinite or huge.")
    if places.shape[1] == 3:
        notice("The positions have three coordinates. They are drawn by the first two.")
    distinct = len(np.unique(places[:, 0] + 1j * places[:, 1]))
    if distinct == 1 < size:
        raise ModelError("The positions are all the same, so every point would hide the others.")
    if distinct < size:
        notice(f"Some points hide others: {size:,} variables share {distinct:,} positions.")
    return places[:, :2]


def _check_inside(places: Array, photograph: Array) -> None:
    outside = ((places < -0.5) | (places > photograph.shape[1::-1])).any(axis=1)
    if outside.any():
        x, y = places[p := outside.argmax()]
        raise ModelError(
            f"Variable {p} is at ({x:g}, {y:g}), outside the {pictures.size_text(photograph)} "
            "image. Give each position as (column, row), in its pixels."
        )


def _input(image: ArrayLike, shape: tuple[int, ...]) -> Array:
    if len(shape) == 3:
        volume = filled(as_array(image, "the image", masks=True), np.nan)
        if volume.shape not in (shape, (*shape, 3)):
            raise ModelError(f"The image has shape {volume.shape}. Give the model's, {shape}.")
        return volumes.shown(volume)
    if len(shape) != 2:
        raise ModelError(
            f"A model of shape {shape} is not a picture. To draw it over an image, give its "
            "variables' positions too."
        )
    photograph = pictures.shown(pictures.picture(image, "The image"))
    (height, width), (rows, columns) = photograph.shape[:2], shape
    # Either side of a scaled copy may have been rounded.
    if abs(height * columns - width * rows) >= max(height, rows) + max(width, columns):
        raise ModelError(
            f"The image is {width}×{height} but the model is {columns}×{rows}. Give them the same "
            "proportions."
        )
    return pictures.resampled(photograph, shape)
