"""Optical flow: a label is a vector, so pixel (x, y) moves to (x + u, y + v)."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, as_array, count, filled, positive
from mrfviz.model.distances import Distance, matrix
from mrfviz.model.model import check_size
from mrfviz.model.notices import notice
from mrfviz.tasks import pictures
from mrfviz.tasks.flow import costs as flow_costs
from mrfviz.tasks.flow.refinement import MOST_PIXELS, enlarged, remembered
from mrfviz.tasks.flow.survey import Survey, likeliest, survey
from mrfviz.tasks.flow.warping import planes, resized, within
from mrfviz.tasks.pictures import Image, ndimage
from mrfviz.tasks.problem import Problem, Score
from mrfviz.tasks.stereo.survey import same_contrast

DESCRIPTION = (
    "Two frames. A label is a motion: its hue is the direction, and its strength the length."
)
COSTS = {"gradient": "Gradient", "matching": "Matching", "constraint": "Constraint"}
# The costs other than "gradient" try every motion within the radius.
MAX_RADIUS = 30
# With "gradient", frames of over so many pixels get so many variables.
_LARGE, _VARIABLES = 90_000, 64_000
# Frames that differ by more grey levels than this mislead the other costs.
_BRIGHTER = 8


def flow(
    first: ArrayLike,
    second: ArrayLike,
    labels: int | None = 48,
    *,
    radius: int | None = 5,
    cost: str = "matching",
    cost_cap: float = 20,
    contrast: float = 2,
    truth: ArrayLike | None = None,
) -> Problem:
    """The problem of finding the motion from one frame to the next.

    For photographs, pass ``labels=None, radius=None, cost="gradient"``, as the app and the command
    do.

    Parameters
    ----------
    first, second : (H, W) or (H, W, 3) array
        The two frames. A pixel that is NaN or masked is missing, and says nothing of the motion.
    labels : int or None
        The most vectors to keep. None keeps 30 with "gradient", and otherwise 48.
    radius : int or None
        The longest motion along an axis, in pixels. None finds it from the frames.
    cost : {"matching", "gradient", "constraint"}
        "matching" compares a pixel with where it lands. "constraint" is abs(I_x·u + I_y·v + I_t),
        which holds only for motions of a pixel or two. Both take the vectors on a half-pixel grid
        that match best in the most 7×7 windows. "gradient" survives a change of exposure, takes its
        vectors from a search from coarse to fine, has at most 90,000 variables, and refines its
        result between the labels.
    cost_cap : float
        The most that a mismatch costs.
    contrast : float
        Multiplies the weight between neighbours that look alike.
    truth : (H, W, 2) array, optional
        The true (u, v), NaN where unknown, for `score`.

    Returns
    -------
    Problem
        Its `values` are the labels' vectors, and `result(labels)` gives each pixel's flow.

    Warns
    -----
    InputWarning
        If the frames hardly match, move further than the radius, or differ in exposure more than
        the cost allows. The problem's `note` says the same.

    Examples
    --------
    >>> first = np.random.default_rng(0).integers(0, 255, (20, 30))
    >>> flow(first, np.roll(first, 2, axis=1), labels=1).values.tolist()
    [[2.0, 0.0]]
    """
    frames = pictures.pair(first, second, ("The first frame", "the second frame"))
    known = None if truth is None else filled(as_array(truth, "the truth", masks=True), np.nan)
    if known is not None:
        if known.shape[2:] != (2,):
            raise ModelError(f"The true flow has shape {known.shape}. Give (H, W, 2).")
        pictures.check_same_size(known, frames[0], "The truth", "the first frame")
    searched = pictures.one_of(cost, COSTS, "Optical flow") == "gradient"
    if radius is not None and count(radius, "radius") > MAX_RADIUS and not searched:
        raise ModelError(
            f"radius is {radius}, over {MAX_RADIUS}. Use the gradient cost, or smaller frames."
        )
    size = frames[0].shape[:2]
    shape = within(size, _VARIABLES) if searched and size[0] * size[1] > _LARGE else size
    labels = (30 if searched else 48) if labels is None else count(labels, "labels")
    check_size((*shape, labels))
    cap, contrast = positive(cost_cap, "cost_cap"), positive(contrast, "contrast")

    views = [resized(planes(view), within(size, MOST_PIXELS)) for view in same_contrast(*frames)]
    found = survey(views[0], views[1], size, radius and count(radius, "radius"))
    if radius is None:
        radius = found.radius if searched else min(found.radius, MAX_RADIUS)
    if searched:
        problem = _searched(frames[0], views, found, shape, labels, radius, cap, contrast)
    else:
        costs, vectors = flow_costs.voted_costs(frames, labels, radius, cost, cap)
        problem = _problem(pictures.patched(frames[0]), frames[0], costs, vectors, contrast)
    if known is not None:
        problem = _scored(problem, known)
    doubts = _doubts(found, frames, radius, searched)
    for doubt in doubts:
        notice(doubt)
    return replace(
        problem,
        defaults={**problem.defaults, "labels": labels, "radius": radius},
        note=" ".join([*doubts, problem.note]).strip(),
        doubts=tuple(doubts),
    )


def _doubts(found: Survey, frames: tuple[Array, Array], radius: int, searched: bool) -> list[str]:
    doubts = [found.fault] * bool(found.fault)
    if missed := found.missed(radius):
        remedy = "Leave the radius to be found" + ", with the gradient cost" * (not searched)
        doubts.append(
            f"About {missed:.0%} of the picture moves further than the radius of {radius} pixels. "
            f"{remedy}; it needs about {found.radius}."
        )
    gain = float(np.nanmean(frames[1]) - np.nanmean(frames[0]))
    if abs(gain) > _BRIGHTER and not searched:
        way = "brighter" if gain > 0 else "darker"
        doubts.append(
            f"The second frame is {abs(gain):.0f} grey levels {way} than the first, "
            "which misleads this cost. Use the gradient cost."
        )
    return doubts


def _problem(guide: Array, image: Array, costs: Array, vectors: Array, contrast: float) -> Problem:
    """`guide` sets the edges' weights, and `image` is shown."""
    return Problem(
        DESCRIPTION,
        costs,
        {"distance": "flow-angle", "M": 2, "tau": 1, "weight": 3},
        label_meaning="motion",
        values=vectors,
        palette=wheel(vectors, float(np.hypot(*vectors.T).max())),
        image=pictures.shown(image),
        edge_weights=pictures.contrast_weights(guide, contrast),
    )


def _searched(
    first: Array,
    views: list[Array],
    found: Survey,
    shape: tuple[int, ...],
    labels: int,
    radius: int,
    cap: float,
    contrast: float,
) -> Problem:
    """The problem of the gradient cost, whose variables have this shape."""
    size, small = first.shape[:2], [resized(view, shape) for view in views]
    guess = found.dense(small[0], small[1]).clip(-radius, radius)
    vectors = likeliest(guess, labels, radius)
    costs = flow_costs.gradient_costs(small[0], small[1], found, guess, vectors, cap)
    image = np.moveaxis(resized(planes(first), shape), 0, 2).reshape(*shape, *first.shape[2:])
    problem = _problem(np.moveaxis(small[0], 0, 2), image, costs, vectors, contrast)

    def refine(chosen: Array) -> Array:
        start = flow_costs.stood_for(planes(chosen), guess, vectors)
        motion = np.moveaxis(enlarged(views[0], views[1], start, size), 0, 2)
        # Finer digits are noise, and would keep a whole shift from reading as one.
        return np.round(128 * motion.clip(-radius, radius)) / 128 + 0.0

    note = (
        f"The labels are found on {pictures.size_text(image)} pixels, and the result is refined "
        f"for all {pictures.size_text(first)}."
    )
    return replace(
        problem,
        defaults={**problem.defaults, "M": 4, "tau": 0, "weight": 4},
        enlarge=remembered(refine),
        note=note * (shape != size),
    )


def _scored(problem: Problem, truth: Array) -> Problem:
    shown = pictures.resampled(truth, problem.shape)

    def bare(labels: Array) -> Score:
        return flow_errors(problem.decode(labels), shown)

    def score(labels: Array) -> Score:
        text, figures, errors = flow_errors(problem.result(labels), truth)
        text = text.replace(" px", " px once refined")
        return Score(text, figures, pictures.resampled(errors, problem.shape))

    if problem.enlarge is None:
        return replace(problem, score=bare, truth=shown)
    return replace(problem, score=score, bare_score=bare, truth=shown)


def _gaps(vectors: Array | None) -> Array:
    if vectors is None or vectors.ndim != 2:
        raise ModelError(
            "This distance is between flow vectors. Use it on an optical flow problem."
        )
    return np.linalg.norm(vectors[:, None] - vectors, axis=2)


def flow_angle(vectors: Array, M: float, tau: float) -> Distance:
    """min(‖a − b‖, M), plus `tau` where the directions differ by more than 45°.

    Parameters
    ----------
    vectors : (K, 2) array
        Each label's motion, as in a flow problem's `values`.
    M : float
        The cap. A low one keeps motion edges sharp.
    tau : float
        What a turn costs.

    Returns
    -------
    Distance
        A table over the labels.

    Examples
    --------
    >>> flow_angle(np.array([[1, 0], [-1, 0]]), 5, 1).table(2).tolist()
    [[0, 3], [3, 0]]
    """
    gaps = _gaps(vectors)
    lengths = np.linalg.norm(vectors, axis=1)
    turned = vectors @ vectors.T < np.outer(lengths, lengths) * np.sqrt(0.5) - 1e-9
    return matrix(np.minimum(gaps, positive(M, "M")) + tau * turned)


def lorentzian(vectors: Array, sigma: float) -> Distance:
    """log(1 + ½(‖a − b‖ ÷ σ)²), which grows ever more slowly, and so keeps motion edges.

    Parameters
    ----------
    vectors : (K, 2) array
        Each label's motion, as in a flow problem's `values`.
    sigma : float
        The difference in motion, in pixels, that starts to count.

    Returns
    -------
    Distance
        A table over the labels.

    Examples
    --------
    >>> lorentzian(np.array([[0, 0], [2, 0]]), 1).table(2)[0].round(2).tolist()
    [0.0, 1.1]
    """
    return matrix(np.log1p((_gaps(vectors) / positive(sigma, "sigma")) ** 2 / 2))


def wheel(vectors: Array, longest: float) -> Array:
    """RGB for flow vectors: the hue is the direction, and white is no motion."""
    u, v = vectors.reshape(-1, 2).T
    hue, strength = np.arctan2(v, u) / (2 * np.pi) % 1, np.hypot(u, v) / (longest or 1)
    hsv = (
        (255 * np.column_stack([hue, np.sqrt(strength.clip(0, 1)), 0 * u + 1]))
        .round()
        .astype(np.uint8)
    )
    rgb = Image.frombytes("HSV", (len(hsv), 1), hsv.tobytes()).convert("RGB")
    return np.asarray(rgb).reshape(*vectors.shape[:-1], 3)


def flow_errors(found: Array, truth: Array) -> Score:
    """The mean end-point error, and the mean angle between the vectors (u, v, 1)."""
    known = np.isfinite(truth).all(axis=2)
    distance = np.where(known, np.linalg.norm(found - truth, axis=2), 0)
    a, b = (np.column_stack([field[known], np.ones(known.sum())]) for field in (found, truth))
    cosine = (a * b).sum(axis=1) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)
    size = max(int(known.sum()), 1)
    end, angle = distance.sum() / size, np.degrees(np.arccos(cosine.clip(-1, 1))).sum() / size
    figures = {"end_point_error": float(end), "angular_error": float(angle)}
    text = f"end-point error {end:.2f} px, angular error {angle:.1f}°"
    return Score(text, figures, (distance / 2).clip(0, 1) ** 2)


def moving_disc() -> tuple[Array, Array, Array]:
    """A disc that turns and slides over a drifting photograph: two frames and the true flow."""
    second = pictures.shrunk(pictures.photographs.astronaut()[:384].astype(float), 160)
    y, x = np.indices(second.shape[:2])
    disc = np.hypot(x - 72, y - 48) < 34
    truth = np.dstack([np.where(disc, 2 - (y - 48) / 25, -1), np.where(disc, (x - 72) / 25, 0.5)])
    landing = [y + truth[..., 1], x + truth[..., 0]]
    planes = [ndimage.map_coordinates(second[..., c], landing, mode="nearest") for c in range(3)]
    return np.dstack(planes).clip(0, 255), second, truth
