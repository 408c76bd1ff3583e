"""A picture that shows what m is for: flat patches with a few pixels that truly stand out."""

from dataclasses import replace

import numpy as np

from mrfviz.tasks.problem import Problem
from mrfviz.tasks.restoration.denoising import restore

_LABELS, _TILE, _PATCHES = 16, 6, (4, 6)
_STRAY_SHARE, _NOISE = 0.04, 1.2


def strays(seed: int = 0) -> Problem:
    """Noisy flat patches, 4% of whose pixels are truly bright, with 6×6 tiles as cliques.

    With m = 1, a tile that keeps one bright pixel has paid in full, so nothing smooths the rest of
    it. With a larger m it pays for that pixel, and still gains by smoothing the others.

    Parameters
    ----------
    seed : int
        Fixes the patches, the bright pixels and the noise.

    Returns
    -------
    Problem
        48×72 pixels and 16 grey levels, scored by PSNR. Its `defaults` hold the clique model.

    Examples
    --------
    >>> strays().costs.shape
    (48, 72, 16)
    """
    rng, step = np.random.default_rng(seed), 255 / (_LABELS - 1)
    clean = rng.integers(2, 8, _PATCHES).repeat(2 * _TILE, axis=0).repeat(2 * _TILE, axis=1)
    clean[rng.random(clean.shape) < _STRAY_SHARE] = 14
    noisy = (clean + rng.normal(0, _NOISE, clean.shape)).clip(0, _LABELS - 1)
    return replace(
        restore(noisy * step, _LABELS, truth=clean * step),
        description="Flat patches under noise. The bright dots are real, and should be kept.",
        costs=(2 * (noisy[..., None] - np.arange(_LABELS)) ** 2).round(),
        defaults={"M": 3, "weight": 0, "cliques": "windows", "m": 9, "clique-weight": 12}
        | {"clique-size": _TILE, "clique-stride": _TILE},
    )
