"""Solvers from outside the package, written as docs/own-solver.md says."""

import json
import re
from itertools import combinations, islice
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from claims import check_claims, lenses
from explain.test_frames import check_graph
from truth import check_network, random_start, tiny

import mrfviz
import mrfviz.tasks
from mrfviz.explain.frames import frame
from mrfviz.explain.pseudocode import pseudocode
from mrfviz.solvers import Move, Offer, Pairs, Solver, Sweeping, build_columns
from mrfviz.solvers.base import MoveKind

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "own-solver.md"


class Accepting:
    @classmethod
    def objection(cls, terms, options):
        return None


class Cheapest(Accepting, Solver):
    name = "cheapest"

    def move(self, labels, memory, offer, watch=None):
        labels[:] = self.terms.costs.argmin(axis=1)  # in place, as a student might
        return Move(labels)


class Trade(Accepting, Sweeping):
    """A swap that does not say so."""

    name = "trade"

    def menu(self):
        return [Offer(pair) for pair in combinations(range(self.terms.labels), 2)]

    def move(self, labels, memory, offer, watch=None):
        costs, (p, q, weight, group, distance) = self.terms.costs, self.terms.edges
        free = np.isin(labels, offer.labels)
        choices = np.where(free[:, None], offer.labels, labels[:, None])
        tables = distance[group[:, None, None], choices[p, :, None], choices[q, None, :]]
        own = np.take_along_axis(costs, choices, axis=1)
        pairs = Pairs(p, q, weight, np.arange(len(p)), tables)
        columns = build_columns(np.arange(len(labels)), choices, own, pairs)
        return self.cut_columns(columns, labels, watch)


def walk(problem, name, start):
    """Step, draw and check every move. Returns the run, and all that was said."""
    run, said = mrfviz.solve(problem.model, name, init=start), []
    for step, lens in zip(run.steps, lenses(run), strict=True):
        shown = json.loads(json.dumps(frame(lens), allow_nan=False))
        if step.network():
            check_network(step)
            check_graph(shown["graph"], step)
        check_claims(problem, lens)
        said += [stage["text"] for stage in shown["stages"]]
    assert run.lower_bound <= problem.optimum <= run.energy == problem.energy(run.labels)
    return run, " ".join(said)


def test_the_manuals_expansion_makes_the_librarys_moves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(
        re.search(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.S)[1], "utf-8"
    )
    mrfviz.load_plugin("mine.py")
    assert not mrfviz.check("my-expansion", models=11).counts["unfit"]
    assert not Path("mine.html").exists()
    for seed in range(3):
        problem = tiny(seed, "truncated-linear")
        start = random_start(problem, seed)
        run, said = walk(problem, "my-expansion", start)
        theirs = mrfviz.solve(problem.model, "expansion", init=start)
        assert [s.labels.tolist() for s in run.steps] == [s.labels.tolist() for s in theirs.steps]
        assert run.energy < problem.energy(start) and "may keep its label or take" in said


def test_an_undeclared_swap_is_not_called_an_expansion():
    mrfviz.register_solver(Trade)
    problem = tiny(1, "truncated-linear")
    start = random_start(problem, 1)
    run, said = walk(problem, "trade", start)
    assert run.energy == mrfviz.solve(problem.model, "swap", init=start).energy
    assert run.energy < problem.energy(start) and "keep its label" not in said
    assert pseudocode(run._recording.solver(0))["lines"][0]["text"] == Trade.__doc__


def test_a_solver_with_no_graph_is_stepped_and_exported(tmp_path):
    mrfviz.register_solver(Cheapest)
    problem = tiny(0, "potts")
    run, said = walk(problem, "cheapest", problem.costs.argmax(axis=1))
    assert run.steps[0].changed == 5 and "Messages" not in said
    run.save_html(tmp_path / "run.html")
    assert "The solver proposes" in said
    assert mrfviz.tasks.setup({"solver": "cheapest"}).solver == "cheapest"


@pytest.mark.parametrize("base", [Cheapest, Trade])
@pytest.mark.parametrize("kind", get_args(MoveKind))
def test_every_kind_is_drawn_even_where_it_is_claimed_falsely(kind, base):
    mrfviz.register_solver(type("Mine", (base,), {"__module__": "mine", "name": "x", "kind": kind}))
    run = mrfviz.solve(tiny(1, "truncated-linear").model, "x", max_sweeps=1)
    for lens in islice(lenses(run), 2):
        shown = json.loads(json.dumps(frame(lens), allow_nan=False))
        assert (shown["graph"] is not None) == (base is Trade) and not shown["dual"]
        assert not (shown["tally"] and shown["tally"]["messages"])


def test_an_offer_of_its_own_menu_can_be_chosen():
    mrfviz.register_solver(Trade)
    run = mrfviz.solve(tiny(1, "potts").model, "trade", chosen={0: (1, 2)}, max_sweeps=1)
    assert run.steps[0].offered == (1, 2)


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({}, "needs a name"),
        ({"name": "swap"}, "built-in"),
        ({"name": "x", "kind": "magic"}, "kind must be"),
        ({"name": "x", "move": Solver.move}, "must define move"),
        ({"name": "x", "move": lambda self, labels, *_: labels}, "Return Move"),
        ({"name": "x", "move": lambda self, labels, *_: Move(labels + 9)}, "x's proposal"),
    ],
)
def test_mistakes_are_named(members, cause):
    with pytest.raises(mrfviz.ModelError, match=cause):
        mrfviz.register_solver(type("Mine", (Cheapest,), {"__module__": "mine", **members}))
        mrfviz.solve(tiny(0, "potts").model, "x")
