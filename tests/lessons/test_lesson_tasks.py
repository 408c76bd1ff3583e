"""Lesson files of version 2: sliders and checked tasks, against brute force and the LP."""

import json
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from lessons.test_lessons import flat

import mrfviz
from mrfviz.formats.files import Source
from mrfviz.lessons.contents import contents
from mrfviz.lessons.reading import read_lesson, shipped
from mrfviz.lessons.runs import Reel
from mrfviz.lessons.tours import tour

FIXTURES = Path(__file__).parents[1] / "fixtures"
LESSON = (FIXTURES / "lesson-v2.toml").read_text("utf-8")
COSTS = np.array([[1, 6, 8], [5, 4, 3], [8, 2, 6]])
EVERY = list(product(range(3), repeat=3))


def made(text):
    with patch.object(Reel, "tape"):  # the browser tests play the tapes
        return tour(read_lesson(Source("mine.toml", text.encode())))["stops"]


def energy(x, weight=2, cap=2):
    return COSTS[range(3), x].sum() + weight * np.minimum(np.abs(np.diff(x)), cap).sum()


@pytest.fixture(scope="module")
def stops():
    return made(LESSON)


def test_each_position_of_a_slider_is_its_own_run(stops):
    slider = stops[0]["task"]["slider"]
    assert (slider["symbol"], slider["start"], slider["solution"]) == ("ω", 1, 2)
    for position, setting in zip(slider["positions"], [(1, 1), (2, 2), (6, 2)], strict=True):
        least = min(energy(x, *setting) for x in EVERY)
        assert flat(position["says"][0]) == f"The energy is {least}."
        assert "M={1}&weight={0}".format(*setting) in position["figure"]["query"]
    assert len({position["figure"]["tape"] for position in slider["positions"]}) == 3
    fault = flat(slider["positions"][1]["fault"][0])
    assert fault == "With ω = 2 it is 2, and it should be exactly 0."


def test_an_energy_tasks_answer_keeps_to_its_rule(stops):
    target = stops[1]["task"]["target"]
    assert (target["start"], target["before"], target["goal"]) == ([0, 2, 1], 12, 10)
    assert tuple(target["solution"]) == min(EVERY, key=energy)


def test_only_the_cheapest_cut_is_right(stops):
    cuts = stops[2]["task"]["cuts"]
    assert cuts["variables"] == [1, 2] and cuts["start"] == "0,0"
    outcomes = {f"{q},{r}": energy((0, 0 if q else 2, 0 if r else 1)) for q, r in np.ndindex(2, 2)}
    for spelled, fault in cuts["faults"].items():
        excess = outcomes.pop(spelled) - energy((0, 0, 1))
        assert fault.endswith(f"costs {excess} less.") if excess else not fault
    assert not outcomes and cuts["solution"] == [1, 0]


@pytest.mark.parametrize("goal", [7, 8, 9])
def test_a_bound_tasks_answer_is_whole_and_reaches_its_goal(goal):
    y = np.array(
        made(LESSON.replace("goal = 8", f"goal = {goal}"))[3]["task"]["target"]["solution"]
    )
    heights = COSTS + np.array([y[0], y[1] - y[0], -y[1]])
    slack = [
        min(2 * min(abs(a - b), 2) - row[a] + row[b] for a, b in np.ndindex(3, 3)) for row in y
    ]
    assert (y == y.round()).all() and goal <= heights.min(axis=1).sum() + sum(slack) <= 9


def test_a_bound_past_the_relaxation_is_refused():
    """Three neighbours who all want to differ: the optimum is 1, and no balances prove over 0."""
    run = 'problem = "own"\ncosts = "0,0;0,0;0,0"\nedges = "0,1;1,2;0,2"\ndistance = "matrix"\n'
    stop = '[[stops]]\ntitle = "a"\ntext = "b"\ntry = {kind = "bound", ask = "c"}\n'
    head = LESSON[: LESSON.index("problem =")]
    with pytest.raises(mrfviz.ModelError, match="bound to 0 at most, short of 1"):
        made(f'{head}{run}table = "1,0;0,1"\nsolver = "icm"\n{stop}')


def test_a_comparison_holds_the_input_and_both_results(stops):
    given, other, own = stops[4]["pictures"]
    assert [flat(one["caption"][0]) for one in (other, own)] == ["ω = 5", "ω = 1"]
    assert own["score"] == flat(stops[4]["text"][0]).replace("It reaches", "PSNR")[:-1]
    assert len({one["image"] for one in (given, other, own)}) == 3


@pytest.mark.parametrize(
    ("old", "new", "stop", "message"),
    [
        ('"slider"', '"dial"', 1, "try.kind: it must be one of slider"),
        ("says =", "sais =", 1, "try.sais: there is no such field"),
        ('ask = "Reach 10."', "", 2, "try.ask: it is missing"),
        ("[1, 2, 6]", "[1, 3, 6]", 1, "try.values: they must include the run's own, weight = 2"),
        ("[1, 2, 6]", "[1, 2, 2.0]", 1, "try.values: a value is listed twice"),
        ("[1, 2, 6]", "[-1, 2, 6]", 1, "try.values: weight cannot be '-1'"),
        ("[1, 2, 6]", "[1, 2, 3]", 1, "try.goal: none of the slider's values meets it"),
        ("[1, 2, 2]", "[1, 2]", 1, "try.with: M needs a list of 3"),
        ('"weight"', '"lam"', 1, "try.setting: this run does not use lam"),
        ("smoothness = 0", "smoothness <= 2", 1, "try.goal: it is met before"),
        ("smoothness = 0", "labels < 2", 1, "try.goal: < needs two numbers"),
        ("smoothness = 0", "smooth = 0", 1, "try.goal: 'smooth' is not known"),
        ("smoothness = 0", "smoothness", 1, "try.goal: it must compare two things"),
        ('goal = "smoothness = 0"', "", 1, "try.hint: a slider with no goal"),
        ("goal = 10", "goal = 8", 2, "try.goal: the least .* by changing 1 pixel is 9"),
        ("goal = 10", "goal = 12", 2, "try.goal: the energy is 12 already"),
        ("goal = 10", "goal = nan", 2, "try.goal: it must be a number"),
        ("changes = 1", "changes = 0", 2, "try.changes: it must be a whole number"),
        ('title = "Label"', 'title = "Label"\nrun = "noisy"', 2, "try.kind: it needs a small"),
        ('title = "Label"', 'title = "Label"\npredict = true', 2, "predict: a stop has either"),
        ('kind = "cut"', 'kind = "cut"\nlabels = [2, 2, 2]', 3, "try.labels: no cut of this"),
        ('kind = "cut"', 'kind = "cut"\nlabels = [0, 2, 1]', 3, "try.labels: the pixels hold"),
        ('kind = "cut"', 'kind = "cut"\nlabels = [0]', 3, "try.labels: list 3"),
        ('kind = "cut"', 'kind = "scribble"', 3, 'run: it needs problem = "segment"'),
        ("goal = 8", "goal = 10", 4, "try.goal: whole balances raise the bound to 9 at most"),
        ("goal = 8", "goal = 6", 4, "try.goal: the bound is 6 before"),
        ('"Two."', "2", 4, "try.hint: it must be text"),
        ('"Two."', '"{{nothing}}"', 4, "try.hint: 'nothing' is not known"),
        ('beside = "stiff"', 'beside = "chain"', 5, "beside: both runs must restore a grey"),
        ('beside = "stiff"', 'beside = "soft"', 5, "beside: there is no run 'soft'"),
    ],
)
def test_a_task_that_is_faulty_or_cannot_be_met_is_refused(old, new, stop, message):
    assert old in LESSON
    with pytest.raises(mrfviz.ModelError, match=rf"^mine\.toml: stop {stop} .*, field {message}"):
        made(LESSON.replace(old, new))


def test_a_try_in_a_file_of_version_1_asks_for_version_2():
    with pytest.raises(mrfviz.ModelError, match="Write version = 2"):
        made(LESSON.replace("version = 2", "version = 1"))


def test_a_file_of_version_3_opens_and_its_tasks_are_checked():
    text = (FIXTURES / "lesson-v3.toml").read_text("utf-8")
    assert made(text)[1]["task"]["argument"]["paths"] == [[-1, 0, 1, -2], [-1, 0, -2]]
    for old, new, words in [
        ('["p q", "p"]', '["q p"]', "no path 'q p'"),
        ('["Residual graph"]', '["Labeling"]', "done in Residual graph"),
        ('["Residual graph"]', '["Residual graph", "Worst case"]', 'move = "last"'),
        ('solver = "expansion"', 'solver = "icm"', "stop 1"),
    ]:
        with pytest.raises(mrfviz.ModelError, match=words):
            made(text.replace(old, new))


def test_released_links_lead_to_the_same_stops():
    for name, titles in json.loads((FIXTURES / "lesson-stops.json").read_text("utf-8")).items():
        stops = read_lesson(shipped()[name]).stops
        assert [stop.title for stop in stops[: len(titles)]] == titles


def test_every_lesson_has_its_own_picture_and_two_things_to_try():
    cards = contents("", {name: read_lesson(path) for name, path in shipped().items()})["cards"]
    assert [card["title"].split(".")[0] for card in cards] == list(map(str, range(14)))
    assert len({card["cover"] for card in cards}) == len(cards)
    assert min(len(set(card["tasks"])) for card in cards) >= 2
