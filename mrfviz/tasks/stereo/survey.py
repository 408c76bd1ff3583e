"""A first look at a pair, at a small size: its disparities, its exposures and its faults."""

import hashlib
import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.tasks import pictures
from mrfviz.tasks.pictures import ndimage
from mrfviz.tasks.stereo import occlusions, rows
from mrfviz.tasks.stereo.costs import census_costs

_PIXELS, _KEPT = 75_000, 32
_CAP, _WEIGHT = 20, 3
# A match is sure where this window of pixels all pass the left-right check, at a low mean cost.
_WINDOW, _LOW_COST = 5, 7.5
# Real pairs have over half of their pixels sure, and unrelated pictures next to none.
_POOR = 0.15
# The smallest patch of sure pixels that counts as an object, as a share of the picture.
_OBJECT = 0.0004
# Up to this share of the sure matches may be false, on repeated patterns.
_STRAY = 0.01
_VERTICAL = (
    "The pair seems to be vertical: its points move up or down, not sideways, so the result will "
    "be poor. Turn both images a quarter turn."
)


class Survey(NamedTuple):
    """All in the pixels of the views that were given.

    `disparities` are those of the sure matches, sorted, and are good to within `error`. `drift` is
    the plane of `rows.row_drift` if the rows do not line up. `exposure` takes the right
    view's values to the left's. `fault` is a sentence, or empty.
    """

    disparities: Array
    error: float
    drift: Array | None
    exposure: Array | None
    fault: str

    @property
    def swapped(self) -> bool:
        return bool(self.disparities.size and (self.disparities < -self.error / 2).mean() > 0.9)

    def span(self, width: int) -> range:
        """The disparities to offer. They start at 0 unless that would miss some or waste most."""
        if not self.disparities.size:
            return range(max(2, min(width, max(16, width // 8))))
        sign = -1 if self.swapped else 1
        nearness = (sign * self.disparities)[::sign]
        # The nearest object may be small, but a small patch far behind the rest is a false match.
        far, near = np.quantile(nearness, _STRAY), nearness[-1]
        # A surface may slope on beyond the last place where it could be matched.
        margin = self.error + 0.12 * (near - far)
        first, last = math.floor(far - margin), math.ceil(near + margin)
        if far > -self.error and (first < last / 2 or last < 32):
            first = 0
        return range(first, last + 1) if sign > 0 else range(-last, 1 - first)

    def missed(self, offered: range) -> float:
        """The share of the sure matches that these disparities cannot reach, or 0 if few."""
        reach = max(self.error, 1)
        out = (self.disparities < offered[0] - reach) | (self.disparities > offered[-1] + reach)
        return float(out.mean()) if out.sum() > _STRAY * out.size else 0


@dataclass
class _Pair:
    """Equal to any pair with the same pixels. It hands its `views` over, so no cache holds them."""

    views: list[Array] = field(compare=False)
    digest: bytes

    def __hash__(self) -> int:
        return hash(self.digest)


def survey(left: Array, right: Array) -> Survey:
    """The last few are kept, since tuning builds each pair's problem many times over."""
    digest = hashlib.sha256(f"{left.shape}{left.dtype}{right.dtype}".encode())
    for view in (left, right):
        digest.update(np.ascontiguousarray(view).data)
    return _survey(_Pair([left, right], digest.digest()))


@lru_cache(_KEPT)
def _survey(pair: _Pair) -> Survey:
    right, left = pair.views.pop(), pair.views.pop()
    side = round(max(left.shape[:2]) * math.sqrt(_PIXELS / math.prod(left.shape[:2])))
    first, second = (pictures.patched(pictures.shrunk(view, side)) for view in (left, right))
    zoom = left.shape[1] / first.shape[1]
    first, second = same_contrast(first, second)
    corners = rows.matched_corners(pictures.grey(first), pictures.grey(second))
    drift, fault = _row_fault(corners, zoom)
    if (fault or not corners.y.size) and _is_vertical(first, second):
        return Survey(np.zeros(0), zoom, None, None, _VERTICAL)
    if drift is not None:
        second = rows.lined_up(second, drift / zoom)
    tried = _to_try(corners, first.shape[1])
    disparity, sure = _sure_matches(first, second, tried)
    exposure = _exposure(first, second, disparity, sure)
    if exposure is not None and sure.mean() < 0.5:
        disparity, sure = _sure_matches(first, _exposed(second, exposure), tried)
        exposure = _exposure(first, second, disparity, sure)
    if sure.mean() >= _POOR:
        return Survey(np.sort(disparity[sure]) * zoom, zoom, drift, exposure, fault)
    if min(sure.shape) >= 4 * _WINDOW:
        fault = (
            f"Only {sure.mean():.0%} of the left image has a clear match in the right, so the "
            "result may be poor. The pair may be unrectified, or lack texture."
        )
    # A small object on a blank ground still shows its disparities, if its corners matched.
    trusted = disparity[sure] if corners.y.size else np.zeros(0)
    return Survey(np.sort(trusted) * zoom, zoom, None, None, fault)


def _is_vertical(left: Array, right: Array) -> bool:
    """Whether the corners keep to their columns, and move along them."""
    turned = rows.matched_corners(pictures.grey(left).T, pictures.grey(right).T)
    moving = np.abs(turned.disparity) >= 1
    return bool(moving.sum() > 0.3 * moving.size and (np.abs(turned.drop) < 0.7).mean() > 0.8)


def _row_fault(corners: rows.Corners, zoom: float) -> tuple[Array | None, str]:
    if not corners.y.size:
        return None, ""
    plane, explained = rows.row_drift(corners)
    most = (abs(plane[0]) + np.abs(plane[1:]).sum() / 2) * zoom
    if explained < 0.6:
        return None, (
            "The pair seems unrectified: its points do not keep to their rows, so the result will "
            "be poor. Rectify it first."
        )
    # Half of the drift at the corners of the picture is about its mean.
    if (abs(plane[0]) * zoom + most) / 2 < max(0.6, 0.25 * zoom):
        return None, ""
    return plane * zoom, (
        f"The pair seems unrectified: its rows are up to {most:.1f} pixels out of line. Rectify it "
        "for the best result."
    )


def _to_try(corners: rows.Corners, width: int) -> range:
    """Generous limits, since the nearest object may have no corner."""
    if not corners.y.size:
        return range(-(width // 4), width // 3 + 1)
    low, high = np.quantile(corners.disparity, [0.02, 0.98])
    margin = max(0.6 * (high - low), 0.1 * width)
    return range(max(int(low - margin), 1 - width), min(int(high + margin), width - 1) + 1)


def _sure_matches(left: Array, right: Array, tried: range) -> tuple[Array, Array]:
    """A quick disparity for each pixel, and where it can be trusted."""
    costs = census_costs(left, right, len(tried), _CAP, tried[0])
    labels = occlusions.quick_labels(costs, left, _WEIGHT)
    back = occlusions.right_labels(costs, right, tried[0], _WEIGHT)
    paid = np.take_along_axis(costs, labels[..., None], axis=2)[..., 0].astype(float)
    match = np.arange(labels.shape[1]) - tried[0] - labels
    agreed = np.take_along_axis(back, match.clip(0, labels.shape[1] - 1), axis=1) - labels
    sure = (np.abs(agreed) <= 1) & (match >= 0) & (match < labels.shape[1])
    cost = ndimage.uniform_filter(paid, _WINDOW)
    # Where the picture is blank, every disparity is cheap and none is sure.
    usual = ndimage.uniform_filter(costs[..., :: max(len(tried) // 16, 1)].mean(axis=2), _WINDOW)
    sure &= (cost < _LOW_COST) & (cost < 0.7 * usual)
    sure &= ndimage.maximum_filter(labels, 3) - ndimage.minimum_filter(labels, 3) <= 1
    if sure.any():
        # Along one side lies a strip that the other view lacks, so a match the other way is false.
        typical = np.median(labels[sure]) + tried[0]
        lands = np.arange(labels.shape[1]) - typical
        sure &= ((labels + tried[0]) * typical >= 0) | ((lands >= 0) & (lands < labels.shape[1]))
    patches = ndimage.label(sure)[0]
    large = np.bincount(patches.ravel()) >= max(_OBJECT * sure.size, _WINDOW**2)
    return labels + tried[0], sure & large[patches]


def same_contrast(first: Array, second: Array) -> tuple[Array, Array]:
    """Two views with enough contrast, the second as bright and as spread as the first."""
    first = first * _gain(first)
    return first, _same_spread(second, first)


def _gain(view: Array) -> float:
    """What brings a dim or hazy view to the contrast that the costs and weights were chosen for."""
    return float(np.clip(40 / (np.nanstd(view[::4, ::4]) or 40), 1, 6))


def _same_spread(view: Array, model: Array) -> Array:
    """Each channel moved and stretched to the mean and spread that it has in `model`."""
    (mean, spread), (wanted, wanted_spread) = (
        (np.nanmean(each, axis=(0, 1)), np.nanstd(each, axis=(0, 1))) for each in (view, model)
    )
    return (view - mean) * ((wanted_spread + 1e-6) / (spread + 1e-6)) + wanted


def _exposure_terms(view: Array, y: Array, x: Array) -> Array:
    """Per channel and pixel: powers of its value, for a tone curve, and terms for a vignette."""
    value = view[y, x].T / 128
    down, across = (y + 0.5) / view.shape[0] - 0.5, (x + 0.5) / view.shape[1] - 0.5
    shading = [value * part for part in (down, across, down**2, across**2)]
    return np.stack([np.ones_like(value), value, value**2, *shading], axis=-1)


def _exposure(left: Array, right: Array, disparity: Array, sure: Array) -> Array | None:
    """Per channel, the mix of those terms that makes the sure matches most alike."""
    if sure.sum() < max(500, _POOR / 2 * sure.size):
        return None
    y, x = np.nonzero(sure)
    terms = _exposure_terms(np.atleast_3d(right), y, x - disparity[sure])
    wanted = np.atleast_3d(left)[sure].T
    return np.array([np.linalg.lstsq(*each)[0] for each in zip(terms, wanted, strict=True)])


def _exposed(right: Array, exposure: Array) -> Array:
    planes, x = np.atleast_3d(right), np.arange(right.shape[1])
    lines = (_exposure_terms(planes, np.full_like(x, y), x) for y in range(len(right)))
    return np.reshape([np.einsum("cxt,ct->xc", terms, exposure) for terms in lines], right.shape)


def evened(left: Array, right: Array, found: Survey) -> tuple[Array, Array]:
    """The views with enough contrast, the right one in line with the left and exposed like it."""
    left, right = same_contrast(left, right)
    if found.drift is not None:
        right = rows.lined_up(right, found.drift)
    return left, right if found.exposure is None else _exposed(right, found.exposure)
