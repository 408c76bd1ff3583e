"""The Middlebury MRF benchmark (Szeliski and others, 2008), beside gco, on one core.

`MRFVIZ_ROWS=tsukuba,teddy` picks rows, as does `python -m benchmarks.middlebury tsukuba teddy`.
A time runs from the arrays to the labels, with compiled kernels and the default certificate. Each
case has a fresh process, so that its peak memory is its own. A quick one keeps its best of five.
"""

import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import psutil

import mrfviz
from benchmarks._problems import Grid, grid_problem, peak_bytes
from mrfviz.model.checks import Array
from mrfviz.runtime.cores import one_core
from tests import middlebury

_REPEATS, _REPEAT_SECONDS = 5, 6
_PEERS = ("gco-wrapper", "bkgco")
# On a machine that is busy with other work, MRFVIZ_CLOCK=cpu gives steadier figures.
_clock = time.process_time if os.environ.get("MRFVIZ_CLOCK") == "cpu" else time.perf_counter


class Row(NamedTuple):
    """`peer` is the move that gco makes on the same problem, if it is run."""

    problem: str
    solver: str
    target: str
    peer: str = ""
    options: dict[str, Any] = {}  # noqa: RUF012


ROWS = {
    "tsukuba": Row("tsukuba", "auto", "≤ 369,400, ratio ≤ 1.001, in T/3", "expansion"),
    "trws": Row("tsukuba", "trws", "0.4 T", options={"max_sweeps": 100, "bound": False}),
    "exact": Row("tsukuba", "exact", "369,218, proved, in 30 T"),
    "tenfold": Row("tenfold", "auto", "≤ 12 times Tsukuba's time"),
    "teddy": Row("teddy", "auto", "≤ 1,342,814, at 4× gco's speed", "expansion"),
    "penguin": Row("penguin", "auto", "≤ 15,400,000 in 4 T"),
    "quadratic": Row("quadratic", "auto", "ratio ≤ 1.002, faster than gco's swap", "swap"),
    "denoising": Row("denoising", "auto", "ratio ≤ 1.001 in 15 T"),
}


class Result(NamedTuple):
    solver: str
    seconds: float
    megabytes: float
    energy: float
    bound: float | None = None


def main(names: list[str] | None = None) -> None:
    if middlebury.folder() is None:
        return print("Skipped: point MRFVIZ_DATA at the Middlebury images.")
    names = names or os.environ.get("MRFVIZ_ROWS", ",".join(ROWS)).split(",")
    if unknown := set(names) - set(ROWS):
        sys.exit(f"There is no row {min(unknown)!r}. Use any of: {', '.join(ROWS)}.")
    wanted = {*names, *(["tsukuba"] if "tenfold" in names else [])}
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:

        def peer_on(row: Row) -> Result:
            results = [pool.submit(measure, row, peer).result() for peer in _PEERS]
            return min(results, key=lambda result: result.seconds)

        unit, seconds = peer_on(ROWS["tsukuba"]), {}
        print(f"T = {unit.seconds:.2f} s, the faster peer's expansion on Tsukuba.\n")
        print("| Row | Solver | Energy | Lower bound | Ratio | Seconds | In T | MB | Target |")
        print("|---|---|---|---|---|---|---|---|---|")
        for name in filter(wanted.__contains__, ROWS):
            row = ROWS[name]
            ours = pool.submit(measure, row).result()
            seconds[name], note = ours.seconds, ""
            if row.peer:
                peer = unit if name == "tsukuba" else peer_on(row)
                _show(name, peer, unit, "")
                note = f": {peer.seconds / ours.seconds:.1f}× its speed"
            if name == "tenfold":
                note = f": {ours.seconds / seconds['tsukuba']:.1f} times"
            _show(name, ours, unit, row.target + note)


def _show(name: str, result: Result, unit: Result, target: str) -> None:
    solver, seconds, megabytes, energy, bound = result
    proof = "| " if bound is None else f"{bound:,} | {energy / bound:.5f}"
    times = f"{seconds:.2f} | {seconds / unit.seconds:.2f}"
    line = f"{name} | {solver} | {energy:,} | {proof} | {times} | {megabytes:.0f} | {target}"
    print(f"| {line} |", flush=True)


def measure(row: Row, peer: str = "") -> Result:
    """The megabytes are the peak above the imports, the arrays and the loaded kernels."""
    grid = grid_problem(row.problem, middlebury.folder())

    def run(problem: Grid) -> tuple[Any, ...]:
        if peer:
            return f"{peer}'s {row.peer}", cut_with_peer(problem, peer, row.peer), None
        with one_core():
            found = mrfviz.solve(problem.model(), row.solver, **row.options)
        return " then ".join(found.solvers), found.labels, found.lower_bound

    run(grid.corner(8 if peer else 24))
    if not peer:
        _load_later_stages()
    before, times = _reset_peak(), list[float]()
    while len(times) < _REPEATS and sum(times) < _REPEAT_SECONDS:
        start = _clock()
        solver, labels, bound = run(grid)
        times.append(_clock() - start)
        if len(times) == 1:
            megabytes = (peak_bytes() - before) / 1e6
    return Result(solver, min(times), megabytes, grid.model().energy(labels.ravel()), bound)


def _load_later_stages() -> None:
    """A corner may close its gap with messages alone; noise does not."""
    costs = np.random.default_rng(0).integers(0, 20, (100, 100, 8))
    mrfviz.solve(mrfviz.Model(costs).with_grid(mrfviz.potts(), 6))


def _reset_peak() -> int:
    """The bytes in use now. Only Linux can forget the peak that making the arrays left."""
    if sys.platform == "linux":
        with open("/proc/self/clear_refs", "w") as file:
            file.write("5")
    return int(psutil.Process().memory_info().rss)


def cut_with_peer(grid: Grid, peer: str, move: str) -> Array:
    *shape, labels = grid.costs.shape
    costs = np.ascontiguousarray(grid.costs.reshape(-1, labels), np.int32)
    table, number = grid.distance.table(labels).astype(np.int32), np.arange(len(costs), dtype="i4")
    ends = [[np.delete(number.reshape(shape), end, axis) for end in (-1, 0)] for axis in (0, 1)]
    edges = np.concatenate([np.column_stack([p.ravel(), q.ravel()]) for p, q in ends])
    weights = np.concatenate([along.ravel() for along in grid.weights]).astype(np.int32)
    if peer == "gco-wrapper":
        import gco

        given = {"n_iter": -1, "algorithm": move, "down_weight_factor": 1}
        return np.asarray(gco.cut_general_graph(edges, weights, costs, table, **given))
    import bkgco

    with bkgco.GCO(len(costs), labels) as solver:
        solver.set_data_cost(costs).set_smooth_cost(table).set_neighbors(edges, weights)
        getattr(solver, move)()
        return np.asarray(solver.get_labeling())


if __name__ == "__main__":
    main(sys.argv[1:])
