"""Denoising: a label is a grey level."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.tasks.problem import Problem

_LEVELS = np.linspace(0, 255, 16)


def psnr(image: Array, clean: Array) -> float:
    """Peak signal-to-noise ratio in decibels, for images on 0..255."""
    return float(10 * np.log10(255**2 / np.mean((image - clean) ** 2)))


def noisy_image() -> Problem:
    """Part of scikit-image's camera photograph, with seeded Gaussian noise."""
    from skimage import data, transform  # slow to import, and only the image problems need it

    clean = transform.downscale_local_mean(data.camera()[40:328, 100:436], 3)
    noisy = (clean + np.random.default_rng(0).normal(0, 25, clean.shape)).clip(0, 255)

    def score(labels: Array) -> str:
        restored = _LEVELS[labels].reshape(clean.shape)
        return f"PSNR {psnr(restored, clean):.1f} dB (the input has {psnr(noisy, clean):.1f} dB)"

    return Problem(
        "A photograph with noise added. A label is one of 16 grey levels.",
        np.minimum(((noisy[..., None] - _LEVELS) ** 2 / 100).round(), 100),
        {"M": 5, "weight": 5, "clique-weight": 8},
        label_meaning="grey level",
        palette="grey",
        image=noisy.round().astype(np.uint8),
        score=score,
    )
