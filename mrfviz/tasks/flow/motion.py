"""Optical flow: a label is a vector, so pixel (x, y) moves to (x + u, y + v)."""

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, as_array, count, filled, positive
from mrfviz.model.distances import Distance, matrix
from mrfviz.model.model import check_size
from mrfviz.tasks import pictures
from mrfviz.tasks.pictures import Image, ndimage
from mrfviz.tasks.problem import Problem, Score

COSTS = {"matching": "Matching", "constraint": "Constraint"}
MAX_RADIUS = 30


def flow(
    first: ArrayLike,
    second: ArrayLike,
    labels: int = 48,
    *,
    radius: int = 5,
    cost: str = "matching",
    cost_cap: float = 20,
    contrast: float = 2,
    truth: ArrayLike | None = None,
) -> Problem:
    """The problem of finding the motion from one frame to the next.

    Parameters
    ----------
    first, second : (H, W) or (H, W, 3) array
        The two frames. A pixel that is NaN or masked is missing, and says nothing of the motion.
    labels : int
        How many vectors to keep: those on a half-pixel grid that match best in the most 7×7
        windows.
    radius : int
        The longest motion along an axis, in pixels.
    cost : {"matching", "constraint"}
        "matching" compares a pixel with where it lands. "constraint" is abs(I_x·u + I_y·v + I_t),
        which holds only for motions of a pixel or two.
    cost_cap : float
        The most that a mismatch costs.
    contrast : float
        Multiplies the weight between neighbours that look alike.
    truth : (H, W, 2) array, optional
        The true (u, v), NaN where unknown, for `score`.

    Returns
    -------
    Problem
        Its `values` are the labels' vectors, and `decode(labels)` gives the flow.

    Examples
    --------
    >>> first = np.random.default_rng(0).integers(0, 255, (20, 30))
    >>> flow(first, np.roll(first, 2, axis=1), labels=1).values.tolist()
    [[2.0, 0.0]]
    """
    frames = pictures.pair(first, second, ("The first frame", "the second frame"))
    a, b = map(pictures.patched, frames)
    known = None if truth is None else filled(as_array(truth, "the truth", masks=True), np.nan)
    if known is not None:
        if known.shape[2:] != (2,):
            raise ModelError(f"The true flow has shape {known.shape}. Give (H, W, 2).")
        pictures.check_same_size(known, a, "The truth", "the first frame")
    if count(radius, "radius") > MAX_RADIUS:
        raise ModelError(f"radius is {radius}, over {MAX_RADIUS}. Scale the frames down instead.")
    check_size((*a.shape[:2], count(labels, "labels")))
    cap, warp = positive(cost_cap, "cost_cap"), _Warp(a, b, radius)
    vectors = _likeliest(warp, labels, cap)
    if pictures.one_of(cost, COSTS, "Optical flow") == "matching":
        costs = np.stack([warp.mismatch(u, v) for u, v in vectors], axis=2)
    else:
        before, after = (ndimage.gaussian_filter(pictures.grey(frame), 1.5) for frame in (a, b))
        slope = [ndimage.correlate1d((before + after) / 2, [-0.5, 0, 0.5], axis) for axis in (1, 0)]
        costs = 4 * np.abs(np.dstack(slope) @ vectors.T + (after - before)[..., None])
    costs = _without_missing(np.minimum(costs.round(), cap), vectors, frames)

    def score(found: Array) -> Score:
        assert known is not None
        return flow_errors(vectors[found].reshape(known.shape), known)

    return Problem(
        "Two frames. A label is a motion: its hue is the direction, and its strength the length.",
        costs,
        {"distance": "flow-angle", "M": 2, "tau": 1, "weight": 3},
        label_meaning="motion",
        values=vectors,
        palette=wheel(vectors, float(np.hypot(*vectors.T).max())),
        image=pictures.shown(frames[0]),
        score=None if known is None else score,
        edge_weights=pictures.contrast_weights(a, positive(contrast, "contrast")),
    )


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


def _likeliest(warp: _Warp, labels: int, cap: float) -> Array:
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
