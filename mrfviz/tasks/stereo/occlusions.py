"""The pixels that the right view cannot see: finding them, filling them, and scoring without them.

None of this is part of the energy. It takes a labeling, and leaves it as it was.
"""

from collections.abc import Callable

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.tasks import pictures
from mrfviz.tasks.stereo.scanlines import from_the_right, semi_global, weighted_median

# A filled pixel takes the median within this many pixels, of those within about so many greys.
_RADIUS, _GREYS = 8, 10.0


def quick_labels(costs: Array, view: Array, weight: float) -> Array:
    """A rough labeling in a few passes, which is enough to check another against."""
    weights = pictures.contrast_weights(view, 3)
    assert isinstance(weights, list)
    return semi_global(costs, float(weight) * weights[0], float(weight) * weights[1])


def right_labels(costs: Array, right: Array, lowest: int, weight: float) -> Array:
    """The right view's own labels, from the same costs."""
    unchecked = costs[::4, ::4].mean() * 0.75
    return quick_labels(from_the_right(costs, lowest, unchecked), right, weight)


def confirmed(labels: Array, from_right: Array, lowest: int) -> Array:
    """The left-right check: where a pixel's match lies in the right view and points back at it."""
    width = labels.shape[1]
    match = np.arange(width) - lowest - labels
    back = np.take_along_axis(from_right, match.clip(0, width - 1), axis=1)
    return (match >= 0) & (match < width) & (back == labels)


def filler(left: Array, from_right: Array, lowest: int, swapped: bool) -> Callable[[Array], Array]:
    """A function that repairs each pixel that fails the left-right check.

    What one view hides lies behind something, so such a pixel is filled from behind. A median of
    like colours then removes the streaks that this leaves.
    """
    image = np.atleast_3d(pictures.shown(left))

    def fill(labels: Array) -> Array:
        sure = confirmed(labels, from_right, lowest)
        filled = from_behind(labels, sure, swapped).astype(np.int64)
        return weighted_median(filled, ~sure, image, _RADIUS, _GREYS)

    return fill


def from_behind(labels: Array, sure: Array, swapped: bool = False) -> Array:
    """Each unsure pixel takes the further of the nearest sure labels to its left and right."""
    before = _last_sure(labels, sure)
    after = _last_sure(labels[:, ::-1], sure[:, ::-1])[:, ::-1]
    further = np.fmax(before, after) if swapped else np.fmin(before, after)
    return np.where(np.isnan(further), labels, further)


def _last_sure(labels: Array, sure: Array) -> Array:
    """The label of the nearest sure pixel at or before each one in its row, or NaN."""
    last = np.maximum.accumulate(np.where(sure, np.arange(labels.shape[1]), -1), axis=1)
    return np.where(last < 0, np.nan, np.take_along_axis(labels, last, axis=1))


def visible(truth: Array) -> Array:
    """Where the truth is known, and its match is inside the right view with nothing in front."""
    known = np.isfinite(truth)
    width, (y, x), disparity = truth.shape[1], np.nonzero(known), truth[known].astype(float)
    # In a swapped pair, the nearer of two points has the lower disparity.
    nearness = -disparity if known.any() and np.median(disparity) < 0 else disparity
    match = (x - disparity).round().clip(-1, width).astype(np.int64) + 1
    nearest = np.full((len(truth), width + 2), -np.inf)
    np.maximum.at(nearest, (y, match), nearness)
    seen = np.zeros(truth.shape, bool)
    seen[y, x] = (match > 0) & (match <= width) & (nearness >= nearest[y, match] - 1)
    return seen
