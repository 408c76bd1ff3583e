"""Stereo matching: a label is a disparity, so left pixel x matches right pixel x − label."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.tasks.problem import Problem

_SHRINK = 3
_LABELS = 21


def matching_costs(left: Array, right: Array, labels: int, cap: int = 20) -> Array:
    """The mean absolute difference over the colour channels, rounded and capped."""
    left, right = np.atleast_3d(left).astype(float), np.atleast_3d(right).astype(float)
    width = left.shape[1]
    costs = np.full((*left.shape[:2], labels), cap)
    for a in range(min(labels, width)):
        difference = np.abs(left[:, a:] - right[:, : width - a]).mean(axis=2)
        costs[:, a:, a] = np.minimum(difference.round(), cap)
    return costs


def bad_pixels(labels: Array, truth: Array) -> float:
    """The share of pixels with known truth whose disparity is wrong by more than 1."""
    known = np.isfinite(truth)
    return float((np.abs(labels.reshape(truth.shape) - truth)[known] > 1).mean())


def motorcycle() -> Problem:
    """The Middlebury 2014 pair that scikit-image ships, at a third of its size."""
    from skimage import data, transform  # slow to import, and only the image problems need it

    left, right, truth = (part[:498] for part in data.stereo_motorcycle())
    left, right = (transform.downscale_local_mean(s, (_SHRINK, _SHRINK, 1)) for s in (left, right))
    # Sampling, since averaging across a depth edge would invent a disparity.
    truth = truth[1::_SHRINK, 1::_SHRINK] / _SHRINK
    return Problem(
        "A real stereo pair. A label is a disparity in pixels: the higher, the nearer.",
        matching_costs(left, right, _LABELS),
        {"M": 5, "weight": 3, "clique-weight": 10},
        label_meaning="disparity",
        image=left.round().astype(np.uint8),
        score=lambda labels: f"{bad_pixels(labels, truth):.1%} of pixels off the truth by over 1",
    )
