"""How many of stereo's errors the least sure fifth holds, and what confidence and forcing cost."""

import timeit
from functools import partial

import numpy as np

import mrfviz
from mrfviz.solvers.forcing import following
from mrfviz.tasks import setup
from mrfviz.tasks.problem import Problem
from tests import middlebury, stereo_pairs


def main() -> None:
    if (data := middlebury.folder()) is None:
        return print("Skipped: point MRFVIZ_DATA at the Middlebury images.")
    print("| Pair | Wrong | In the fifth | By own costs alone | ÷ solve |\n|---|---|---|---|---|")
    for name in ("tsukuba", "teddy", "motorcycle"):
        for variant in ("as it is", "noise σ = 3"):
            left, right, truth = stereo_pairs.VARIANTS[variant](*stereo_pairs.pair(name, data))
            problem = mrfviz.tasks.stereo(left, right, None, cost="census", truth=truth)
            _row(f"{name}, {variant}", problem, problem.model(mrfviz.truncated_linear(2), 3))
    plain = setup({"problem": "motorcycle"})
    run = _row("`motorcycle`", plain.problem, plain.model)
    asked = np.random.default_rng(0).integers(0, (run.labels.size, 21), (31, 2)).tolist()
    forcings = (partial(following, plain.terms, run.labels.ravel(), {p: a}) for p, a in asked)
    seconds = [timeit.timeit(force, number=1) for force in forcings][1:]
    print(f"\nForcing: {1000 * np.median(seconds):.0f} ms, at most {1000 * max(seconds):.0f}")


def _row(name: str, problem: Problem, model: mrfviz.Model) -> mrfviz.Run:
    assert problem.score is not None and problem.truth is not None
    run, known = mrfviz.solve(model), np.isfinite(problem.truth)
    wrong = problem.score(run.labels.ravel()).errors.reshape(known.shape)[known] > 0
    alone = np.diff(np.partition(model.costs, 1)[..., :2])[..., 0]
    held = (
        wrong[np.argsort(margins[known], kind="stable")[: len(wrong) // 5]].sum() / wrong.sum()
        for margins in (run.confidence(), alone)
    )
    sure, solve = (
        min(timeit.repeat(work, number=1, repeat=2))
        for work in (run.confidence, partial(mrfviz.solve, model))
    )
    shares = " | ".join(f"{share:.0%}" for share in held)
    print(f"| {name} | {wrong.mean():.1%} | {shares} | {sure / solve:.2f} |", flush=True)
    return run
