"""What each class costs at each pixel, learned from the strokes and then again from their cut.

A few strokes show only some of a class's colours. So a small copy of the picture is cut, each
class learns the colours of the regions that hold its strokes, and that is repeated.

References
----------
Rother, Kolmogorov and Blake, "GrabCut: Interactive Foreground Extraction Using Iterated Graph
    Cuts", SIGGRAPH, 2004.
"""

from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.tasks import pictures
from mrfviz.tasks.pictures import ndimage
from mrfviz.tasks.segmentation.canvas import SIZE, WEIGHT, Canvas, potts_cut
from mrfviz.tasks.segmentation.geodesic import FAR, geodesic

# The pixels of the small copy, by the number of axes.
_SMALL = {2: 11_000, 3: 40_000}
# The bins along each channel, by the number of channels, and their blur in the range of values.
_BINS, _BLUR = {1: 192, 2: 48, 3: 24, 4: 16}, 0.027
# Light and shade change a colour's brightness more than its tint, so the tint counts for more.
_TINT = 1.8
_LEAST_SHARE = 0.005
_COLOUR_SCALE, _PATH_SCALE, _DISTANCE_SCALE = 4, 11, 3
# What a class costs this share of the picture away from its regions, which keeps islands off.
_ISLAND, _OFFSHORE = 5, 0.15
# How much of a class's colours comes from the pixels near its strokes, or later from its regions,
# and how much of the background's from the frame.
_FROM_NEARBY, _FROM_CUT, _FROM_FRAME = 0.3, 0.5, 0.25
# A path is this many pixels longer if it crosses from one class's colours to another's, or if it
# starts from the frame and not from a stroke.
_CROSSING, _FRAME_START = 1200, 70
# The class whose strokes are the nearest to this much of the frame is the background. An object may
# run out of the picture, so the frame counts for it only where it is this much nearer than others.
_SURROUNDS, _NEARER = 2 / 3, 0.45
_SWEEPS = 4


class _Layout(NamedTuple):
    """Each class's strokes. `outside` is where the frame counts for the `background`, if any."""

    seeds: list[Array]
    background: int | None
    outside: Array


class _Belief(NamedTuple):
    """Per class, the pixels to learn a share `trust` of its colours from, and a cost by `place`."""

    regions: Array
    trust: float
    place: Array


def class_costs(canvas: Canvas, scribbles: Array, classes: Array, rounds: int) -> Array:
    """Whole numbers, 0 for each pixel's likeliest class, and `inf` against a stroke."""
    seeds, small = [scribbles == number for number in classes], canvas.small(_SMALL[scribbles.ndim])
    layout, remote = _layout([pictures.stretched(own, small.shape) > 0 for own in seeds], small)
    nearby = ((1 - remote) / (remote + 1e-6)) ** 5
    belief = _Belief(nearby / nearby.sum(axis=0), _FROM_NEARBY, _DISTANCE_SCALE * remote)
    if rounds:
        look, weights = _Look(small, layout), [WEIGHT * each for each in small.weights()]
    cut = None
    for _ in range(rounds):
        before, cut = cut, potts_cut(look.costs(belief), weights, small.connectivity, cut)
        if before is not None and np.array_equal(before, cut):
            break
        regions = _held_regions(cut, layout)
        place = _DISTANCE_SCALE * remote + _ISLAND * _offshore(regions, layout, small)
        belief = _Belief(regions, _FROM_CUT, place)
    shape = len(classes), *canvas.shape
    layout = _Layout(seeds, layout.background, pictures.resampled(layout.outside, canvas.shape))
    regions, place = (pictures.stretched(each, shape) for each in (belief.regions, belief.place))
    return _Look(canvas, layout).costs(_Belief(regions, belief.trust, place))


def stroke_costs(canvas: Canvas, scribbles: Array, classes: Array) -> Array:
    """As `class_costs`, from a photograph's strokes alone. Released, so not to be tuned."""
    seeds, image = [scribbles == number for number in classes], canvas.image
    levels = ((image - image.min()) * (32 / (np.ptp(image) * 1.001 or 1))).astype(np.int64)
    cube = (32,) * image.shape[2]
    bins, densities = np.ravel_multi_index(tuple(np.moveaxis(levels, 2, 0)), cube), []
    for own in seeds:
        counts = np.bincount(bins[own], minlength=np.prod(cube)).reshape(cube) / own.sum()
        near, wide = (ndimage.gaussian_filter(counts, blur) for blur in (0.6, 1.8))
        densities.append((near + 0.1 * wide).ravel() + 0.02 / counts.size)
    shares = (densities / np.sum(densities, axis=0))[:, bins]
    outlines = _Outlines(np.moveaxis(image, 2, 0).astype(np.float32), canvas)
    steps = outlines.steps(shares.astype(np.float32), 1500)
    far = np.array([geodesic(np.where(own, 0, FAR), steps, _SWEEPS) for own in seeds], float)
    return _finished(20 * _relative(far) - _COLOUR_SCALE * np.log(shares + _LEAST_SHARE), seeds)


def _finished(costs: Array, seeds: list[Array]) -> Array:
    painted = np.any(seeds, axis=0)
    for label, own in enumerate(seeds):
        costs[label][painted & ~own] = np.inf
    return np.ascontiguousarray(np.moveaxis((costs - costs.min(axis=0)).round(), 0, -1))


def _frame(shape: tuple[int, ...], width: float = 0) -> Array:
    """The pixels at the border, or within this share of the longest side of it."""
    inner, deep = np.zeros(shape, bool), int(width * max(shape)) + 1
    inner[tuple(slice(deep, -deep) if side > 2 * deep else slice(None) for side in shape)] = True
    return ~inner


def _distance(pixels: Array, canvas: Canvas) -> Array:
    return ndimage.distance_transform_edt(~pixels, canvas.steps)


def _layout(seeds: list[Array], canvas: Canvas) -> tuple[_Layout, Array]:
    """It comes with how remote each class is from each pixel, on 0..1."""
    far, frame = np.array([_distance(own, canvas) for own in seeds]), _frame(canvas.shape)
    votes = np.bincount(far.argmin(axis=0)[frame], minlength=1)
    background = int(votes.argmax())
    outside = _relative(far)[background] < _NEARER
    if votes.max() <= _SURROUNDS * votes.sum() or not (frame & outside).any():
        return _Layout(seeds, None, outside), _relative(far)
    beyond = _distance(frame & outside, canvas) + 0.1 * canvas.length
    far[background] = np.minimum(far[background], beyond)
    return _Layout(seeds, background, outside), _relative(far)


def _relative(far: Array) -> Array:
    """Per class, on 0..1: how its distance compares with the nearest other class's."""
    far = far + np.float32(1e-3)
    nearest, second = np.full((2, *far.shape[1:]), np.inf, far.dtype)
    for each in far:
        nearest, second = np.minimum(nearest, each), np.minimum(second, np.maximum(nearest, each))
    return far / (far + np.where(far == nearest, second, nearest))


def _held_regions(labels: Array, layout: _Layout) -> Array:
    """Per class, its regions that hold a stroke. An island with none is taken for background."""
    regions = np.zeros((len(layout.seeds), *labels.shape), bool)
    for k, own in enumerate(layout.seeds):
        parts = ndimage.label((labels == k) | own, np.ones((3,) * labels.ndim))[0]
        regions[k] = np.bincount(parts[own], minlength=parts.max() + 1)[parts] > 0
    if layout.background is not None:
        regions[layout.background] |= ~regions.any(axis=0)
    return regions


def _offshore(regions: Array, layout: _Layout, canvas: Canvas) -> Array:
    """Per class, on 0..1: how far its regions are. The background may turn up anywhere."""
    far = np.array([_distance(own, canvas) for own in regions]) / (_OFFSHORE * canvas.length)
    if layout.background is not None:
        far[layout.background] = 0
    return np.minimum(far, 1)


def _blurred(cube: Array, matrix: Array) -> Array:
    """On so few bins, a product along each axis is several times as quick as a filter."""
    for _ in range(cube.ndim):
        cube = np.moveaxis(cube @ matrix.T, -1, 0).copy()
    return cube


class _Outlines:
    """The lengths of a path's steps in an image whose channels are first."""

    def __init__(self, image: Array, canvas: Canvas) -> None:
        zoom = canvas.length / SIZE
        self._soften = (0, *(max(zoom, 0.5) / canvas.steps))
        image, self._steps = ndimage.gaussian_filter(image, self._soften), []
        for axis, length in enumerate(canvas.steps.tolist(), 1):
            change = np.sqrt((np.diff(image, axis=axis) ** 2).sum(axis=0))
            noise = np.median(change[::2, ::2]) if change.size else 0
            self._steps.append(length / zoom + np.maximum(change - noise, 0))

    def steps(self, shares: Array, crossing: float) -> list[Array]:
        shares = ndimage.gaussian_filter(shares, self._soften)
        return [
            own + crossing / 2 * np.abs(np.diff(shares, axis=axis)).sum(axis=0)
            for axis, own in enumerate(self._steps, 1)
        ]


class _Look:
    """What stays the same from round to round: each pixel's bin, and the outlines."""

    def __init__(self, canvas: Canvas, layout: _Layout) -> None:
        self._layout, self._unit = layout, canvas.unit
        image = np.moveaxis(canvas.image, -1, 0).astype(np.float32, order="C")
        image += (_TINT - 1) * (image - image.mean(axis=0))
        # The bins span the picture's own range, so that a dim picture is divided as finely.
        side = _BINS[len(image)]
        levels = ((image - image.min()) * (side / (np.ptp(image) * 1.001 or 1))).astype(np.uint8)
        self._cube = (side,) * len(image)
        self._bins = np.ravel_multi_index(tuple(levels), self._cube)
        blur = _BLUR * side
        if len(image) == 1:  # grey has nothing else to tell classes by, so it may be read finely
            blur = np.clip(min(levels[0][own].std() for own in layout.seeds), 1, blur)
        self._blurs = [
            ndimage.gaussian_filter1d(np.eye(side), n * blur, truncate=3) for n in (1, 3)
        ]
        self._strokes = [self._histogram(own) for own in layout.seeds]
        self._outlines = _Outlines(image, canvas)

    def _histogram(self, weights: Array) -> Array:
        some = weights > 0
        counts = np.bincount(self._bins[some], weights[some], np.prod(self._cube))
        return counts / (counts.sum() or 1)

    def costs(self, belief: _Belief) -> Array:
        seeds, shares = self._layout.seeds, self._shares(belief.regions, belief.trust)
        costs = -_COLOUR_SCALE * np.log(shares + _LEAST_SHARE)
        costs += _PATH_SCALE * _relative(self._paths(shares))
        costs += belief.place
        costs *= self._unit
        return _finished(costs, seeds)

    def _shares(self, regions: Array, trust: float) -> Array:
        """Per class, the chance that a pixel is of it, from a smoothed histogram of its colours."""
        densities, (_, background, outside) = [], self._layout
        for k, strokes in enumerate(self._strokes):
            counts = (1 - trust) * strokes + trust * self._histogram(regions[k])
            if k == background:
                frame = _frame(outside.shape, 0.04) & outside
                counts += _FROM_FRAME * (self._histogram(frame) - counts)
            # The wide blur and the floor speak for colours that have not been seen.
            near, wide = (_blurred(counts.reshape(self._cube), each) for each in self._blurs)
            densities.append((near + 0.1 * wide).ravel() + 0.02 / counts.size)
        return (densities / np.sum(densities, axis=0)).astype(np.float32)[:, self._bins]

    def _paths(self, shares: Array) -> Array:
        """Per class, the way to its strokes, which is longer across outlines and other colours."""
        steps = self._outlines.steps(shares, _CROSSING)
        far = np.full(shares.shape, FAR, np.float32)
        seeds, background, outside = self._layout
        if background is not None:
            far[background][_frame(outside.shape) & outside] = _FRAME_START
        for start, own in zip(far, seeds, strict=True):
            start[own] = 0
            start[:] = geodesic(start, steps, _SWEEPS)
        return far
