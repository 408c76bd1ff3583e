"""What differs between machines: permissions, locks, cores, packages and memory."""

import csv
import json
import os
import stat
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from PIL import Image

import mrfviz
from mrfviz import Model, ModelError, cli
from mrfviz.studies.sweep import Sweep

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions")
linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's limits")
MODEL = Model([[0, 5], [4, 3]]).with_grid(mrfviz.potts())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_writing_follows_a_link_and_keeps_the_mode(mode):
    Path("kept").mkdir()
    real, link = Path("kept/real.json"), Path("link.json")
    link.symlink_to(real)
    mrfviz.write_model(Model([[9]]), link)  # while the link leads nowhere
    real.chmod(mode)
    mrfviz.write_model(MODEL, link)
    assert link.is_symlink() and stat.S_IMODE(real.stat().st_mode) == mode
    assert mrfviz.read_model(real).energy([0, 1]) == 4 and os.listdir("kept") == ["real.json"]


@posix
def test_a_pipe_is_written_to_and_not_replaced():
    os.mkfifo("pipe.json")
    reader = os.open("pipe.json", os.O_RDONLY | os.O_NONBLOCK)
    mrfviz.write_model(MODEL, "pipe.json")
    assert json.loads(os.read(reader, 10**4))["costs"] == [[0, 5], [4, 3]]
    os.close(reader)


@pytest.mark.parametrize("released", [True, False])
def test_a_locked_csv_does_not_end_a_sweep(released, monkeypatch, capsys):
    Path("costs.csv").write_text("0,4\n5,3\n4,0\n")
    solved, locked = [], []

    def refusing(method, place):
        def call(*arguments, **more):
            if locked and Path(arguments[place]).name == "sweep.csv":
                raise PermissionError(13, "The file is used by another process")
            return method(*arguments, **more)

        return call

    def solve(*arguments, solve=Sweep.solve):
        solved.append(arguments[1])
        locked[:] = [True] * (len(solved) > 1 and not (released and len(solved) == 4))
        return solve(*arguments)

    def weights(name):
        return [row["weight"] for row in csv.DictReader(Path(name).read_text().splitlines())]

    monkeypatch.setattr(Path, "open", refusing(Path.open, 0))
    monkeypatch.setattr(Path, "replace", refusing(Path.replace, 1))
    monkeypatch.setattr(Sweep, "solve", solve)
    words = ["sweep", "costs.csv", "--weight", "1..4", "--out", "sweep.csv"]
    assert cli.main(words) == 0 and "is locked" in capsys.readouterr().err
    if not released:
        assert weights("sweep.pending.csv") == list("1234")
        locked.clear()
        assert cli.main(words) == 0
    assert weights("sweep.csv") == list("1234") and len(solved) == 4
    assert sorted(os.listdir()) == ["costs.csv", "sweep.csv"]


def python(code):
    """Run in a process of its own, with one thread for BLAS, whose buffers would fill a limit."""
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@linux
def test_one_core_and_no_pymaxflow():
    done = python("""
import os, sys
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
sys.modules["maxflow"] = None
import mrfviz
from mrfviz.runtime.cores import core_count
assert "joblib" not in sys.modules and core_count() == 1
model = mrfviz.Model([[0, 5], [4, 3]]).with_grid(mrfviz.potts())
assert mrfviz.solve(model, "exact", bound=False).energy == 4
try:
    mrfviz.steps(model, "expansion", engine="pymaxflow")
except mrfviz.ModelError as error:
    print(error)
""")
    assert "not installed" in done.stdout and "pip install PyMaxflow" in done.stdout


@pytest.mark.parametrize(
    ("version", "system", "machine", "needed"),
    [
        ("3.13", "linux", "x86_64", True),
        ("3.11", "darwin", "arm64", True),
        ("3.13", "win32", "AMD64", True),
        ("3.13", "win32", "ARM64", False),
        ("3.12", "linux", "aarch64", False),
        ("3.14", "linux", "x86_64", False),
    ],
)
def test_pymaxflow_is_required_only_where_it_has_wheels(version, system, machine, needed):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    listed = map(Requirement, project["project"]["dependencies"])
    marker = next(item.marker for item in listed if item.name == "PyMaxflow")
    where = {"python_version": version, "sys_platform": system, "platform_machine": machine}
    assert marker.evaluate(where) == needed


@linux
def test_a_phone_s_pair_is_refused_for_memory_under_a_limit():
    Image.new("L", (4032, 3024), 9).save("view.png", compress_level=1)
    done = python("""
import resource
resource.setrlimit(resource.RLIMIT_AS, (4_000_000 * 1024,) * 2)
from mrfviz import cli
assert cli.main("stereo view.png view.png --labels 16".split()) == 2
""")
    assert "memory" in done.stderr and "--width" in done.stderr


def test_running_out_of_memory_is_not_called_damage(monkeypatch, capsys):
    def exhausted(*_, **__):
        raise MemoryError

    Image.new("L", (9, 9)).save("view.png")
    np.save("costs.npy", np.eye(3))
    monkeypatch.setattr("PIL.ImageFile.ImageFile.load", exhausted)
    with pytest.raises(ModelError, match=r"view\.png: it needs more memory.*--width"):
        mrfviz.read_image("view.png")
    monkeypatch.setattr("mrfviz.solvers.moves.icm.visited", exhausted)
    with pytest.raises(ModelError, match="more memory"):
        mrfviz.solve(MODEL, "icm")
    monkeypatch.setattr("mrfviz.model.terms.Terms.__init__", exhausted)
    assert cli.main(["solve", "costs.npy"]) == 2 and "--width" in capsys.readouterr().err
