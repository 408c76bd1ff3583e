"""One user's session with no threads: its protocol, its history, and nothing made being lost."""

import itertools
import json
import random
import runpy
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mrfviz
from mrfviz.formats.files import Source
from mrfviz.session.choices import Choices
from mrfviz.session.session import Session
from mrfviz.tasks import setup

_ids = itertools.count()


class Page:
    """A session, and a player that says no more than the real one."""

    def __init__(self, query=None):
        self.session, self.news = Session(with_form=True), {}
        self.session.open(query or {})
        self.ask("poll", None)

    def ask(self, kind, body):
        message = {"asked": {kind: {"id": str(next(_ids)), "body": body}}, "seen": {}}
        reply = json.loads(json.dumps(self.session.exchange(message), allow_nan=False))
        self.news |= {name: said["body"] for name, said in reply.items()}
        return reply[kind]["body"]

    def change(self, **change):
        assert not self.ask("change", change)

    def edit(self, **values):
        self.change(values=values)

    def pick(self, key, value):
        self.change(field=[key, value])

    def last_row(self):
        wanted = {"run": self.session.watch.id, "cursor": -1}
        while (reply := self.ask("frames", wanted))["busy"]:
            pass
        return reply["rows"][-1]

    @property
    def settings(self):
        return dict(self.session.show().setup.settings)


EDITED = {"names": "p,q,r", "costs": "1,2,3;4,5,6;7,8,0"}


def test_it_serves_the_librarys_run_and_starts_no_thread(monkeypatch):
    chosen = setup(settings := {"problem": "grid", "solver": "range-expansion", "M": "3"})
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    monkeypatch.setattr(threading.Thread, "start", lambda self: pytest.fail("a thread was started"))
    page = Page(settings)
    assert (row := page.last_row())["energy"] == run.energy and row["bound"] == run.lower_bound
    page.ask("pin", True)
    page.pick("M", 1)
    page.last_row()
    assert "M = 3" in page.news["pinned"]["comparison"]["sides"][0]["title"]
    assert "pin=M%3D3" in page.news["form"]["query"]


def test_undo_takes_back_one_change_at_a_time_and_redo_returns_it():
    page = Page({"problem": "chain"})
    states = [page.settings]
    page.edit(**EDITED)
    states.append(page.settings)
    page.pick("distance", "truncated-linear cliques")
    states.append(page.settings)
    assert states[2]["solver"] == "range-expansion" and states[2]["costs"] == EDITED["costs"]
    for step, expected in ((-1, 1), (-1, 0), (-1, 0), (1, 1), (1, 2), (1, 2)):
        page.change(step=step)
        assert page.settings == states[expected]
        assert page.news["steps"] == {"undo": expected > 0, "redo": expected < 2}


def test_a_built_problem_outlives_a_new_one():
    page = Page({"problem": "own", "names": "a,b", "costs": "0,3;4,0", "edges": "a b"})
    built = page.settings
    page.pick("problem", "grid")
    page.edit(problem="own", names="v0", costs="0,0", edges="none")
    page.change(step=-1)
    page.pick("problem", "own")
    assert page.settings == built


def test_a_drawn_clique_returns_with_its_model():
    page = Page({"problem": "chain"})
    page.edit(**EDITED, cliques="listed", members="p q r")
    drawn = page.settings
    page.pick("distance", "truncated-linear")
    assert "members" not in page.settings
    page.pick("distance", "truncated-linear cliques")
    assert page.settings == drawn


def test_forgotten_edits_all_return():
    page = Page({"problem": "chain"})
    page.edit(**EDITED)
    page.edit(names="p,q,r", edges="p r")
    both = page.settings
    page.change(action="unedit")
    assert "names" not in page.settings
    page.change(step=-1)
    assert page.settings == both


def test_a_drag_is_one_step_and_each_stroke_is_one():
    page = Page({"problem": "chain"})
    for weight in (3, 4, 5):
        page.change(values={"weight": weight}, gesture="drag")
    page.change(step=-1)
    assert page.news["steps"] == {"undo": False, "redo": True}
    page = Page(
        {"problem": "segment", "width": "24", "strokes": (first := "1:30:99.99,2:30:500.300")}
    )
    page.change(
        values={"strokes": f"{first},1:9:1.1,1:9:9.9"}, through=[{"strokes": f"{first},1:9:1.1"}]
    )
    for expected in (f"{first},1:9:1.1", first, "1:30:99.99"):
        page.change(step=-1)
        assert page.settings["strokes"] == expected


def test_an_earlier_address_returns_to_its_state_with_its_files():
    page = Page({"problem": "own"})
    page.session.set_file("file", Source("a.csv", b"0,1\n5,0"))
    page.pick("weight", 3)
    address, settings = page.news["form"]["query"], page.settings
    page.pick("problem", "grid")
    page.pick("M", 7)
    page.change(address=f"?{address}&move=2")
    assert page.settings == settings and page.session.choices.files["file"].name == "a.csv"
    assert page.news["steps"]["redo"]


def test_a_solver_that_nobody_chose_gives_way_and_a_chosen_one_is_refused():
    link = {key: str(value) for key, value in setup({}).settings.items()}
    page = Page(link)
    page.pick("distance", "truncated-linear cliques")
    assert page.settings["solver"] == "range-expansion"
    page = Page(link | {"solver": "swap"})
    page.pick("distance", "truncated-linear cliques")
    assert "swap cannot take" in page.news["form"]["refusal"]
    page.change(action=page.news["form"]["remedy"]["name"])
    assert not page.news["form"]["refusal"]


def test_a_change_that_is_asked_twice_is_made_once():
    page = Page({"problem": "chain"})
    for weight in (3, 4):
        page.pick("weight", weight)
    for _ in range(2):
        page.session.exchange({"asked": {"change": {"id": "again", "body": {"step": -1}}}})
    assert page.settings["weight"] == 3


def test_no_message_raises():
    rng, page = random.Random(0), Page({"problem": "chain"})
    junk = [None, 1, -1, "x", [], {}, ["M", None], {"M": []}, {"move": 1, "offer": ["a"]}, 1.5]
    kinds = ["values", "field", "action", "choice", "stroke", "step", "address", "through"]
    for _ in range(300):
        body = {rng.choice(kinds): rng.choice(junk)} if rng.random() < 0.5 else rng.choice(junk)
        page.ask(rng.choice(["change", "change", "place", "costs", "preview", "frames"]), body)
        page.session.exchange(rng.choice(junk))
    assert page.news["form"]["problem"]["value"] == "chain"


def test_the_players_types_are_those_of_the_protocol():
    tool = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "player_types.py"))
    assert tool["TARGET"].read_text("utf-8") == tool["declarations"](), "run tools/player_types.py"


def test_two_overlapping_reruns_end_on_the_newer_choices(monkeypatch):
    session, setup = Session(), Choices.setup
    session.open({"problem": "chain", "M": "1"})
    began, changed = threading.Event(), threading.Event()

    def slow(choices):
        if choices.settings["M"] == 1:
            began.set()
            changed.wait()
        return setup(choices)

    monkeypatch.setattr(Choices, "setup", slow)
    with ThreadPoolExecutor(2) as pool:
        older = pool.submit(session.show)
        began.wait()
        session.choices = session.choices.with_setting("M", 2)
        newer = pool.submit(session.show)
        changed.set()
    assert older.result().watch is newer.result().watch is session.show().watch
    assert session.watch.setup.settings["M"] == 2 and session.watch.finish().finished
