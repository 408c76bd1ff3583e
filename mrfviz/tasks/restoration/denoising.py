"""Denoising and inpainting: a label is a grey level."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.formats.volumes import Volume
from mrfviz.model.checks import Array, ModelError, as_array, count, positive
from mrfviz.model.model import MAX_COST_BYTES, check_size
from mrfviz.tasks import pictures, volumes
from mrfviz.tasks.problem import Problem, Score

COSTS = {"squared": "Squared", "absolute": "Absolute", "truncated": "Truncated"}
# In a volume, and in standard deviations of its noise: ω times the number of axes, and M.
_SMOOTHING, _JUMP = 2.8, 4


def restore(
    image: ArrayLike,
    labels: int = 256,
    *,
    mask: ArrayLike | None = None,
    cost: str = "squared",
    cost_cap: float = 100,
    truth: ArrayLike | None = None,
    colour: bool = False,
    spacing: Sequence[float] | None = None,
) -> Problem:
    """The problem of restoring an image or a volume to evenly spaced grey levels.

    Parameters
    ----------
    image : (H, W) or (H, W, 3) array, (A, B, C) array or Volume
        The noisy picture, or a volume in any units. NaN marks a missing pixel.
    labels : int
        How many grey levels there are, from 2 to 256. Fewer are quicker, but leave bands.
    mask : (H, W) array, optional
        False where a pixel is missing. Every label is free there, so its neighbours fill it in.
    cost : {"squared", "absolute", "truncated"}
        The distance, in labels, from the observed value. "truncated" squares it after capping it,
        which forgives salt-and-pepper noise.
    cost_cap : float
        That cap, in grey values, of which a volume's range has 255.
    truth : array, optional
        The clean picture, for `score`.
    colour : bool
        Restore the red, green and blue planes side by side, in shape (H, 3W), and have `result`
        join them. Otherwise colour is turned to grey.
    spacing : 3 numbers, optional
        A volume's distance between voxels along each axis.

    Returns
    -------
    Problem
        Its `decode(labels)` gives grey values on 0..255, or a volume's in its own units.

    Examples
    --------
    >>> restore([[0, 170]], labels=4).costs.tolist()
    [[[0.0, 1.0, 4.0, 9.0], [4.0, 1.0, 0.0, 1.0]]]
    """
    if count(labels, "labels", 2) > 256:
        raise ModelError(f"An image has at most 256 grey levels, not {labels}. Use fewer labels.")
    if (volume := volumes.as_volume(image, spacing)) is not None:
        return _of_a_volume(volume, labels, mask, cost, cost_cap, truth)
    given = pictures.picture(image, "The image")
    planes = 3 if colour and given.ndim == 3 else 1

    def laid_out(picture: Array) -> Array:
        if planes == 1:
            return pictures.grey(picture)
        return (
            np.broadcast_to(np.atleast_3d(picture), given.shape)
            .swapaxes(1, 2)
            .reshape(len(given), -1)
        )

    seen = laid_out(given)
    check_size((*seen.shape, labels))
    observed = ~np.isnan(seen)
    if mask is not None:
        kept = np.atleast_3d(as_array(mask, "the mask")).max(axis=2) > 0
        pictures.check_same_size(kept, given, "The mask", "the image")
        observed &= np.tile(kept, planes)
    clean = None if truth is None else pictures.picture(truth, "The clean image")
    if clean is not None:
        pictures.check_same_size(clean, given, "The clean image", "the image")
        clean = laid_out(clean)
    problem = _in_grey(seen, observed, clean, labels, cost, cost_cap)
    if planes == 1:
        return problem
    across = np.ones((len(seen), seen.shape[1] - 1), int)
    across[:, given.shape[1] - 1 :: given.shape[1]] = 0  # no edge joins two planes
    return replace(
        problem,
        description="An image to restore. A label is a level of red, green or blue.",
        label_meaning="level",
        note="Its red, green and blue planes lie side by side. The saved result joins them.",
        edge_weights=[np.ones_like(seen[1:], int), across],
        enlarge=lambda values: np.dstack(np.hsplit(values, 3)),
    )


def _in_grey(
    seen: Array, observed: Array, clean: Array | None, labels: int, cost: str, cost_cap: float
) -> Problem:
    """The problem for values on 0..255, with any number of axes."""
    levels, step = np.linspace(0, 255, labels), 255 / (labels - 1)
    seen = np.where(observed, seen, 0)
    costs = np.abs(seen[..., None] - levels) / step
    if pictures.one_of(cost, COSTS, "Restoration") == "truncated":
        costs = np.minimum(costs, positive(cost_cap, "cost_cap") / step)
    costs = (costs if cost == "absolute" else costs**2).round()
    costs[~observed] = 0

    def score(found: Array) -> Score:
        assert clean is not None
        restored = levels[found].reshape(clean.shape)
        text = f"PSNR {psnr(restored, clean):.1f} dB (the input has {psnr(seen, clean):.1f} dB)"
        errors = np.nan_to_num(np.abs(restored - clean) / 64).clip(0, 1) ** 2
        return Score(text, {"psnr": psnr(restored, clean)}, errors)

    # A jump of about 60 grey values counts as an edge, whatever the number of labels.
    defaults = {
        "M": max(2, round(60 / step)),
        "weight": max(1, round(30 / step)),
        "clique-weight": 8,
    }
    return Problem(
        "An image to restore. A label is a grey level.",
        costs,
        defaults | ({"weight": 1} if cost == "absolute" else {}),
        label_meaning="grey level",
        values=levels,
        palette="grey",
        image=pictures.shown(seen),
        score=None if clean is None else score,
        truth=clean,
    )


def _of_a_volume(
    volume: Volume,
    labels: int,
    mask: ArrayLike | None,
    cost: str,
    cost_cap: float,
    truth: ArrayLike | None,
) -> Problem:
    """Its levels span its own values, and its smoothing suits its own noise."""
    shape, bands = volume.values.shape[:3], volumes.channels(volume)
    if (most := MAX_COST_BYTES // (8 * math.prod(shape))) < labels:
        raise ModelError(
            f"A volume of {volumes.size_text(shape)} has room for at most {most} grey levels, not "
            f"{labels}. Use fewer --labels, or a lower --width."
        )
    check_size((*shape, labels))
    values = bands.mean(axis=3, dtype=float)
    observed = np.isfinite(values)
    if mask is not None:
        observed &= volumes.same_size(mask, shape, "The mask") > 0
    if not observed.any():
        raise ModelError("The mask leaves no voxel. It must be 0 only where one is missing.")
    low, span = values[observed].min(), np.ptp(values[observed]) or 1
    clean = None if truth is None else volumes.same_size(truth, shape, "The clean volume")
    seen = np.where(observed, values - low, np.nan) * (255 / span)
    grey = None if clean is None else (clean.astype(float) - low) * (255 / span)
    problem = _in_grey(seen, observed, grey, labels, cost, cost_cap)

    steps, step = volumes.steps(volume), 255 / (labels - 1)
    noise, shares = _noise(seen, int(steps.argmin())) / step, (1 / steps).round(2)
    weight = 1 if cost == "absolute" else max(1, round(_SMOOTHING * noise / shares.sum()))
    notes = [f"Its {labels} levels run from {low:.6g} to {low + span:.6g}."]
    if noise < 0.5:
        notes.append("They are further apart than its noise is large, so detail may be lost.")
    if bands.shape[3] > 1:
        notes.append("Its channels were averaged.")
    return replace(
        problem,
        description="A volume to restore. A label is a grey level.",
        defaults={**problem.defaults, "M": max(2, round(_JUMP * noise)), "weight": weight},
        values=np.linspace(low, low + span, labels),
        truth=None if clean is None else clean.astype(float),
        edge_weights=shares.tolist(),
        note=" ".join(notes),
        volume=volume,
    )


def _noise(values: Array, axis: int) -> float:
    """Its standard deviation, from neighbours. A flat padding round a scan does not count."""
    apart = np.abs(volumes.sample(np.diff(values, axis=axis)))
    noisy = np.count_nonzero(apart) > 0.2 * apart.size
    return float(np.median(apart[apart > 0])) / 0.954 if noisy else 0


def psnr(image: Array, clean: Array) -> float:
    """Peak signal-to-noise ratio in decibels, for images on 0..255; at most 100."""
    return float(10 * np.log10(255**2 / max(np.nanmean((image - clean) ** 2), 255**2 / 1e10)))


def noisy_camera() -> tuple[Array, Array]:
    """Part of scikit-image's camera photograph with seeded Gaussian noise, and without."""
    clean = pictures.shrunk(pictures.photographs.camera()[40:328, 100:436].astype(float), 112)
    return (clean + np.random.default_rng(0).normal(0, 25, clean.shape)).clip(0, 255), clean


def noisy_image() -> Problem:
    """A small problem with round numbers: 16 levels, and costs capped at 100."""
    noisy, clean = noisy_camera()
    problem = restore(noisy, 16, truth=clean)
    return replace(
        problem,
        description="A photograph with noise added. A label is one of 16 grey levels.",
        costs=np.minimum(((noisy[..., None] - problem.values) ** 2 / 100).round(), 100),
        defaults={"M": 5, "weight": 5, "clique-weight": 8},
    )


def ramp(seed: int = 0) -> Problem:
    """Two noisy ramps that rise by 2 labels a row, as in the primal-dual paper's Fig. 12.

    Parameters
    ----------
    seed : int
        Fixes the noise.

    Returns
    -------
    Problem
        Scored by PSNR. Its `defaults` hold the distance d₄, which restores the slope.

    Examples
    --------
    >>> ramp().costs.shape
    (48, 56, 52)
    """
    labels, step = 52, 5
    clean = np.tile(np.arange(2, 50, 2), 2)[:, None].repeat(56, axis=1) * float(step)
    noisy = clean + np.random.default_rng(seed).normal(0, 2.5 * step, clean.shape)
    return replace(
        restore(noisy.clip(0, 255), labels, truth=clean),
        description="Two noisy ramps. d₄ restores their slope, where a metric leaves a staircase.",
        # Expansion moves cannot shift a slope as a whole, so PD3a stops far from d₄'s optimum.
        defaults={"distance": "d4", "kappa": 2, "lam": 30, "M": 30, "weight": 3, "solver": "trws"},
    )
