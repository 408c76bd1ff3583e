"""`mrfviz sweep` against single solves, through failures, interruptions and spreadsheets."""

import csv
import itertools
import json
import os
import shutil
import socket
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from PIL import Image

import mrfviz
from mrfviz.cli import main
from mrfviz.studies import workers
from mrfviz.studies.runs import Failure
from mrfviz.studies.sweep import Sweep
from mrfviz.studies.sweep_file import SweepFile

FIXTURES = Path(__file__).parents[1] / "fixtures"
COSTS = np.random.default_rng(0).integers(0, 30, (20, 24, 8))
RANGES = "--distance truncated-quadratic --solver range-expansion"
GRID = f"sweep costs.npy {RANGES} --M 4,9 --weight 1..7 --interval 2,3"
# Its energies are fractions above 1,000, which spreadsheets spell in many ways.
SMALL = "sweep costs.csv --distance truncated-linear --M 2 --weight 0.5,1.25,3"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("costs.npy", COSTS)
    Path("costs.csv").write_bytes(b"1000,1004,1006\n5,3,1\n4,0,5\n6,5,0\n")


@pytest.fixture
def solved(monkeypatch):
    """The cells that are really solved."""
    calls, solve = [], Sweep.solve
    monkeypatch.setattr(Sweep, "solve", lambda *a: calls.append(a[1].values) or solve(*a))
    return calls


@pytest.fixture(scope="module")
def singles():
    runs = {}
    for M, weight, interval in itertools.product((4, 9), range(1, 8), (2, 3)):
        model = mrfviz.Model(COSTS).with_grid(mrfviz.truncated_quadratic(M), weight)
        run = mrfviz.solve(model, "range-expansion", interval=interval)
        runs[M, weight, interval] = run.energy, run.lower_bound, len(run.steps)
    return runs


def rows():
    with open("sweep.csv", newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def check_grid(singles):
    found = [
        (
            tuple(int(row[key]) for key in ("M", "weight", "interval")),
            tuple(int(row[key]) for key in ("energy", "lower_bound", "moves")),
        )
        for row in rows()
    ]
    assert found == list(singles.items())
    assert all(float(row["seconds"]) > 0 and not row["failure"] for row in rows())


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_cell_equals_the_single_solve(jobs, singles):
    assert main(f"{GRID} --jobs {jobs} --out sweep.csv".split()) == 0
    check_grid(singles)


def test_a_cluster_gives_the_same_cells_though_a_worker_is_killed(singles, monkeypatch):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        pids, add, lost = client.run(os.getpid), SweepFile.add, []

        def add_then_kill(table, cell, result):
            add(table, cell, result)
            if len(table.results) == 3:
                worker, tasks = max(client.processing().items(), key=lambda item: len(item[1]))
                psutil.Process(pids[worker]).kill()
                lost.extend(tasks)

        monkeypatch.setattr(SweepFile, "add", add_then_kill)
        assert main([*GRID.split(), "--scheduler", cluster.scheduler_address]) == 0
    assert lost, "the worker had no cell in hand when it was killed"
    check_grid(singles)


def test_an_absent_scheduler_is_named(monkeypatch, capsys):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert main([*SMALL.split(), "--scheduler", address]) == 2
    assert f"no Dask scheduler at {address}" in capsys.readouterr().err


def test_an_interrupted_sweep_keeps_its_cells_and_resumes(singles, solved, monkeypatch):
    solve = Sweep.solve

    def until_the_sixth(sweep, cell):
        if len(solved) == 5:
            assert len(rows()) == 5
            raise KeyboardInterrupt
        return solve(sweep, cell)

    with monkeypatch.context() as patch:
        patch.setattr(Sweep, "solve", until_the_sixth)
        assert main(GRID.split()) == 130
    with open("sweep.csv", "a") as stream:
        stream.write("truncated-quadratic,range-expansion,4,3,3,51")  # as a power cut leaves it
    assert main(GRID.split()) == 0
    assert len(solved) == len(singles)
    check_grid(singles)


def test_a_failing_cell_costs_only_itself_and_is_tried_again(solved, capsys):
    words = ["sweep", "costs.csv", "--solver", "expansion", "--distance", "quadratic,potts,linear"]
    assert main(words) == 1
    assert [row["energy"] for row in rows()] == ["", "1004", "1005"]
    assert "triangle inequality" in rows()[0]["failure"]
    assert "--distance quadratic failed" in capsys.readouterr().err
    assert main(words) == 1
    assert [cell["distance"] for cell in solved[3:]] == ["quadratic"]


def test_a_worker_that_dies_costs_only_its_item():
    results = dict(workers.each(lambda n: os._exit(1) if n == 1 else n * n, range(5), jobs=2))
    assert isinstance(results.pop(1), Failure)
    assert results == {0: 0, 2: 4, 3: 9, 4: 16}


def test_a_longer_list_runs_only_the_new_cells(solved):
    assert main(SMALL.split()) == main(f"{SMALL},4".split()) == 0
    assert [cell["weight"] for cell in solved] == [0.5, 1.25, 3, 4]
    assert len(rows()) == 4


@pytest.mark.parametrize(
    "more", ["--M 3", "--init cheapest", "--max-sweeps 1", "--no-bound", "--edges 0,1;1,2", ""]
)
def test_other_settings_or_inputs_are_never_mixed_in(more, capsys):
    assert main(SMALL.split()) == 0
    before = Path("sweep.csv").read_bytes()
    if not more:
        Path("costs.csv").write_text("1001,1004,1006\n5,3,1\n4,0,5\n6,5,0\n")
    assert main(f"{SMALL} {more}".split()) == 2
    assert "other input files or other settings" in capsys.readouterr().err
    assert Path("sweep.csv").read_bytes() == before
    assert main(f"{SMALL} {more} --restart".split()) == 0
    assert len(rows()) == 3 and Path("sweep.csv").read_bytes() != before


def european(cell):
    plain = cell.replace(".", "").isdigit()
    return f"{float(cell):,.10g}".translate(str.maketrans(",.", ".,")) if plain else cell


@pytest.mark.parametrize(
    ("encoding", "delimiter", "spell", "above"),
    [
        ("utf-8-sig", ",", str, ""),
        ("utf-16", "\t", lambda cell: f" {cell} ", ""),
        ("cp1252", ";", european, "sep=;\r\n"),
        ("utf-8", ",", lambda cell: cell.replace("100", "1,00", cell[:3] == "100"), "Run 2\n\n"),
    ],
)
def test_a_sweep_saved_by_a_spreadsheet_resumes(encoding, delimiter, spell, above, solved):
    assert main(SMALL.split()) == 0
    clean = rows()
    with open("sweep.csv", "w", newline="", encoding=encoding) as stream:
        stream.write(above)
        writer = csv.writer(stream, delimiter=delimiter)
        writer.writerow(["Note", *(name.replace("_", " ").title() for name in clean[0])])
        writer.writerows(["=très bien", *map(spell, row.values())] for row in clean[::-1])
    assert main(SMALL.split()) == 0
    assert len(solved) == 3
    assert rows() == [row | {"Note": "'=très bien"} for row in clean]


def test_a_figure_that_was_rounded_is_run_again(solved):
    assert main(SMALL.split()) == 0
    energy, path = rows()[1]["energy"], Path("sweep.csv")
    assert "." in energy
    path.write_text(path.read_text().replace(f",{energy},", f",{float(energy):.0f},"))
    assert main(SMALL.split()) == 0
    assert len(solved) == 4 and rows()[1]["energy"] == energy
    assert len(list(Path().glob("sweep.csv.*.bak"))) == 1


def test_version_1_still_resumes(solved):
    shutil.copy(FIXTURES / "sweep-v1.csv", "sweep.csv")
    assert main(SMALL.split()) == 0
    assert not solved and len(rows()) == 3


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("stereo", "--left l.pgm --right r.pgm --weight 2,5,7"),
        ("grid", "--problem grid --cliques windows --solver range-expansion --m 1,2,3"),
    ],
)
def test_a_released_sweep_goes_on_with_its_own_defaults(solved, capsys, name, words):
    left = np.random.default_rng(0).integers(0, 255, (12, 30), np.uint8)
    for file, pixels in (("l.pgm", left), ("r.pgm", np.roll(left, -2, 1))):
        Path(file).write_bytes(b"P5 30 12 255\n" + pixels.tobytes())
    shutil.copy(FIXTURES / f"sweep-v1-{name}.csv", "sweep.csv")
    old = rows()
    assert main(["sweep", *words.split()]) == 0
    assert len(solved) == 1 and rows()[:2] == old and "defaults of 0.1" in capsys.readouterr().err


def test_a_setting_is_left_blank_where_it_does_not_apply():
    assert main(f"{SMALL} --weight 1 --solver swap,range-swap --interval 2,3".split()) == 0
    found = [(row["solver"], row["interval"]) for row in rows()]
    assert found == [("swap", ""), ("range-swap", "2"), ("range-swap", "3")]


def test_a_task_is_swept_with_its_own_commands_defaults_and_its_error(capsys):
    left = np.random.default_rng(0).integers(0, 255, (12, 30), np.uint8)
    truth = np.full(left.shape, 2, np.uint8)
    for name, pixels in (("l", left), ("r", np.roll(left, -2, 1)), ("t", truth)):
        Image.fromarray(pixels).save(f"{name}.png")
    shared = ["--truth", "t.png", "--weight", "1"]
    assert main(["stereo", "l.png", "r.png", *shared, "--json"]) == 0
    single = json.loads(capsys.readouterr().out)
    assert main(["sweep", "--left", "l.png", "--right", "r.png", *shared]) == 0
    for key in ("energy", "lower_bound", "bad_pixels"):
        assert float(rows()[0][key]) == pytest.approx(single[key], abs=1e-6)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--M 2", "Give a FILE"),
        ("gone.npy", "gone.npy: No such file"),
        ("costs.csv --weight 1,x", "weight cannot be '1,x'"),
        ("costs.csv --weight 5..1", "a range is low..high"),
        ("costs.csv --M 1,2", "--M applies to none"),
        ("costs.csv --weight 1..200 --seed 1..200", "40,000 cells"),
        ("costs.csv --distance quadratic --solver pd2", "pd2 cannot take this model"),
        ("costs.csv --scheduler nonsense://", "no Dask scheduler at"),
        ("costs.csv --jobs 0", "not a whole number"),
        ("costs.csv --out costs.csv --restart", "would overwrite an input"),
        ("costs.npy --out costs.csv", "has no columns energy and cell"),
        ("costs.csv --out no/sweep.csv", "folder that exists"),
        ("--left costs.csv", "also needs --right"),
        ("model.json --weight 1,2", "is a complete model"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(words, message, capsys):
    shutil.copy(FIXTURES / "model-v1.json", "model.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["sweep", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
