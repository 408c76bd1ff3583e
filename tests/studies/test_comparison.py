"""A and B: what the comparison says, how a link spells A, and what a pixel's tip is told."""

import base64
import io
import zlib

import numpy as np
import pytest
from PIL import Image

import mrfviz
from mrfviz.explain import pixels
from mrfviz.model.checks import ModelError
from mrfviz.session import pins
from mrfviz.studies.comparison import Solved, comparison
from mrfviz.tasks import exports, setup


def solved(**settings):
    chosen = setup(settings)
    run = mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options)
    return Solved(chosen, run.labels.ravel(), run.energy)


def picture(url):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))), int)


def unpacked(numbers):
    return np.frombuffer(zlib.decompress(base64.b64decode(numbers["packed"])), numbers["type"])


def test_the_difference_is_red_exactly_where_two_models_differ():
    a, b = solved(problem="noisy-image", distance="potts"), solved(problem="noisy-image")
    made, differs = comparison(a, b), a.labels != b.labels
    red = np.ptp(picture(made["difference"]), axis=2).ravel() > 0
    assert np.array_equal(red, differs)
    most = 17 * np.abs(a.labels.astype(int) - b.labels).max()
    assert made["differing"].startswith(f"{differs.sum():,} of 10,752 pixels differ")
    assert made["differing"].endswith(f"by up to {most}")
    assert [side["title"] for side in made["sides"]] == ["Potts", "Truncated linear, M = 5"]
    assert made["verdict"].startswith("B is closer to the truth")
    assert comparison(b, a)["verdict"].startswith("A is closer to the truth")
    assert made["verdict"].endswith("their energies cannot be compared.")


def test_energies_are_ranked_only_on_one_model():
    stuck, free = (solved(problem="swap-trap", solver=name) for name in ("swap", "expansion"))
    assert comparison(stuck, free)["verdict"].endswith("B's energy is lower by 96.")
    assert comparison(free, stuck)["verdict"].endswith("A's energy is lower by 96.")
    first, second = (
        solved(problem="grid", distance="random", solver="icm", seed=s) for s in (1, 2)
    )
    assert "cannot be compared" in comparison(first, second)["verdict"]


def test_a_colour_means_one_value_on_both_sides():
    setups = [setup({"problem": "stereo", "labels": labels}) for labels in (12, 24)]
    assert setups[0].problem.values[5] == setups[1].problem.values[5]
    made = comparison(*(Solved(s, np.full(s.problem.shape, 5).ravel(), 0) for s in setups))
    assert made["sides"][0]["picture"] == made["sides"][1]["picture"]
    assert made["differing"].startswith("0 of ")


def test_results_of_two_sizes_have_no_difference():
    made = comparison(solved(problem="chain"), solved(problem="grid"))
    assert not made["difference"] and made["differing"] == "A and B differ in size."


RUNS = [
    {},
    {"distance": "potts", "weight": 0.5},
    {"cliques": "windows", "m": 2},
    {"cliques": "none", "solver": "range-expansion", "interval": 2, "painted": "1:0:3.4"},
    {"solver": "range-expansion", "order": "shuffled", "seed": 3},
    {"solver": "expansion", "moves": "1:2,3:1"},
    {"distance": "convex", "values": "0,1,3,6,10,15"},
]


@pytest.mark.parametrize("problem", ["grid", "strays"])
def test_a_link_gives_back_the_pinned_settings_whatever_b_is(problem):
    setups = [setup({"problem": problem, **settings}) for settings in RUNS]
    setups.append(setup({"problem": "chain"}))
    for a in setups:
        for b in setups:
            assert pins.read(pins.spelled(a, b), b).settings == a.settings


@pytest.mark.parametrize(("text", "fault"), [("M=x", "M cannot be"), ("<b>", "must look like")])
def test_a_bad_pin_names_its_fault(text, fault):
    with pytest.raises(ModelError, match=fault):
        pins.read(text, setup({}))


@pytest.mark.parametrize("name", ["motorcycle", "flow", "segment"])
def test_a_block_holds_its_pixels_costs_and_truth(name):
    problem = setup({"problem": name}).problem
    y, x = (length - 1 for length in problem.shape)
    block = pixels.block_around(problem, y * problem.shape[1] + x)
    part = np.s_[block["top"] : y + 1, block["left"] : x + 1]
    assert np.array_equal(unpacked(block["costs"]), problem.costs[part].ravel())
    if problem.truth is not None:
        assert np.allclose(
            unpacked(block["truth"]), problem.truth[part].ravel(), atol=0.005, equal_nan=True
        )


def test_the_truth_is_drawn_in_its_nearest_labels():
    problem = setup({"problem": "motorcycle"}).problem
    nearest, truth = pixels.nearest_labels(problem), problem.truth.ravel()
    known = np.isfinite(truth)
    assert np.array_equal(nearest != pixels.UNKNOWN, known) and not known.all()
    assert np.abs(nearest[known] - truth[known].clip(0, 20)).max() <= 0.5


@pytest.mark.parametrize("least", [-7, 0, 250])
def test_a_png_of_disparities_reads_back_exactly(least):
    values = np.arange(least, least + 12.0)
    problem = mrfviz.tasks.Problem("", np.zeros((3, 4, 12)), values=values)
    saved = Image.open(io.BytesIO(exports.result_bytes(problem, np.arange(12), ".png")))
    step, offset = exports.png_scale(problem)
    assert np.array_equal(np.asarray(saved).ravel() / step - offset, values)
