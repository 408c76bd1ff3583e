"""mrfviz beside gco and PyMaxflow, from arrays to converged labels.

Each case runs in a fresh process, so that its peak memory is its own. The cases take turns, and
each keeps its quickest time, so that a slow spell of the machine favours none of them.
"""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import psutil

import mrfviz
from benchmarks import _problems
from mrfviz.model.checks import Array
from tests import middlebury

_ROUNDS = int(os.environ.get("MRFVIZ_ROUNDS", "3"))
_WEIGHT = 10
_LINEAR, _QUADRATIC = mrfviz.truncated_linear(5), mrfviz.truncated_quadratic(9)


class Case(NamedTuple):
    """`peer` is the case whose time this one's is divided into."""

    problem: str
    distance: mrfviz.Distance
    solver: str
    peer: str = ""
    options: dict[str, Any] = {}  # noqa: RUF012
    # A clique's weight and m, for a problem with superpixels in place of edges.
    cliques: tuple[int, int] | None = None


def _grid_cases(title: str, problem: str) -> dict[str, Case]:
    peer = f"{title}, gco"
    return {
        f"{title}, {solver}": Case(problem, _LINEAR, solver, peer)
        for solver in ("gco", "pymaxflow", "pd3a", "expansion")
    }


_GCO, _SWAP = "Tsukuba, gco", "Tsukuba quadratic, gco's swap"
CASES = {
    **_grid_cases("Tsukuba", "tsukuba"),
    "Tsukuba, pd3a with its certificate": Case("tsukuba", _LINEAR, "pd3a", _GCO, {"bound": True}),
    "Tsukuba, pd3a with no head start": Case(
        "tsukuba", _LINEAR, "pd3a", _GCO, {"head_start": False}
    ),
    "Tsukuba ten times over, pd3a": Case("tenfold", _LINEAR, "pd3a", "Tsukuba, pd3a"),
    **_grid_cases("Teddy", "teddy"),
    **_grid_cases("Motorcycle", "motorcycle"),
    _SWAP: Case("tsukuba", _QUADRATIC, "gco-swap", _SWAP),
    "Tsukuba quadratic, range-expansion, L = 3": Case(
        "tsukuba", _QUADRATIC, "range-expansion", _SWAP, {"interval": 3}
    ),
    "Tsukuba superpixels, m = 1, L = 4": Case(
        "superpixels", _LINEAR, "range-expansion", _GCO, {"interval": 4}, (20, 1)
    ),
    "Penguin superpixels, m = 3, L = 10": Case(
        "penguin", mrfviz.truncated_linear(40), "range-expansion", _GCO, {"interval": 10}, (40, 3)
    ),
}


class Result(NamedTuple):
    seconds: float
    energy: float
    megabytes: float


def main() -> None:
    if middlebury.folder() is None:
        return print("Skipped: point MRFVIZ_DATA at the Middlebury images.")
    best: dict[str, Result] = {}
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        for _ in range(_ROUNDS):
            for name in CASES:
                result = pool.submit(measure, name).result()
                best[name] = min(result, best.get(name, result))
    print("| Case | Seconds | Peer's time ÷ this | Energy | Peak MB above the imports |")
    print("|---|---|---|---|---|")
    for name, (seconds, energy, megabytes) in best.items():
        ratio = best[CASES[name].peer].seconds / seconds
        print(f"| {name} | {seconds:.2f} | {ratio:.3g} | {energy:,} | {megabytes:.0f} |")


def measure(name: str) -> Result:
    case = CASES[name]
    imports = psutil.Process().memory_info().rss
    costs, cliques = _problems.load(case.problem, middlebury.folder())
    # A corner of the problem compiles the kernels, or loads them, outside the timed part.
    corner = np.ascontiguousarray(np.tile(costs[:60, :60, :8], (4, 4, 1)))
    _solve(case, corner, [np.arange(9)])
    start = time.perf_counter()
    labels = _solve(case, costs, cliques)
    seconds, peak = time.perf_counter() - start, _problems.peak_bytes()
    return Result(seconds, _model(case, costs, cliques).energy(labels), (peak - imports) / 1e6)


def _model(case: Case, costs: Array, cliques: list[Array]) -> mrfviz.Model:
    if case.cliques:
        return mrfviz.Model(costs).with_cliques(cliques, case.distance, *case.cliques)
    return mrfviz.Model(costs).with_grid(case.distance, _WEIGHT)


def _solve(case: Case, costs: Array, cliques: list[Array]) -> Array:
    table = _WEIGHT * case.distance.table(costs.shape[-1])
    if case.solver == "pymaxflow":
        from maxflow import fastmin

        start = np.zeros(costs.shape[:-1], np.int8)
        return np.asarray(fastmin.aexpansion_grid(costs, table, labels=start))
    if case.solver.startswith("gco"):
        import gco

        # Its grid function takes integers as they are; the general one would scale them down.
        given = costs.astype(np.int32), table.astype(np.int32)
        algorithm = "swap" if case.solver == "gco-swap" else "expansion"
        return np.asarray(gco.cut_grid_graph_simple(*given, n_iter=-1, algorithm=algorithm))
    options: dict[str, Any] = {"bound": False} | case.options
    return mrfviz.solve(_model(case, costs, cliques), case.solver, **options).labels
