"""What it costs for a pixel to move by each label's vector."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.tasks import pictures
from mrfviz.tasks.flow.survey import Survey, features
from mrfviz.tasks.flow.warping import leaves, steps, warped
from mrfviz.tasks.pictures import ndimage

# The cost of a unit of difference in `features`, and what more a motion costs if it is unchecked.
_PER_UNIT, _UNCHECKED = 32, 4
# The share of its costs that is left to a pixel with no sure match, which is most often hidden.
_UNSURE = 0.15


def gradient_costs(
    first: Array, second: Array, found: Survey, guess: Array, vectors: Array, cap: float
) -> Array:
    """Whole costs, from the differences in gradient and in local colour.

    A few vectors cannot cover a turn or a zoom. So the label that is nearest to a pixel's `guess`
    stands for that motion too, and costs the less of the two.
    """
    own, other, step = features(first), features(second), steps(found.size, first.shape[1:])

    def mismatch(motion: Array) -> Array:
        landed = warped(other, np.broadcast_to(motion / step, guess.shape))
        return np.minimum(_PER_UNIT * np.abs(landed - own).mean(axis=0), cap)[..., None]

    costs = np.dstack([mismatch(vector[:, None, None]) for vector in vectors.astype(np.float32)])
    nearest, gone = _apart(guess, vectors).argmin(axis=2)[..., None], leaves(guess / step)
    best = np.nan_to_num(np.fmin(np.take_along_axis(costs, nearest, axis=2), mismatch(guess)))
    # What leaves the frame has no match, and would take any chance likeness for one.
    costs[gone], best[gone] = np.nan, 0
    costs = np.where(np.isnan(costs), np.minimum(best + _UNCHECKED, cap), costs)
    np.put_along_axis(costs, nearest, best, axis=2)
    costs[~pictures.resampled(found.sure, gone.shape)] *= _UNSURE
    costs[np.isnan(first).any(axis=0)] = 0
    return costs.round().astype(np.int32)


def stood_for(chosen: Array, guess: Array, vectors: Array) -> Array:
    """The motion that each pixel's vector stands for: the guess if it is near that, else itself."""
    near = np.hypot(*(chosen - guess)) <= 2 * _apart(guess, vectors).min(axis=2) + 0.75
    return np.where(near, guess, chosen)


def _apart(motion: Array, vectors: Array) -> Array:
    u, v = motion[..., None] - vectors.T.astype(np.float32)[:, None, None]
    return np.sqrt(u * u + v * v)


def voted_costs(
    frames: tuple[Array, Array], labels: int, radius: int, cost: str, cap: float
) -> tuple[Array, Array]:
    """The costs "matching" or "constraint", and the vectors that most windows vote for."""
    a, b = map(pictures.patched, frames)
    warp = _Warp(a, b, radius)
    vectors = _voted(warp, labels, cap)
    if cost == "matching":
        costs = np.stack([warp.mismatch(u, v) for u, v in vectors], axis=2)
    else:
        before, after = (ndimage.gaussian_filter(pictures.grey(frame), 1.5) for frame in (a, b))
        slope = [ndimage.correlate1d((before + after) / 2, [-0.5, 0, 0.5], axis) for axis in (1, 0)]
        costs = 4 * np.abs(np.dstack(slope) @ vectors.T + (after - before)[..., None])
    return _without_missing(np.minimum(costs.round(), cap), vectors, frames), vectors


def _without_missing(costs: Array, vectors: Array, frames: tuple[Array, Array]) -> Array:
    """Motions from or onto a missing pixel cost what that pixel's best known motion does."""
    gone, hidden = map(pictures.missing, frames)
    costs[gone] = 0
    if not hidden.any():
        return costs
    landings = [
        ndimage.shift(1.0 * hidden, (-v, -u), order=1, mode="nearest") > 0 for u, v in vectors
    ]
    unknown = np.stack(landings, axis=2)
    best = np.where(unknown, costs.max(), costs).min(axis=2, keepdims=True)
    return np.where(unknown, best, costs)


class _Warp:
    """The second frame at every half pixel, so that a shift is only a slice."""

    def __init__(self, first: Array, second: Array, radius: int) -> None:
        self.radius, self.first = radius, np.atleast_3d(first).transpose(2, 0, 1).astype(np.float32)
        planes = np.atleast_3d(second).transpose(2, 0, 1).astype(np.float32)
        padded = np.pad(planes, [(0, 0), (radius, radius), (radius, radius)], "edge")
        self.halves = {
            (i, j): np.stack([ndimage.shift(p, (-j / 2, -i / 2), mode="nearest") for p in padded])
            for i in (0, 1)
            for j in (0, 1)
        }

    def mismatch(self, u: float, v: float) -> Array:
        (x, i), (y, j) = (divmod(round(2 * (d + self.radius)), 2) for d in (u, v))
        _, height, width = self.first.shape
        return np.abs(self.first - self.halves[i, j][:, y : y + height, x : x + width]).mean(axis=0)


def _voted(warp: _Warp, labels: int, cap: float) -> Array:
    steps = np.arange(-2 * warp.radius, 2 * warp.radius + 1) / 2
    # Shortest first, so that a featureless window votes for no motion.
    grid = np.array(sorted(((u, v) for u in steps for v in steps), key=lambda w: np.hypot(*w)))
    least, winner = np.full(warp.first.shape[1:], np.inf), np.zeros(warp.first.shape[1:], int)
    for k, (u, v) in enumerate(grid):
        window = ndimage.uniform_filter(np.minimum(warp.mismatch(u, v), cap), 7)
        better = window < least
        least[better], winner[better] = window[better], k
    votes = np.bincount(winner.ravel(), minlength=len(grid))
    chosen = grid[np.argsort(-votes, kind="stable")[:labels]]
    return chosen[np.lexsort(chosen.T)]
