"""A first look at two frames: a search from coarse to fine, which finds the motions worth a label.

At each size, points on a grid try their neighbours' motions and some near their own. A match is
sure if the search from the second frame leads back to it.

References
----------
Hu, Song and Li, "Efficient Coarse-to-Fine PatchMatch for Large Displacement Optical Flow", CVPR,
2016.
"""

import math
from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import bare_kernel, compiled_only, inline_kernel
from mrfviz.tasks import pictures
from mrfviz.tasks.flow.refinement import refined
from mrfviz.tasks.flow.warping import patched, planes, resized, slopes, steps, within
from mrfviz.tasks.pictures import ndimage

# The most pixels that are searched, and the side below which a size is the coarsest.
_PIXELS, _COARSEST = 320_000, 40
# The points are this far apart, and each is compared by a window of this side.
_STEP, _SIDE = 3, 7
# How far a point looks from its best match, in each of its tries.
_TRIES = (24, 6, 2, 1)
# The coarsest size has no motion to start from, so its points are visited this often in all.
_FIRST_VISITS = 30_000
# Each pixel away from the coarser size's motion, up to so many, makes a match this much dearer.
_FAR, _STRAYING = 6, 0.06
# The fewest sure points that count as an object.
_OBJECT = 6
# Real pairs have over half of their points sure, and unrelated pictures far fewer.
_POOR = 0.3


class Survey(NamedTuple):
    """`matches` has each point's (u, v), in the pixels of frames of this `size`.

    `radius` takes in all that are `sure`. Those beyond a radius that was given are not, but their
    lengths are in `lengths` too. `fault` is a sentence, or empty.
    """

    size: tuple[int, ...]
    matches: Array
    sure: Array
    lengths: Array
    radius: int
    fault: str

    def missed(self, radius: int) -> float:
        """The share of the sure matches that go beyond this radius, or 0 if few."""
        beyond = (self.lengths > radius + 1).sum() / max(self.lengths.size, 1)
        return float(beyond) if beyond > 0.01 and not self.fault else 0

    def dense(self, first: Array, second: Array) -> Array:
        """A motion for each pixel of these frames, refined from the nearest sure matches."""
        shape, step = first.shape[1:], steps(self.size, first.shape[1:])
        known = patched(np.where(self.sure, self.matches, np.float32(np.nan)))
        start = resized(ndimage.median_filter(known, (1, 5, 5)), shape)
        return refined(first, second, start / step) * step


def survey(first: Array, second: Array, size: tuple[int, ...], radius: int | None) -> Survey:
    """The frames are planes, which may have been scaled down from `size`."""
    shape = within(first.shape[1:], _PIXELS)
    there, back = _both_ways(*(patched(resized(frame, shape)) for frame in (first, second)))
    sure = _sure(there, back)
    gone = np.isnan(first.sum(axis=0))
    seen = ~pictures.resampled(gone, sure.shape)
    sure &= seen
    share, fault = sure.sum() / max(seen.sum(), 1), ""
    if share < _POOR and min(shape) >= 2 * _SIDE:
        fault = (
            f"Only {share:.0%} of the first frame has a clear match in the second, so the result "
            "may be poor. The frames may be too far apart, or lack texture."
        )
    step = steps(size, shape)
    matches = planes(there) * step
    lengths = np.abs(matches).max(axis=0)
    # A surface may speed up beyond the last place where it could be matched.
    needed = math.ceil(1.2 * lengths[sure].max(initial=0) + step.max())
    reached = sure & (lengths <= (radius or needed) + 1)
    return Survey(size, matches, reached, lengths[sure], needed, fault)


def likeliest(motion: Array, labels: int, radius: int) -> Array:
    """Up to this many vectors, in quarter pixels, such that each pixel's motion is near one."""
    # As complex numbers, vectors can be sorted and counted.
    found, counts = np.unique(np.round(4 * (motion[0] + 1j * motion[1])), return_counts=True)
    # Even where all moves as one, there should be a choice.
    around = found[counts.argmax()] + np.array([2, -2, 2j, -2j])
    around = around[np.maximum(np.abs(around.real), np.abs(around.imag)) <= 4 * radius]
    found, counts = np.append(found, around), np.append(counts, np.ones(len(around)))
    chosen = [found[counts.argmax()]]
    apart, owner = np.abs(found - chosen[0]), np.zeros(len(found), np.intp)
    while len(chosen) < labels and apart.any():
        # The root lets a small object with a motion of its own outbid a large one's variations.
        chosen.append(found[(np.sqrt(counts) * apart).argmax()])
        gaps = np.abs(found - chosen[-1])
        owner[gaps < apart] = len(chosen) - 1
        apart = np.minimum(apart, gaps)
    sums = np.column_stack([np.bincount(owner, counts * part) for part in (found.real, found.imag)])
    return np.unique(np.round(sums / np.bincount(owner, counts)[:, None]), axis=0) / 4 + 0.0


def features(frame: Array) -> Array:
    """What a pixel is compared by: its gradient, and how its colour differs from those around.

    Neither changes with brightness, and a root keeps strong contrasts from outweighing the rest.
    """
    whole = patched(frame)
    detail = frame - ndimage.uniform_filter(whole, (0, 9, 9), mode="nearest")
    both = np.concatenate([*slopes(whole.mean(axis=0, keepdims=True)), 0.4 * detail])
    return both / np.sqrt(np.abs(both) + 8)


def _both_ways(first: Array, second: Array) -> list[Array]:
    """Each point's whole (u, v), from the first frame to the second, and from the second back."""
    sizes = [(first, second)]
    while min(shape := sizes[-1][0].shape[1:]) >= _COARSEST:
        half = tuple(-(-length // 2) for length in shape)
        sizes.append((resized(first, half), resized(second, half)))
    found = [np.zeros((1, 1, 2), np.int64)] * 2
    for frames in reversed(sizes):
        grid = tuple(-(-length // _STEP) for length in frames[0].shape[1:])
        views, rounds = [_windowed(frame) for frame in frames], 4 if frames is sizes[0] else 8
        if frames is sizes[-1]:
            rounds = max(rounds, min(_FIRST_VISITS // math.prod(grid), 1000))
        for way in (0, 1):
            coarse = 2 * pictures.resampled(ndimage.median_filter(found[way], (3, 3, 1)), grid)
            found[way] = coarse.copy()
            _search(views[way], views[1 - way], len(frames[0]) + 2, coarse, rounds, found[way])
    return found


def _windowed(frame: Array) -> Array:
    """The features as bytes, with a margin, so that each row of a window is one run of them."""
    rounded = (10 * np.moveaxis(features(frame), 0, 2)).round().clip(-127, 127).astype(np.int8)
    padded = np.pad(rounded, [(_SIDE // 2, _SIDE // 2)] * 2 + [(0, 0)])
    return np.ascontiguousarray(padded).reshape(len(padded), -1)


def _sure(there: Array, back: Array) -> Array:
    """The points whose match leads back to them, in patches that move alike."""
    lands = (
        np.indices(there.shape[:2]) + np.rint(there / _STEP).astype(int).transpose(2, 0, 1)[::-1]
    )
    returned = back.reshape(-1, 2)[np.ravel_multi_index(tuple(lands), back.shape[:2], "clip")]
    spread = ndimage.maximum_filter(there, (2, 2, 1)) - ndimage.minimum_filter(there, (2, 2, 1))
    sure = (np.abs(there + returned).max(axis=2) <= 1) & (spread.max(axis=2) <= 2)
    patches = ndimage.label(sure)[0]
    return sure & (np.bincount(patches.ravel()) >= min(_OBJECT, sure.size))[patches]


@inline_kernel
def _difference(first: Array, second: Array, here: int, there: int, length: int) -> int:
    """Of two runs of bytes. The narrow types let it be summed many at a time."""
    total = np.int32(0)
    for k in range(np.uint64(length)):
        a, b = np.int32(first[np.uint64(here) + k]), np.int32(second[np.uint64(there) + k])
        total = np.int32(total + abs(np.int32(a - b)))
    return int(total)


@compiled_only
@bare_kernel
def _search(
    first: Array, second: Array, channels: int, coarse: Array, rounds: int, found: Array
) -> None:
    """Improve `found`, in passes that go forward and backward in turn."""
    rows, columns, _ = found.shape
    height, width, dice = len(first) - _SIDE + 1, first.shape[1] // channels - _SIDE + 1, 1
    for turn in range(rounds):
        behind = 1 if turn % 2 else -1
        for n in range(rows * columns):
            i, j = divmod(rows * columns - 1 - n if turn % 2 else n, columns)
            y, x, least = i * _STEP, j * _STEP, np.inf
            # Its own motion, those of the two points just visited, and then some at random.
            for trial in range(3 + len(_TRIES)):
                row = min(max(i + behind * (trial == 1), 0), rows - 1)
                column = min(max(j + behind * (trial == 2), 0), columns - 1)
                u, v = found[row, column, 0], found[row, column, 1]
                if trial >= 3:
                    reach, dice = _TRIES[trial - 3], dice * 48271 % 2147483647
                    u += ((dice & 1023) * (2 * reach + 1) >> 10) - reach
                    v += ((dice >> 10 & 1023) * (2 * reach + 1) >> 10) - reach
                known = trial > 0 and u == found[i, j, 0] and v == found[i, j, 1]
                if known or not (0 <= x + u < width and 0 <= y + v < height):
                    continue
                strayed = max(abs(u - coarse[i, j, 0]), abs(v - coarse[i, j, 1]))
                factor, cost = 1 + _STRAYING * min(max(strayed - 1, 0), _FAR), 1
                for r in range(_SIDE):
                    own, other = first[y + r], second[y + v + r]
                    cost += _difference(
                        own, other, x * channels, (x + u) * channels, _SIDE * channels
                    )
                    if cost * factor >= least:
                        break
                if cost * factor < least:
                    least, found[i, j, 0], found[i, j, 1] = cost * factor, u, v
