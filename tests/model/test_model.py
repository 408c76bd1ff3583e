"""Models, and the awkward inputs that they must read rightly or refuse."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mrfviz
from mrfviz import Model, ModelError, potts
from mrfviz.solvers.registry import SOLVERS

inf = np.inf
EVERY = ["auto", *SOLVERS]


@pytest.mark.parametrize(
    ("labels", "values"),
    [
        ([1, 1, 1, 1, 2, 2], [1, 2, 2]),
        ([1, 2, 3, 4, 5, 6], [3, 6, 7]),
        ([1, 1, 1, 9, 9, 9], [3, 6, 9]),
        ([1, 1, 1, 8, 8, 9], [3, 6, 9]),
        ([1, 1, 1, 1, 1, 7], [3, 3, 3]),
        ([1, 1, 1, 2, 3, 4], [3, 5, 6]),
    ],
)
def test_known_clique_values(labels, values):
    empty, distance = Model(np.zeros((6, 10))), mrfviz.truncated_linear(3)
    models = [empty.with_cliques([range(6)], distance, m=m) for m in (1, 2, 3, 4)]
    assert [model.energy(labels) for model in models] == [*values, values[-1]]


@given(st.lists(st.integers(0, 3), min_size=1, max_size=8))
def test_pn_potts_costs_its_weight_unless_all_agree(labels):
    model = Model(np.zeros((len(labels), 4))).with_pn_potts([range(len(labels))], 7)
    assert model.energy(labels) == 7 * (len(set(labels)) > 1)


def test_a_volume_has_weighted_edges_along_each_axis():
    rng = np.random.default_rng(0)
    shape, x = (2, 3, 4), rng.integers(0, 5, (2, 3, 4))
    weights = [rng.integers(0, 9, np.diff(x, axis=axis).shape) for axis in range(3)]
    model = Model(np.zeros((*shape, 5))).with_grid(mrfviz.quadratic(), weights)
    assert model.energy(x) == sum(
        (w * np.diff(x, axis=a) ** 2).sum() for a, w in enumerate(weights)
    )


def test_direction_is_kept_and_repeated_edges_add():
    model, table = Model([[0, 3], [3, 0]]), mrfviz.matrix([[0, 1], [5, 0]])
    assert mrfviz.solve(model.with_edges([(0, 1)], table)).energy == 1
    assert mrfviz.solve(model.with_edges([(1, 0)], table)).energy == 3
    assert model.with_edges([(0, 1), (1, 0)], table).energy([0, 1]) == 6


@pytest.mark.parametrize("solver", EVERY)
def test_small_floats_are_not_rounded(solver):
    for scale in (1, 1e-9):
        costs = np.array([[0.9, 0.1, 0.5], [0.4, 0.6, 0.2]]) * scale
        run = mrfviz.solve(Model(costs).with_grid(potts(), 0), solver)
        assert run.labels.tolist() == [1, 2]
        assert run.energy == pytest.approx(0.3 * scale, rel=1e-12)


@pytest.mark.parametrize("solver", EVERY)
def test_large_integers_stay_exact(solver):
    small = np.array([[2**30, 2**30 + 1]] * 3, np.int32)
    assert mrfviz.solve(Model(small).with_grid(potts()), solver, init=[1, 1, 0]).energy == 3 * 2**30
    huge = Model([[2**61 + 1, 2**61]] * 3).with_grid(potts(), 0)
    run = mrfviz.solve(huge, solver)
    assert run.energy == run.lower_bound == 3 * 2**61
    assert Model(np.full((9, 2), 255, np.uint8)).energy([0] * 9) == 9 * 255


@pytest.mark.parametrize("solver", EVERY)
def test_a_forbidden_start_is_repaired(solver):
    model = Model([[0, inf], [1, 0], [inf, 0]]).with_grid(potts())
    run = mrfviz.solve(model, solver, init=[1, 0, 0])
    assert (run.labels.tolist(), run.energy) == ([0, 1, 1], 1)
    assert model.energy([1, 0, 0]) == inf


@pytest.mark.parametrize("solver", EVERY)
def test_float_ties_end(solver):
    run = mrfviz.solve(Model([[0.1, 0.3], [0.2, 0.0]]).with_grid(potts(), 10), solver, init=[1, 1])
    assert run.converged and run.energy == pytest.approx(0.3)


@pytest.mark.parametrize("solver", sorted(set(EVERY) - {"ishikawa", "jump"}))
def test_negative_costs_give_the_same_labels(solver):
    costs = np.random.default_rng(0).integers(0, 20, (3, 3, 4))
    plain, lowered = (
        mrfviz.solve(Model(c).with_grid(potts(), 5), solver) for c in (costs, costs - 100)
    )
    assert np.array_equal(plain.labels, lowered.labels)
    assert lowered.lower_bound <= lowered.energy == plain.energy - 900
    assert lowered.ratio is None or lowered.gap == 0


def test_many_labels():
    costs = np.tile(np.arange(300)[::-1], (2, 1))
    for solver in ("auto", "expansion", "pd3a"):
        assert mrfviz.solve(Model(costs).with_grid(potts()), solver).labels.tolist() == [299, 299]


def test_memory_layout_does_not_matter_and_nothing_is_aliased():
    costs = np.random.default_rng(0).integers(0, 20, (4, 5, 3))
    strided, frozen = np.repeat(costs, 2, axis=1)[:, ::2], costs.copy()
    frozen.flags.writeable = False
    expected = mrfviz.solve(Model(costs).with_grid(potts(), 4), "pd3a").labels
    for form in (np.asfortranarray(costs), strided, frozen, costs.tolist()):
        start = np.zeros((4, 5), int)
        run = mrfviz.solve(Model(form).with_grid(potts(), 4), "pd3a", init=start)
        assert np.array_equal(run.labels, expected)
        assert np.array_equal(form, costs) and not start.any()

    edges, weight = np.array([[0, 1]]), np.array([2])
    model = Model(costs).with_edges(edges, potts(), weight)
    energy = model.energy(np.eye(4, 5))
    costs += 1
    edges[:], weight[:] = 3, 9
    assert model.energy(np.eye(4, 5)) == pickle.loads(pickle.dumps(model)).energy(np.eye(4, 5))
    assert model.energy(np.eye(4, 5)) == energy
    with pytest.raises(ValueError, match="read-only"):
        model.costs[0] = 0


TWO = Model([[0, 1], [1, 0]])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Model([[0, np.nan]]), r"NaN in the costs at index \[0, 1\]"),
        (lambda: Model([[0, -inf]]), "-inf"),
        (lambda: Model([[0, 1], [inf, inf]]), "Variable 1 has no allowed label"),
        (lambda: Model([[0, 1], [2]]), "rectangular"),
        (lambda: Model([["a", "b"]]), "real numbers"),
        (lambda: Model([1, 2]), r"shape \(2,\)"),
        (lambda: Model([[2**62, 0]] * 3), "int64"),
        (lambda: Model([[2**70, 0]]), "int64"),
        (lambda: TWO.with_grid(mrfviz.matrix([[0, 2**40], [1, 0]]), 2**40), "int64"),
        (lambda: Model(np.broadcast_to(0.0, (6000, 6000, 64))), "18.4 GB"),
        (lambda: TWO.with_edges([(0, 2)], potts()), r"\(0, 2\)"),
        (lambda: TWO.with_edges([(-1, 0)], potts()), r"\(-1, 0\)"),
        (lambda: TWO.with_edges([(0, 0)], potts()), r"\(0, 0\), joins a variable to itself"),
        (lambda: TWO.with_edges([(0, 1)], potts(), -1), r"\(0, 1\), has weight -1"),
        (lambda: TWO.with_edges([(0, 1)], potts(), [1, 2]), "one for each"),
        (lambda: TWO.with_edges([(0, 0.5)], potts()), "whole numbers"),
        (lambda: TWO.with_grid(potts), "not a distance"),
        (lambda: TWO.with_grid(mrfviz.matrix(np.ones((3, 3)))), "3×3"),
        (lambda: TWO.with_cliques([[0, 2]], potts()), "missing variable 2"),
        (lambda: TWO.with_cliques([[0, 0]], potts()), "twice"),
        (lambda: TWO.with_cliques([[0, 1]], potts(), m=0), "m must be"),
        (lambda: TWO.with_cliques([[0, 1]], mrfviz.matrix([[0, 1], [5, 0]])), "convex"),
        (lambda: TWO.energy([0, 2]), "label 2"),
        (lambda: mrfviz.truncated_linear(-1), "M must be"),
        (lambda: mrfviz.convex([0, 2, 3], 5), "not convex"),
        (lambda: Model(np.ones((2, 5))).with_grid(mrfviz.convex([0, 1], 9)), "List them all"),
        (lambda: mrfviz.submodular([[1, 0], [0, 1]], 5), "not submodular"),
        (lambda: mrfviz.matrix([[0, 1]]), "square"),
    ],
)
def test_bad_models_are_refused_by_name(make, message):
    with pytest.raises(ModelError, match=message):
        make()


@pytest.mark.parametrize("solver", ["expansion", "pd2"])
def test_a_non_metric_is_refused_with_a_triple(solver):
    model = Model(np.zeros((2, 3))).with_grid(mrfviz.quadratic())
    with pytest.raises(ModelError, match=r"\(0, 1, 2\).*D\(0,2\) = 4.*Use pd3a"):
        mrfviz.solve(model, solver)


def test_cliques_take_a_table_that_is_convex_up_to_a_cap(tmp_path):
    for distance in mrfviz.d4(2, 30), mrfviz.matrix(mrfviz.truncated_linear(2).table(5)):
        model = Model(np.zeros((3, 5))).with_cliques([range(3)], distance)
        mrfviz.write_model(model, tmp_path / "m.json")
        for again in model, mrfviz.read_model(tmp_path / "m.json"):
            assert [again.energy([0, 0, a]) for a in range(5)] == distance.table(5)[0].tolist()
