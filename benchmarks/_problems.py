"""The arrays that the speed benchmarks start from."""

from pathlib import Path

import numpy as np

import mrfviz
from mrfviz.model.checks import Array
from mrfviz.tasks import cliques, pictures, stereo_matching
from tests import middlebury


def stereo_costs(left: Array, right: Array, labels: int) -> Array:
    """Absolute grey differences, capped at 20, as for Tsukuba."""
    return stereo_matching.matching_costs(left, right, labels, "absolute", 20).astype(np.int64)


def load(name: str, data: Path) -> tuple[Array, list[Array]]:
    """The costs, and the superpixels of a problem that has them."""
    if name == "teddy":
        left, right = (mrfviz.read_image(data / name / f"{v}.png") for v in ("left", "right"))
        return stereo_costs(left, right, 60), []
    if name == "motorcycle":
        from skimage import data as samples

        left, right = (
            pictures.shrunk(v.astype(float), 370) for v in samples.stereo_motorcycle()[:2]
        )
        return stereo_costs(left, right, 32), []
    if name == "penguin":
        image, mask = (mrfviz.read_image(data / name / f"{v}.png") for v in ("input", "mask"))
        costs = (pictures.grey(image).round()[..., None] - np.arange(256)) ** 2
        costs[pictures.grey(mask) == 0] = 0
        return costs.astype(np.int64), cliques.superpixels(image, "slic", 7)
    costs = middlebury.tsukuba_costs(data)
    if name == "superpixels":
        return costs, cliques.superpixels(mrfviz.read_image(data / "tsukuba/left.png"), "slic", 10)
    return (np.tile(costs, (5, 2, 1)) if name == "tenfold" else costs), []
