"""What it costs for left pixel x to match right pixel x − disparity."""

import numpy as np

from mrfviz.model.checks import Array, freeze
from mrfviz.tasks import pictures
from mrfviz.tasks.stereo.scanlines import census_volume

COSTS = {
    "census": "Census",
    "birchfield-tomasi": "Birchfield–Tomasi",
    "absolute": "Absolute",
    "l1": "L1 in RGB",
}
_CENSUS_RADIUS = 2
# The census pattern's part of the cost. The rest is the difference in colour.
_CENSUS_SHARE = 0.65
# The differing bits, and the grey values, at which each part reaches 63% of its most.
_BITS, _GREYS = 10, 10
# More census costs than this are held in bytes.
_MANY_COSTS = 16_000_000


def matching_costs(
    left: Array, right: Array, labels: int, cost: str, cap: float, lowest: int = 0
) -> Array:
    """Whole costs up to `cap`, for the disparities from `lowest` up.

    `absolute` compares grey values. `l1` sums the differences of the colour channels, with the
    cap counted per channel. `birchfield-tomasi` averages over the channels the distance to the
    range that the other image spans within half a pixel, so that sampling does not matter. With
    these, a match outside the right image or with a missing pixel costs the cap.
    """
    if pictures.one_of(cost, COSTS, "Stereo") == "census":
        return census_costs(left, right, labels, cap, lowest)
    if cost == "absolute":
        left, right = pictures.grey(left), pictures.grey(right)
    left, right = np.atleast_3d(left).astype(float), np.atleast_3d(right).astype(float)
    width, scale = left.shape[1], left.shape[2] if cost == "l1" else 1
    spans = [_half_pixel_span(view) for view in (left, right)]
    costs = np.full((*left.shape[:2], labels), cap * scale)
    for a in range(max(lowest, 1 - width), min(lowest + labels, width)):
        here = np.s_[:, max(a, 0) : width + min(a, 0)]
        there = np.s_[:, max(-a, 0) : width - max(a, 0)]
        difference = np.abs(left[here] - right[there])
        if cost == "birchfield-tomasi":
            to_right = np.abs(left[here] - left[here].clip(*(end[there] for end in spans[1])))
            to_left = np.abs(right[there] - right[there].clip(*(end[here] for end in spans[0])))
            difference = np.minimum(to_right, to_left)
        costs[(*here, a - lowest)] = np.fmin((difference.mean(axis=2) * scale).round(), cap * scale)
    return costs


def _half_pixel_span(view: Array) -> tuple[Array, Array]:
    padded = np.pad(view, [(0, 0), (1, 1), (0, 0)], "edge")
    nearby = [view, (view + padded[:, :-2]) / 2, (view + padded[:, 2:]) / 2]
    return np.fmin.reduce(nearby), np.fmax.reduce(nearby)


def census_costs(left: Array, right: Array, labels: int, cap: float, lowest: int = 0) -> Array:
    """How far the 5×5 patterns of darker and brighter differ, plus the difference in colour.

    Each part levels off, as in Mei and others' AD-Census. A match that cannot be checked, outside
    the right image or with a missing pixel, costs half the cap: more than a good match, and less
    than a bad one.
    """
    many = left.shape[0] * left.shape[1] * labels > _MANY_COSTS
    kind = np.uint8 if many and cap < 255 else np.int32 if cap < 2**30 else np.int64
    costs = np.full((*left.shape[:2], labels), round(cap / 2), kind)
    first, second = (np.nan_to_num(np.atleast_3d(v)).astype(np.float32, "C") for v in (left, right))
    greys = np.arange(256 * first.shape[2]) / first.shape[2]
    by_bits = cap * _CENSUS_SHARE * -np.expm1(-np.arange(32) / _BITS)
    by_colour = cap * (1 - _CENSUS_SHARE) * -np.expm1(-greys / _GREYS)
    census_volume((census(left), census(right)), (first, second), lowest, by_bits, by_colour, costs)
    return freeze(costs) if kind is np.uint8 else costs


def census(view: Array) -> Array:
    """For each pixel, a bit per neighbour that says whether it is darker; −1 if it is missing."""
    # A slight blur along the rows hides the stripes that some sensors leave in flat areas.
    wide = np.pad(pictures.grey(view).astype(np.float32), [(0, 0), (1, 1)], "edge")
    grey = 0.7 * wide[:, 1:-1] + 0.15 * (wide[:, :-2] + wide[:, 2:])
    padded, (height, width) = np.pad(grey, _CENSUS_RADIUS, "edge"), grey.shape
    codes, darker = np.zeros(grey.shape, np.int32), grey - 0.5
    for y, x in np.ndindex(2 * _CENSUS_RADIUS + 1, 2 * _CENSUS_RADIUS + 1):
        codes = codes << 1 | (padded[y : y + height, x : x + width] < darker)
    return np.where(np.isnan(grey), np.int32(-1), codes)
