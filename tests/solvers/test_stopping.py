"""`time_limit`, `target_ratio` and `optimal`. The clock is a fake one, so nothing here is timed."""

import itertools
import time

import numpy as np
import pytest
from claims import lenses
from truth import random_start, tiny

import mrfviz
from mrfviz.explain.narration import narrate
from mrfviz.solvers.registry import SOLVERS

COSTS = np.random.default_rng(0).integers(5, 30, (6, 6, 5))
MODEL = mrfviz.Model(COSTS).with_grid(mrfviz.truncated_linear(2), 5)
STEPPING = sorted(set(SOLVERS) - {"exact", "ishikawa", "jump"})


@pytest.mark.parametrize("solver", STEPPING)
def test_a_time_limit_ends_a_run_with_its_best_labeling(solver, monkeypatch):
    whole = mrfviz.solve(MODEL, solver, init="random")
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    run = mrfviz.solve(MODEL, solver, init="random", time_limit=0.5)
    assert len(run.steps) == 1 < len(whole.steps) and not run.converged
    assert run.lower_bound <= run.energy == MODEL.energy(run.labels) <= whole.steps[0].energy
    assert "time limit" in run.notes[-1] and run.guarantee.ratio is None
    assert "at its time limit" in list(narrate(lenses(run)[-1]).values())[-1]


def test_time_between_steps_does_not_count(monkeypatch):
    now = [0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    for _ in mrfviz.steps(MODEL, "expansion", time_limit=1):
        now[0] += 100
    assert now[0] == 100 * len(mrfviz.solve(MODEL, "expansion").steps)


def test_a_run_whose_energy_rose_gives_back_its_best(monkeypatch):
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    model = mrfviz.Model([[0, 9, 9], [2, 9, 0]]).with_grid(
        mrfviz.matrix([[0, 1, 9], [1, 0, 1], [9, 1, 0]])
    )
    run = mrfviz.solve(model, "pd1", order=[2], time_limit=0.5)
    assert run.steps[-1].energy == 9 and (run.energy, run.labels.tolist()) == (2, [0, 0])


@pytest.mark.parametrize("solver", ["swap", "expansion", "pd3a", "range-expansion", "trws"])
def test_a_target_ratio_ends_a_run_as_soon_as_it_is_certified(solver):
    run = mrfviz.solve(MODEL, solver, target_ratio=1.2)
    assert run.ratio <= 1.2 and not run.notes
    assert all(step.ratio > 1.2 for step in run.steps[:-1])
    assert len(run.steps) < len(mrfviz.solve(MODEL, solver).steps)


def test_a_target_that_is_missed_or_cannot_be_checked_is_not_silent():
    assert "could not certify" in mrfviz.solve(MODEL, "icm", target_ratio=1.0001).notes[0]
    for options in ({"target_ratio": 0.01}, {"target_ratio": 2, "bound": False}, {"time_limit": 0}):
        with pytest.raises(mrfviz.ModelError, match=next(iter(options))):
            mrfviz.solve(MODEL, **options)


@pytest.mark.parametrize("floats", [False, True])
def test_optimal_is_claimed_only_of_the_optimum(floats):
    claims = []
    for seed, solver in itertools.product(range(15), ["icm", "pd3a", "exact"]):
        problem = tiny(seed, "truncated-quadratic", floats=floats)
        run = mrfviz.solve(problem.model, solver, init=random_start(problem, seed))
        assert not run.optimal or run.energy == pytest.approx(problem.optimum)
        assert run.optimal or solver != "exact"
        claims.append(run.optimal)
    assert not all(claims) and sum(claims) > 15
