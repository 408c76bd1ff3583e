"""Stereo matching: a label is a disparity, so left pixel x matches right pixel x − label."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, as_array, count, positive
from mrfviz.model.distances import matrix
from mrfviz.model.model import check_size
from mrfviz.tasks import pictures
from mrfviz.tasks.problem import FixedEdges, Problem, Score

COSTS = ("birchfield-tomasi", "absolute", "l1")
# The primal-dual paper's penalty for two pixels that claim one match, and its ε for other pairs.
_CLASH, _APART = 10, 0.01


def stereo(
    left: ArrayLike,
    right: ArrayLike,
    labels: int = 16,
    *,
    cost: str = "birchfield-tomasi",
    cost_cap: float = 20,
    contrast: float = 3,
    occlusion: float = 0,
    scanline: int | None = None,
    truth: ArrayLike | None = None,
) -> Problem:
    """The problem of matching a rectified pair, with disparities 0..labels − 1.

    `contrast` multiplies the weight between neighbours that look alike, which pulls depth edges
    onto the image's. `occlusion` above 0 adds a last label of that cost for pixels that the right
    view cannot see, and edges that penalise two pixels for claiming the same match. `scanline`
    keeps one row, whose optimum is then known. `truth` has NaN where unknown.
    """
    first, second = pictures.pair(left, right, ("The left image", "the right image"))
    known = None if truth is None else as_array(truth, "the truth").astype(float)
    if known is not None:
        pictures.check_same_size(known, first, "The truth", "the left image")
    labels, rows = count(labels, "labels"), slice(None)
    if scanline is not None:
        if count(scanline, "scanline", 0) >= len(first):
            raise ModelError(f"There is no scanline {scanline}. Use 0 to {len(first) - 1}.")
        rows = slice(scanline, scanline + 1)
    check_size((*first[rows].shape[:2], labels + bool(occlusion)))
    costs = matching_costs(first[rows], second[rows], labels, cost, positive(cost_cap, "cost_cap"))
    weights = pictures.contrast_weights(first[rows], positive(contrast, "contrast"))
    values = np.arange(labels + bool(occlusion), dtype=float)
    fixed: tuple[FixedEdges, ...] = ()
    if occlusion:
        costs = np.dstack([costs, np.full(costs.shape[:2], positive(occlusion, "occlusion"))])
        values[-1], fixed = np.nan, _uniqueness(costs.shape[:2], labels)

    def score(found: Array) -> Score:
        assert known is not None
        return bad_pixels(values[found].reshape(known[rows].shape), known[rows])

    problem = Problem(
        "A stereo pair. A label is a disparity in pixels: the higher, the nearer.",
        costs,
        {"M": 2, "weight": 8 if cost == "l1" else 3, "clique-weight": 10},
        label_meaning="disparity",
        values=values,
        image=pictures.shown(first),
        score=None if known is None else score,
        edge_weights=weights,
        fixed_edges=fixed,
        truth=known,
    )
    if scanline is None:
        return problem
    along = [weights[1][0]] if isinstance(weights, list) else weights
    return replace(
        problem,
        costs=costs[0],
        image=None,
        edge_weights=along,
        truth=None if known is None else known[scanline],
    )


def matching_costs(left: Array, right: Array, labels: int, cost: str, cap: float) -> Array:
    """Each cost is rounded and capped, and a match outside the right image costs the cap.

    `absolute` compares grey values. `l1` sums the differences of the colour channels, with the
    cap counted per channel. `birchfield-tomasi` averages over the channels the distance to the
    range that the other image spans within half a pixel, so that sampling does not matter.
    """
    if pictures.one_of(cost, COSTS, "Stereo") == "absolute":
        left, right = pictures.grey(left), pictures.grey(right)
    left, right = np.atleast_3d(left).astype(float), np.atleast_3d(right).astype(float)
    width, scale = left.shape[1], left.shape[2] if cost == "l1" else 1
    spans = [_half_pixel_span(view) for view in (left, right)]
    costs = np.full((*left.shape[:2], labels), cap * scale)
    for a in range(min(labels, width)):
        here, there = np.s_[:, a:], np.s_[:, : width - a]
        difference = np.abs(left[here] - right[there])
        if cost == "birchfield-tomasi":
            to_right = np.abs(left[here] - left[here].clip(*(end[there] for end in spans[1])))
            to_left = np.abs(right[there] - right[there].clip(*(end[here] for end in spans[0])))
            difference = np.minimum(to_right, to_left)
        costs[:, a:, a] = np.minimum((difference.mean(axis=2) * scale).round(), cap * scale)
    return costs


def _half_pixel_span(view: Array) -> tuple[Array, Array]:
    padded = np.pad(view, [(0, 0), (1, 1), (0, 0)], "edge")
    nearby = [view, (view + padded[:, :-2]) / 2, (view + padded[:, 2:]) / 2]
    return np.min(nearby, axis=0), np.max(nearby, axis=0)


def _uniqueness(shape: tuple[int, ...], labels: int) -> tuple[FixedEdges, ...]:
    """Pixels k apart claim the same match when the right one's disparity is k higher."""
    check_size((*shape, labels, labels))  # each pixel gets an edge, with its duals, per disparity
    number, groups = np.arange(shape[0] * shape[1]).reshape(shape), []
    for k in range(1, min(labels, shape[1])):
        table = _APART * (1 - np.eye(labels + 1))
        table[np.arange(labels - k), np.arange(k, labels)] = _CLASH
        edges = np.column_stack([number[:, :-k].ravel(), number[:, k:].ravel()])
        groups.append(FixedEdges(edges, matrix(table), 1))
    return tuple(groups)


def bad_pixels(disparity: Array, truth: Array) -> Score:
    """Where the truth is known, a pixel is bad if it is off by more than 1, or marked occluded."""
    known = np.isfinite(truth)
    bad = known & ~(np.abs(disparity - truth) <= 1)
    share = float(bad.sum() / max(known.sum(), 1))
    return Score(f"{share:.1%} of pixels off the truth by over 1", {"bad_pixels": share}, bad)


@cache
def motorcycle_pair() -> tuple[Array, Array, Array]:
    """The Middlebury 2014 pair that scikit-image ships, and its truth, at a third of their size."""
    from skimage import data  # slow to import, and only the samples need it

    left, right, truth = (part[:498] for part in data.stereo_motorcycle())
    left, right = (pictures.shrunk(view.astype(float), 247) for view in (left, right))
    return left, right, pictures.shrunk(truth, 247, sample=True) / 3
