import csv
import errno
import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import binary_dilation

import mrfviz
from mrfviz.cli import main
from mrfviz.solvers.primal_dual.schema import PD1
from mrfviz.solvers.recording import Recording


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "costs.csv").write_text("0,4,6\n5,3,1\n4,0,5\n6,5,0\n")
    left = np.random.default_rng(0).integers(0, 255, (20, 40), np.uint8)
    Image.fromarray(left).save("left.png")
    Image.fromarray(np.roll(left, -3, axis=1)).save("right.png")
    Image.fromarray(np.full((20, 40), 12, np.uint8)).save("truth.png")


def result(capsys, command):
    assert main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_solve_reads_costs_and_saves_a_model_that_gives_the_same(capsys):
    model = mrfviz.Model(mrfviz.read_costs("costs.csv")).with_grid(mrfviz.truncated_linear(5), 2)
    run = mrfviz.solve(model, "expansion")
    flags = "--distance truncated-linear --M 5 --weight 2 --solver expansion"
    first = result(capsys, f"solve costs.csv {flags} --log log.csv --save-model m.npz --out x.npy")
    assert first["labels"] == np.load("x.npy").tolist() == run.labels.tolist()
    assert (first["energy"], first["lower_bound"]) == (run.energy, run.lower_bound)
    assert result(capsys, "solve m.npz --solver expansion") == first
    with open("log.csv", newline="") as log:
        assert [int(row["energy"]) for row in csv.DictReader(log)] == [s.energy for s in run.steps]
    assert result(capsys, "solve costs.csv")["energy"] == 4  # Potts, with a weight of 1


def test_stereo_writes_each_format(capsys):
    command = "stereo left.png right.png --labels 6 --truth truth.png --truth-scale 4"
    for name, scale in (("d.png", 51), ("d.pfm", 1), ("d.npy", 1)):
        assert result(capsys, f"{command} --out {name} --error-map e.png")["bad_pixels"] < 0.1
        assert (mrfviz.read_disparity(name, scale)[:, 5:35] == 3).all()
    assert not mrfviz.read_image("e.png")[:, 5:35].any()
    assert np.shape(result(capsys, f"{command} --width 20")["labels"]) == (10, 20)


def test_flow_and_synthetic(capsys):
    result(capsys, "flow left.png right.png --labels 4 --out f.flo")
    assert (mrfviz.read_flow("f.flo")[:, 5:35] == (-3, 0)).all()
    field = result(capsys, "synthetic --field primal-dual-tree --solver exact --seed 3")
    assert field["ratio"] == 1 and np.shape(field["labels"]) == (30, 30)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve missing.csv", "missing.csv: No such file"),
        ("solve costs.csv --distance quadratic --solver expansion", "triangle inequality"),
        ("solve costs.csv --M 3", "--M does not apply"),
        ("solve costs.csv --weight heavy", "weight cannot be 'heavy'"),
        ("solve costs.csv --colour", "unrecognized arguments"),
        ("solve m.json --weight 2", "m.json is a complete model"),
        ("solve costs.csv --out x.jpg", "x.jpg: this result can be saved as"),
        ("solve costs.csv --out no/x.png", "folder that exists"),
        ("stereo left.png right.png --out left.png", "overwrite an input"),
        ("stereo left.png costs.csv", "costs.csv: it is not a PNG"),
        ("stereo left.png small.png", "small.png is 2×2 but left.png is 40×20"),
    ],
)
def test_a_refusal_is_one_message_and_exit_code_two(capsys, command, message):
    mrfviz.write_model(mrfviz.Model([[0, 1]]), "m.json")
    Image.new("L", (2, 2)).save("small.png")
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1


def test_an_interrupt_keeps_the_best_labeling_not_the_last(capsys, monkeypatch):
    advance, seen = Recording.advance, []

    def until_it_rises(recording):
        assert isinstance(recording.plan.stages[0], PD1)
        if len(seen) > 1 and seen[-1] > min(seen):
            raise KeyboardInterrupt
        seen.append((record := advance(recording)).energy.total)
        return record

    monkeypatch.setattr(Recording, "advance", until_it_rises)
    np.save("c.npy", np.random.default_rng(0).integers(0, 9, (9, 9, 8)))
    assert (
        main(
            [
                "solve",
                "c.npy",
                "--distance",
                "quadratic",
                "--solver",
                "pd1",
                "--init",
                "random",
                "--json",
            ]
        )
        == 130
    )
    assert json.loads(capsys.readouterr().out)["energy"] == min(seen) < seen[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot send Ctrl-C on Windows")
def test_ctrl_c_writes_the_result():
    noise = np.random.default_rng(0).integers(0, 255, (150, 150), np.uint8)
    Image.fromarray(noise).save("noise.png")
    command = [sys.executable, "-m", "mrfviz", "restore", "noise.png", "--json", "--out", "o.png"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A shell that runs the tests in the background leaves SIGINT ignored.
    restore = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, **pipes, **restore) as process:
        progress = b""
        while b"energy" not in progress and process.poll() is None:
            progress += process.stderr.read1()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 130 and b"Traceback" not in err
    assert mrfviz.read_image("o.png").tolist() == json.loads(out)["labels"]


def test_tsukuba_with_default_settings(capsys, benchmark_data):
    left, right, truth = (
        benchmark_data / "tsukuba" / f"{n}.png" for n in ("left", "right", "truth")
    )
    command = f"stereo {left} {right} --truth {truth} --truth-scale 16 --no-bound"
    assert result(capsys, command)["bad_pixels"] <= 0.04


def test_rubberwhale_with_default_settings(capsys, benchmark_data):
    data = benchmark_data / "rubberwhale"
    command = f"flow {data}/frame1.png {data}/frame2.png --truth {data}/truth.flo --no-bound"
    assert result(capsys, command)["end_point_error"] <= 0.4


def test_the_penguins_hole_is_filled_from_its_surroundings(capsys, benchmark_data):
    data = benchmark_data / "penguin"
    command = f"restore {data}/input.png --mask {data}/mask.png --no-bound"
    filled = np.array(result(capsys, command)["labels"])
    hole = mrfviz.read_image(data / "mask.png") == 0
    rim = binary_dilation(hole, iterations=3) & ~hole
    assert abs(filled[hole].mean() - filled[rim].mean()) < 25 and filled[hole].std() > 20


_NUMPY_ALONE = """
import sys

class Absent:
    def find_spec(self, name, path, target=None):
        top = name.partition(".")[0]
        if top not in {"numpy", "mrfviz", *sys.stdlib_module_names} and top[0] != "_":
            raise ModuleNotFoundError(name, name=name)

sys.meta_path.insert(0, Absent())
from mrfviz import cli, tasks

for name in "chain swap-trap grid tree graph volume own".split():
    tasks.setup({"problem": name}).model
for words in sys.argv[1:]:
    print(cli.main(words.split()))
"""


def test_small_problems_need_numpy_alone_and_pictures_name_their_package():
    commands = [
        "solve costs.csv --edges 0-1,1-2,2-0,2-3 --save-model m.uai --out x.png",
        "solve m.uai --save-model m.json",
        "solve m.json --solver pd3a",
        "restore left.png",
    ]
    ran = subprocess.run([sys.executable, "-c", _NUMPY_ALONE, *commands], capture_output=True)
    assert [line for line in ran.stdout.split(b"\n") if len(line) == 1] == [b"0", b"0", b"0", b"2"]
    assert b"needs Pillow" in ran.stderr and b"Traceback" not in ran.stderr
    assert mrfviz.read_image("x.png").shape == (1, 4)


@pytest.mark.parametrize("where", ["os.fsync", "mrfviz.cli.task_commands._solve"])
def test_a_full_disk_names_the_folder(capsys, monkeypatch, tmp_path, where):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device", str(tmp_path / "draft"))

    monkeypatch.setattr(where, full)
    assert main(["solve", "costs.csv", "--out", "x.npy"]) == 2
    assert f"no room left in {tmp_path}." in capsys.readouterr().err
    assert not [*tmp_path.glob("x.npy"), *tmp_path.glob(".*")]


def test_json_of_float_costs_holds_plain_types(capsys):
    np.save("c.npy", np.random.default_rng(0).random((40, 48, 6)) * 10)
    given = result(capsys, "solve c.npy --distance truncated-linear --M 2.3 --solver auto")
    assert isinstance(given["optimal"], bool) and given["lower_bound"] <= given["energy"]
