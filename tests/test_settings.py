import numpy as np
import pytest

import mrfviz
from mrfviz.tasks import cliques, setup
from mrfviz.tasks.parameters import read_table
from mrfviz.tasks.stereo import bad_pixels, matching_costs


@pytest.mark.parametrize(
    "text",
    [
        "0,1.5;inf,0",
        "0, 1.5\r\ninf, 0\r\n",
        "\ufeff0 1.5\n\n∞ 0",
        "0\t1,5\ninf\t0",
        "0;1,5\ninf;0",
        "[[0, 1.5], [inf, 0]]",
        "[[0, 1.5],\n [Inf, 0]]",
        '"0","1.5"\n,\n"inf","0"',
    ],
)
def test_a_table_reads_as_people_type_or_paste_it(text):
    assert read_table(text) == [[0, 1.5], [np.inf, 0]]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"M": "-3"}, "M cannot be '-3'"),
        ({"weight": "nan"}, "weight cannot be"),
        ({"m": "1.5"}, "whole number"),
        ({"problem": "../etc"}, "must be one of chain"),
        ({"colour": "red"}, "no setting 'colour'"),
        ({"cliques": "slic"}, "Superpixels need an image"),
        ({"distance": "matrix", "table": "0,x;1,0"}, "Row 1"),
        ({"distance": "matrix", "table": "0,1;1,0"}, "Give a 3×3 table"),
    ],
)
def test_bad_settings_are_named(given, message):
    with pytest.raises(mrfviz.ModelError, match=message):
        setup(given).plan()


def test_only_settings_that_apply_are_kept():
    keys = set(setup({"distance": "d4", "M": 9, "mu": 0.5, "m": 2}).settings)
    assert {"kappa", "lam"} <= keys and not {"M", "mu", "m", "interval"} & keys


def test_windows_slide_and_reach_the_edges():
    assert cliques.windows((2, 3), 2).tolist() == [[0, 1, 3, 4], [1, 2, 4, 5]]
    assert cliques.windows((6,), 3, stride=2).tolist() == [[0, 1, 2], [2, 3, 4], [3, 4, 5]]


@pytest.mark.parametrize("method", cliques.SUPERPIXELS)
def test_superpixels_divide_the_image(method):
    model = setup({"problem": "noisy-image", "cliques": method}).model
    (group,) = model.clique_groups
    assert sorted(group.members) == list(range(model.variable_count))
    assert 20 < len(group.weight) < model.variable_count / 8


def test_stereo_costs_find_a_shift():
    left = np.random.default_rng(0).integers(0, 255, (4, 30, 3))
    costs = matching_costs(left, np.roll(left, -3, axis=1), 6)
    assert (costs[:, 3:].argmin(axis=2) == 3).all()
    assert bad_pixels(np.array([0, 5, 9]), np.array([1, 1, np.inf])) == 0.5


def test_the_motorcycle_comes_out_near_its_truth():
    chosen = setup({"problem": "motorcycle"})
    run = mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options)
    assert run.labels.shape == (166, 247)
    assert float(chosen.problem.score(run.labels).split("%")[0]) < 23
