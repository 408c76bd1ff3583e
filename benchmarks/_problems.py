"""The arrays that the speed benchmarks start from, and their measure of memory."""

import re
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import mrfviz
from mrfviz.model.checks import Array
from mrfviz.tasks import cliques, pictures
from mrfviz.tasks.stereo import matching
from tests import middlebury


class Grid(NamedTuple):
    """A problem with four neighbours. `weights` has an array for each axis."""

    costs: Array
    distance: mrfviz.Distance
    weights: list[Array]

    def model(self) -> mrfviz.Model:
        return mrfviz.Model(self.costs).with_grid(self.distance, self.weights)

    def corner(self, rows: int) -> "Grid":
        down, across = self.weights
        weights = [down[: rows - 1, :64], across[:rows, :63]]
        return Grid(self.costs[:rows, :64], self.distance, weights)


def grid_problem(name: str, data: Path) -> Grid:
    """One of the MRF benchmark's problems, or one of three more that are made here."""
    if name == "tenfold":
        costs, distance, (down, across) = grid_problem("tsukuba", data)
        # The copies are joined like unlike pixels.
        down = np.tile(np.pad(down, [(0, 1), (0, 0)], constant_values=20), (5, 2))[:-1]
        across = np.tile(np.pad(across, [(0, 0), (0, 1)], constant_values=20), (5, 2))[:, :-1]
        return Grid(np.tile(costs, (5, 2, 1)), distance, [down, across])
    weights: int | list[Array]
    if name == "quadratic":
        costs, distance, weights = middlebury.tsukuba_costs(data), mrfviz.truncated_quadratic(9), 10
    elif name == "denoising":
        from skimage import data as samples

        noisy = samples.camera()[::2, ::2] + np.random.default_rng(0).normal(0, 20, (256, 256))
        seen = noisy.clip(0, 255).round().astype(int)
        costs, distance, weights = (seen[..., None] - np.arange(256)) ** 2, mrfviz.quadratic(), 2
    else:
        costs, distance, weights = middlebury.benchmark(data, name)
    if isinstance(weights, int):
        height, width = costs.shape[:2]
        weights = [np.full(shape, weights) for shape in ((height - 1, width), (height, width - 1))]
    return Grid(np.ascontiguousarray(costs, np.int32), distance, weights)


def peak_bytes() -> int:
    """From the system, since a thread that sampled it would take a core from the solver."""
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    if sys.platform == "linux":
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if psutil.MACOS else 1024)


def stereo_costs(left: Array, right: Array, labels: int) -> Array:
    """Absolute grey differences, capped at 20, as for Tsukuba."""
    return matching.matching_costs(left, right, labels, "absolute", 20).astype(np.int64)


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
