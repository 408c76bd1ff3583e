"""Whether a pair's rows line up, judged by matching a few hundred corners in two dimensions."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mrfviz.model.checks import Array
from mrfviz.tasks.pictures import ndimage

_PATCH = 9
_ROWS, _PER_ROW = 20, 20
# How far up and down a corner is sought, as a share of the height.
_REACH = 0.08
_FEWEST = 12


class Corners(NamedTuple):
    """Where each corner is, on 0..1, and how many pixels left and down it is in the right view."""

    y: Array
    x: Array
    disparity: Array
    drop: Array


def matched_corners(left: Array, right: Array) -> Corners:
    """The corners of one grey view that match one place in the other far better than any other."""
    if min(left.shape) < 2 * _PATCH:
        return Corners(*np.zeros((4, 0)))
    first, second = (sliding_window_view(view, (_PATCH, _PATCH)) for view in (left, right))
    (height, width), half = first.shape[:2], _PATCH // 2
    strength, targets = _cornerness(left)[half:-half, half:-half], _normalised(second)
    reach, found = max(4, round(_REACH * height)), []
    for y in np.unique(np.linspace(1, height - 2, _ROWS).astype(int)):
        parts = np.array_split(np.arange(width), min(_PER_ROW, width))
        columns = [part[strength[y, part].argmax()] for part in parts]
        top = max(y - reach, 0)
        band = targets[top : y + reach + 1]
        scores = _normalised(first[y, columns]) @ band.reshape(-1, _PATCH**2).T
        for x, score in zip(columns, scores.reshape(-1, *band.shape[:2]), strict=True):
            if (peak := _clear_peak(score)) is not None:
                place = (y + half + 0.5) / left.shape[0], (x + half + 0.5) / left.shape[1]
                found.append((*place, x - peak[1], top + peak[0] - y))
    return Corners(*np.reshape(found if len(found) >= _FEWEST else [], (-1, 4)).T)


def _cornerness(view: Array) -> Array:
    """Shi and Tomasi's measure: the structure tensor's smaller eigenvalue."""
    down, across = np.gradient(view)
    a, b, c = (ndimage.uniform_filter(part, 5) for part in (down**2, down * across, across**2))
    return a + c - np.hypot(a - c, 2 * b)


def _normalised(patches: Array) -> Array:
    flat = patches.astype(np.float32).reshape(*patches.shape[:-2], -1)
    flat -= flat.mean(axis=-1, keepdims=True)
    flat /= np.sqrt(np.einsum("...i,...i", flat, flat))[..., None] + 1
    return flat


def _clear_peak(score: Array) -> tuple[float, int] | None:
    """The best correlation's row, to a part of a pixel, and column; None if it has a rival."""
    y, x = divmod(int(score.argmax()), score.shape[1])
    if score[y, x] < 0.8 or y in (0, len(score) - 1):
        return None
    above, best, below = score[y - 1 : y + 2, max(x - 1, 0) : x + 2].max(axis=1)
    score[max(y - 2, 0) : y + 3, max(x - 2, 0) : x + 3] = -1
    if 1 - best >= 0.6 * (1 - score.max()):
        return None
    return y + (below - above) / (2 * (2 * best - above - below) + 1e-9), x


def row_drift(corners: Corners) -> tuple[Array, float]:
    """The plane a + b·y + c·x that best gives the corners' drops, and the share it explains."""
    basis = np.column_stack([np.ones_like(corners.y), corners.y - 0.5, corners.x - 0.5])
    plane = np.array([np.median(corners.drop), 0, 0])
    for scale in (4, 2, 1, 0.5, 0.3, 0.3):  # wrong matches lose their say by degrees
        trust = 1 / (1 + ((basis @ plane - corners.drop) / scale) ** 2)
        plane = np.linalg.lstsq(basis * trust[:, None], corners.drop * trust)[0]
    return plane, float((np.abs(basis @ plane - corners.drop) < 1).mean())


def lined_up(right: Array, plane: Array) -> Array:
    """The right view with each pixel moved up by the plane's drop there."""
    height, width = right.shape[:2]
    y, x = np.arange(height)[:, None], np.arange(width)
    drop = plane[0] + plane[1] * ((y + 0.5) / height - 0.5) + plane[2] * ((x + 0.5) / width - 0.5)
    row = (y + drop).clip(0, height - 1)
    upper = row.astype(int)
    part = (row - upper).reshape(height, width, *[1] * (right.ndim - 2))
    return right[upper, x] * (1 - part) + right[np.minimum(upper + 1, height - 1), x] * part
