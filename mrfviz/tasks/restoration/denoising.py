"""Denoising and inpainting: a label is a grey level."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, as_array, count, positive
from mrfviz.model.model import check_size
from mrfviz.tasks import pictures
from mrfviz.tasks.problem import Problem, Score

COSTS = {"squared": "Squared", "absolute": "Absolute", "truncated": "Truncated"}


def restore(
    image: ArrayLike,
    labels: int = 256,
    *,
    mask: ArrayLike | None = None,
    cost: str = "squared",
    cost_cap: float = 100,
    truth: ArrayLike | None = None,
    colour: bool = False,
) -> Problem:
    """The problem of restoring an image to evenly spaced grey levels.

    Parameters
    ----------
    image : (H, W) or (H, W, 3) array
        The noisy picture. NaN marks a missing pixel.
    labels : int
        How many grey levels there are, from 2 to 256. Fewer are quicker, but leave bands.
    mask : (H, W) array, optional
        False where a pixel is missing. Every label is free there, so its neighbours fill it in.
    cost : {"squared", "absolute", "truncated"}
        The distance, in labels, from the observed value. "truncated" squares it after capping it,
        which forgives salt-and-pepper noise.
    cost_cap : float
        That cap, in grey values.
    truth : array, optional
        The clean picture, for `score`.
    colour : bool
        Restore the red, green and blue planes side by side, in shape (H, 3W), and have `result`
        join them. Otherwise colour is turned to grey.

    Returns
    -------
    Problem
        Its `decode(labels)` gives grey values on 0..255.

    Examples
    --------
    >>> restore([[0, 170]], labels=4).costs.tolist()
    [[[0.0, 1.0, 4.0, 9.0], [4.0, 1.0, 0.0, 1.0]]]
    """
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
    if count(labels, "labels", 2) > 256:
        raise ModelError(f"An image has at most 256 grey levels, not {labels}. Use fewer labels.")
    check_size((*seen.shape, labels))
    levels, step = np.linspace(0, 255, labels), 255 / (labels - 1)
    observed, seen = ~np.isnan(seen), np.nan_to_num(seen)
    costs = np.abs(seen[..., None] - levels) / step
    if pictures.one_of(cost, COSTS, "Restoration") == "truncated":
        costs = np.minimum(costs, positive(cost_cap, "cost_cap") / step)
    costs = (costs if cost == "absolute" else costs**2).round()
    if mask is not None:
        kept = np.atleast_3d(as_array(mask, "the mask")).max(axis=2) > 0
        pictures.check_same_size(kept, given, "The mask", "the image")
        observed &= np.tile(kept, planes)
    costs[~observed], seen = 0, np.where(observed, seen, 0)
    clean = None if truth is None else pictures.picture(truth, "The clean image")
    if clean is not None:
        pictures.check_same_size(clean, given, "The clean image", "the image")
        clean = laid_out(clean)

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
    problem = Problem(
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
