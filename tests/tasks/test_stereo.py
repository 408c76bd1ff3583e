import json
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
import stereo_pairs
from PIL import Image
from scipy import ndimage

import mrfviz
from mrfviz import tasks
from mrfviz.cli import main
from mrfviz.model.notices import InputWarning, collected
from mrfviz.tasks.stereo import matching, occlusions
from mrfviz.tasks.stereo.costs import census_costs, matching_costs
from mrfviz.tasks.stereo.scanlines import semi_global

# Written by the first release, with what it made of them.
LINKS = json.loads((Path(__file__).parents[1] / "fixtures" / "links-tasks.json").read_text())


def scene(far=6, near=22):
    """A textured square before a textured wall, 160×90, and the true disparity."""
    rng = np.random.default_rng(0)
    wall, square = 128 + 150 * ndimage.gaussian_filter(
        rng.normal(size=(2, 90, 300, 3)), (0, 1, 1, 0)
    )
    left, right = wall[:, 50:210].copy(), wall[:, 50 + far : 210 + far].copy()
    left[25:65, 80:120] = right[25:65, 80 - near : 120 - near] = square[25:65, :40]
    truth = np.full((90, 160), float(far))
    truth[25:65, 80:120] = near
    return left.clip(0, 255), right.clip(0, 255), truth


def matched(left, right, truth, labels=None):
    with collected() as notices:
        problem = tasks.stereo(left, right, labels, cost="census", truth=truth)
    model = problem.model(mrfviz.truncated_linear(2), 3)
    return problem, mrfviz.solve(model, bound=False).labels, " ".join(notices)


def bad(problem, labels):
    return problem.score(labels).figures["bad_pixels"]


@pytest.mark.parametrize("link", LINKS)
def test_a_link_that_the_first_release_wrote_gives_the_same_run(link):
    chosen = tasks.setup(dict(parse_qsl(link)))
    run = mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options)
    found = {"moves": len(run.steps), "energy": run.energy}
    if chosen.problem.score:
        found["bad_pixels"] = bad(chosen.problem, run.labels)
    assert found == pytest.approx(LINKS[link], rel=1e-12)
    assert {k for k, v in chosen.settings.items() if v is not None} == dict(parse_qsl(link)).keys()


def test_census_costs_by_their_definition():
    left, right = np.random.default_rng(0).integers(0, 255, (2, 7, 14)).astype(float)
    costs = census_costs(left, right, 5, 20, lowest=-2)

    def pattern(view, x):
        blurred = ndimage.correlate1d(view, [0.15, 0.7, 0.15], axis=1)
        return blurred[1:6, x - 2 : x + 3] < blurred[3, x] - 0.5

    for label, u in enumerate(range(9, 4, -1)):
        bits, greys = (pattern(left, 7) != pattern(right, u)).sum(), abs(left[3, 7] - right[3, u])
        assert costs[3, 7, label] == round(20 - 13 * np.exp(-bits / 10) - 7 * np.exp(-greys / 10))
    assert costs[3, 0, 3] == costs[3, 13, 1] == 10  # matches off either side of the right view


@pytest.mark.parametrize("cost", ["census", "birchfield-tomasi", "absolute", "l1"])
def test_a_lowest_disparity_only_moves_the_labels_and_a_missing_pixel_prefers_none(cost):
    left, right, _ = scene()
    left[40, 100] = np.nan
    costs = matching_costs(left, right, 9, cost, 20, lowest=-4)
    assert np.array_equal(costs[..., 4:], matching_costs(left, right, 5, cost, 20))
    assert np.isfinite(costs).all() and np.ptp(costs[40, 100]) == 0


def test_the_quick_match_is_exact_on_one_row():
    rng = np.random.default_rng(0)
    costs, weights = rng.uniform(0, 9, (1, 30, 6)), rng.uniform(0, 5, (1, 29))
    model = mrfviz.Model(costs[0]).with_grid(mrfviz.truncated_linear(2), weights[0])
    labels = semi_global(costs, np.zeros((0, 30)), weights)[0]
    assert model.energy(labels) == pytest.approx(mrfviz.solve(model, "exact").energy)


@pytest.mark.parametrize(("far", "near"), [(6, 22), (40, 50), (-8, 9)])
def test_the_range_comes_from_the_images(far, near):
    left, right, truth = scene(far, near)
    problem, labels, said = matched(left, right * 0.8 + 15, truth)
    assert far - 8 <= problem.values[0] <= far and near <= problem.values[-1] <= near + 6
    assert bad(problem, labels) < 0.02 and not said
    assert np.array_equal(problem.costs, matched(left, right * 0.8 + 15, None)[0].costs)


def test_the_fill_repairs_hidden_pixels_and_leaves_the_labeling():
    problem, labels, _ = matched(*scene())
    hidden = np.zeros(labels.shape, bool)
    hidden[:, :6] = hidden[25:65, 64:80] = True
    assert np.array_equal(occlusions.visible(problem.truth), ~hidden)
    spoilt = np.where(hidden, 22, labels)
    given = spoilt.copy()
    assert (problem.result(given)[hidden] == 6).mean() > 0.95 and np.array_equal(given, spoilt)
    assert np.array_equal(problem.decode(given), spoilt)
    plain = tasks.stereo(*scene()[:2], 26, cost="census", fill="none", truth=problem.truth)
    figures = plain.score(np.where(hidden, 22, problem.truth).astype(int)).figures
    assert (figures["bad_pixels"], figures["bad_visible_pixels"]) == (hidden.mean(), 0)


def test_a_doubtful_pair_is_never_silent():
    left, right, truth = scene()
    problem, labels, said = matched(left[:, ::-1], right[:, ::-1], -truth[:, ::-1])
    assert "swapped" in said and bad(problem, labels) < 0.02
    assert "swapped" in matched(right, left, None, 16)[2]
    problem, labels, said = matched(left, np.roll(right, 3, axis=0), truth)
    assert "unrectified" in said and "3.0 pixels" in said and bad(problem, labels) < 0.03
    assert "clear match" in matched(left, right[::-1], None)[2]
    with pytest.warns(InputWarning, match="too few labels: they give disparities 0 to 15"):
        assert "too few" in tasks.stereo(left, right).note


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (3, 3), (30, 30)])
def test_a_tiny_or_blank_pair_gets_a_result(shape):
    problem, labels, _ = matched(np.full(shape, 99), np.full(shape, 99), None)
    assert np.isfinite(problem.result(labels)).all()


def test_a_large_pair_is_solved_smaller_and_answered_in_its_own_pixels(monkeypatch):
    monkeypatch.setattr(matching, "MOST_COSTS", 120_000)
    problem, labels, _ = matched(*scene())
    assert problem.shape[1] < 120 and "solved at" in problem.note
    assert problem.result(labels).shape == (90, 160) and bad(problem, labels) < 0.04
    assert problem.score(labels).errors.shape == problem.shape
    assert matched(*scene(), 26)[0].shape == (90, 160)


@pytest.fixture
def files(tmp_path):
    for side, view in zip(("left", "right"), scene(), strict=False):
        Image.fromarray(view.astype(np.uint8)).save(tmp_path / f"{side}.png")
    return {side: tmp_path / f"{side}.png" for side in ("left", "right")}


def test_the_command_needs_no_flags(files, tmp_path, capsys):
    command = ["stereo", *map(str, files.values()), "--json", "--out", str(tmp_path / "d.npy")]
    assert main([*command, "--save-model", str(tmp_path / "m.npz")]) == 0
    out, err = capsys.readouterr()
    assert (np.load(tmp_path / "d.npy") == scene()[2]).mean() > 0.98 and "disparities 0 to" in err
    report = json.loads(out)
    assert mrfviz.read_model(tmp_path / "m.npz").energy(report["labels"]) == report["energy"]
    assert main([*command, "--labels", "12"]) == 0
    assert "too few labels" in capsys.readouterr().err


def test_an_upload_is_rebuilt_at_its_own_size(files):
    small = tasks.setup({"problem": "stereo", "width": 80}, files)
    again = tasks.setup({k: v for k, v in small.settings.items() if v is not None}, files)
    assert np.array_equal(again.model.costs, small.model.costs)
    whole = tasks.setup({"problem": "stereo", "width": 0}, files)
    assert tasks.full_size(small).settings == tasks.full_size(again).settings == whole.settings
    assert tasks.full_size(whole) is whole
    chosen = tasks.full_size(tasks.setup({"problem": "stereo", "width": 80, "labels": 21}, files))
    assert chosen.problem.values[[0, -1]].tolist() == [0, 40]


@pytest.mark.parametrize(("name", "limit"), [("tsukuba", 0.033), ("teddy", 0.14)])
def test_real_pairs_with_no_settings_at_other_exposures(benchmark_data, name, limit):
    errors = []
    for variant in ("as it is", "right ×0.9", "right +8"):
        views = stereo_pairs.VARIANTS[variant](*stereo_pairs.pair(name, benchmark_data))
        problem, labels, said = matched(*views)
        errors.append(bad(problem, labels))
        assert not said
    assert max(errors) <= limit and np.ptp(errors) <= 0.01


def slanted():
    """A textured plane whose disparity runs from 4 to about 12, and that disparity."""
    right = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(60, 120)), 1)
    right, (y, x) = (128 + 150 * right).clip(0, 255), np.indices(right.shape)
    truth = 4 + 0.04 * x + 0.05 * y
    return ndimage.map_coordinates(right, [y, x - truth], mode="mirror").clip(0, 255), right, truth


@pytest.mark.parametrize("most", [matching.MOST_COSTS, 40_000])
def test_subpixel_follows_a_slant_and_leaves_the_labeling(most, monkeypatch):
    monkeypatch.setattr(matching, "MOST_COSTS", most)
    left, right, truth = slanted()
    whole, labels, _ = matched(left, right, truth)
    fine = tasks.stereo(left, right, None, cost="census", truth=truth, subpixel=True)
    assert np.array_equal(fine.costs, whole.costs) and (labels.size < truth.size) == (most < 10**6)
    errors = [np.abs(problem.result(labels) - truth) for problem in (whole, fine)]
    assert errors[1][:, 16:].mean() < 0.4 * errors[0][:, 16:].mean()
    assert fine.score(labels).figures["mean_error"] == pytest.approx(errors[1].mean())
    assert fine.bare_score(labels).figures == whole.bare_score(labels).figures


def test_subpixel_keeps_whole_disparities_and_hidden_pixels():
    left, right, truth = scene()
    problem = tasks.stereo(
        left[:, :130], right[:, :130], 24, cost="census", occlusion=9, subpixel=True
    )
    labels = np.where(occlusions.visible(truth), truth, 24).astype(int)[:, :130]
    found = problem.result(labels)
    assert np.array_equal(np.isnan(found), labels == 24)
    assert (found == labels)[labels < 24].mean() > 0.95
    with pytest.raises(mrfviz.ModelError, match="subpixel needs the whole picture"):
        tasks.stereo(left, right, scanline=3, subpixel=True)


def test_the_subpixel_flag_writes_fractions(tmp_path):
    *views, truth = slanted()
    paths = [str(tmp_path / name) for name in ("l.png", "r.png", "d.npy")]
    for view, path in zip(views, paths, strict=False):
        Image.fromarray(view.round().astype(np.uint8)).save(path)
    assert main(["stereo", *paths[:2], "--subpixel", "--out", paths[2]]) == 0
    assert np.abs(np.load(paths[2]) - truth)[:, 16:].mean() < 0.1
