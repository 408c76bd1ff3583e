"""Every solver on every kind of model: it is right, or it refuses and names one that is."""

import numpy as np
import pytest
from truth import random_start, tiny

import mrfviz
from mrfviz.api import record
from mrfviz.solvers.registry import SOLVERS

ANY = {"auto", "exact", "icm"}
TABLES = ANY | {"trws", "bp"}
SEMIMETRIC = TABLES | {"swap", "pd1", "pd3a", "pd3b", "pd3c"}
METRIC = SEMIMETRIC | {"expansion", "pd2", "cooccurrence"}
RANGES = {"range-swap", "range-expansion"}
CLIQUES = ANY | {"range-expansion"}

# The arguments of `tiny`, and the solvers that must accept them. Others may refuse.
MODELS = {
    "potts": (["potts"], {}, METRIC | RANGES | {"parsimonious"}),
    "truncated-linear": (["truncated-linear"], {}, METRIC | RANGES | {"parsimonious"}),
    "linear": (["linear"], {}, METRIC | RANGES | {"parsimonious", "ishikawa"}),
    "quadratic": (["quadratic"], {}, SEMIMETRIC | RANGES | {"ishikawa"}),
    "truncated-quadratic": (["truncated-quadratic"], {}, SEMIMETRIC | RANGES),
    "d4": (["d4"], {}, SEMIMETRIC),
    "convex": (["convex"], {}, SEMIMETRIC - {"pd1"} | RANGES),
    "submodular": (["submodular"], {}, TABLES | RANGES),
    "asymmetric-metric": (["asymmetric-metric"], {}, METRIC),
    "asymmetric": (["asymmetric"], {}, SEMIMETRIC),
    "anything": (["anything"], {}, TABLES),
    "forbidden pairs": (["forbidding"], {}, TABLES),
    "two groups": (["potts", "truncated-quadratic"], {}, SEMIMETRIC | RANGES),
    "tree": (["asymmetric"], {"graph": "tree"}, SEMIMETRIC),
    "no terms": ([], {}, {"auto", *SOLVERS}),
    "one label": (["potts"], {"k": 1}, {"auto", *SOLVERS}),
    "pn-potts": ([], {"clique": "potts"}, CLIQUES | {"parsimonious", "cooccurrence"}),
    "max-of-linear": (
        ["truncated-linear"],
        {"clique": "truncated-linear"},
        CLIQUES | {"parsimonious", "cooccurrence"},
    ),
    "max-of-quadratic": ([], {"clique": "truncated-quadratic"}, CLIQUES | {"cooccurrence"}),
    "m = 2": (["truncated-quadratic"], {"clique": "truncated-linear", "m": 2}, CLIQUES),
    "cliques and d4": (["d4"], {"clique": "truncated-linear"}, ANY),
}
VARIANTS = [{}, {"floats": True}, {"forbid": True}]


@pytest.mark.parametrize("solver", ["auto", *SOLVERS])
@pytest.mark.parametrize("name", MODELS)
def test_solver_is_right_or_refuses(name, solver):
    kinds, settings, accepting = MODELS[name]
    for seed in range(9):
        problem = tiny(seed, *kinds, **settings, **VARIANTS[seed % 3])
        start = random_start(problem, seed)
        try:
            run = mrfviz.solve(problem.model, solver, init=start)
        except mrfviz.ModelError as refusal:
            assert solver not in accepting
            assert f"{solver} cannot take this model: it" in str(refusal)
            assert str(refusal).endswith(f"Use {refusal.alternative}.")
            run = mrfviz.solve(problem.model, refusal.alternative, init=start)
        check_run(problem, run)


def check_run(problem, run):
    assert run.converged
    assert run.energy == pytest.approx(problem.energy(run.labels))
    assert isinstance(run.energy, int) == (problem.model.is_integer and run.energy < np.inf)
    assert np.array_equal(run.labels, run.steps[-1].labels)
    bounds = [step.lower_bound for step in run.steps]
    assert bounds == sorted(bounds) and bounds[-1] == run.lower_bound
    assert run.lower_bound <= problem.optimum + 1e-12
    for step in run.steps:
        assert step.energy == pytest.approx(problem.energy(step.labels))
    if not problem.cliques:
        unrounded = run._recording.loop.certificate.unrounded
        assert unrounded <= problem.lp_optimum + 1e-7
        assert all((step.dual_fit or -np.inf) <= unrounded for step in run.steps)
    if run.guarantee.ratio is not None:
        assert run.energy <= run.guarantee.ratio * problem.optimum + 1e-9
    if run.solvers[0] in ("exact", "ishikawa"):
        assert run.lower_bound == pytest.approx(problem.optimum)
    if np.isfinite(run.energy):
        assert run.gap_map().sum() == pytest.approx(run.gap, abs=1e-8)


@pytest.mark.parametrize(
    ("distance", "solver", "options", "ratio"),
    [
        (mrfviz.potts(), "expansion", {}, 2),
        (mrfviz.truncated_linear(5), "pd2", {"mu": 0.5}, 10),
        (mrfviz.truncated_quadratic(9), "pd1", {}, 18),
        (mrfviz.d4(2, 10), "pd3a", {}, 20),
        (mrfviz.d4(2, 10), "pd3c", {}, 20 * 10 / 3),
        (mrfviz.d4(2, 10), "pd3b", {}, None),
        (mrfviz.truncated_linear(5), "range-expansion", {}, 2 + 10 / 7),
        (mrfviz.truncated_linear(2), "range-expansion", {"interval": 8}, 6),
        (mrfviz.truncated_quadratic(9), "range-expansion", {}, None),
        (mrfviz.truncated_linear(5), "expansion", {"order": [1, 2]}, None),
        (mrfviz.truncated_linear(5), "swap", {}, None),
    ],
)
def test_guarantee_formulas(distance, solver, options, ratio):
    model = mrfviz.Model(np.ones((3, 12))).with_grid(distance)
    assert mrfviz.solve(model, solver, **options).guarantee.ratio == pytest.approx(ratio)


def test_clique_guarantee_uses_the_largest_clique():
    model = mrfviz.Model(np.ones((6, 9)))
    model = model.with_cliques([[0, 1], [0, 1, 2, 3, 4]], mrfviz.truncated_linear(4))
    assert mrfviz.solve(model, "range-expansion").guarantee.ratio == 5 * (2 + 4 / 4) / 2


def test_no_guarantee_for_negative_costs_or_an_unfinished_run():
    costs = np.array([[3, 0], [3, 0]])
    negative, plain = (mrfviz.Model(c).with_grid(mrfviz.potts()) for c in (costs - 1, costs))
    assert mrfviz.solve(negative, "expansion").guarantee.ratio is None
    assert mrfviz.solve(plain, "expansion", max_sweeps=1).guarantee.ratio is None


@pytest.mark.parametrize(
    ("distance", "cliques", "solver", "length"),
    [
        (mrfviz.truncated_linear(5), False, "range-expansion", 7),
        (mrfviz.truncated_quadratic(9), False, "range-expansion", 3),
        (mrfviz.truncated_linear(4), True, "range-expansion", 4),
        (mrfviz.truncated_linear(50), False, "range-expansion", 12),
        (mrfviz.truncated_linear(5), False, "range-swap", 6),
        (mrfviz.truncated_quadratic(8), False, "range-swap", 3),
    ],
)
def test_default_interval(distance, cliques, solver, length):
    model = mrfviz.Model(np.ones((3, 12)))
    model = model.with_cliques([[0, 1, 2]], distance) if cliques else model.with_grid(distance)
    assert max(len(step.offered) for step in mrfviz.steps(model, solver)) == length


def test_default_interval_is_shortened_to_fit(monkeypatch):
    monkeypatch.setattr("mrfviz.maxflow.graph.MAX_GRAPH_BYTES", 20_000)
    model = mrfviz.Model(np.ones((4, 4, 12))).with_grid(mrfviz.truncated_linear(6))
    assert "L was shortened from 8" in mrfviz.solve(model, "range-expansion").notes[0]
    with pytest.raises(mrfviz.ModelError, match=r"L = 8.*shorter interval"):
        mrfviz.solve(model, "range-expansion", interval=8)


@pytest.mark.parametrize(
    ("distance", "solvers"),
    [
        (mrfviz.potts(), ("pd3a", "exact")),
        (mrfviz.quadratic(), ("ishikawa",)),
        (mrfviz.truncated_quadratic(5), ("pd3a", "range-expansion", "exact")),
        (mrfviz.d4(1, 5), ("pd3a", "range-expansion", "exact")),
        (mrfviz.matrix(np.eye(5)), ("trws", "icm", "exact")),
    ],
)
def test_auto_says_what_it_chose(distance, solvers):
    costs = np.random.default_rng(0).integers(0, 20, (3, 4, 4, 5))
    model = mrfviz.Model(costs).with_grid(distance, 2)
    run = mrfviz.solve(model)
    assert run.solvers == solvers == tuple(dict.fromkeys(step.solver for step in run.steps))
    assert run.reason.startswith(solvers[0]) and "because" in run.reason
    assert run.lower_bound <= run.energy <= mrfviz.solve(model, solvers[0]).energy
    assert [s.energy for s in mrfviz.steps(model, "auto")] == [s.energy for s in run.steps]


def test_order_is_ascending_shuffled_listed_or_chosen():
    model = tiny(3, "truncated-linear", k=6).model

    def offers(solver="expansion", **options):
        return [s.offered for s in mrfviz.steps(model, solver, max_sweeps=1, **options)]

    assert offers() == [(a,) for a in range(6)]
    shuffled = offers(order="shuffled", seed=1)
    assert shuffled == offers(order="shuffled", seed=1) != offers(order="shuffled", seed=2)
    assert sorted(shuffled) == offers() != shuffled
    assert offers(order=[4, 1]) == [(4,), (1,)]
    assert offers("swap", order=[(3, 1)]) == [(1, 3)]
    assert offers("range-swap", interval=2, order=[(0, 2), 4]) == [(0, 1, 2), (4, 5)]
    assert offers(chosen={1: 5})[:3] == [(0,), (5,), (1,)]


def test_a_move_can_be_chosen_after_convergence():
    model = tiny(3, "potts").model
    length = len(mrfviz.solve(model, "pd3a").steps)
    assert mrfviz.solve(model, "pd3a", chosen={length: 2}).steps[length].offered == (2,)


@pytest.mark.parametrize(
    ("solver", "options", "message"),
    [
        ("expanson", {}, "no solver 'expanson'"),
        ("expansion", {"intervals": 2}, "no option 'intervals'"),
        ("expansion", {"interval": 2}, "range-expansion"),
        ("range-swap", {"interval": 0}, "at least 1"),
        ("range-expansion", {"overestimate": "loose"}, "'tight' or 'paper'"),
        ("pd2", {"mu": 0.1}, "1/f_app = 0.5"),
        ("pd2", {"mu": 1.5}, "outside"),
        ("pd3a", {"engine": "pymaxflow"}, "engine='native'"),
        ("expansion", {"order": [9]}, "cannot offer 9"),
        ("swap", {"order": [1]}, "a pair"),
        ("icm", {"order": [1]}, "no moves to choose"),
        ("expansion", {"init": [0, 1]}, "shape of init"),
        ("expansion", {"init": [0, 1, 2, 3, 4]}, "label 4"),
    ],
)
def test_bad_options_are_refused_before_any_move(solver, options, message):
    with pytest.raises(mrfviz.ModelError, match=message):
        mrfviz.steps(tiny(0, "potts").model, solver, **options)


def test_steps_are_lazy():
    run = record(tiny(0, "potts").model, "expansion", init=None, bound=True)
    run.advance()
    assert len(run.records) == 1 and not run.finished


def test_parsimonious_refuses_cliques_whose_labels_are_no_distance_apart():
    model = mrfviz.Model(np.ones((3, 2))).with_cliques([range(3)], mrfviz.convex([0, 0], 5))
    with pytest.raises(mrfviz.ModelError, match="distances above 0"):
        mrfviz.solve(model, "parsimonious")
