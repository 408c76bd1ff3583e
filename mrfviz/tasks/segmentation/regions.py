"""Segmentation from scribbles: a label is one of the classes that the user has painted."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model import grids
from mrfviz.model.checks import Array, ModelError, as_array
from mrfviz.model.model import check_size
from mrfviz.model.notices import notice
from mrfviz.runtime.cache import cached
from mrfviz.tasks import pictures
from mrfviz.tasks.pictures import ndimage
from mrfviz.tasks.problem import Problem, Score
from mrfviz.tasks.segmentation.geodesic import geodesic
from mrfviz.tasks.segmentation.scribble_pictures import scribbles_from
from mrfviz.tasks.segmentation.scribbles import COLOURS, classes_of

# The constants below were chosen on pictures with a longer side of this many pixels.
_SIZE = 320
SAMPLE_STROKES = (
    "1:9:40.60.60.160.110.230.60.420.70.560.190.590.260.640,"
    "1:9:760.50.900.160.930.400.860.560.740.570.640.630,"
    "2:9:180.300.200.450.330.560.480.590.640.540.730.400.730.260,2:9:560.460.610.490,"
    "2:9:350.470.400.400.520.370,2:9:330.120.400.70.520.60.610.110.630.200,"
    "2:9:420.240.540.240"
)
_BINS = 32
_LEAST_SHARE = 0.005
_COLOUR_SCALE, _DISTANCE_SCALE = 4, 20
# A path that crosses from one class's colours to another's is this many pixels longer.
_CROSSING = 1500
_SWEEPS = 4
# A mask that was saved as a JPEG is this near to black or white.
_NEARLY = 32


def segment(
    image: ArrayLike, scribbles: ArrayLike, *, neighbours: int = 8, truth: ArrayLike | None = None
) -> Problem:
    """The problem of dividing a picture among the classes that are scribbled on it.

    A pixel's cost for a class grows as its colour gets rarer under that class's strokes, and as
    those strokes get further away. A scribbled pixel can only take its own class. Edges are
    weak where the picture has contrast, so the cut follows outlines.

    Parameters
    ----------
    image : (H, W) or (H, W, 3) array
        The photograph, on 0..255.
    scribbles : (H, W) array of int, or (H, W, 3 or 4) array
        0 where there is no stroke, and 1..K for the classes, as for scikit-image's
        `random_walker`. Or a picture of coloured strokes, on a plain or clear layer or on the
        photograph; the problem's `note` then says which colour is which class.
    neighbours : 4 or 8
        How many pixels each one is joined to. With 4 a cut is quicker, but prefers to run along
        the axes.
    truth : (H, W) array of int, optional
        The right class of each pixel, or 0 where it is unknown. Or a mask of two values, each of
        which stands for the class that is scribbled most on it.

    Returns
    -------
    Problem
        Its `decode(labels)` gives the classes, numbered as in `scribbles`.

    Examples
    --------
    >>> import mrfviz
    >>> problem = segment([[10, 20, 30, 200, 210]], [[1, 0, 0, 0, 2]])
    >>> run = mrfviz.solve(problem.model(mrfviz.potts(), problem.defaults["weight"]))
    >>> problem.decode(run.labels).tolist()
    [[1, 1, 1, 2, 2]]
    """
    seen = pictures.picture(image, "The image")
    marks, note = scribbles_from(as_array(scribbles, "the scribbles"), seen, "The scribbles' array")
    known = None if truth is None else as_array(truth, "the truth")
    problem = scribbled(seen, marks, neighbours, known)
    if problem.lacks or problem.doubts:
        raise ModelError(problem.note)
    return replace(problem, note=note)


def scribbled(image: Array, scribbles: Array, neighbours: int, truth: Array | None) -> Problem:
    """As `segment`, but with under two classes it gives a blank problem that can be painted on.

    A truth with more classes than are painted gives a doubt, and no score.
    """
    if neighbours not in (4, 8):
        raise ModelError(f"A pixel has 4 or 8 neighbours, not {neighbours!r}.")
    image, connectivity = pictures.patched(image), 2 if neighbours == 8 else 1
    classes, lacks = classes_of(scribbles), ""
    check_size((*scribbles.shape, max(len(classes), 8)))  # the edges weigh as much as 8 labels
    if len(classes) >= 2:
        costs = class_costs(np.atleast_3d(image), scribbles, classes)
    else:
        found = "only one class has" if len(classes) else "no class has"
        lacks = f"Segmentation needs strokes of at least two classes, and {found} any."
        classes = np.array([*classes, *np.setdiff1d([1, 2], classes)][:2])
        costs = np.zeros((*scribbles.shape, 2))
    known, waiting = None, ""
    if truth is not None and not lacks:
        known, waiting = _true_classes(truth, scribbles, classes)

    def score(found: Array) -> Score:
        assert known is not None
        wrong = np.isfinite(known) & (classes[found].reshape(known.shape) != known)
        share = float(wrong.sum() / max(np.isfinite(known).sum(), 1))
        return Score(f"{share:.1%} of pixels in the wrong class", {"wrong_pixels": share}, wrong)

    return Problem(
        "A photograph with strokes on it. A label is one of the painted classes.",
        costs,
        {"distance": "potts", "M": 1, "weight": 5, "clique-weight": 10},
        label_meaning="class",
        values=classes,
        palette=COLOURS[(classes - 1) % len(COLOURS)],
        image=pictures.shown(_visible(image)),
        score=None if known is None else score,
        note=lacks or waiting,
        doubts=(waiting,) * bool(waiting),
        edge_weights=boundary_weights(np.atleast_3d(image), connectivity),
        connectivity=connectivity,
        truth=known,
        scribbles=scribbles,
        lacks=lacks,
    )


def _visible(image: Array) -> Array:
    """Without a band beyond grey or RGB."""
    planes = np.atleast_3d(image)
    return planes[..., :3] if planes.shape[2] > 2 else planes[..., 0]


def class_costs(image: Array, scribbles: Array, classes: Array) -> Array:
    """Whole numbers, 0 for each pixel's likeliest class, and `inf` against a stroke."""
    seeds = [scribbles == number for number in classes]
    shares = _colour_shares(image, seeds)
    costs = -_COLOUR_SCALE * np.log(shares + _LEAST_SHARE)
    costs += _DISTANCE_SCALE * _remoteness(image, shares, seeds)
    for label, own in enumerate(seeds):
        costs[label][(scribbles > 0) & ~own] = np.inf
    return np.ascontiguousarray(np.moveaxis((costs - costs.min(axis=0)).round(), 0, 2))


def _colour_shares(image: Array, seeds: list[Array]) -> Array:
    """Per class, the chance that a pixel is of it, from a smoothed histogram of its strokes."""
    # The bins span the picture's own range, so that a dim picture is divided as finely.
    side = _BINS if image.shape[2] < 4 else _BINS // 2
    levels = ((image - image.min()) * (side / (np.ptp(image) * 1.001 or 1))).astype(np.int64)
    cube = (side,) * image.shape[2]
    bins = np.ravel_multi_index(tuple(np.moveaxis(levels, 2, 0)), cube)
    densities = []
    for own in seeds:
        counts = np.bincount(bins[own], minlength=np.prod(cube)).reshape(cube) / own.sum()
        # The wide blur and the floor speak for colours that the strokes have missed.
        smooth = ndimage.gaussian_filter(counts, 0.6) + 0.1 * ndimage.gaussian_filter(counts, 1.8)
        densities.append(smooth.ravel() + 0.02 / counts.size)
    return (densities / np.sum(densities, axis=0))[:, bins]


def _remoteness(image: Array, shares: Array, seeds: list[Array]) -> Array:
    """Per class, on 0..1: how much further its strokes are than the nearest other class's.

    A path is longer where it crosses an outline, or passes from one class's colours to another's.
    """
    zoom = max(image.shape[:2]) / _SIZE
    blur = max(zoom, 0.5)
    planes = ndimage.gaussian_filter(np.moveaxis(image, 2, 0).astype(np.float32), (0, blur, blur))
    shares = ndimage.gaussian_filter(shares.astype(np.float32), (0, blur, blur))
    steps = []
    for axis in (1, 2):
        change = np.sqrt((np.diff(planes, axis=axis) ** 2).sum(axis=0))
        noise = np.median(change[::2, ::2]) if change.size else 0
        crossing = np.abs(np.diff(shares, axis=axis)).sum(axis=0) / 2
        steps.append(1 / zoom + np.maximum(change - noise, 0) + _CROSSING * crossing)
    far = np.array([geodesic(own, steps[0], steps[1], _SWEEPS) for own in seeds]) + 1e-3
    nearest, second = np.full((2, *far.shape[1:]), np.inf)
    for each in far:
        nearest, second = np.minimum(nearest, each), np.minimum(second, np.maximum(nearest, each))
    return far / (far + np.where(far == nearest, second, nearest))


def boundary_weights(image: Array, connectivity: int) -> list[Array]:
    """Boykov and Jolly's weights, exp(−contrast² ÷ twice its mean) ÷ length, as whole numbers."""
    offsets = grids.grid_offsets(2, connectivity)
    differences = (np.subtract(*grids.neighbours(image, offset)) for offset in offsets)
    squares = [np.einsum("yxc,yxc->yx", each, each) for each in differences]
    mean = sum(each.sum() for each in squares[:2]) / max(sum(e.size for e in squares[:2]), 1)
    # Areas outgrow outlines as a picture gets larger, and 4 neighbours have fewer edges to cut.
    # Making up for both lets one ω give much the same result everywhere.
    strength = 10 * max(max(image.shape[:2]) / _SIZE, 0.2) * (2 if connectivity == 1 else 1)
    return [
        np.ceil(strength * (0.05 + np.exp(-square / (2 * mean or 1))) / math.hypot(*offset))
        for square, offset in zip(squares, offsets, strict=True)
    ]


def _true_classes(truth: Array, scribbles: Array, classes: Array) -> tuple[Array | None, str]:
    """The right class of each pixel, or NaN; or why that cannot be told."""
    pictures.check_same_size(truth, scribbles, "The truth", "the image")
    regions = np.nan_to_num(truth if truth.ndim == 2 else pictures.grey(truth[..., :3]))
    values = np.unique(regions)
    if np.isin(values, [0, *classes]).all() and np.count_nonzero(values) > 1:
        return np.where(regions > 0, regions, np.nan), ""
    if len(values) > len(classes):
        regions = _without_unknown(regions, scribbles, classes)
    if len(kept := np.unique(regions[np.isfinite(regions)])) > len(classes):
        return None, (
            f"The truth has {len(values)} values, but there are {len(classes)} classes, so there "
            "is no score. Scribble on each class, or give each class one value in the truth."
        )
    known = np.full(scribbles.shape, np.nan)
    for value in kept:
        if (votes := scribbles[(regions == value) & (scribbles > 0)]).size:
            known[regions == value] = np.bincount(votes).argmax()
    return known, ""


def _without_unknown(regions: Array, scribbles: Array, classes: Array) -> Array:
    """NaN for what marks doubt: grey in a black and white mask, or 255 among class numbers."""
    under = [np.median(regions[scribbles == number]) for number in classes]
    black, white = regions < _NEARLY, regions > 255 - _NEARLY
    if len(classes) == 2 and min(under) < _NEARLY and max(under) > 255 - _NEARLY:
        what, cleaned = "grey", np.where(black, 0, np.where(white, 255, np.nan))
    elif 255 not in under and regions[regions != 255].max() <= len(classes):
        what, cleaned = "255", np.where(regions == 255, np.nan, regions)
    else:
        return regions
    if len(unknown := regions[np.isnan(cleaned)]):
        what = f"{unknown[0]:.0f}" if np.ptp(unknown) == 0 else what
        share = unknown.size / regions.size
        notice(f"The truth is {what} at {share:.1%} of its pixels, which are taken as unknown.")
    return cleaned


@cached
def coffee(width: int) -> Array:
    """The photograph of a cup that scikit-image ships; CC0, by Rachel Michetti."""
    return pictures.shrunk(pictures.photographs.coffee().astype(float), width)
