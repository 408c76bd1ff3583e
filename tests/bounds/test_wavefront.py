"""The whole-number TRW-S, held to the plain one, to the LP and to brute force."""

import numpy as np
import pytest
from scipy import sparse
from scipy.ndimage import label
from scipy.optimize import linprog
from truth import distance

import mrfviz
from mrfviz.bounds.messages import Passing
from mrfviz.bounds.trws_grid import Wavefront
from mrfviz.bounds.trws_grid_layout import staircase_of
from mrfviz.model.terms import Terms
from mrfviz.solvers.message_passing.trws import choice_tally, choose
from mrfviz.solvers.moves.patch_fusion import better_patches
from mrfviz.solvers.preview import preview

KINDS = ["potts", "truncated-linear", "truncated-quadratic", "quadratic", "d4", "anything"]
NUMBERS = ["whole", "large", "floats", "forbid"]


def grid(seed, kind, numbers="whole", shape=(13, 31), labels=5, connectivity=1):
    rng = np.random.default_rng(seed)
    costs = rng.integers(-5, 25, (*shape, labels))
    edges = mrfviz.Model(costs).with_grid(mrfviz.potts(), 1, connectivity).edge_groups[0].edges
    weights = rng.integers(1, 5, len(edges))
    if numbers == "large":
        costs, weights = costs * 9000 + rng.integers(0, 9000, costs.shape), weights * 9001
    elif numbers == "floats":
        costs, weights = (costs + rng.random(costs.shape)) / 700, weights / 730
    elif numbers == "forbid":
        costs = np.where(rng.random(costs.shape) < [0.3] * (labels - 1) + [0], np.inf, costs)
    return mrfviz.Model(costs).with_edges(edges, distance(kind, labels, rng)[0], weights)


def lp_optimum(model):
    """As `Tiny.lp_optimum`, whose dense matrix would be too large here."""
    (group,), count, eye = model.edge_groups, model.variable_count, np.eye(model.label_count)
    ones, each = np.ones((1, len(eye))), sparse.eye(len(group.edges))
    rows = [[sparse.kron(sparse.eye(count), ones), None]]
    for end, margin in zip(group.edges.T, (np.kron(eye, ones), np.kron(ones, eye)), strict=True):
        rows.append([-sparse.kron(sparse.eye(count).tocsr()[end], eye), sparse.kron(each, margin)])
    matrix, costs = sparse.bmat(rows), np.append(model.costs, np.outer(group.weight, group.table))
    bounds = np.column_stack([np.zeros(len(costs)), np.isfinite(costs)])
    sums = 1.0 * (np.arange(matrix.shape[0]) < count)
    return linprog(np.nan_to_num(costs, posinf=0), A_eq=matrix, b_eq=sums, bounds=bounds).fun


@pytest.mark.parametrize("numbers", NUMBERS)
@pytest.mark.parametrize("kind", KINDS)
def test_sweeps_follow_the_plain_ones(kind, numbers):
    terms = Terms(grid(0, kind, numbers, (14, 45)))
    stairs, passing = staircase_of(terms), Passing(terms)
    assert (stairs.dtype is np.int16) == (numbers in ("whole", "forbid"))
    quick, duals = Wavefront(stairs), passing.zeros()
    quick.sweep(3)
    passing.sweep(duals, 3)
    scale = terms.spans.sum()
    assert sum(quick.bound_parts) == pytest.approx(passing.bound(duals), abs=1e-4 * scale)
    labels = quick.choose()
    assert np.mean(labels == choose(passing, duals)) > 0.97
    # Each pixel took its lowest total, and the duals prove what the pass summed.
    for p in range(0, terms.variables, 7):
        totals = choice_tally(terms, p, labels, quick).total
        assert totals[labels[p]] <= totals.min() + 1e-9 * scale
    assert passing.bound(passing.widened(quick)) >= sum(quick.bound_parts) - 1e-9 * scale


@pytest.mark.parametrize(
    ("kind", "numbers", "more"),
    [
        ("potts", "whole", {}),
        ("truncated-linear", "floats", {}),
        ("truncated-quadratic", "forbid", {}),
        ("anything", "large", {}),
        ("truncated-linear", "whole", {"connectivity": 2}),
        ("potts", "whole", {"shape": (3, 5, 30)}),
    ],
)
def test_the_bound_nears_the_lp_and_never_passes_it(kind, numbers, more):
    model = grid(1, kind, numbers, labels=3, **more)
    terms, lp = Terms(model), lp_optimum(model)
    quick, bounds = Wavefront(staircase_of(terms)), []
    for _ in range(150):
        quick.sweep(momentum=True)
        bounds.append(sum(quick.bound_parts))
    assert lp - 3e-4 * terms.spans.sum() <= max(bounds) <= lp + 1e-9 * abs(lp)


@pytest.mark.parametrize("weights", [(60, 60), (1, 300), (300, 1)])
@pytest.mark.parametrize("kind", ["potts", "truncated-linear", "truncated-quadratic"])
def test_sixteen_bits_never_overflow(kind, weights):
    """Extreme costs drive every height and message to its limit; 32 bits have room to spare."""
    rng = np.random.default_rng(2)
    costs = 10**6 * rng.integers(0, 2, (8, 16, 6)).repeat(2, 0).repeat(2, 1)
    terms = Terms(mrfviz.Model(costs).with_grid(distance(kind, 6, rng)[0], weights))
    narrow, wide = (Wavefront(staircase_of(terms), dtype) for dtype in (np.int16, np.int32))
    for messages in (narrow, wide):
        messages.sweep(40, momentum=True)
        assert messages.messages.min() >= 0
        assert sum(messages.bound_parts) <= terms.model.energy(messages.choose())
    assert sum(narrow.bound_parts) == pytest.approx(sum(wide.bound_parts), rel=3e-3)


def test_edges_may_be_listed_flat_reversed_twice_or_not_at_all():
    model = grid(3, "truncated-linear", labels=3)
    (group,), rng = model.edge_groups, np.random.default_rng(3)
    edges = rng.permuted(group.edges[rng.integers(len(group.edges), size=1200)], axis=1)
    model = mrfviz.Model(model.costs.reshape(-1, 3)).with_edges(edges, group.distance, 2)
    terms = Terms(model)
    quick, passing = Wavefront(staircase_of(terms)), Passing(terms)
    quick.sweep(100, momentum=True)
    bound, lp = sum(quick.bound_parts), lp_optimum(model)
    assert lp - 2 <= bound <= passing.bound(passing.widened(quick)) + 1e-6 <= lp + 1e-5


def test_other_models_are_left_to_the_plain_form():
    model = grid(0, "potts")
    for other in (
        model.with_edges([[0, 200]], mrfviz.potts()),
        model.with_grid(mrfviz.linear()),
        model.with_edges([[0, 1]], mrfviz.potts(), 1e12),
        grid(0, "forbidding"),
    ):
        assert staircase_of(Terms(other)) is None and preview(other) is None
    assert staircase_of(Terms(model.with_pn_potts([range(5)]))) is None


def test_a_warm_start_loses_nothing():
    terms = Terms(grid(4, "truncated-quadratic"))
    passing, quick = Passing(terms), Wavefront(staircase_of(terms))
    passing.sweep(duals := passing.zeros(), 20)
    quick.start_from(duals.edge)
    quick.sweep()
    assert sum(quick.bound_parts) >= passing.bound(duals) - 0.5


def test_trws_and_the_certificate_use_it_on_a_large_grid(monkeypatch):
    model = grid(5, "truncated-linear", shape=(20, 40))
    plain, certified = mrfviz.solve(model, "trws"), mrfviz.solve(model, "pd3a")
    monkeypatch.setattr("mrfviz.solvers.message_passing.trws.QUICK_FROM", 0)
    monkeypatch.setattr("mrfviz.bounds.trws_packed.SMALLEST", 0)
    monkeypatch.setattr("mrfviz.solvers.certifier._BOUND_EVERY_MOVE", 0)
    for solver, before in (("trws", plain), ("pd3a", certified)):
        run = mrfviz.solve(model, solver)
        assert isinstance(run._recording.loop.certificate.duals, Wavefront)
        assert run.energy == model.energy(run.labels) == pytest.approx(before.energy, rel=2e-3)
        assert before.lower_bound - 1 <= run.lower_bound <= min(plain.energy, certified.energy)
        assert run.gap_map().sum() == pytest.approx(run.gap)


def test_better_patches_is_the_best_choice_of_patches():
    for seed in range(10):
        model, rng = grid(seed, "anything", shape=(4, 6)), np.random.default_rng(seed)
        old = rng.integers(0, 5, 24)
        new = np.where(rng.random(24) < 0.5, rng.integers(0, 5, 24), old)
        patch, count = label((old != new).reshape(4, 6))
        mixes = [np.where((2 * k >> patch.ravel()) & 1, new, old) for k in range(2**count)]
        mixed, saving = better_patches(Terms(model), old, new)
        assert model.energy(mixed) == min(map(model.energy, mixes)) == model.energy(old) - saving


def test_a_preview_is_close_to_the_result():
    model = grid(6, "truncated-linear", "forbid", (30, 40))
    assert model.energy(preview(model)) < 1.05 * mrfviz.solve(model).energy


@pytest.mark.parametrize("kind", ["potts", "truncated-linear", "anything"])
def test_bytes_prove_the_same_bound(kind, monkeypatch):
    monkeypatch.setattr("mrfviz.bounds.trws_grid_layout._LEAN_FROM", 0)
    wide = grid(7, kind)
    (group,), costs = wide.edge_groups, wide.costs + 5
    costs[::3, ::4, 1] = 255
    model = mrfviz.Model(costs).with_edges(group.edges, group.distance, group.weight)
    stairs = staircase_of(Terms(model))
    assert stairs.lean and not staircase_of(Terms(wide)).lean
    lean, plain, optimum = Wavefront(stairs, lean=True), Wavefront(stairs), lp_optimum(model)
    for messages in (lean, plain):
        messages.sweep(3)
    assert sum(lean.bound_parts) == pytest.approx(sum(plain.bound_parts), abs=0.5)
    assert np.mean(lean.choose() == plain.choose()) > 0.99
    for _ in range(60):
        lean.sweep(momentum=True)
        assert sum(lean.bound_parts) <= optimum + 1e-6
    plain.sweep(60, momentum=True)
    assert sum(lean.bound_parts) > sum(plain.bound_parts) - 1


def test_auto_never_widens_costs_that_fit_in_bytes():
    costs = np.random.default_rng(0).integers(200, 256, (100, 100, 6))
    model = mrfviz.Model(costs).with_grid(mrfviz.potts(), 6)
    run = mrfviz.solve(model)
    assert "costs" not in vars(run._recording.terms) and model._wide is None
    assert model.costs.dtype == np.int64 and np.array_equal(model.costs, costs)
    lowered = mrfviz.solve(mrfviz.Model(costs - 300).with_grid(mrfviz.potts(), 6))
    assert run.energy == lowered.energy + 300 * 100 * 100 == model.energy(run.labels)


def test_a_model_copies_bytes_that_could_still_change():
    costs = np.zeros((2, 2), np.uint8)
    (view := costs.view()).flags.writeable = False
    models = mrfviz.Model(costs), mrfviz.Model(view)
    costs[:] = 9
    assert [model.energy([0, 1]) for model in models] == [0, 0]
