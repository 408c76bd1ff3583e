"""What `auto` chooses, and that each of its stages steps, replays and is narrated truly."""

import itertools

import numpy as np
import pytest
from bounds.test_wavefront import grid
from truth import Tiny, check_network, random_start, tiny

import mrfviz
from mrfviz.explain.frames import frame
from mrfviz.explain.lens import open_lens
from mrfviz.tasks.problem import Problem


def frustrated():
    costs = np.random.default_rng(0).integers(0, 20, (24, 40, 8))
    return mrfviz.Model(costs).with_grid(mrfviz.potts(), 7)


def denoising(shape=(20, 24), labels=40):
    seen = np.random.default_rng(0).integers(0, labels, (*shape, 1))
    return mrfviz.Model((seen - np.arange(labels)) ** 2).with_grid(mrfviz.quadratic(), 2)


@pytest.mark.parametrize(
    ("kind", "numbers", "connectivity"),
    [
        ("potts", "whole", 1),
        ("truncated-linear", "floats", 1),
        ("truncated-quadratic", "forbid", 1),
        ("truncated-linear", "whole", 2),
        ("d4", "large", 1),
    ],
)
def test_on_a_grid_it_is_no_worse_than_cuts(kind, numbers, connectivity):
    model = grid(7, kind, numbers, (24, 40), 6, connectivity)
    run, cuts = mrfviz.solve(model), mrfviz.solve(model, "pd3a", bound=False)
    assert run.solvers[0] == "trws" and run.reason.startswith("trws, because") and run.converged
    assert run.lower_bound <= run.energy == pytest.approx(model.energy(run.labels))
    assert run.energy <= cuts.energy and run.ratio < 1.03
    assert np.array_equal(mrfviz.solve(model, bound=False).labels, run.labels)


def test_later_stages_run_only_for_a_gap(monkeypatch):
    easy = mrfviz.solve(mrfviz.Model(7 * frustrated().costs).with_grid(mrfviz.potts(), 5))
    assert easy.solvers == ("trws",) and easy.optimal
    assert mrfviz.solve(frustrated()).solvers == ("trws", "polish")
    monkeypatch.setattr("mrfviz.solvers.message_passing.trws_momentum._WIDE", 1e-4)
    assert mrfviz.solve(frustrated()).solvers == ("trws", "polish", "pd3a")


@pytest.mark.parametrize("model", [frustrated(), denoising()])
def test_every_stage_replays_and_is_narrated(model):
    run = mrfviz.solve(model)
    recording, problem = run._recording, Problem("", model.costs, {})
    for step in reversed(run.steps[:3] + run.steps[-3:]):
        move = recording.replay(step.index)
        assert model.energy(move.proposal) == recording.records[step.index].proposed
        shown = frame(open_lens(problem, recording, step.index, 100))
        text = " ".join(stage["text"] for stage in shown["stages"])
        assert "{" not in text and f"{step.energy:,}" in text
        if step.solver == "jump":
            check_network(step)
            jump, before = (
                recording.records[step.index].offer.detail,
                recording.labels(step.index - 1),
            )
            assert f"Offered a jump of {jump:+d}:".replace("-", "−") in text
            assert set(move.proposal - before) <= {0, jump}


def test_convex_models_go_to_jump_moves_which_prove_the_optimum():
    run = mrfviz.solve(denoising())
    assert run.solvers == ("jump",) and run.optimal and run.guarantee.ratio == 1
    assert run.energy == mrfviz.solve(denoising(), "ishikawa").energy


@pytest.mark.parametrize("kind", ["linear", "quadratic"])
def test_jump_moves_claim_the_optimum_only_for_convex_costs(kind):
    missed = 0
    for seed in range(24):
        rng, rough = np.random.default_rng(seed), tiny(seed, kind, k=6)
        costs = np.sort(rng.integers(-9, 9, (5, 6))).cumsum(axis=1) * (1, 0.37)[seed % 2]
        costs = np.where(np.arange(6) < rng.integers(0, 1 + seed % 3, (5, 1)), np.inf, costs)
        convex = Tiny(costs, rough.edges)
        run = mrfviz.solve(convex.model, "jump", init=random_start(convex, seed), bound=False)
        assert run.optimal and run.energy == pytest.approx(convex.optimum)
        run = mrfviz.solve(rough.model, "jump", bound=False)
        assert not run.optimal and run.guarantee.ratio is None
        missed += run.energy > rough.optimum
    assert missed


def spin_glass(count, seed, labels=2):
    rng, pairs = np.random.default_rng(seed), list(itertools.combinations(range(count), 2))
    problem = Tiny(rng.integers(0, 10, (count, labels)))
    for part in np.array_split(rng.permutation(pairs), 30):
        table = rng.integers(-5, 6, (labels, labels))
        problem.edges.append((part, rng.integers(1, 4, len(part)), mrfviz.matrix(table), table))
    return problem


def test_a_dense_binary_model_of_forty_variables_is_solved_exactly():
    runs = [mrfviz.solve(spin_glass(40, seed).model) for seed in range(4)]
    assert all(run.solvers[-1] == "exact" and run.optimal for run in runs)
    assert any(run.steps[-1].changed for run in runs)


def test_it_stops_at_a_target_ratio():
    run, whole = mrfviz.solve(frustrated(), target_ratio=1.05), mrfviz.solve(frustrated())
    assert run.ratio <= 1.05 and len(run.steps) < len(whole.steps)
