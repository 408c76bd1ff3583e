"""`mrfviz reproduce`, at sizes small enough to check its figures by other means."""

import csv
import json
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest
from PIL import Image

import mrfviz
from mrfviz import tasks
from mrfviz.cli import main
from mrfviz.formats.files import Source
from mrfviz.studies.papers import EXPERIMENTS
from mrfviz.studies.papers.experiment import Size
from mrfviz.studies.papers.reports import read_reports
from mrfviz.studies.papers.summary import summarise

FIXTURE = Path(__file__).parents[1] / "fixtures" / "report-v1.json"
# One case of each experiment that has many slow ones.
ONLY = {
    "range-moves-stereo": "linear",
    "primal-dual-synthetic": "tree",
    "max-of-convex-synthetic": "ωc = 5, M = 5",
    "max-of-convex-quadratic": "ωc = 3, M = 25",
    "max-of-convex-pairs": "ωc = 5, M = 5, m = 3",
    "max-of-convex-penguin": "m = 3, cliques",
    "primal-dual-ramps": "Potts",
    "max-of-convex-stereo": "Teddy",
}


@pytest.fixture
def reproduce(tmp_path):
    def run(*words):
        assert main(["reproduce", *map(str, words), "--out", str(tmp_path / "r.json")]) == 0
        return read_reports(tmp_path / "r.json")[0]

    return run


def figures(report):
    return {
        (r.case, r.method): dict(zip(report.columns, r.values, strict=True)) for r in report.rows
    }


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_reports_and_says_what_stands_in(name, reproduce, capsys):
    side, extent = (2, "2 rows") if name == "range-moves-stereo" else (5, "5×5 pixels")
    extent = "56×48 pixels" if name == "primal-dual-ramps" else extent
    report = reproduce(name, "--side", side, "--instances", 1, "--only", ONLY.get(name, ""))
    printed = capsys.readouterr().out
    assert extent in printed and "Only" not in printed
    assert ("stands in" in printed) == bool(EXPERIMENTS[name].images)
    assert len(report.rows) >= 2
    for row in report.rows:
        assert f"| {row.texts[0]} " in printed
        if row.y:
            assert row.y[-1] == pytest.approx(row.values[report.columns.index("energy")])


def test_each_method_on_a_field_stands_beside_the_bound_that_auto_proves(reproduce):
    case = "ωc = 10, M = 5"
    found = figures(reproduce("max-of-convex-synthetic", "--side", 11, "--only", case))
    model = mrfviz.Model(tasks.max_of_convex_field(0, 11).costs)
    model = model.with_cliques(tasks.windows((11, 11), 10), mrfviz.truncated_linear(5), 10)
    bound = mrfviz.solve(model).lower_bound
    assert len(found) == 7
    for row in found.values():
        assert row["ratio to our bound"] == pytest.approx(row["energy"] / bound)


def test_swaps_excess_is_that_of_the_mean_energies(reproduce):
    report = reproduce("primal-dual-synthetic", "--side", 4, "--instances", 2, "--only", "tree")
    energies = {"pd3a": [], "swap": []}
    for seed in range(2):
        model = tasks.primal_dual_field(seed, 4, 60, True).model(tasks.random_distance(60, seed), 1)
        for solver, found in energies.items():
            found.append(mrfviz.solve(model, solver, init="random", seed=seed, bound=False).energy)
    swap = figures(report)["Tree, 60 labels", "αβ-swap"]
    assert swap["above PD3a"] == pytest.approx(
        fmean(energies["swap"]) / fmean(energies["pd3a"]) - 1
    )
    assert swap["paper's above PD3a"] == "17%"


def test_a_scanlines_true_ratio_is_against_dynamic_programming(reproduce, benchmark_data, capsys):
    words = "primal-dual-table-2", "--instances", 1, "--only", "linear", "--data", benchmark_data
    found = figures(reproduce(*words))["Tsukuba, linear", "PD3a"]
    assert "stands in" not in capsys.readouterr().out
    left, right = (
        np.asarray(Image.open(benchmark_data / "tsukuba" / name).convert("RGB"))[144]
        @ [0.299, 0.587, 0.114]
        for name in ("left.png", "right.png")
    )
    costs = np.array(
        [
            [round(abs(v - right[x - a])) if x >= a else 255 for a in range(15)]
            for x, v in enumerate(left)
        ]
    )
    table = 10 * np.minimum(np.abs(np.subtract(*np.indices((15, 15)))), 5)
    best = costs[0]
    for column in costs[1:]:
        best = column + (best[:, None] + table).min(axis=0)
    model = mrfviz.Model(costs).with_grid(mrfviz.truncated_linear(5), 10)
    energy = mrfviz.solve(model, "pd3a", init="random").energy
    assert found["true ratio"] == pytest.approx(energy / best.min(), abs=1e-9)
    assert found["true ratio"] <= found["certified ratio"] <= found["dual fit"]


@pytest.mark.parametrize(
    ("name", "case", "shape"),
    [
        ("range-moves-stereo", -1, (375, 450, 20)),
        ("primal-dual-table-1", 0, (288, 384, 15)),
        ("max-of-convex-penguin", 0, (179, 122, 256)),
    ],
)
def test_the_full_size_is_the_whole_image(name, case, shape, benchmark_data):
    experiment = EXPERIMENTS[name]
    model, _ = experiment.cases(experiment.full, benchmark_data)[case].build(0)
    assert model.costs.shape == shape


@pytest.mark.parametrize(
    ("case", "title", "energy"),
    [
        ("Tsukuba, linear", "α-expansion", 634_931),
        ("Tsukuba, linear", "Range swap", 634_720),
        ("Tsukuba, linear", "Range expansion", 634_720),
        ("Tsukuba, quadratic", "α-expansion", 723_360),
        ("Tsukuba, quadratic", "Range swap", 651_696),
        ("Tsukuba, quadratic", "Range expansion", 651_696),
        ("Tsukuba, quadratic", "Belief propagation", 2_155_759),
        ("Teddy, linear", "α-expansion", 3_677_950),
        ("Teddy, quadratic", "α-expansion", 3_687_874),
        ("Teddy, quadratic", "Range swap", 3_679_552),
        ("Teddy, quadratic", "Range expansion", 3_679_552),
        ("Teddy, quadratic", "Belief propagation", 5_180_705),
    ],
)
def test_table_4_to_the_digit(case, title, energy, benchmark_data):
    experiment = EXPERIMENTS["range-moves-stereo"]
    trials = experiment.trials(experiment.full, benchmark_data, case)
    (trial,) = (trial for trial in trials if trial.method.title == title)
    assert experiment.solve(trial).outcome.energy == energy == trial.method.paper["paper's energy"]


def test_the_papers_entry_for_teddy_is_below_a_lower_bound_and_is_not_ranked(benchmark_data):
    experiment = EXPERIMENTS["range-moves-stereo"]
    trials = experiment.trials(experiment.full, benchmark_data, "Teddy, linear")
    assert trials[-1].method.paper == {"paper's energy": "3,613,003 (impossible)"}
    assert min(trial.method.paper["paper's above best"] for trial in trials[:-1]) == 0
    run = mrfviz.solve(trials[0].case.build(0)[0], "trws", max_sweeps=20)
    assert run.lower_bound > 3_613_003


def test_venus_is_run_where_its_folder_is_there(reproduce, tmp_path):
    pair = np.random.default_rng(0).integers(0, 255, (2, 4, 30, 3), np.uint8)
    for folder in ("tsukuba", "teddy", "venus"):
        (tmp_path / folder).mkdir()
        for name, view in zip(("left", "right", "truth"), (*pair, pair[0, ..., 0]), strict=True):
            Image.fromarray(view).save(tmp_path / folder / f"{name}.png")
    found = figures(
        reproduce("range-moves-stereo", "--full", "--data", tmp_path, "--only", "venus")
    )
    assert {case for case, _ in found} == {"Venus, linear", "Venus, quadratic"}
    assert found["Venus, linear", "Range swap"]["paper's energy"] == 1_052_762


def test_range_expansion_takes_d4_and_restores_the_ramps_where_pd3a_cannot(reproduce):
    found = figures(reproduce("primal-dual-ramps", "--only", "d₄"))
    energies = {method: row["energy"] for (_, method), row in found.items()}
    assert (energies["PD3a"], energies["Range expansion, L = 8"]) == (51_693, 42_142)


def test_an_unfinished_experiment_compares_only_the_fields_that_all_have_done():
    experiment, size = EXPERIMENTS["range-moves-synthetic"], Size(2, 4)
    trials = experiment.trials(size, None, "linear")
    results = [experiment.solve(trial) for trial in trials[:8]] + [None] * 4
    report = summarise(experiment, size, None, trials, results)
    assert [row.values[0] for row in report.rows] == [r.outcome.energy for r in results[:6]]
    assert "Only 6 of 12 runs" in report.status[-1]


def test_two_jobs_write_the_same_table(reproduce, tmp_path):
    words = ["range-moves-synthetic", "--side", "5", "--instances", "2"]
    assert main(["reproduce", *words, "--jobs", "2", "--out", str(tmp_path / "r.csv")]) == 0
    with open(tmp_path / "r.csv", encoding="utf-8-sig", newline="") as stream:
        table = {(r["case"], r["method"]): float(r["energy"]) for r in csv.DictReader(stream)}
    assert table == {key: row["energy"] for key, row in figures(reproduce(*words)).items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_of_a_report_is_read(encoding):
    (report,) = read_reports(Source("r.json", FIXTURE.read_text().encode(encoding)))
    assert report.name == "primal-dual-flow" and report.rows[1].method == "αβ-swap"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: content.update(version=2),
        lambda content: content.update(reports=[]),
        lambda content: content["reports"][0].update(rows=3),
        lambda content: content["reports"][0]["rows"][0].update(x=["1"]),
        lambda content: content["reports"][0]["rows"][0].update(picture="/a.png"),
    ],
)
def test_a_damaged_report_is_refused(spoil):
    spoil(content := json.loads(FIXTURE.read_text()))
    with pytest.raises(mrfviz.ModelError, match=r"r\.json: it is not"):
        read_reports(Source("r.json", json.dumps(content).encode()))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("table-9", "There is no experiment"),
        ("primal-dual --data gone", "gone is not a folder"),
        ("primal-dual --data .", "left.png is missing"),
        ("primal-dual-flow --only venus", "They are: Moving disc"),
        ("primal-dual-table-2 --instances 999", "only 166 scanlines"),
        ("primal-dual-flow --out r.txt", "must end in .csv or .json"),
    ],
)
def test_bad_input_is_refused_before_any_run(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", *words.split()]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out
