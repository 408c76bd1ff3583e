"""Stereo matching: a label is a disparity, so left pixel x matches right pixel x − disparity."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, as_array, count, positive
from mrfviz.model.distances import matrix
from mrfviz.model.model import MAX_LABELS, check_size
from mrfviz.model.notices import notice
from mrfviz.tasks import pictures
from mrfviz.tasks.flow.refinement import remembered
from mrfviz.tasks.problem import FixedEdges, Problem, Score
from mrfviz.tasks.stereo import occlusions
from mrfviz.tasks.stereo.costs import COSTS, matching_costs
from mrfviz.tasks.stereo.subpixel import between_labels
from mrfviz.tasks.stereo.survey import Survey, evened, survey

DESCRIPTION = "A stereo pair. A label is a disparity in pixels: the higher, the nearer."
FILLS = ("left-right", "none")
# With more costs than this, a pair whose labels are left to us is solved at a smaller size.
MOST_COSTS = 50_000_000
# The primal-dual paper's penalty for two pixels that claim one match, and its ε for other pairs.
_CLASH, _APART = 10, 0.01


def stereo(
    left: ArrayLike,
    right: ArrayLike,
    labels: int | None = 16,
    *,
    cost: str = "birchfield-tomasi",
    cost_cap: float = 20,
    contrast: float = 3,
    occlusion: float = 0,
    scanline: int | None = None,
    truth: ArrayLike | None = None,
    min_disparity: int | None = None,
    fill: str | None = None,
    subpixel: bool = False,
) -> Problem:
    """The problem of matching a rectified pair.

    For photographs, pass ``labels=None, cost="census"``, as the app and the command do.

    Parameters
    ----------
    left, right : (H, W) or (H, W, 3) array
        The two views. NaN marks a missing pixel.
    labels : int or None
        How many disparities there are. None finds them from the images, and solves a pair that
        would need over 50 million costs at a smaller size.
    cost : {"birchfield-tomasi", "census", "absolute", "l1"}
        How pixels are compared. Only "census" survives a difference in exposure, or rows that are
        a little out of line.
    cost_cap : float
        The most that a mismatch costs; per channel for "l1".
    contrast : float
        Multiplies the weight between neighbours that look alike, which pulls depth edges onto the
        image's.
    occlusion : float
        Above 0, adds a last label of that cost for pixels that the right view cannot see, and
        edges that penalise two pixels for claiming the same match. Moves get many times slower.
    scanline : int, optional
        Keeps one row, whose optimum is then known.
    truth : (H, W) array, optional
        The true disparities, NaN where unknown. They are used only by `score`.
    min_disparity : int, optional
        The disparity of label 0. It is 0 if `labels` is given, and is found with them otherwise.
    fill : {"left-right", "none"}, optional
        Whether `result` and `score` repair the pixels that fail a left-right check. By default
        they do with "census", unless there is an occlusion label.
    subpixel : bool
        Whether `result` and `score` refine the disparities to fractions of a pixel.

    Returns
    -------
    Problem
        Its `result(labels)` gives the disparities at the size of `left`. Over 16 million census
        costs are held as read-only uint8, so widen them before any arithmetic.

    Warns
    -----
    InputWarning
        If the pair seems swapped or unrectified, or needs disparities that the labels lack. The
        problem's `note` says the same.

    Examples
    --------
    >>> import mrfviz
    >>> left = np.random.default_rng(0).integers(0, 255, (40, 90))
    >>> problem = stereo(left, np.roll(left, -20, axis=1), None, cost="census")
    >>> run = mrfviz.solve(problem.model(mrfviz.truncated_linear(2), 3))
    >>> np.unique(problem.result(run.labels)).tolist()
    [20.0]
    """
    first, second = pictures.pair(left, right, ("The left image", "the right image"))
    known = None if truth is None else as_array(truth, "the truth").astype(float)
    if known is not None:
        pictures.check_same_size(known, first, "The truth", "the left image")
    if scanline is not None and count(scanline, "scanline", 0) >= len(first):
        raise ModelError(f"There is no scanline {scanline}. Use 0 to {len(first) - 1}.")
    if scanline is not None and subpixel:
        raise ModelError("subpixel needs the whole picture. Leave out either it or the scanline.")
    if min_disparity is not None:
        min_disparity = count(min_disparity, "min_disparity", -first.shape[1])
    if labels is not None:
        rows = len(first) if scanline is None else 1
        if occlusion and count(labels, "labels") >= MAX_LABELS:
            raise ModelError(
                f"{labels} labels and one for occlusion are over the limit of {MAX_LABELS}."
            )
        check_size((rows, first.shape[1], count(labels, "labels") + bool(occlusion)))
    pictures.one_of(cost, COSTS, "Stereo")
    if fill is None:
        fill = FILLS[cost != "census" or bool(occlusion)]
    if fill not in FILLS:
        raise ModelError(f"fill must be one of {', '.join(FILLS)}, not {fill!r}.")
    build = partial(
        _problem,
        cost=cost,
        cap=positive(cost_cap, "cost_cap"),
        contrast=positive(contrast, "contrast"),
        occlusion=occlusion and positive(occlusion, "occlusion"),
        scanline=scanline,
        fill=fill,
    )

    found = survey(first, second)
    needed = found.span(first.shape[1])
    if labels is None:
        lowest = needed[0] if min_disparity is None else min_disparity
        offered = range(lowest, max(needed[-1], lowest + 1) + 1)
    else:
        offered = range(min_disparity or 0, (min_disparity or 0) + count(labels, "labels"))
    doubts = _doubts(found, offered, needed, cost)
    views = evened(first, second, found) if cost == "census" else (first, second)
    factor = (MOST_COSTS / math.prod([*first.shape[:2], len(offered)])) ** (1 / 3)
    if labels is None and scanline is None and factor < 1:
        problem = _smaller(build, first, views, offered, found.swapped, factor)
    else:
        problem = build(first, views, offered, found.swapped)
    bare = replace(problem, fill=None)
    if subpixel:
        problem = _refined(problem, views)
    if known is not None:
        problem = _scored(problem, bare, known if scanline is None else known[scanline])
    for doubt in doubts:
        notice(doubt)
    return replace(problem, note=" ".join([*doubts, problem.note]).strip(), doubts=tuple(doubts))


def _doubts(found: Survey, offered: range, needed: range, cost: str) -> list[str]:
    doubts = [found.fault] * bool(found.fault)
    if found.drift is not None and cost == "census":
        doubts[0] += " Meanwhile the right image has been moved into line."
    if found.swapped:
        doubts.append(
            "The images seem swapped: their disparities are negative. Give the left image first."
        )
    elif missed := found.missed(offered):
        few = "There are too few labels" if offered[-1] < found.disparities[-1] else ""
        start = f" from a min-disparity of {needed[0]}" * (needed[0] != offered[0])
        doubts.append(
            f"{few or 'The labels start too high'}: they give disparities {offered[0]} to "
            f"{offered[-1]}, and about {missed:.0%} of the picture lies outside those. Use "
            f"{len(needed)} labels{start}, or leave the labels to be found."
        )
    return doubts


def _problem(
    left: Array,
    views: tuple[Array, Array],
    offered: range,
    swapped: bool,
    *,
    cost: str,
    cap: float,
    contrast: float,
    occlusion: float,
    scanline: int | None,
    fill: str,
) -> Problem:
    """`left` is the picture to show, and `views` are what is compared."""
    labels, lowest, row = len(offered), offered[0], 0
    if scanline is not None:
        row = min(scanline, 2)  # a census window needs the two rows on each side
        views = views[0][scanline - row : scanline + 3], views[1][scanline - row : scanline + 3]
    rows = slice(None) if scanline is None else slice(row, row + 1)
    check_size((*views[0][rows].shape[:2], labels + bool(occlusion)))
    costs = matching_costs(*views, labels, cost, cap, lowest)[rows]
    weights, weight = pictures.contrast_weights(views[0][rows], contrast), 8 if cost == "l1" else 3
    defaults = {"M": 2, "weight": weight, "clique-weight": 10}
    problem = Problem(
        DESCRIPTION
        if lowest == 0
        else f"A stereo pair. A label is a disparity in pixels, counted from {lowest}.",
        costs,
        defaults | {"labels": labels, "min-disparity": lowest, "fill": fill},
        label_meaning="disparity",
        values=np.array(offered, float),
        image=pictures.shown(left),
        edge_weights=weights,
    )
    if fill != "none" and scanline is None:
        from_right = occlusions.right_labels(costs, views[1], lowest, weight * min(cap / 20, 1))
        problem = replace(problem, fill=occlusions.filler(left, from_right, lowest, swapped))
    if occlusion:
        problem = replace(
            problem,
            costs=np.dstack([costs, np.full(costs.shape[:2], occlusion)]),
            values=np.array([*offered, np.nan]),
            fixed_edges=_uniqueness(costs.shape[:2], labels),
        )
    if scanline is None:
        return problem
    along = [weights[1][0]] if isinstance(weights, list) else weights
    return replace(problem, costs=problem.costs[0], image=None, edge_weights=along)


def _smaller(
    build: Callable[..., Problem],
    left: Array,
    views: tuple[Array, Array],
    offered: range,
    swapped: bool,
    factor: float,
) -> Problem:
    """The problem at a smaller size, whose result is still in the pixels of `left`."""
    shape = left.shape[:2]
    small, *compared = (pictures.shrunk(v, int(max(shape) * factor)) for v in (left, *views))
    zoom = shape[1] / small.shape[1]
    fewer = range(math.floor(offered[0] / zoom), math.ceil(offered[-1] / zoom) + 1)
    problem = build(small, tuple(compared), fewer, swapped)
    assert problem.values is not None
    return replace(
        problem,
        description=f"A stereo pair. A label is a step of {zoom:.2f} pixels of disparity.",
        defaults={**problem.defaults, "labels": None, "min-disparity": None},
        values=problem.values * zoom,
        enlarge=partial(_enlarged, shape=shape, step=zoom),
        note=f"At {pictures.size_text(left)} with {len(offered)} disparities the pair is large, so "
        f"it is solved at {pictures.size_text(small)} and the result is enlarged. To solve every "
        "pixel, give the number of labels.",
    )


def _enlarged(disparity: Array, shape: tuple[int, ...], step: float) -> Array:
    """Slopes are smoothed, since the labels leave steps in them. Depth edges stay sharp."""
    padded, (height, width) = np.pad(disparity, 2, "edge"), disparity.shape
    total, counted = np.zeros((2, height, width))
    for y, x in np.ndindex(5, 5):
        nearby = padded[y : y + height, x : x + width]
        alike = np.abs(nearby - disparity) < 1.5 * step
        total, counted = total + np.where(alike, nearby, 0), counted + alike
    smooth = np.where(counted > 0, total / np.maximum(counted, 1), np.nan)
    return pictures.resampled(smooth, shape)


def _refined(problem: Problem, views: tuple[Array, Array]) -> Problem:
    assert problem.values is not None
    enlarge, limits = problem.enlarge, (np.nanmin(problem.values), np.nanmax(problem.values))

    def refine(disparity: Array) -> Array:
        return between_labels(views, enlarge(disparity) if enlarge else disparity).clip(*limits)

    return replace(problem, enlarge=remembered(refine))


def _scored(problem: Problem, bare: Problem, truth: Array) -> Problem:
    """`bare` is the problem without what follows the solver."""
    refines = problem.enlarge is not bare.enlarge
    seen = occlusions.visible(np.atleast_2d(truth)).reshape(truth.shape)

    def score(problem: Problem, labels: Array) -> Score:
        text, figures, bad = bad_pixels(found := problem.result(labels), truth)
        share = float(bad[seen].sum() / max(seen.sum(), 1))
        if problem.fill:
            text = f"{figures['bad_pixels']:.1%} of pixels off by over 1 once filled"
        text += f"; {share:.1%} of visible"
        off = np.abs(found - truth)[np.isfinite(found - truth)]
        figures |= {"bad_visible_pixels": share, "mean_error": float(off.sum() / max(off.size, 1))}
        if refines and problem is not bare:
            text += f"; mean error {figures['mean_error']:.2f} px"
        return Score(text, figures, pictures.resampled(bad, problem.shape))

    return replace(
        problem,
        score=partial(score, problem),
        bare_score=partial(score, bare) if problem.fill or refines else None,
        truth=pictures.resampled(truth, problem.shape),
    )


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
    left, right, truth = (part[:498] for part in pictures.photographs.stereo_motorcycle())
    left, right = (pictures.shrunk(view.astype(float), 247) for view in (left, right))
    return left, right, pictures.shrunk(truth, 247, sample=True) / 3
