"""Where cliques come from: sliding windows, or an image's superpixels."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mrfviz.model.checks import Array, ModelError, count

SUPERPIXELS = ("slic", "felzenszwalb", "quickshift")


def windows(shape: tuple[int, ...], size: int, stride: int = 1) -> Array:
    """Every `stride`-th window of `size` along each axis, and those flush with the far edges."""
    sizes = [min(count(size, "the window size"), length) for length in shape]
    views = sliding_window_view(np.arange(math.prod(shape)).reshape(shape), sizes)
    for axis, places in enumerate(views.shape[: len(shape)]):
        views = views.take(sorted({*range(0, places, count(stride, "stride")), places - 1}), axis)
    return views.reshape(-1, math.prod(sizes))


def neighbourhoods(edges: Array) -> list[Array]:
    """A graph's windows: each variable with its neighbours."""
    return [np.unique(edges[(edges == p).any(axis=1)]) for p in np.unique(edges)]


def segments(image: Array, method: str, size: int) -> Array:
    """A superpixel number for each pixel; superpixels are roughly `size` pixels across."""
    from skimage import segmentation  # slow to import, and only superpixels need it

    colour = np.broadcast_to(np.atleast_3d(image), (*image.shape[:2], 3)) / 255
    if method == "slic":
        return segmentation.slic(colour, max(1, colour[..., 0].size // size**2), compactness=20)
    if method == "felzenszwalb":
        return segmentation.felzenszwalb(colour, 2 * size, 0.5, min_size=size**2 // 3)
    if method == "quickshift":
        return segmentation.quickshift(colour, 0.3, max(1, size / 4), max_dist=size, rng=0)
    raise ModelError(f"There is no superpixel method {method!r}. Use one of {SUPERPIXELS}.")


def from_segments(numbers: Array) -> list[Array]:
    """One clique for each segment number."""
    order = np.argsort(numbers, axis=None, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbers.ravel()[order])) + 1)
