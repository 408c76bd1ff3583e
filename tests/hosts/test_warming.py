"""Compiling before a solver is needed."""

import os
import subprocess
import sys
import time

import pytest

from mrfviz.hosts.server import warming
from mrfviz.runtime import jit

FIRST_USE = """
from mrfviz.session.watch import Watch
from mrfviz.session.work import Store
from mrfviz.runtime import jit
from mrfviz.tasks import setup
Watch(setup({"problem": "chain", "solver": "range-expansion"}), Store()).finish()
Watch(setup({"problem": "motorcycle", "solver": "range-expansion", "interval": 2}),
      Store()).finish()
print(jit.compilations(), jit.stamp().exists())
"""


def test_after_the_command_a_first_range_move_compiles_nothing():
    said = subprocess.check_output([sys.executable, "-m", "mrfviz", "compile"], text=True)
    assert "range moves (1 of" in said and "Done" in said
    assert subprocess.check_output([sys.executable, "-c", FIRST_USE]).split() == [b"0", b"True"]


def test_the_steps_reach_the_kernels_of_flow_and_volumes():
    # A cache on disk would hide a miss from `compilations`, so count the forms that are loaded.
    code = """import gc, numpy as np
from numba.core.dispatcher import Dispatcher
from mrfviz import potts, solve, tasks
from mrfviz.hosts.server import warming
def forms():
    found = (each for each in gc.get_objects() if issubclass(type(each), Dispatcher))
    return {(each.__name__, form) for each in found for form in each.signatures}
list(warming.compile_all())
warm, rng = forms(), np.random.default_rng(1)
first, volume = rng.integers(0, 256, (90, 120, 3)), rng.normal(size=(20, 60, 70))
for problem in (
    tasks.flow(first, np.roll(first, 9, 1), None, radius=None, cost="gradient"),
    tasks.stereo(first, np.roll(first, -4, 1), None, cost="census", subpixel=True),
    tasks.segment(volume, (volume > 3) + 2 * (volume < -3)),
):
    problem.result(solve(problem.model(potts(), 5)).labels)
assert warm and forms() == warm, forms() - warm"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_first_screen_does_not_even_import_the_compiler():
    code = """import sys
from mrfviz.runtime import jit
from mrfviz.session.session import Session
jit._IMPORTING_SECONDS = 1e9  # so that a slow machine decides alike
(session := Session()).open({})
session.show().watch.finish()
sys.exit("numba" in sys.modules)"""
    lazily = os.environ | {"MRFVIZ_KERNELS": ""}
    assert subprocess.run([sys.executable, "-c", code], env=lazily, check=False).returncode == 0


@pytest.mark.parametrize(("full", "switch"), [(False, "1"), (True, "1"), (False, "0")])
def test_the_background_work_starts_once_and_only_if_needed(monkeypatch, tmp_path, full, switch):
    monkeypatch.setenv("MRFVIZ_COMPILE", switch)
    monkeypatch.setattr(jit, "stamp", lambda: tmp_path if full else tmp_path / "missing")
    children, popen = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: children.append(popen(*a, **k)) or children[-1]
    )
    background = warming.Background()
    background.start(0)
    background.start(0)
    while background.active and background.doing in ("", "starting"):
        time.sleep(0.05)
    if full or switch == "0":
        assert not background.doing and not children
        return
    assert background.doing.startswith("range moves") and len(children) == 1
    # A server that is killed closes this pipe, and must leave no child behind.
    children[0].stdin.close()
    assert children[0].wait(60) == 0
