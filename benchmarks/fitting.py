"""`mrfviz fit` beside a full grid, on five stereo pairs of about Teddy's size."""

import itertools
import tempfile
import time
from pathlib import Path
from statistics import fmean

import numpy as np

import mrfviz
from mrfviz.studies.cases import in_folder
from mrfviz.studies.runs import run_setup
from mrfviz.tasks import pictures
from tests import middlebury, stereo_pairs

_CASES = (
    ("teddy", "as it is"),
    ("teddy", "noise σ = 3"),
    ("tsukuba", "right +8"),
    ("motorcycle", "as it is"),
    ("motorcycle", "noise σ = 3"),
)
_SIDE = 450
# The data term comes first, so that the grid works out each set of costs only once.
_GRID = {
    "cost-cap": (10, 20, 40),
    "contrast": (1, 3, 6),
    "M": (1, 2, 4, 8),
    "weight": (1, 2, 3, 5, 8),
}


def write_cases(folder: Path, data: Path, side: int = _SIDE) -> None:
    for i, (name, variant) in enumerate(_CASES):
        left, right, truth = stereo_pairs.pair(name, data)
        small = pictures.shrunk(truth, side, sample=True)
        views = (pictures.shrunk(view, side) for view in (left, right))
        parts = stereo_pairs.VARIANTS[variant](*views, small * small.shape[1] / truth.shape[1])
        (case := folder / f"{i}-{name}").mkdir()
        for slot, part in zip(("left", "right", "truth"), parts, strict=True):
            np.save(case / f"{slot}.npy", part)


def main() -> None:
    if (data := middlebury.folder()) is None:
        print("It needs the Middlebury images.")
        return
    with tempfile.TemporaryDirectory() as folder:
        write_cases(Path(folder), data)
        mrfviz.sweep("stereo", folder, width=100, M=[2, 3])  # so that neither pays for loading
        began = time.process_time()
        found = mrfviz.fit("stereo", folder)
        fitted = time.process_time()
        grid = _grid(folder)
        seconds = fitted - began, time.process_time() - fitted
    best, ours = min(grid, key=grid.__getitem__), found.mean("fitted") or 0
    print(f"{found}\n\n| | Mean bad pixels | CPU time |\n|---|---|---|")
    print(f"| The best of {len(grid)} cells, {best} | {grid[best]:.2%} | {seconds[1]:.0f} s |")
    print(f"| fit | {ours:.2%}, {ours / grid[best]:.3f}× | {seconds[0] / seconds[1]:.3f}× |")


def _grid(folder: str) -> dict[tuple[int, ...], float]:
    errors: dict[tuple[int, ...], list[float]] = {}
    for case in in_folder(folder, "stereo", {}).cases:
        for cell in itertools.product(*_GRID.values()):
            setup = case.setup(
                {"width": 0, "solver": "auto", **dict(zip(_GRID, cell, strict=True))}
            )
            score = run_setup(setup, bound=False).score
            assert score is not None
            errors.setdefault(cell, []).append(score.figures["bad_pixels"])
    return {cell: fmean(each) for cell, each in errors.items()}
