"""A plugin's solver, distance and sliders reach the form, the links, the commands and Tune."""

import csv
import json
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from shlex import split
from urllib.parse import parse_qsl

import pytest

import mrfviz
from mrfviz import cli
from mrfviz.plugins import loading, registering
from mrfviz.runtime.stopping import Cancelled, StopSwitch
from mrfviz.session import links
from mrfviz.session.session import Session
from mrfviz.solvers import Move, Solver
from mrfviz.studies import tuning
from mrfviz.tasks import exports, setup
from mrfviz.tasks.parameters import PARAMETERS

PLUGIN = """\
import numpy as np
import mrfviz
from mrfviz.solvers import Move, Solver

@mrfviz.register_distance(toll=mrfviz.Slider(2, 1, 9))
def flat_toll(labels, toll):
    return toll * (1 - np.eye(labels)) / (toll != 9 or 1 / 0)

@mrfviz.register_solver
class Paint(Solver):
    name, greedy = "paint", False
    sliders = {"shade": mrfviz.Slider(0, 0, 2), "tilt": mrfviz.Slider(0.0, -0.5, 0.5)}

    @classmethod
    def objection(cls, terms, options):
        return None

    def move(self, labels, memory, offer, watch=None):
        labels[0] = self.options.shade // (self.options.tilt != 0.5)
        return Move(labels)
"""
CHOSEN = {"problem": "chain", "distance": "flat-toll", "solver": "paint", "init": "zeros"}


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "costs.csv").write_text("1,6,8\n5,4,3\n")
    (path := tmp_path / "mine.py").write_bytes(PLUGIN.replace("\n", "\r\n").encode("utf-8-sig"))
    return path


def test_sliders_are_fields_link_keys_and_axes(plugin):
    mrfviz.load_plugin(plugin)
    (session := Session()).open(CHOSEN | {"shade": "1", "toll": "30"})
    assert "from 1 to 9" in session.notices[0]
    session.set("toll", 3)
    form = session.form()
    fields = {field["key"]: field for field in form["model"] + form["solver"]}
    spans = [
        [fields[k][part] for part in ("value", "low", "high", "step")] for k in ("toll", "tilt")
    ]
    assert spans == [[3, 1, 9, 1], [0, -0.5, 0.5, 0.01]]
    assert session.watch.finish().loop.energy.total == 6 + 5 + 8 + 2 * 3
    assert setup(dict(parse_qsl(form["query"]))).key == session.watch.setup.key
    assert tuning.read_axis("tilt", setup(CHOSEN)).values == (-0.5, -0.25, 0, 0.25, 0.5)
    assert tuning.read_axis("toll:2..4", setup(CHOSEN)).values == (2, 3, 4)
    assert "shade" not in setup({"problem": "chain"}).settings


def test_the_app_names_the_plugins_line(plugin):
    mrfviz.load_plugin(plugin)
    (session := Session()).open(CHOSEN | {"toll": "9"})
    assert "flat-toll raised ZeroDivisionError at mine.py, line 7" in session.form()["refusal"]
    session.open(CHOSEN | {"tilt": "0.5"})
    with pytest.raises(mrfviz.ModelError, match=r"paint raised .* at mine\.py, line 19"):
        session.show().watch.finish()


def test_a_command_and_a_downloaded_script_load_it(plugin, capsys):
    flags = split("--distance flat-toll --toll 4 --solver paint --shade 2 --json")
    assert cli.main(["solve", "costs.csv", "--plugin", "mine.py", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["energy"] == 8 + 5 + 4
    script = exports.script(setup(CHOSEN | {"shade": 1}))
    loading.unload()
    exec(script, names := {})
    assert names["run"].labels.tolist() == [1, 0, 0]
    commands = cli._parser()._subparsers._group_actions[0].choices.values()
    assert all("--plugin" in command._option_string_actions for command in commands)


def test_a_sweep_takes_it_to_workers_and_never_resumes_another_version(plugin, capsys):
    words = split("--plugin mine.py sweep costs.csv --solver paint --shade 0..2 --no-bound")
    assert cli.main([*words, "--jobs", "2"]) == 0
    with open("sweep.csv", encoding="utf-8-sig") as table:
        assert [row["energy"] for row in csv.DictReader(table)] == ["6", "12", "14"]
    plugin.write_text(PLUGIN.replace("labels[0]", "labels[1]"))
    assert cli.main(words) == 2 and "--restart" in capsys.readouterr().err


def painted(model):
    time.sleep(0.02)
    return mrfviz.solve(model, "paint", shade=1, init="zeros", bound=False).energy


def test_two_versions_travel_without_their_file_and_share_a_workers_threads(plugin):
    sent = []
    for pixel in "01":
        slow = PLUGIN.replace("labels[0]", f"labels[{pixel}]") + "__import__('time').sleep(0.02)"
        plugin.write_text(slow)
        mrfviz.load_plugin(plugin)
        sent += [pickle.dumps(loading.carrying(painted))] * 2
    loading.unload()
    plugin.unlink()
    with ThreadPoolExecutor(4) as worker:
        found = worker.map(lambda work: pickle.loads(work)(mrfviz.Model([[0, 7], [0, 9]])), sent)
    assert list(found) == [7, 7, 9, 9]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"tilt"', '"move"', "has a 'move' of its own"),
        ('"tilt"', '"toll"', "both have a slider toll"),
        ("Slider(2, 1, 9)", "Slider(0, 1, 9)", "line 5.*its default, its lowest"),
        ("(toll=mrfviz.Slider(2, 1, 9))", "", "toll needs a slider"),
        ("def flat_toll", "def potts", "built-in distance"),
        ("@mrfviz", "# @mrfviz", "registers nothing"),
    ],
)
def test_a_wrong_declaration_is_named(old, new, cause, plugin):
    plugin.write_text(PLUGIN.replace(old, new))
    with pytest.raises(mrfviz.ModelError, match=cause):
        mrfviz.load_plugin(plugin)
    assert "tilt" not in PARAMETERS and set(links.PAGE_KEYS) <= registering.TAKEN


def test_a_loop_that_is_abandoned_gives_its_thread_back():
    switch = StopSwitch()

    @mrfviz.register_solver
    class Endless(Solver):
        name, objection = "endless", classmethod(lambda *_: None)

        def move(self, labels, memory, offer, watch=None):
            while True:
                switch.stop()
            return Move(labels)

    with switch.watching(), pytest.raises(Cancelled, match=r"test_plugins\.py, line"):
        mrfviz.solve(mrfviz.Model([[0, 1]]), "endless")
