"""The exact searches, held to brute force and to each other, and stopped halfway."""

import subprocess

import numpy as np
import pytest
from solvers.test_auto import frustrated, spin_glass
from truth import random_start, tiny

import mrfviz
from mrfviz.maxflow.engines import Cancelled, StopSwitch
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact import branch_and_bound, combilp, highs, integer_program

VARIANTS = [{}, {"floats": True}, {"forbid": True}]


@pytest.mark.parametrize("kind", ["anything", "forbidding", "truncated-quadratic"])
def test_combilp_finds_the_optimum(kind, monkeypatch):
    monkeypatch.setattr(combilp, "_BATCH", 1)
    monkeypatch.setattr(combilp, "_MOST_BATCHES", 1)
    searched = 0
    for seed in range(24):
        problem = tiny(seed, kind, n=7, k=3, **VARIANTS[seed % 3])
        search = combilp.Search(Terms(problem.model), random_start(problem, seed))
        search.relax()
        search.decide()
        assert search.proved and search.bound <= problem.optimum + 1e-9
        assert problem.energy(search.labels) == pytest.approx(problem.optimum)
        assert search.bound == pytest.approx(problem.optimum)
        searched += search.undecided > 0
    assert searched


@pytest.mark.parametrize(("seed", "floats"), [(1, True), (2, False)])
def test_combilp_gives_highs_only_a_part_of_a_grid(seed, floats, monkeypatch):
    monkeypatch.setattr(highs, "_MOMENT", 600)  # a child is slow to start
    costs = np.random.default_rng(seed).random((10, 32, 3)) * 200
    terms = Terms(mrfviz.Model(costs if floats else costs.round()).with_grid(mrfviz.potts(), 60))
    search = combilp.Search(terms, terms.costs.argmin(axis=1))
    search.relax()
    search.decide()
    assert search.proved and 0 < search.undecided < terms.variables
    optimum = terms.model.energy(integer_program.solve(terms))
    assert search.energy == pytest.approx(optimum) and search.bound <= optimum


@pytest.mark.parametrize(("count", "labels"), [(14, 2), (9, 3)])
def test_branch_and_bound_finds_the_optimum_without_the_tabu_search(count, labels, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_WANDERING", 0)
    for seed in range(8):
        problem = spin_glass(count, seed, labels)
        if seed % 2:
            problem.costs = np.where(
                problem.costs > 7, [np.inf] * (labels - 1) + [0], problem.costs / 3
            )
        best, proved = branch_and_bound.search(
            Terms(problem.model), random_start(problem, seed), 60
        )
        assert proved and problem.energy(best) == pytest.approx(problem.optimum)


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
    assert problem.energy(integer_program.solve(Terms(problem.model))) == problem.optimum


@pytest.mark.parametrize("stop", [KeyboardInterrupt, Cancelled])
def test_an_interrupted_search_leaves_no_child(stop, monkeypatch):
    switch, children = StopSwitch(), []

    class Interrupted(subprocess.Popen):
        def wait(self, timeout=None):
            if not children:
                children.append(self)
                if stop is KeyboardInterrupt:
                    raise stop
                switch.stop()
            return super().wait(timeout)

    monkeypatch.setattr(highs, "_PUNCTUAL", 0)
    monkeypatch.setattr(subprocess, "Popen", Interrupted)
    with switch.watching(), pytest.raises(stop):
        integer_program.solve(Terms(spin_glass(60, 0).model))
    assert children[0].wait()  # killed, so not 0
