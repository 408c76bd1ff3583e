import json
import sys

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from mrfviz import InputWarning, ModelError, cli, tasks
from mrfviz.formats.flo import read_flow
from mrfviz.tasks import pictures
from mrfviz.tasks.flow.survey import likeliest
from mrfviz.tasks.flow.warping import warped
from tests import flow_pairs

NOISE = np.random.default_rng(0).integers(0, 230, (60, 90))
ROLLED = np.roll(NOISE, 9, axis=1)


def found(first, second, **more):
    problem, labels = flow_pairs.solved(first, second, **more)
    return problem.result(labels)


def error(motion, truth):
    return np.nanmean(np.linalg.norm(motion - truth, axis=2))


def saved(folder, first, second):
    files = {"first": folder / "a.png", "second": folder / "b.png"}
    for path, frame in zip(files.values(), (first, second), strict=True):
        Image.fromarray(pictures.shown(frame)).save(path)
    return files


@pytest.fixture(scope="module")
def discs():
    """A quarter of the size: the small disc has a radius of 8 pixels, and moves 9."""
    first, second, truth = flow_pairs.pair("discs", None)
    small = pictures.shrunk(truth, 150, sample=True) / 4
    return pictures.shrunk(first, 150), pictures.shrunk(second, 150), small


def test_the_command_finds_a_roll_of_nine_pixels(tmp_path):
    frames = map(str, saved(tmp_path, NOISE, ROLLED).values())
    assert cli.main(["flow", *frames, "--out", str(tmp_path / "f.flo")]) == 0
    assert np.abs(read_flow(tmp_path / "f.flo") - (9, 0)).max() < 0.1


@pytest.mark.parametrize("shape", [(20, 40), (39, 200, 3)])
def test_frames_with_no_coarser_size_find_it_too(shape):
    noise = np.random.default_rng(1).integers(0, 255, shape)
    assert np.abs(found(noise, np.roll(noise, 9, axis=1)) - (9, 0)).max() < 0.1


def test_a_radius_that_is_too_small_is_kept_and_questioned():
    with pytest.warns(InputWarning, match="further than the radius of 5"):
        assert np.abs(tasks.flow(NOISE, ROLLED).vectors).max() <= 5
    with pytest.warns(InputWarning, match="further than the radius of 3"):
        assert np.abs(found(NOISE, ROLLED, radius=3)).max() <= 3
    assert tasks.flow(NOISE, ROLLED, 1, radius=None).vectors.tolist() == [[9, 0]]
    with pytest.raises(ModelError, match=r"over 30\. Use the gradient cost"):
        tasks.flow(NOISE, ROLLED, radius=31)
    with pytest.raises(ModelError, match="radius must be a whole number"):
        tasks.flow(NOISE, ROLLED, radius=0, cost="gradient")


def test_a_change_of_exposure_hardly_matters(discs):
    first, second, truth = discs
    first, second = 0.9 * first, 0.9 * second
    plain = error(found(first, second), truth)
    assert plain < 0.3 * error(np.median(truth, axis=(0, 1)), truth)
    assert error(found(first, second + 25), truth) == pytest.approx(plain, abs=0.005)
    for changed in (0.6 * second, 255 * (second / 255) ** 0.7):
        assert error(found(first, changed), truth) < 1.5 * plain
    with pytest.warns(InputWarning, match="25 grey levels brighter"):
        tasks.flow(NOISE, NOISE + 25, 2, radius=1)


def test_unrelated_frames_are_questioned():
    with pytest.warns(InputWarning, match="has a clear match"):
        assert tasks.flow(NOISE, NOISE[::-1, ::-1], radius=None, cost="gradient").doubts


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 1), (2, 2), (5, 50, 3)])
def test_tiny_and_blank_frames_stand_still(shape):
    for frame in (np.full(shape, 80), np.resize(NOISE, shape)):
        motion = found(frame, frame)
        assert motion.shape == (*shape[:2], 2) and np.abs(motion).max() < 0.01


def test_missing_pixels_take_their_neighbours_motion():
    first, second = NOISE.astype(float), ROLLED.astype(float)
    first[10:22, 20:32] = second[35:47, 50:62] = np.nan
    problem, labels = flow_pairs.solved(first, second)
    assert not problem.costs[15, 25].any()
    assert np.abs(problem.result(labels) - (9, 0)).max() < 0.3


def test_large_frames_get_fewer_variables_and_a_result_in_their_own_pixels(discs, monkeypatch):
    for name, pixels in (("_LARGE", 1200), ("_VARIABLES", 1200), ("MOST_PIXELS", 10_000)):
        monkeypatch.setattr(sys.modules[tasks.flow.__module__], name, pixels)
    first, second, truth = discs
    problem, labels = flow_pairs.solved(first, second, truth=truth)
    assert labels.size < 1250 and "refined for all 150×100" in problem.note
    score = problem.score(labels)
    assert score.errors.shape == problem.truth.shape[:2] == labels.shape
    assert score.figures["end_point_error"] == pytest.approx(error(problem.result(labels), truth))
    assert score.figures["end_point_error"] < 0.4 * error(np.median(truth, axis=(0, 1)), truth)


def test_a_link_that_spells_the_radius_gives_the_same_problem_and_stretches(discs, tmp_path):
    files = saved(tmp_path, *discs[:2])
    chosen = tasks.setup({"problem": "flow", "width": 75}, files)
    again = tasks.setup(chosen.settings, files)
    assert np.array_equal(again.problem.costs, chosen.problem.costs)
    whole = tasks.setup({"problem": "flow"}, files)
    assert tasks.full_size(again).settings["radius"] == whole.settings["radius"]
    typed = tasks.setup({**chosen.settings, "radius": 20}, files)
    assert tasks.full_size(typed).settings["radius"] == 40


def test_a_small_object_gets_a_label_of_its_own():
    motion = np.random.default_rng(0).normal(0, 0.5, (2, 100, 100))
    motion[:, :4, :4] = np.reshape([-20, 7], (2, 1, 1))
    vectors = likeliest(motion, 4, 30)
    assert len(vectors) == 4 and [-20, 7] in vectors.tolist()


def test_warping_agrees_with_scipy():
    rng = np.random.default_rng(0)
    frame = ndimage.gaussian_filter(rng.normal(0, 1, (30, 40)), 3).astype(np.float32)
    motion = rng.uniform(-3, 3, (2, 30, 40))
    y, x = np.indices(frame.shape) + motion[::-1]
    ours, wanted = warped(frame[None], motion)[0], ndimage.map_coordinates(frame, [y, x])
    assert np.abs(ours - wanted)[5:-5, 5:-5].max() < 0.02 * np.ptp(frame)
    assert np.array_equal(np.isnan(ours), (abs(y - 14.5) > 15) | (abs(x - 19.5) > 20))


def test_dimetrodon_is_closer_than_dense_inverse_search(capsys, benchmark_data):
    first, second, truth = (
        str(benchmark_data / "dimetrodon" / name)
        for name in ("frame1.png", "frame2.png", "truth.flo")
    )
    assert cli.main(["flow", first, second, "--truth", truth, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["end_point_error"] < 0.15
