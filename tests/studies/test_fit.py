"""Fitting to cases: against a full grid, what it leaves out, and the commands around it."""

import csv
import io
import itertools
import json
import math
import tomllib
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats
from stereo_pairs import write_pair

import mrfviz
from mrfviz import cli
from mrfviz.formats.files import Source
from mrfviz.session.choices import Choices
from mrfviz.studies import cases
from mrfviz.studies.fitting import trials
from mrfviz.studies.fitting.by_eye import narrowed
from mrfviz.studies.fitting.report import Fit, Profile, Scored
from mrfviz.studies.fitting.search import Search
from mrfviz.studies.fitting.space import Space, space_for
from mrfviz.tasks import setup
from mrfviz.tasks.settings_files import read_settings_file

STORED = Path(__file__).parents[1] / "fixtures" / "settings-v1.toml"
RANGES = ["--weight", "1,4,16,64", "--M", "1,2,4", "--labels", "8"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("abc"):
        write_pair(tmp_path / "cases" / name, seed)
    return tmp_path / "cases"


def error(case, **settings):
    """By the plain library, with none of the fit's code."""
    files = {slot: case / f"{slot}.png" for slot in ("left", "right", "truth")}
    chosen = setup({"problem": "stereo", **settings}, files)
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    return chosen.problem.score(run.labels.ravel()).figures["bad_pixels"]


@pytest.mark.parametrize("seed", range(6))
def test_the_search_comes_near_a_full_grids_best_in_a_tenth_of_its_runs(seed):
    rng = np.random.default_rng(seed)
    ladders = {"weight": range(1, 10), "M": range(1, 10), "contrast": range(1, 6)}
    space = Space(ladders, {"distance": "truncated-linear", "weight": 5, "M": 2, "contrast": 3})
    centres, runs = rng.uniform(1, [9, 9, 5]) + rng.normal(0, 0.8, (5, 3)), set()

    def loss(values, case):
        a, b, c = np.array(values) - centres[case]
        return (1 + case) * (1 + 0.03 * (a + b) ** 2 + 0.01 * (a - b) ** 2 + 0.02 * c**2)

    def losses(candidates, case):
        runs.update((candidate, case) for candidate in candidates)
        return [loss(list(dict(candidate).values()), case) for candidate in candidates]

    def total(values):
        return sum(loss(values, case) for case in range(5))

    best = Search(space, range(5), losses).run(jumps=8)
    grid = list(map(total, itertools.product(*ladders.values())))
    assert total(list(dict(best).values())) <= 1.03 * min(grid)
    assert len(runs) <= 5 * len(grid) / 10


def test_what_is_reported_is_what_the_settings_give(folder):
    found = mrfviz.fit("stereo", folder, weight=[1, 4, 16, 64], M=[1, 2, 4], labels=8, cost="l1")
    assert found.improved and found.mean("fitted") < found.mean("default")
    for row in found.scores:
        assert row.default == error(folder / row.case, **found.base)
        assert row.fitted == error(folder / row.case, **found.settings)
    swept = mrfviz.sweep("stereo", folder, **found.base, weight=[1, 4, 16, 64], M=[1, 2, 4])
    least = np.mean([error(folder / name, **found.base, **swept.best) for name in "abc"])
    assert found.mean("fitted") == pytest.approx(least, rel=0.03)


def test_a_case_has_no_say_in_the_settings_that_it_is_tested_with():
    """Each wants its own weight. Left out, a case must get the other's, and do worse."""
    rng = np.random.default_rng(0)
    costs = rng.integers(0, 9, (8, 8, 2))
    model = mrfviz.Model(costs).with_grid(mrfviz.potts(), 3)
    wants = {
        w: mrfviz.solve(mrfviz.Model(costs).with_grid(mrfviz.potts(), w)).labels for w in (0, 50)
    }
    found = mrfviz.fit([(model, truth) for truth in wants.values()], weight=[0, 3, 50])
    apart = np.mean(wants[0] != wants[50])
    assert [row.held_out for row in found.scores] == [apart, apart]
    assert not found.improved and "weight" not in found.settings and "kept" in str(found)


@pytest.mark.parametrize("gains", [(3, 2, 4, 3), (3, -2, 1, 1), (1, 9), (2, 2, 2.1)])
def test_noise_is_judged_by_a_t_test(gains):
    rows = tuple(Scored(str(i), 0.2, 0.2 - gain / 100, 0.1) for i, gain in enumerate(gains))
    found = Fit("stereo", "bad_pixels", rows, {}, {"M": 3})
    noisy = stats.ttest_1samp(gains, 0, alternative="greater").pvalue > 0.05
    assert ("within the noise" in str(found)) == noisy != ("beyond the noise" in str(found))


def test_from_a_folder_to_results_on_new_pictures(folder, capsys):
    (folder / "torn").mkdir()
    for name in ("left.png", "right.png", "truth.png"):
        (folder / "torn" / name).write_bytes(b"not a picture")
    write_pair(folder / "lone", 5, ["left.png"])
    write_pair(folder / "blind", 6, ["left.png", "right.png"])
    assert cli.main(["fit", "stereo", "cases", "--cost", "l1", *RANGES]) == 0
    said = "".join(capsys.readouterr())
    assert all(f"Skipped {name}: " in said for name in ("torn", "lone", "blind"))
    assert "Left out" in said and not Path("best.toml.trials").exists()
    stored = tomllib.loads(Path("best.toml").read_text("utf-8"))["settings"]

    write_pair(Path("new", "=1+1 <b>"), 7)
    write_pair(Path("new", "plain"), 8, ["left.png", "right.png"])
    assert cli.main(["apply", "best.toml", "new", "--out", "made"]) == 0
    with open("made/scores.csv", encoding="utf-8-sig") as stream:
        scored, plain = csv.DictReader(stream)
    assert (scored["case"], plain["bad_pixels"]) == ("'=1+1 <b>", "")
    expected = error(Path("new", "=1+1 <b>"), **stored)
    assert float(scored["bad_pixels"]) == pytest.approx(expected, abs=1e-6)
    sheet = Path("made/sheet.html").read_text("utf-8")
    assert "=1+1 &lt;b&gt;" in sheet and sheet.index("<table") < sheet.index("<img")

    command = ["stereo", "new/plain/left.png", "new/plain/right.png", "--settings", "best.toml"]
    assert cli.main([*command, "--out", "one.pfm"]) == 0
    assert Path("one.pfm").read_bytes() == Path("made/plain.pfm").read_bytes()
    capsys.readouterr()
    assert cli.main([*command, "--distance", "potts", "--weight", "0", "--json"]) == 0
    files = {side: f"new/plain/{side}.png" for side in ("left", "right")}
    costs = setup({"problem": "stereo", **stored}, files).problem.costs
    assert json.loads(capsys.readouterr().out)["energy"] == costs.min(axis=2).sum()
    assert cli.main(["restore", "new/plain/left.png", "--settings", "best.toml"]) == 2
    assert "settings for stereo, not restore" in capsys.readouterr().err


def test_it_resumes_after_ctrl_c_without_running_anything_twice(folder, monkeypatch):
    runs, real = [], trials.error_of

    def counted(trial, **how):
        if len(runs) == stop:
            raise KeyboardInterrupt
        runs.append(trial.key)
        return real(trial, **how)

    monkeypatch.setattr(trials, "error_of", counted)
    stop, command = 9, ["fit", "stereo", "cases", "--cost", "l1", *RANGES]
    assert cli.main(command) == 130 and not Path("best.toml").exists()
    with open("best.toml.trials", "a") as journal:
        journal.write('["cut sho')
    stop = -1
    assert cli.main(command) == 0 and len(set(runs)) == len(runs)
    assert cli.main([*command, "--out", "whole.toml"]) == 0
    assert Path("best.toml").read_text("utf-8") == Path("whole.toml").read_text("utf-8")


@pytest.fixture
def delays(monkeypatch):
    """Each trial takes a second, and the first of these delays that is left."""
    clock, delays, real = [0], [], trials.error_of

    def slow(trial, **how):
        clock[0] += 1 + (delays.pop(0) if delays else 0)
        return real(trial, **how)

    monkeypatch.setattr(trials, "error_of", slow)
    monkeypatch.setattr(trials, "time", ticking := type("time", (), {"time": lambda: clock[0]}))
    monkeypatch.setattr("mrfviz.studies.fitting.fitter.time", ticking)
    return delays


def test_compiling_does_not_cost_the_search_all_its_time(folder, delays):
    delays.append(40)
    assert mrfviz.fit("stereo", folder, labels=8, cost="l1", time_limit=150).found


def test_a_resumed_search_leaves_time_to_solve_what_it_finds(folder, delays, capsys):
    for _ in range(2):
        cli.main(["fit", "stereo", "cases", "--labels", "8", "--cost", "l1", "--time-limit", "60"])
        said = capsys.readouterr().out
        assert "Fitted" in said and "–" not in said
        assert said.endswith("Run it again to search further.\n")


@pytest.mark.parametrize("key", ["width", "truth_scale", "scanline"])
def test_the_measure_of_the_error_is_not_searched(folder, key):
    with pytest.raises(mrfviz.ModelError, match="not comparable"):
        mrfviz.fit("stereo", folder, **{key: [16, 20]})


def test_the_flat_region_holds_no_value_that_is_worse():
    errors = {20: 0.99, 32: 1.05, 50: 1.0, 80: 1.02, 130: 1.2}
    assert Profile("cost-cap", errors, 50).flat(1) == [50, 80]


def test_a_time_limit_ends_the_search_with_true_figures(folder, delays):
    found = mrfviz.fit("stereo", folder, labels=8, cost="l1", time_limit=60)
    assert "time limit" in str(found) and len(found.gains) == 3
    assert [r.fitted for r in found.scores] == [
        error(folder / name, **found.base | found.found) for name in "abc"
    ]
    with pytest.raises(mrfviz.ModelError, match="too short"):
        mrfviz.fit("stereo", folder, time_limit=1)


@pytest.mark.parametrize(
    ("names", "scale"),
    [
        (("im2.png", "im6.png", "disp2.png"), 4),
        (("im0.png", "im1.png", "disp0GT.png"), 1),
        (("view1.png", "view5.png", "disp1.png"), 3),
        (("scene1.row3.col3.ppm", "scene1.row3.col4.ppm", "truedisp.row3.col3.pgm"), 16),
        (("Left.PNG", "Right.JPG", "Truth.png"), 8),
    ],
)
def test_middlebury_names_are_known_and_the_truths_scale_is_found(tmp_path, names, scale):
    write_pair(tmp_path / "one", 0, names, scale)
    write_pair(tmp_path / "one", 1, ["im3.png", "._left.png", "disp6.png"])
    (case,) = cases.in_folder(tmp_path, "stereo", {}).cases
    assert [Path(case.files[slot].name).name for slot in ("left", "right", "truth")] == [*names]
    assert case.settings["truth-scale"] == scale
    skipped = cases.in_folder(tmp_path, "stereo", {"truth-scale": 32}).skipped
    assert f"× {scale}, not × 32" in skipped["one"]


def test_uploads_may_be_zipped_or_loose_and_name_their_task(folder):
    files = {path.relative_to(folder): path.read_bytes() for path in folder.glob("*/*")}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for path, data in files.items():
            archive.writestr(f"set/{path}", data)
            archive.writestr(f"__MACOSX/set/{path}", b"")
    loose = [Source("_".join(path.parts), data) for path, data in files.items()]
    for uploads in ([Source("set.zip", buffer.getvalue())], loose):
        found = cases.in_uploads(uploads, "chain")
        assert [case.name for case in found.cases] == [*"abc"] and not found.skipped
        assert found.cases[1].files["right"].data == files[Path("b/right.png")]
    with pytest.raises(mrfviz.ModelError, match="Two files are named"):
        cases.in_uploads([Source(path.name, data) for path, data in files.items()], "stereo")

    chosen = Choices().with_cases(found.cases).with_setting("M", 7).at_case(found.cases[2])
    studied, shared = chosen.studied()
    assert [case.name for case in studied] == [*"cab"] and shared["M"] == 7
    assert cases.unpacked(cases.packed(chosen.cases), "stereo") == found.cases
    assert not chosen.with_file("left", Source("other.png", files[Path("a/right.png")]))[0].cases


def test_a_case_that_is_already_on_show_gets_its_truths_scale(tmp_path):
    write_pair(tmp_path / "one", 0, ("left.png", "right.png", "truth.png"), 4)
    (case,) = cases.in_folder(tmp_path, "stereo", {}).cases
    for given, scale in (({}, 4), ({"truth-scale": 2}, 2)):
        shown = Choices().replaced({"problem": "stereo", **given}, case.files)
        assert shown.with_cases([case]).studied()[0][0].settings["truth-scale"] == scale


@pytest.mark.parametrize("name", ["scores", "probabilities", "logits"])
def test_a_networks_output_is_known_by_its_usual_names(tmp_path, name):
    write_pair(tmp_path / "one", 0, ("image.png", "other.png", "truth.png"))
    np.save(tmp_path / "one" / f"{name}.npy", np.ones((4, 4, 2)))
    assert "scores" in cases.in_folder(tmp_path, "refine", {}).cases[0].files


def test_a_stored_settings_file_opens_as_editors_save_it():
    expected = ("stereo", {"solver": "auto", "cost-cap": 13, "M": 4, "weight": 2})
    text = STORED.read_text("utf-8")
    assert read_settings_file(STORED) == expected
    for data in (text.encode("utf-16"), text.replace("\n", "\r\n").encode("utf-8-sig")):
        assert read_settings_file(Source("best.toml", data)) == expected
    faults = {
        "version = 1": "version = 2",
        "M = 4": "M = -4",
        "weight =": "wieght =",
        "[settings]": "",
    }
    for (old, new), named in zip(faults.items(), ("version", "M", "wieght", "solver"), strict=True):
        with pytest.raises(mrfviz.ModelError, match=f"best.toml: .*{named}"):
            read_settings_file(Source("best.toml", text.replace(old, new).encode()))
    loaded = Choices({"problem": "stereo", "contrast": 1, "truth-scale": 4})
    loaded = loaded.with_file_of_settings(read_settings_file(STORED))
    assert loaded.settings == {"problem": "stereo", "truth-scale": 4, **expected[1]}


@pytest.mark.parametrize("wish", [(1, 14), (30, 2), (8, 5)])
def test_choices_by_eye_narrow_on_what_the_user_likes(wish):
    space, picks = space_for(setup({"problem": "grid", "weight": 4, "M": 4}), {}, ()), []

    def distaste(candidate):
        values = space.values(candidate)
        return abs(math.log(values["weight"] / wish[0])) + abs(math.log(values["M"] / wish[1]))

    while question := (eye := narrowed(space, picks)).question:
        assert 2 <= len(question.offers) <= 5 and question.held in question.offers
        picks.append(min(question.offers, key=lambda value: distaste(question.offers[value])))
    every = itertools.product(space.ladders["weight"], space.ladders["M"])
    assert distaste(eye.best) == min(distaste((("weight", w), ("M", M))) for w, M in every)


@pytest.mark.parametrize("cost", ["squared", "truncated"])
def test_the_eye_is_asked_about_a_cap_only_if_the_cost_has_one(cost):
    space, picks, asked = space_for(setup({"problem": "restore"}), {}, ()), [], []
    while question := narrowed(space, picks).question:
        asked.append(question.key)
        picks.append(cost if question.key == "cost" else question.held)
    assert ("cost-cap" in asked) == (cost == "truncated")


def test_sweep_and_compare_take_models_and_save_what_solve_gives(tmp_path):
    rng = np.random.default_rng(0)
    bare = [mrfviz.Model(rng.integers(0, 20, (5, 6, 4))) for _ in range(2)]

    def joined(model, M, weight=3):
        return model.with_grid(mrfviz.truncated_linear(M), weight)

    swept = mrfviz.sweep(joined(bare[0], 2), M=[1, 3], solver="exact")
    assert [r["energy"] for r in swept.rows] == [
        mrfviz.solve(joined(bare[0], M), "exact").energy for M in (1, 3)
    ]
    assert swept.best is None and swept._repr_html_().count("<img") == 2
    with pytest.raises(mrfviz.ModelError, match="kappa applies to none"):
        mrfviz.sweep(bare[0], kappa=[1, 2])

    models = {"$a_1$ & <b>": joined(bare[0], 2), "50%": joined(bare[1], 3)}
    raced = mrfviz.compare(models, ["icm", "expansion"], init="zeros")
    for row in raced.rows:
        run = mrfviz.solve(models[row["case"]], row["solver"], init="zeros")
        assert row["lower_bound"] <= row["energy"] == run.energy
    for suffix in ("svg", "tex", "csv"):
        raced.save(tmp_path / f"race.{suffix}")
    words = set(ElementTree.parse(tmp_path / "race.svg").getroot().itertext())
    assert {*models, "α-expansion"} <= words
    latex = (tmp_path / "race.tex").read_text("ascii")
    assert r"\$a\_1\$ \& $<$b$>$ & $\alpha$-expansion" in latex and r"50\% & " in latex
    assert len((tmp_path / "race.csv").read_text("utf-8").splitlines()) == 5
    assert "<b>" not in raced._repr_html_().replace("<b></b>", "")
