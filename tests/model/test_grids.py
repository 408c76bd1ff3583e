"""Grids with diagonals: their edges, their weights, and every solver on them."""

import numpy as np
import pytest
from scipy.ndimage import generate_binary_structure
from truth import Tiny

import mrfviz
from mrfviz import Model, ModelError, potts
from mrfviz.solvers.registry import SOLVERS, Unsuitable


@pytest.mark.parametrize("shape", [(4,), (3, 4), (1, 3), (3, 2, 4), (2, 2, 2, 2)])
def test_neighbours_are_those_of_the_structuring_element(shape):
    cells = np.array(list(np.ndindex(shape)))
    for connectivity in range(1, len(shape) + 1):
        near = generate_binary_structure(len(shape), connectivity)
        wanted = [
            [p, q]
            for q in range(len(cells))
            for p in range(q)
            if abs(step := cells[q] - cells[p]).max() == 1 and near[tuple(step + 1)]
        ]
        model = Model(np.zeros((*shape, 2))).with_grid(potts(), connectivity=connectivity)
        assert sorted(model.edge_groups[0].edges.tolist()) == sorted(wanted)


def test_weights_by_direction_and_by_function_agree_and_are_saved(tmp_path):
    rng = np.random.default_rng(0)
    image, x = rng.integers(0, 9, (3, 4)), rng.integers(0, 3, (3, 4))

    def steps(a):
        return [
            abs(a[1:] - a[:-1]),
            abs(a[:, 1:] - a[:, :-1]),
            abs(a[1:, 1:] - a[:-1, :-1]),
            abs(a[1:, :-1] - a[:-1, 1:]),
        ]

    wanted = sum((w * d).sum() for w, d in zip(steps(image), steps(x), strict=True))
    for weight in steps(image), lambda p, q: abs(image.flat[p] - image.flat[q]):
        model = Model(np.zeros((3, 4, 3))).with_grid(mrfviz.linear(), weight, connectivity=2)
        mrfviz.write_model(model, tmp_path / "m.npz")
        assert model.energy(x) == mrfviz.read_model(tmp_path / "m.npz").energy(x) == wanted


@pytest.mark.parametrize(
    ("weight", "connectivity", "cause"),
    [
        (1, 8, "2 gives 8"),
        (1, 0, "at least 1"),
        ([1, 1], 2, "4 directions"),
        ([1, 1, 1, np.ones((3, 3))], 2, r"diagonal \(1, -1\).*\(2, 2\)"),
    ],
)
def test_a_wrong_connectivity_or_weight_is_refused(weight, connectivity, cause):
    with pytest.raises(ModelError, match=cause):
        Model(np.zeros((3, 3, 2))).with_grid(potts(), weight, connectivity)


@pytest.mark.parametrize("solver", ["auto", *SOLVERS])
def test_every_solver_bounds_the_optimum_with_diagonals(solver):
    costs = np.random.default_rng(1).integers(0, 12, (2, 3, 3))
    model = Model(costs).with_grid(potts(), [3, 3, 2, 2], connectivity=2)
    group = model.edge_groups[0]
    truth = Tiny(costs.reshape(6, 3), [(group.edges, group.weight, None, 1 - np.eye(3))])
    try:
        run = mrfviz.solve(model, solver)
    except Unsuitable:
        with pytest.raises(Unsuitable):
            mrfviz.solve(Model(costs).with_grid(potts()), solver)
    else:
        assert run.lower_bound <= truth.optimum <= run.energy == truth.energy(run.labels)


@pytest.mark.parametrize("shape", [(23, 26), (8, 7, 9)])
@pytest.mark.parametrize("solver", ["expansion", "swap", "range-expansion", "pd3a"])
def test_the_quick_paths_for_large_grids_take_diagonals(shape, solver):
    rng = np.random.default_rng(2)
    model = Model(rng.integers(0, 60, (*shape, 2))).with_grid(
        potts(), lambda p, q: rng.integers(0, 9 - 2 * len(shape), len(p)), len(shape)
    )
    optimum = mrfviz.solve(model, "ishikawa", engine="pymaxflow").energy
    run = mrfviz.solve(model, solver)
    assert run.lower_bound <= optimum == run.energy
