"""Regions that were solved on a small copy of a photograph, at the photograph's own size.

Only a pixel near a border may change, and only to a class that lies next to it. It is drawn to the
class whose colour nearby is most like its own, and to the side of the border that it was on.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mrfviz.formats.samples import Samples, white_of
from mrfviz.model.checks import Array
from mrfviz.model.notices import collected
from mrfviz.tasks.pictures import ndimage, resampled
from mrfviz.tasks.segmentation.canvas import potts_cut

# The photograph is cut in tiles, each with a margin, so that its size does not matter.
_TILE, _MARGIN = 256, 12
# In the small copy's pixels: how far a border may move, and how far a class's colour is sought.
_REACH, _NEARBY = 1, 2.0
# What a pixel pays for the wrong colour and for the wrong side, and an edge with no contrast.
_COLOUR, _SIDE, _EDGE = 20, 8, 40
# Colours that differ by less than this many grey values are alike.
_ALIKE = 12


def refined(
    labels: Array, small: Array, fixed: Array, photograph: Samples, tell: Callable[[float], None]
) -> Array:
    """`labels` are those of the picture `small`, where `fixed` marks the scribbled pixels."""
    shape = photograph.values.shape[:2]
    photograph = replace(photograph, white=photograph.white or white_of(photograph.values))
    result = resampled(labels.astype(np.uint8), shape)
    inside = labels[..., None] == np.arange(labels.max() + 1)
    near = ndimage.maximum_filter(inside, (2 * _REACH + 1,) * 2 + (1,))
    near[fixed] = inside[fixed]
    doubtful = resampled(near.sum(axis=2) > 1, shape)
    colours = _colours_nearby(np.atleast_3d(small).astype(float), inside, near.sum(axis=2) == 1)
    corners = list(itertools.product(*(range(0, side, _TILE) for side in shape)))
    for done, (top, left) in enumerate(corners):
        core = np.s_[top : top + _TILE, left : left + _TILE]
        if not doubtful[core].any():
            continue
        tell(done / len(corners))
        y, x = (
            np.arange(max(start - _MARGIN, 0), min(start + _TILE + _MARGIN, side))
            for start, side in zip((top, left), shape, strict=True)
        )
        with collected():  # the photograph's notices have been given
            tile = np.atleast_3d(np.nan_to_num(photograph.part(np.ix_(y, x)).picture()))
        places = (y + 0.5) * len(labels) / shape[0], (x + 0.5) * labels.shape[1] / shape[1]
        solved = _tile(tile, places, inside, near, colours)
        result[core] = solved[top - y[0] :, left - x[0] :][:_TILE, :_TILE]
    return result


def _colours_nearby(small: Array, inside: Array, sure: Array) -> Array:
    """[y, x, class]: the class's mean colour near there, off its border where that can be."""
    weights = inside * (sure + 0.02)[..., None]
    blur = (_NEARBY, _NEARBY, 0, 0)
    totals = ndimage.gaussian_filter(weights[..., None] * small[:, :, None], blur)
    return totals / (ndimage.gaussian_filter(weights[..., None], blur) + 1e-12)


def _tile(
    tile: Array, places: tuple[Array, Array], inside: Array, near: Array, colours: Array
) -> Array:
    """`places` are its rows' and its columns' places in the small picture."""
    cell = np.ix_(*(place.astype(int) for place in places))
    present = np.flatnonzero(near[cell].any(axis=(0, 1)))
    allowed, colours = near[:, :, present][cell], colours[:, :, present][cell]
    between = np.meshgrid(places[0] - 0.5, places[1] - 0.5, indexing="ij")
    shares = [
        ndimage.map_coordinates(inside[..., k], between, float, order=1, mode="nearest")
        for k in present
    ]
    unlike = ((tile[:, :, None] - colours) ** 2).mean(axis=3) + _ALIKE**2
    unlike /= np.where(allowed, unlike, 0).sum(axis=2, keepdims=True)
    costs = np.where(allowed, (_COLOUR * unlike - _SIDE * np.dstack(shares)).round(), np.inf)
    steps = [(np.diff(tile, axis=axis) ** 2).mean(axis=2) for axis in (0, 1)]
    weights = [np.ceil(_EDGE / (1 + step / _ALIKE**2)) for step in steps]
    return present[potts_cut(costs, weights)]
