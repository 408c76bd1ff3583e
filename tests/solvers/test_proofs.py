"""The exact searches, held to brute force and to each other."""

import numpy as np
import pytest
from solvers.test_auto import frustrated, spin_glass
from truth import random_start, tiny

import mrfviz
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact import branch_and_bound, combilp, highs, integer_program
from mrfviz.solvers.exact.incumbent import Incumbent

VARIANTS = [{}, {"floats": True}, {"forbid": True}]


@pytest.mark.parametrize("kind", ["anything", "forbidding", "truncated-quadratic"])
def test_combilp_finds_the_optimum(kind, monkeypatch):
    monkeypatch.setattr(combilp, "_BATCH", 1)
    monkeypatch.setattr(combilp, "_MOST_BATCHES", 1)
    searched = 0
    for seed in range(24):
        problem = tiny(seed, kind, n=7, k=3, **VARIANTS[seed % 3])
        best = Incumbent(Terms(problem.model), random_start(problem, seed))
        search = combilp.CombiLP(best)
        search.relax()
        search.decide()
        assert best.proved and best.bound <= problem.optimum + 1e-9
        assert problem.energy(best.labels) == pytest.approx(problem.optimum)
        assert best.bound == pytest.approx(problem.optimum)
        searched += "undecided" in best.method
    assert searched


@pytest.mark.parametrize(("seed", "floats"), [(1, True), (2, False)])
def test_combilp_gives_highs_only_a_part_of_a_grid(seed, floats, monkeypatch):
    monkeypatch.setattr(highs, "_MOMENT", 600)  # a child is slow to start
    costs = np.random.default_rng(seed).random((10, 32, 3)) * 200
    terms = Terms(mrfviz.Model(costs if floats else costs.round()).with_grid(mrfviz.potts(), 60))
    best, whole = (Incumbent(terms, terms.costs.argmin(axis=1)) for _ in range(2))
    search = combilp.CombiLP(best)
    search.relax()
    search.decide()
    assert best.proved and 0 < int(best.method.split()[-3]) < terms.variables
    integer_program.search(whole, 600)
    assert (
        whole.proved and best.energy == pytest.approx(whole.energy) and best.bound <= whole.energy
    )


@pytest.mark.parametrize(("count", "labels"), [(14, 2), (9, 3)])
def test_branch_and_bound_finds_the_optimum_without_the_tabu_search(count, labels, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_WANDERING", 0)
    for seed in range(8):
        problem = spin_glass(count, seed, labels)
        if seed % 2:
            problem.costs = np.where(
                problem.costs > 7, [np.inf] * (labels - 1) + [0], problem.costs / 3
            )
        best = Incumbent(Terms(problem.model), random_start(problem, seed))
        branch_and_bound.search(best, 60)
        assert best.proved and problem.energy(best.labels) == pytest.approx(problem.optimum)


def test_a_search_that_gives_up_says_so_and_keeps_its_bound(monkeypatch):
    model = frustrated()
    monkeypatch.setattr(combilp, "MAX_PROGRAM", 10)
    with pytest.raises(mrfviz.ModelError, match=r"undecided.*time_limit"):
        mrfviz.solve(model, "exact")
    run = mrfviz.solve(model, "exact", time_limit=600)
    assert not run.optimal and run.guarantee.ratio is None and "not proved" in run.notes[0]
    assert run.lower_bound < run.energy == model.energy(run.labels)
    assert run._recording.loop.certificate.proof.kind != "exact"


def test_a_time_limit_ends_a_hopeless_search():
    model = spin_glass(120, 0).model
    run = mrfviz.solve(model, "exact", time_limit=1)
    assert not run.converged and not run.optimal
    assert run.lower_bound < run.energy < model.energy(np.zeros(120))


def test_a_long_program_is_solved_in_a_child(monkeypatch):
    monkeypatch.setattr(highs, "_PUNCTUAL", 0)
    problem = tiny(0, "anything", n=6)
    best = Incumbent(Terms(problem.model), random_start(problem, 0))
    integer_program.search(best, 60)
    assert best.proved and problem.energy(best.labels) == problem.optimum
