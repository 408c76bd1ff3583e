"""Disparities between the labels, for slanted surfaces. This comes after the solver."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.optional import Later
from mrfviz.tasks import pictures
from mrfviz.tasks.flow.refinement import MOST_PIXELS, refined
from mrfviz.tasks.flow.warping import planes, resized, within

measure = Later("skimage.measure", "subpixel disparities")
# A fraction of a pixel below this is mostly noise.
_NOISE = 0.15


def between_labels(views: tuple[Array, Array], disparity: Array) -> Array:
    """The disparities refined on the images. NaN, for a hidden pixel, stays."""
    if np.isnan(disparity).all():
        return disparity
    shape = within(disparity.shape, MOST_PIXELS)
    zoom, known = disparity.shape[1] / shape[1], pictures.patched(disparity)
    start = -pictures.resampled(known, shape) / zoom
    left, right = (resized(planes(view), shape) for view in views)
    motion = refined(left, right, np.stack([start, 0 * start]), along_rows=True)
    change = -zoom * pictures.resampled(motion[0], known.shape) - known
    # Where most of a region of one label hardly moves, that label was already right.
    regions = measure.label(np.unique(known, return_inverse=True)[1] + 1, connectivity=1)
    still = np.bincount(regions.ravel(), np.where(np.abs(change) < _NOISE, 1, -1).ravel()) > 0
    return disparity + np.where(still[regions] & (np.abs(change) < 0.5), 0, change)
