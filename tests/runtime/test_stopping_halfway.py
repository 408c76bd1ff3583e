"""Ctrl-C, SIGTERM, Cancel and time limits, inside moves that would not end by themselves."""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from solvers.test_auto import spin_glass

import mrfviz
from mrfviz.formats.models import write_model
from mrfviz.maxflow import engines
from mrfviz.model.terms import Terms
from mrfviz.runtime import child, stopping
from mrfviz.runtime.stopping import Cancelled, StopSwitch
from mrfviz.solvers import Move, Solver
from mrfviz.solvers.exact import combilp, highs, integer_program
from mrfviz.solvers.exact.incumbent import Incumbent
from mrfviz.solvers.registry import SOLVERS

COSTS = np.random.default_rng(0).integers(0, 100, (200, 200, 32))
LONG_CUT = mrfviz.Model(COSTS).with_grid(mrfviz.linear(), 12)


def test_a_time_limit_ends_a_cut_and_keeps_the_best_that_is_known():
    run = mrfviz.solve(LONG_CUT, "ishikawa", time_limit=0.2)
    assert not run.steps and not run.converged and "before its first move" in run.notes[0]
    known = (LONG_CUT.energy(labels) for labels in (np.zeros((200, 200)), COSTS.argmin(axis=2)))
    assert run.lower_bound < run.energy == LONG_CUT.energy(run.labels) == min(known)
    assert run.guarantee.ratio is None and not run.optimal


def test_auto_has_a_good_labeling_before_a_cut_that_the_time_limit_may_end():
    run = mrfviz.solve(LONG_CUT, time_limit=2)
    assert run.solvers[0] == "trws" and run.ratio < 1.2


@pytest.mark.parametrize("name", sorted(SOLVERS))
def test_every_solver_heeds_cancel(name):
    switch = StopSwitch()
    switch.stop()
    model = mrfviz.Model(COSTS[:6, :6, :4]).with_grid(mrfviz.linear(), 12)
    with switch.watching(), pytest.raises(Cancelled):
        mrfviz.solve(model, name)


def ctrl_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


def test_ctrl_c_in_a_search_keeps_its_labeling_and_its_bound(monkeypatch):
    def interrupted(*_):
        ctrl_c()
        while True:
            stopping.check()

    monkeypatch.setattr(combilp.CombiLP, "decide", interrupted)
    costs = np.random.default_rng(0).integers(0, 30, (30, 30, 6))
    table = np.random.default_rng(1).integers(0, 30, (6, 6))
    model = mrfviz.Model(costs).with_grid(mrfviz.matrix(table))
    with pytest.raises(KeyboardInterrupt) as caught:
        mrfviz.solve(model, "exact")
    run = caught.value.run
    assert run.energy == model.energy(run.labels) < model.energy(costs.argmin(axis=2))
    assert costs.min(axis=2).sum() < run.lower_bound < run.energy and "interrupted" in run.notes[0]


def test_ctrl_c_ends_a_solver_that_asks_no_switch():
    ended = threading.Event()

    @mrfviz.register_solver
    class Endless(Solver):
        name, kind = "endless", "global"

        @classmethod
        def objection(cls, terms, options):
            return None

        def move(self, labels, memory, offer, watch=None):
            ctrl_c()
            try:
                while not ended.is_set():
                    time.sleep(0.01)
            finally:
                ended.set()
            return Move(labels)

    with pytest.raises(KeyboardInterrupt):
        mrfviz.solve(mrfviz.Model([[1, 0]]), "endless")
    assert ended.wait(60)


def test_pymaxflow_cuts_alike_in_a_child(monkeypatch):
    monkeypatch.setattr(engines, "_ONLY_CUT_IN_PLACE", 0)
    model = mrfviz.Model(COSTS[:6, :6, :4]).with_grid(mrfviz.linear(), 12)
    apart, native = (mrfviz.solve(model, "ishikawa", engine=e) for e in engines.ENGINES)
    assert (apart.labels == native.labels).all() and apart.optimal


def test_a_child_reports_labelings_before_it_is_stopped_and_then_is_gone(monkeypatch):
    switch, children, popen = StopSwitch(), [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: children.append(popen(*a, **k)) or children[0]
    )
    monkeypatch.setattr(highs, "_PUNCTUAL", 0)
    best = Incumbent(Terms(spin_glass(60, 0).model), np.zeros(60, int))
    monkeypatch.setattr(best, "offer", lambda labels: switch.stop())
    with switch.watching(), pytest.raises(Cancelled):
        integer_program.search(best, 600)
    assert children[0].returncode == -signal.SIGKILL


def test_a_child_that_fails_gives_its_code():
    assert child.apart(partial(int, "not a number"), print) == 1


def descendants(process):
    tasks = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(pid) for task in tasks for pid in task.read_text().split()]


def running(pid):
    stat = Path(f"/proc/{pid}/stat")
    return stat.exists() and stat.read_text().rpartition(") ")[2][0] != "Z"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_a_command_that_is_ended_leaves_no_child_and_no_folder(ending, tmp_path):
    rng, temporary = np.random.default_rng(0), tmp_path / "temporary"
    temporary.mkdir()
    model = mrfviz.Model(rng.integers(0, 9, (14, 14, 6)))
    model = model.with_grid(mrfviz.matrix(rng.integers(0, 99, (6, 6))), connectivity=2)
    write_model(model, tmp_path / "model.json")
    command = [sys.executable, "-m", "mrfviz", "solve", "model.json", "--solver", "exact", "--json"]
    how = {"cwd": tmp_path, "env": os.environ | {"TMPDIR": str(temporary)}}
    with subprocess.Popen(command, stdout=subprocess.PIPE, **how) as process:
        while not (children := descendants(process)):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(ending)
        printed = process.communicate(timeout=60)[0]
    for _ in range(600):
        time.sleep(0.1 * any(map(running, children)))
    assert not any(map(running, children)) and not list(temporary.iterdir())
    if ending == signal.SIGTERM:
        assert process.returncode == 130
        assert json.loads(printed)["energy"] < model.energy(model.costs.argmin(axis=2))


@pytest.mark.parametrize("name", ["auto", *sorted(SOLVERS)])
def test_a_run_can_be_pickled_and_replayed(name):
    model = mrfviz.Model(COSTS[:6, :6, :4] / 7).with_grid(mrfviz.linear(), 2.3)
    run = mrfviz.solve(model, name)
    twin = pickle.loads(pickle.dumps(run))
    assert (twin.labels == run.labels).all() and twin.tighten(1).lower_bound >= run.lower_bound
    assert (twin.steps[0].network() is None) == (run.steps[0].network() is None)
    results = run.energy, run.lower_bound, run.ratio, run.gap, run.optimal, run.converged
    assert {type(result) for result in results} == {float, bool}
