import pytest

import mrfviz
from mrfviz.tasks import cliques, setup


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"M": "-3"}, "M cannot be '-3'"),
        ({"weight": "nan"}, "weight cannot be"),
        ({"m": "1.5"}, "whole number"),
        ({"problem": "../etc"}, "must be one of chain"),
        ({"flavour": "red"}, "no setting 'flavour'"),
        ({"cliques": "slic"}, "Superpixels need an image"),
        ({"distance": "matrix", "table": "0,x;1,0"}, "line 1 has 'x'"),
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
