"""Where cliques come from: sliding windows, or an image's superpixels."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mrfviz.model.checks import Array, ModelError, count, positive
from mrfviz.model.model import check_size
from mrfviz.runtime.optional import need
from mrfviz.tasks.pictures import grey

SUPERPIXELS = ("slic", "felzenszwalb", "quickshift")


def windows(shape: tuple[int, ...], size: int, stride: int = 1) -> Array:
    """Sliding windows, as cliques.

    Parameters
    ----------
    shape : tuple of int
        The shape of a labeling.
    size : int
        A window's length along each axis. Larger windows smooth over more, and cut more slowly.
    stride : int
        How far a window slides. Those flush with the far edges are always there.

    Returns
    -------
    (C, N) array
        Each window's variables, for `Model.with_cliques`.

    Examples
    --------
    >>> windows((2, 3), 2).tolist()
    [[0, 1, 3, 4], [1, 2, 4, 5]]
    """
    sizes = [min(count(size, "the window size"), length) for length in shape]
    check_size((math.prod(shape) // count(stride, "stride") ** len(shape), math.prod(sizes), 1))
    views = sliding_window_view(np.arange(math.prod(shape)).reshape(shape), sizes)
    corners = [sorted({*range(0, n, stride), n - 1}) for n in views.shape[: len(shape)]]
    return views[np.ix_(*corners)].reshape(-1, math.prod(sizes))


def neighbourhoods(edges: Array) -> list[Array]:
    """A graph's windows: each variable with its neighbours."""
    return [np.unique(edges[(edges == p).any(axis=1)]) for p in np.unique(edges)]


def segments(image: Array, method: str, size: int) -> Array:
    """A superpixel number for each pixel; superpixels are roughly `size` pixels across."""
    segmentation = need("skimage.segmentation", "finding superpixels")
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


def superpixels(image: Array, method: str = "slic", size: int = 7) -> list[Array]:
    """An image's superpixels, as cliques.

    Parameters
    ----------
    image : (H, W) or (H, W, 3) array
        The picture, on 0..255.
    method : {"slic", "felzenszwalb", "quickshift"}
        The function of scikit-image that finds them. SLIC's are the most even in size.
    size : int
        Roughly how many pixels across each is.

    Returns
    -------
    list of arrays
        Each superpixel's variables, for `Model.with_cliques`. Every pixel is in exactly one.

    Examples
    --------
    >>> sum(map(len, superpixels(np.eye(20) * 255, size=5)))
    400
    """
    return from_segments(segments(image, method, count(size, "size")))


def variance_weights(image: Array, cliques: Iterable[Array], falloff: float) -> Array:
    """A weight for each clique, so that one of mixed colours binds less.

    Parameters
    ----------
    image : (H, W) or (H, W, 3) array
        The picture, on 0..255.
    cliques : list of arrays
        Each clique's variables.
    falloff : float
        The standard deviation, in grey values, at which a weight falls to 1/e.

    Returns
    -------
    array
        exp(−variance ÷ falloff²) of each clique's grey values.

    Examples
    --------
    >>> variance_weights(np.array([[5, 5, 0, 20]]), [[0, 1], [2, 3]], 10).round(2).tolist()
    [1.0, 0.37]
    """
    values = grey(np.asarray(image, float)).ravel()
    variances = np.array([values[members].var() for members in cliques])
    return np.exp(-variances / positive(falloff, "falloff") ** 2)
