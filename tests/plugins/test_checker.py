"""The checker passes right solutions of the assignments, and catches and explains wrong ones."""

import json
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from assignments import MISTAKES, SOLUTIONS, handed_in

import mrfviz
from mrfviz import cli
from mrfviz.explain.frames import frame
from mrfviz.explain.lens import open_lens
from mrfviz.plugins import checker, checks, traps
from mrfviz.session.session import Session
from mrfviz.solvers.registry import SOLVERS


def checked(folder, assignment, old="", new="", **how):
    mrfviz.load_plugin(handed_in(folder, assignment, old, new))
    return mrfviz.check(f"my-{assignment}", **how)


@pytest.mark.parametrize("assignment", SOLUTIONS)
def test_a_right_solution_passes_and_the_rest_of_its_notebook_runs(
    assignment, tmp_path, monkeypatch
):
    result = checked(tmp_path, assignment, models=22).as_dict()
    assert result["passed"] and result["models"]["tried"] > 12 and not result["models"]["unfit"]
    assert [key for key, said in result["checks"].items() if said != "passed"] == ["guarantee"]
    monkeypatch.setattr(traps, "_SIZES", [(2, 3)])  # the smaller ones have no trap
    cells = json.loads((tmp_path / f"{assignment}.ipynb").read_text("utf-8"))["cells"]
    exec("".join(cells[-1]["source"]), {"mrfviz": mrfviz, "np": np})


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_caught_and_its_link_opens_that_move(mistake, tmp_path, monkeypatch):
    monkeypatch.setattr(checker, "_FRESH", 0)  # one shrinking each is time enough
    assignment, old, new, check, words = MISTAKES[mistake]
    report = checked(tmp_path, assignment, old, new)
    assert not report.passed and report.fault.check == check and words in report.sentence
    assert report.case.pixels <= 3 and report.case.labels <= 3 and report.case.costs.max() <= 4

    (session := Session()).open(dict(parse_qsl(urlsplit(report.link()).query)))
    setup = session.choices.setup()
    assert not session.notices and (setup.plan()[1] == report.case.start).all()
    assert [setup.model.energy(x) for x in report.case.labelings] == report.case.energies.tolist()
    if check != "runs":
        recording, index = session.show().watch.finish(), int(session.linked_place["move"]) - 1
        shown = frame(open_lens(setup.problem, recording, index, None))
        cut = shown["graph"]["cut"]
        priced = f"This cut costs {cut['estimate']}, but" in report.sentence
        assert priced == (check == "price") == (cut["estimate"] != cut["energy"])


def test_ignored_weights_are_shrunk_to_the_least_that_can_show_them(tmp_path):
    report = checked(tmp_path, *MISTAKES["ignores the weights"][:3])
    # An edge needs two pixels, two labels and a weight other than 1; and a cost must part them.
    assert report.case.size == (2, 2, 1, 3)
    assert "mrfviz player" in report._repr_html_()


def test_a_mispriced_run_is_not_called_converged(tmp_path):
    mrfviz.load_plugin(handed_in(tmp_path, *MISTAKES["ignores the weights"][:3]))
    model = mrfviz.Model([[0, 3], [3, 0]]).with_grid(mrfviz.potts(), 5)
    run = mrfviz.solve(model, "my-expansion")
    assert not run.converged and run.guarantee.ratio is None
    assert run.notes[0].startswith("In move 2, my-expansion's cut costs 1 but its labeling costs 5")
    light = mrfviz.solve(mrfviz.Model(model.costs).with_grid(mrfviz.potts(), 0.5), "my-expansion")
    assert "cut costs 1 but its labeling costs 0.5" in light.notes[0]


@pytest.mark.parametrize("name", ["expansion", "range-expansion", "pd3a", "trws", "ishikawa"])
def test_a_built_in_solver_raises_no_alarm_from_outside(name):
    outside = type("Mine", (SOLVERS[name],), {"name": "mine", "__module__": "mine"})
    assert mrfviz.check(outside, models=6).passed
    costs = np.random.default_rng(0).random((4, 4, 4)) * 1e3
    run = mrfviz.solve(mrfviz.Model(costs).with_grid(mrfviz.linear(), 100.1), "mine", bound=False)
    assert run.converged and not run.notes


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("1 / (1 - alpha)", "raised ZeroDivisionError at"),
        ("raise SystemExit(0)", "raised SystemExit at"),
        ("while alpha: pass", "may be in an endless loop"),
    ],
)
def test_an_exception_or_an_endless_loop_is_told_with_its_line(code, words, tmp_path):
    old = "        own = np"
    patience = 0.5 if "while" in code else 60
    report = checked(tmp_path, "expansion", old, f"        {code}\n{old}", patience=patience)
    cell = json.loads((tmp_path / "expansion.ipynb").read_text("utf-8"))["cells"][3]["source"]
    line = cell.splitlines().index(f"        {code}") + 1
    assert words in report.sentence and f"cell 4, line {line} “{code}”" in report.sentence
    assert report.fault.move == 1 + ("alpha" in code)
    assert report.link().endswith("&move=1") == ("alpha" in code)


def test_a_solver_cannot_pass_by_refusing_or_by_never_ending(tmp_path, monkeypatch):
    refusing = checked(tmp_path, "expansion", "needs.no_cliques(terms)", "'no'", models=5)
    assert "on no model that has an edge" in refusing.sentence
    monkeypatch.setattr(checks, "MOST_MOVES", 20)
    never = "    def finished(self, *_):\n        return False\n\n    def move("
    report = checked(tmp_path, "expansion", "    def move(", never)
    assert "not ended after 20 moves" in report.sentence and "def finished" in report.sentence


def test_the_command_suits_an_autograder(tmp_path, capfd):
    noisy = "        print('hello')\n        own = np"
    right = handed_in(tmp_path, "expansion", "        own = np", noisy)
    assert cli.main(["check", str(right), "--json", "--models", "4"]) == 0
    assert json.loads(capfd.readouterr().out)["passed"]

    (broken := tmp_path / "broken.py").write_text("import mrfviz\nx = (\n")
    leaves = handed_in(tmp_path, "swap", "free = np", "__import__('os')._exit(0); free = np")
    assert cli.main(["check", str(broken), str(leaves), "--json"]) == 1
    first, second = (result["failure"] for result in json.loads(capfd.readouterr().out)["results"])
    assert (first["file"], first["line"]) == (str(broken), 2)
    assert "my-swap ended Python" in second["sentence"]
    assert cli.main(["check", str(tmp_path / "absent.py")]) == 2
