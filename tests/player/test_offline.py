"""Guesses, places, saved runs, and what an exported page holds."""

import base64
import csv
import json
import re
import zlib
from pathlib import Path

import numpy as np
import pytest

import mrfviz
from mrfviz.cli import main
from mrfviz.explain import guesses
from mrfviz.explain.frames import close_up
from mrfviz.explain.lens import open_lens
from mrfviz.explain.place import Place, read_place
from mrfviz.explain.pseudocode import pseudocode
from mrfviz.explain.scene import Subject
from mrfviz.explain.words import number
from mrfviz.formats.files import Source
from mrfviz.formats.saved_runs import SavedRun, read_saved_run, saved_run_bytes
from mrfviz.player.tape import Taping
from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks import setup

FIXTURE = Path(__file__).parents[1] / "fixtures" / "run-v1.json"


def solved(**settings):
    chosen = setup(settings)
    return chosen, mrfviz.solve(chosen.model, chosen.solver, **chosen.options)


def inflated(packed):
    return zlib.decompress(base64.b64decode(packed))


@pytest.mark.parametrize(
    ("settings", "exact"),
    [
        ({"solver": "expansion"}, True),
        ({"solver": "swap"}, True),
        ({"solver": "pd2"}, True),
        ({"solver": "ishikawa", "distance": "quadratic"}, True),
        ({"solver": "pd3b", "distance": "d4"}, False),
        ({"solver": "range-expansion", "interval": 2}, False),
        ({"cliques": "windows", "interval": 2}, False),
    ],
)
def test_a_guess_is_priced_as_its_cut(settings, exact):
    chosen, run = solved(problem="chain", **settings)
    for step in run.steps[:3]:
        lens, net = open_lens(chosen.problem, run._recording, step.index, None), step.network()
        prices, said = [], []
        for guess in guesses.every_guess(guesses.choices(lens, range(3))):
            arcs, labels = guesses.guessed_cut(lens, guess)
            prices.append(arcs.sum() + net.constant)
            energy = chosen.model.energy(labels)
            assert prices[-1] == energy if exact else prices[-1] >= energy
            said.append(guesses.verdict(lens, guess))
            assert f"{number(arcs.sum())}, and the minimum is " in said[-1]
            assert said[-1].startswith("Not quite") <= (prices[-1] > step.estimate)
            assert said[-1].startswith(("Right.", "A tie")) == (prices[-1] == step.estimate)
        assert min(prices) == step.estimate


@pytest.mark.parametrize("overestimate", ["tight", "paper"])
def test_the_charge_drawn_is_never_under_the_true_cost(overestimate):
    model = {"distance": "truncated-quadratic", "M": 5, "weight": 3, "interval": 3}
    chosen, run = solved(
        problem="grid", solver="range-expansion", overestimate=overestimate, **model
    )
    for index in range(2, 6):
        for focus in (6, 9):
            lens = open_lens(chosen.problem, run._recording, index, focus)
            kept, both = close_up(lens)["edge"]
            b = run.steps[index - 1].labels.flat[kept["variables"][1]]
            assert kept["true"] == [3 * min((a - b) ** 2, 5) for a in range(6)]
            assert [c["value"] for c in both["charged"]] == [0, 3, 12]
            for u, charge in enumerate(kept["charged"]):
                assert kept["true"][charge["label"]] <= charge["value"] <= 3 * (5 + u**2)
                assert overestimate == "tight" or charge["value"] == 3 * (5 + u**2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_phase_lights_a_line_of_pseudocode(solver):
    cliques = "windows" if solver in ("parsimonious", "cooccurrence") else "none"
    chosen, run = solved(problem="chain", solver=solver, distance="linear", cliques=cliques)
    stages = close_up(open_lens(chosen.problem, run._recording, 0, None))["stages"]
    code = pseudocode(run._recording.solver(0))
    lit = [phase for line in code["lines"] for phase in line["phases"]]
    assert list(dict.fromkeys(lit)) == [*dict.fromkeys(s["phase"] for s in stages), "end"]
    assert code["symbols"]


def test_a_tape_holds_the_frames_that_the_app_would_make():
    chosen, run = solved(problem="ramp", solver="pd3a", order="shuffled")
    moves = range(3, 9)
    tape = Taping(Subject.of(chosen), run._recording, [700], moves, spare=0).tape()
    (head,), labelings = (json.loads(inflated(tape[key])) for key in ("head", "labelings"))
    assert head["scene"]["held"]["note"].endswith("changed most, and at (28,12).")
    changes = [np.frombuffer(inflated(each["packed"]), "<u2") for each in labelings]
    labels = np.bitwise_xor.accumulate(changes)
    for index, shown in zip(moves, head["shown"], strict=True):
        assert np.array_equal(labels[shown[-1]], run.steps[index].labels.ravel())
    base, own = (json.loads(inflated(tape["tracks"][track])) for track in ("-1", "700"))
    for focus, track in ((None, base), (700, map(dict.__or__, base, own))):
        for index, held in zip(moves, track, strict=True):
            live = close_up(open_lens(chosen.problem, run._recording, index, focus))
            for part in ("stages", "graph", "balls"):
                assert held[part] == json.loads(json.dumps(live[part]))


@pytest.mark.parametrize("settings", [{}, {"solver": "range-expansion", "cliques": "windows"}])
def test_a_small_problems_page_is_under_a_megabyte(settings, tmp_path):
    solved(problem="grid", **settings)[1].save_html(page := tmp_path / "run.html")
    assert 50_000 < page.stat().st_size < 10**6


def test_odd_runs_can_be_saved_and_displayed(tmp_path):
    rng = np.random.default_rng(0)
    for costs in ([[1, 0]], rng.random((30, 3)), rng.random((9, 2, 2, 12)), [[0, np.inf], [2, 1]]):
        model = mrfviz.Model(costs).with_grid(mrfviz.potts())
        run = mrfviz.solve(model, "expansion", bound=False, max_sweeps=1)
        run.save_html(tmp_path / "run.html")
        assert "<iframe" in next(mrfviz.steps(model, "icm"))._repr_html_()
    for wrong in ({"lenses": [2]}, {"label_names": ["one"]}):
        with pytest.raises(mrfviz.ModelError):
            run.save_html(tmp_path / "other.html", **wrong)


def test_a_files_name_stays_text_in_the_page_and_out_of_the_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(name := "=1+1 &amp; '.csv").write_text("=cmd(),<b>sky</b>\n0,4\n5,3\n")
    assert main(["solve", name, "--html", "run.html", "--log", "log.csv"]) == 0
    assert "<title>=1+1 &amp;amp; &#x27;.csv: Potts" in Path("run.html").read_text("utf-8")
    with open("log.csv", newline="") as log:
        assert all(re.fullmatch(r"[\w. ]*", cell) for row in csv.reader(log) for cell in row)
    assert main(["solve", name, "--html", name]) == 2


def test_a_place_is_read_back_and_nonsense_is_named():
    problem = setup({"problem": "grid"}).problem
    for place in (Place(), Place(-1, lens=7), Place(3, "flow", 2, 0), Place(slices="y")):
        assert read_place(place.spelled(), problem) == (place, {})
    assert {read_place({"lens": text}, problem)[0].lens for text in ("C2", "2,1", "7")} == {7}
    given = {"move": "-3", "phase": "../x", "path": "²", "lens": "20", "slices": "xy"}
    place, faults = read_place(given, problem)
    assert place == Place() and list(faults) == list(given)


def test_a_saved_run_of_version_1_is_still_read():
    saved = read_saved_run(FIXTURE)
    chosen = setup(saved.settings, saved.files)
    assert chosen.model.energy([0, 1, 1]) == 0 + 3 + 0 + 2
    assert read_place(saved.place, chosen.problem)[0] == Place(2, "flow", 0, 1)
    assert read_saved_run(Source("again.json", saved_run_bytes(saved))) == saved


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "upgrade mrfviz"),
        ({"format": "mrfviz-model"}, "not a saved run"),
        ({"settings": []}, "settings must be an object"),
        ({"files": {"file": "/etc/passwd"}}, "needs a name, and data"),
        ({"files": {"file": {"name": "/etc/passwd"}}}, "needs a name, and data"),
    ],
)
def test_a_faulty_saved_run_is_refused(change, message):
    document = json.loads(saved_run_bytes(SavedRun({}, {}, {}))) | change
    with pytest.raises(mrfviz.ModelError, match=f"^run.json: .*{message}"):
        read_saved_run(Source("run.json", json.dumps(document).encode()))
