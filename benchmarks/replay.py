"""What recording for the player adds to a run on Tsukuba, and how soon a past move is redrawn."""

import time
from statistics import median

import numpy as np

import mrfviz
from mrfviz.explain.frames import frame
from mrfviz.explain.lens import open_lens
from mrfviz.explain.scene import row
from mrfviz.model.terms import Terms
from mrfviz.solvers.loop import start_labels
from mrfviz.solvers.recording import Recording
from mrfviz.solvers.registry import make_plan
from mrfviz.tasks.problem import Problem
from tests import middlebury

_CASES = {
    "pd3a": mrfviz.truncated_linear(5),
    "expansion": mrfviz.truncated_linear(5),
    "range-expansion": mrfviz.truncated_quadratic(9),
}


def main() -> None:
    if (folder := middlebury.folder()) is None:
        return print("Skipped: point MRFVIZ_DATA at the Middlebury images.")
    costs = middlebury.tsukuba_costs(folder)
    problem = Problem("Tsukuba", costs, image=costs[..., 0].astype(np.uint8))
    print("| Solver | Recorded ÷ plain | Median redraw | Slowest redraw |\n|---|---|---|---|")
    for solver, distance in _CASES.items():
        model, slow = problem.model(distance, 10), solver == "range-expansion"
        runs = [_run(model, solver, recorded) for recorded in (False, True) * (2 if slow else 4)]
        plain, recorded = (min(seconds for seconds, _ in runs[k::2]) for k in (0, 1))
        recording, times = runs[-1][1], []
        order = np.random.default_rng(0).permutation(len(recording.records)).tolist()
        for index in [0, *order[: 12 if slow else None]]:
            start = time.perf_counter()
            frame(open_lens(problem, recording, index, None))
            times.append(1000 * (time.perf_counter() - start))
        del times[0]  # it loaded the kernels
        redraws = f"{median(times):.0f} ms | {max(times):.0f} ms"
        print(f"| {solver} | {recorded / plain:.2f} | {redraws} |")


def _run(model: mrfviz.Model, solver: str, recorded: bool) -> tuple[float, Recording]:
    """The app's moves, with its checkpoints and its chart's rows or without them."""
    start, terms = time.perf_counter(), Terms(model)
    plan = make_plan(terms, solver, {"head_start": False, "bound_sweeps": 0})
    recording = Recording(plan, start_labels(terms, None, 0), True, checkpoints=recorded)
    while not recording.finished:
        recording.advance()
        if recorded:
            row(recording, len(recording.records) - 1)
    return time.perf_counter() - start, recording
