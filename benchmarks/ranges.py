"""The papers' own methods at the papers' sizes, beside gco's expansion on Table 4's linear Tsukuba.

A time runs from the arrays to converged labels, from label 0, at the default L, with `bound=False`.
Each case has a fresh process, so that its peak memory is its own.
"""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import mrfviz
from benchmarks._problems import Grid, peak_bytes
from benchmarks.middlebury import cut_with_peer
from mrfviz.studies.papers import scenes
from mrfviz.tasks.cliques import windows
from mrfviz.tasks.synthetic import max_of_convex_field
from tests import middlebury

# The solver, the power of Table 4's distance or the windows' m, and the target in G.
_TABLE_4 = (
    ("range-swap", 1, 2),
    ("range-expansion", 1, 4),
    ("range-swap", 2, 6),
    ("range-expansion", 2, 8),
)
_WINDOWS = (1, 4), (3, 4)
Result = tuple[float, float, float]


def main() -> None:
    if middlebury.folder() is None:
        return print("Skipped: point MRFVIZ_DATA at the Middlebury images.")
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        unit, _, energy = pool.submit(_peer).result()
        print(f"G = {unit:.2f} s, in which gco-wrapper's expansion reaches {energy:,}.\n")
        print("| Work | Energy | Seconds | In G | Target | Peak MB |\n|---|---|---|---|---|---|")
        for name, target, work in _rows():
            seconds, megabytes, energy = pool.submit(work).result()
            figures = (
                f"{energy:,.0f} | {seconds:.1f} | {seconds / unit:.2f} | {target} | {megabytes:.0f}"
            )
            print(f"| {name} | {figures} |", flush=True)


def _rows() -> Iterator[tuple[str, int, Callable[[], Result]]]:
    for solver, power, target in _TABLE_4:
        name = f"{solver}, {'linear' if power == 1 else 'quadratic'}"
        yield name, target, partial(_table_4, solver, power)
    for m, target in _WINDOWS:
        yield f"max-of-linear windows, m = {m}", target, partial(_windows, m)


def _tsukuba(power: int) -> Grid:
    costs = scenes.middlebury_stereo("Tsukuba", middlebury.folder(), 0, 20, 45).costs
    height, width, _ = costs.shape
    weights = [np.full(shape, 50) for shape in ((height - 1, width), (height, width - 1))]
    distance = mrfviz.truncated_linear(10) if power == 1 else mrfviz.truncated_quadratic(100)
    return Grid(costs, distance, weights)


def _peer() -> Result:
    grid, began = _tsukuba(1), time.perf_counter()
    labels = cut_with_peer(grid, "gco-wrapper", "expansion")
    return time.perf_counter() - began, 0, grid.model().energy(labels.ravel())


def _table_4(solver: str, power: int) -> Result:
    grid = _tsukuba(power)
    mrfviz.solve(grid.corner(24).model(), solver, bound=False)
    began = time.perf_counter()
    energy = mrfviz.solve(grid.model(), solver, bound=False).energy
    return time.perf_counter() - began, peak_bytes() / 1e6, energy


def _windows(m: int) -> Result:
    for side in (20, 100):  # the first only loads the kernels
        costs, began = max_of_convex_field(0, side).costs, time.perf_counter()
        model = mrfviz.Model(costs).with_cliques(
            windows((side, side), 10), mrfviz.truncated_linear(5), 5, m
        )
        energy = mrfviz.solve(model, "range-expansion", interval=3, bound=False).energy
    return time.perf_counter() - began, peak_bytes() / 1e6, energy
