"""From a motion that is right to about a pixel to one that is right to a fraction of one.

It takes a few Gauss-Newton steps on a continuous energy: the frames' gradients should agree, which
a change of exposure hardly disturbs, and the motion should vary little. This comes after the
solver, and is no part of the labeling's energy. Stereo uses it too.

References
----------
Brox, Bruhn, Papenberg and Weickert, "High Accuracy Optical Flow Estimation Based on a Theory for
Warping", ECCV, 2004.
"""

import math
from collections.abc import Callable

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import bare_kernel, compiled_only
from mrfviz.tasks import pictures
from mrfviz.tasks.flow.warping import leaves, resized, slopes, steps, warped, within
from mrfviz.tasks.pictures import ndimage
from mrfviz.tasks.stereo.scanlines import weighted_median

# Larger frames are refined at this size.
MOST_PIXELS = 2_100_000
# The second frame is warped so often. Each time the terms are weighed so often, for so many sweeps.
_WARPS, _WEIGHINGS, _SWEEPS = 3, 3, 6
# The frames' blur in pixels, and the gradient in grey levels at which smoothness weakens.
_BLUR, _EDGE = 0.6, 12
# The weight of smoothness, against that of the frames.
_SMOOTH = 1.5
# A second derivative below this is mostly noise.
_FAINT = 2.0
# Both terms are square roots of squares, rounded off below this many pixels.
_MISFIT, _STEP = 0.05, 0.02
# Where the motion closes in by this much per pixel, something is being hidden.
_CLOSING = 0.3
# Derivatives this near to a frame's border are made up in part.
_MARGIN = 2.5


def refined(first: Array, second: Array, motion: Array, *, along_rows: bool = False) -> Array:
    """The motion between these planes, from one that is near it. `along_rows` leaves v as it is."""
    first, second = (ndimage.gaussian_filter(f, (0, _BLUR, _BLUR)) for f in (first, second))
    own, motion = slopes(first), motion.astype(np.float32, "C")
    contrast = np.nan_to_num(np.sqrt((own[0] ** 2 + own[1] ** 2).mean(axis=0)))
    ties = _SMOOTH * (0.1 + 0.9 * np.exp(-contrast / _EDGE))
    border = leaves(np.zeros_like(motion), _MARGIN)
    for _ in range(_WARPS):
        start = motion.copy()
        xx, xy, yy, xt, yt, tt = _products(own, slopes(warped(second, start)))
        pulls = xx * start[0] + xy * start[1] - xt, xy * start[0] + yy * start[1] - yt
        system = np.stack([xx, xy, yy, *pulls])
        spread = sum(ndimage.correlate1d(start[c], [-0.5, 0, 0.5], 1 - c) for c in (0, 1))
        seen = 1 / (1 + (np.minimum(spread, 0) / _CLOSING) ** 2)
        seen[border | leaves(start, _MARGIN)] = 0
        for _ in range(_WEIGHINGS):
            u, v = motion - start
            misfit = u * (u * xx + 2 * (v * xy + xt)) + v * (v * yy + 2 * yt) + tt
            trust = seen / np.sqrt(np.maximum(misfit, 0) + _MISFIT**2)
            _relax(trust * system, _links(motion, ties), 1 if along_rows else 2, motion)
        # The frames were taken as linear, which holds for about a pixel.
        motion = start + (motion - start).clip(-1, 1)
        _despeckle(motion)
    return motion


def enlarged(first: Array, second: Array, motion: Array, size: tuple[int, ...]) -> Array:
    """A motion on few pixels, refined at larger and larger sizes up to that of these planes.

    It is given and returned in the pixels of `size`, which is also the shape of the result.
    """
    shapes = [first.shape[1:]]
    while math.prod(shapes[-1]) > 6 * motion[0].size:
        shapes.append(within(shapes[-1], math.prod(shapes[-1]) / 4))
    for shape in reversed(shapes):
        step = steps(size, shape)
        frames = resized(first, shape), resized(second, shape)
        start = np.stack([pictures.resampled(plane, shape) for plane in motion]) / step
        motion = refined(*frames, _snapped(start, frames[0])) * step
    return resized(motion, size)


def remembered(refine: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """The function with its last answer kept, since a result is both scored and saved."""
    last: list[tuple[Array, Array]] = []

    def again(values: Array) -> Array:
        for given, answer in last[:]:
            if np.array_equal(given, values, equal_nan=True):
                return answer.astype(float)
        answer = refine(values).astype(np.float32)
        last[:] = [(values.copy(), answer)]
        return answer.astype(float)

    return again


def _snapped(motion: Array, frame: Array) -> Array:
    """The motion with its edges moved onto the frame's, by a median of like colours."""
    spread = ndimage.maximum_filter(motion, (0, 7, 7)) - ndimage.minimum_filter(motion, (0, 7, 7))
    near_edge, image = spread.sum(axis=0) > 1, pictures.shown(np.moveaxis(frame, 0, 2))
    for plane in motion:
        least, unit = plane.min(), max(np.ptp(plane) / 400, 1 / 8)
        levels = ((plane - least) / unit).round().astype(np.int64)
        plane[near_edge] = (
            least + unit * weighted_median(levels, near_edge, image, 8, 10)[near_edge]
        )
    return motion


def _products(own: tuple[Array, Array], other: tuple[Array, Array]) -> Array:
    """The misfit of a further step (u, v), as the six terms of a quadratic in u, v and 1.

    It is in squared pixels, so that faint texture counts like strong, and 0 where a frame is NaN.
    """
    total = np.zeros((6, *own[0].shape[1:]), np.float32)
    for a, b in zip(own, other, strict=True):
        (x, y), t = slopes((a + b) / 2), b - a
        scale = 1 / ((x * x + y * y).sum(axis=0) + len(a) * _FAINT**2)
        pairs = (x, x), (x, y), (y, y), (x, t), (y, t), (t, t)
        for term, pair in zip(total, pairs, strict=True):
            term += np.einsum("cyx,cyx->yx", *pair) * scale
    np.copyto(total, 0, where=np.isnan(total).any(axis=0))
    return total


def _links(motion: Array, ties: Array) -> Array:
    """How strongly each pixel is held to its left and its upper neighbour; 0 around the frame."""
    links = np.zeros((2, len(ties) + 1, ties.shape[1] + 1), np.float32)
    across, down = ((np.diff(motion, axis=axis) ** 2).sum(axis=0) + _STEP**2 for axis in (2, 1))
    links[0, :-1, 1:-1] = np.minimum(ties[:, 1:], ties[:, :-1]) / np.sqrt(across)
    links[1, 1:-1, :-1] = np.minimum(ties[1:], ties[:-1]) / np.sqrt(down)
    return links


def _despeckle(motion: Array) -> None:
    """A median of three down the columns, and then along the rows."""
    for axis in (1, 2):
        lines = np.moveaxis(motion, axis, 0)
        a, b, c = lines[:-2], lines[1:-1], lines[2:]
        lines[1:-1] = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


@compiled_only
@bare_kernel
def _relax(system: Array, links: Array, free: int, motion: Array) -> None:
    """Over-relax the first `free` planes of the motion, on each colour of a chessboard in turn."""
    _, height, width = motion.shape
    for half in range(2 * _SWEEPS):
        for row in range(height):
            y, above = np.uint64(row), np.uint64(max(row - 1, 0))
            below = np.uint64(min(row + 1, height - 1))
            for column in range((row + half) % 2, width, 2):
                x, left = np.uint64(column), np.uint64(max(column - 1, 0))
                right = np.uint64(min(column + 1, width - 1))
                west, east = links[0, y, x], links[0, y, np.uint64(column + 1)]
                north, south = links[1, y, x], links[1, np.uint64(row + 1), x]
                for c in range(free):
                    plane, held = motion[c], west + east + north + south + system[2 * c, y, x]
                    pull = system[3 + c, y, x] - system[1, y, x] * motion[1 - c, y, x]
                    pull += west * plane[y, left] + east * plane[y, right]
                    pull += north * plane[above, x] + south * plane[below, x]
                    if held > 0:
                        plane[y, x] += np.float32(1.8) * (pull / held - plane[y, x])
