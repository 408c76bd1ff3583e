"""`mrfviz fit` beside a full grid, on five stereo pairs of about Teddy's size."""

import itertools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any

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
    "M": (1, 2, 3, 5, 8),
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
        ranges: dict[str, Any] = {
            key.replace("-", "_"): list(values) for key, values in _GRID.items()
        }
        fits = {
            "fit, on the grid's values": _timed(lambda: mrfviz.fit("stereo", folder, **ranges)),
            "fit, with no ranges": _timed(lambda: mrfviz.fit("stereo", folder)),
        }
        grid, unit = _timed(lambda: _grid(folder))
    best = min(grid, key=grid.__getitem__)
    print("| | Mean bad pixels | When left out | CPU time |\n|---|---|---|---|")
    print(f"| The best of {len(grid)} cells, {best} | {grid[best]:.2%} | | {unit:.0f} s |")
    for name, (found, seconds) in fits.items():
        ours, held_out = found.mean("fitted"), found.mean("held_out")
        print(f"| {name} | {ours:.2%} | {held_out:.2%} | {seconds / unit:.3f}× |")
    print(f"| The defaults | {found.mean('default'):.2%} | | |")


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.process_time()
    return work(), time.process_time() - began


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
