import numpy as np
import pytest
from truth import random_start, tiny

import mrfviz
from mrfviz.bounds.messages import Passing
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact import integer_program
from mrfviz.solvers.exact.incumbent import Incumbent
from mrfviz.solvers.exact.solver import quick_method

VARIANTS = [{}, {"floats": True}, {"forbid": True}]


@pytest.mark.parametrize(
    ("kinds", "settings", "method"),
    [
        (["anything"], {"graph": "tree"}, "dynamic programming"),
        (["forbidding"], {"graph": "tree"}, "dynamic programming"),
        ([], {"clique": "truncated-quadratic", "graph": "disjoint"}, "the interval search"),
        ([], {"clique": "linear", "graph": "disjoint"}, "the interval search"),
        (["asymmetric"], {"clique": "truncated-linear", "m": 2}, "enumeration"),
    ],
)
def test_each_quick_method_finds_the_optimum(kinds, settings, method):
    for seed in range(15):
        problem = tiny(seed, *kinds, n=6, **settings, **VARIANTS[seed % 3])
        assert quick_method(Terms(problem.model)).name == method
        assert mrfviz.solve(problem.model, "exact").energy == pytest.approx(problem.optimum)


@pytest.mark.parametrize(
    ("kinds", "settings"),
    [(["anything"], {}), (["forbidding"], {})]
    + [(["d4"], {"clique": "truncated-quadratic", "m": m}) for m in (1, 2, 3)],
)
def test_the_integer_program_finds_the_optimum(kinds, settings):
    for seed in range(9):
        problem = tiny(seed, *kinds, n=6, **settings, **VARIANTS[seed % 3])
        best = Incumbent(Terms(problem.model), random_start(problem, seed))
        integer_program.search(best, 60)
        assert best.proved and problem.energy(best.labels) == pytest.approx(problem.optimum)


def test_exact_agrees_with_ishikawa_beyond_enumeration():
    costs = np.random.default_rng(0).integers(0, 30, (6, 6, 5))
    model = mrfviz.Model(costs).with_grid(mrfviz.quadratic(), 2)
    exact = mrfviz.solve(model, "exact")
    assert exact.energy == exact.lower_bound == mrfviz.solve(model, "ishikawa").energy


def test_exact_refuses_a_large_grid_with_cliques_and_an_impossible_model():
    grid = mrfviz.Model(np.ones((60, 60, 8))).with_grid(mrfviz.potts())
    with pytest.raises(mrfviz.ModelError, match="over the limit of 20,000"):
        mrfviz.solve(grid.with_pn_potts([range(9)]), "exact")
    differ = mrfviz.matrix([[np.inf, 0], [0, np.inf]])
    triangle = mrfviz.Model(np.zeros((3, 2))).with_edges([[0, 1], [1, 2], [0, 2]], differ)
    with pytest.raises(mrfviz.ModelError, match="Every labeling is forbidden"):
        mrfviz.solve(triangle, "exact")


@pytest.mark.parametrize("solver", ["trws", "bp"])
def test_message_passing_solves_a_long_chain(solver):
    costs = np.random.default_rng(0).random((200, 12))
    model = mrfviz.Model(costs).with_grid(mrfviz.truncated_quadratic(40), 0.02)
    assert mrfviz.solve(model, solver).energy == pytest.approx(mrfviz.solve(model, "exact").energy)


def test_icm_ends_where_no_single_change_helps():
    for seed in range(12):
        problem = tiny(seed, "asymmetric", clique="truncated-quadratic", m=2, n=7)
        run = mrfviz.solve(problem.model, "icm", init=random_start(problem, seed))
        for p in range(7):
            choices = [range(4) if q == p else [x] for q, x in enumerate(run.labels)]
            assert run.energy == problem.best(choices)


@pytest.mark.parametrize("solver", ["range-expansion", "icm", "cooccurrence"])
def test_the_bound_meets_the_optimum_of_disjoint_cliques(solver):
    for seed in range(18):
        kind = ("truncated-linear", "truncated-quadratic")[seed % 2]
        problem = tiny(seed, clique=kind, graph="disjoint", n=7, **VARIANTS[seed % 3])
        assert mrfviz.solve(problem.model, solver).lower_bound == pytest.approx(problem.optimum)


@pytest.mark.parametrize(
    "distance",
    [
        mrfviz.potts(),
        mrfviz.linear(),
        mrfviz.truncated_linear(3.5),
        mrfviz.truncated_quadratic(6),
        mrfviz.truncated_quadratic(50),
        mrfviz.quadratic(),
        mrfviz.d4(2, 9),
        mrfviz.matrix(np.random.default_rng(0).random((14, 14))),
    ],
)
def test_fast_messages_equal_the_full_minimum(distance):
    rng = np.random.default_rng(1)
    weight = rng.random(39) + 0.01
    passing = Passing(Terms(mrfviz.Model(np.zeros((40, 14))).with_grid(distance, [weight])))
    duals = passing.zeros()
    duals.edge[:] = rng.normal(0, 8, duals.edge.shape)
    full = weight[:, None, None] * distance.table(14)
    full = full - duals.edge[0::2, :, None] - duals.edge[1::2, None, :]
    assert np.allclose(passing.minima(duals).edges, full.min(axis=(1, 2)))


def test_trws_sweeps_never_lower_the_bound():
    for seed in range(20):
        problem = tiny(seed, "asymmetric", clique="truncated-linear" if seed % 2 else None, n=7)
        passing = Passing(Terms(problem.model))
        duals, bounds = passing.zeros(), []
        for _ in range(15):
            passing.sweep(duals)
            bounds.append(passing.bound(duals))
        assert (np.diff(bounds) > -1e-9).all() and bounds[-1] <= problem.optimum


def test_the_bound_can_be_skipped_budgeted_and_tightened():
    costs = np.random.default_rng(0).integers(0, 20, (20, 20, 6))
    model = mrfviz.Model(costs).with_grid(mrfviz.truncated_linear(3), 4)
    assert mrfviz.solve(model, "pd3a", bound=False).lower_bound is None
    run = mrfviz.solve(model, "pd3a", bound_sweeps=1)
    loose = run.lower_bound
    assert loose < mrfviz.solve(model, "pd3a", bound_sweeps=30).lower_bound
    assert loose < run.tighten(200).lower_bound <= run.energy
