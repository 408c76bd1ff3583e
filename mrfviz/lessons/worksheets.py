"""Exercises as one page to print: the questions, then a worked solution to each."""

from collections.abc import Iterable, Sequence
from typing import Any

from mrfviz.explain.balls import Balls
from mrfviz.explain.place import Place
from mrfviz.explain.words import addition, number
from mrfviz.lessons.exercises import KINDS, NAMES, Chain, Exercise, exercise
from mrfviz.lessons.facts import Moment
from mrfviz.lessons.markup import Tree, element, paragraphs
from mrfviz.lessons.reading import Example
from mrfviz.lessons.runs import Solved
from mrfviz.player.pages import page
from mrfviz.tasks.setups import read_settings


def worksheet(seed: int, kinds: Sequence[str] = tuple(KINDS), solutions: bool = True) -> str:
    """An exercise of each kind listed. A kind that comes again takes the next seed."""
    questions, answers = [], []
    for i, kind in enumerate(kinds):
        drawn = exercise(kind, seed + kinds[:i].count(kind))
        moment = first_move(drawn).moment(Place(1))
        questions.append(_question(f"Exercise {i + 1}. {drawn.title}", drawn, moment))
        answers.append(_solution(f"Solution {i + 1}. {drawn.title}", drawn, moment))
    title = "Graph-cut moves on paper"
    articles = questions + answers * solutions
    return page("lessons/worksheet.js", title, {"title": title, "articles": articles})


def first_move(drawn: Chain) -> Solved:
    example = Example(read_settings(drawn.settings)[0], drawn.names)
    return Solved(example, first_move=True)


def _text(text: str) -> list[Tree]:
    return paragraphs(text, str)


def table(head: Iterable[Any], rows: Iterable[Sequence[Any]], marked: Any = None) -> Tree:
    lines = [element("tr", *(element("th", str(cell)) for cell in head))]
    for name, *cells in rows:
        parts = element("th", str(name)), *(element("td", str(cell)) for cell in cells)
        lines.append(element("tr", *parts, **({"class": "chosen"} if name == marked else {})))
    return element("table", *lines)


def graph_figure(moment: Moment, phase: str) -> Tree:
    stage = next(stage for stage in moment.frame["stages"] if stage["phase"] == phase)
    return ["graph", {"graph": moment.graph, "stage": stage}]


def _balls(moment: Moment, phase: str) -> Balls:
    stage = [stage for stage in moment.frame["stages"] if stage["phase"] == phase][-1]
    return moment.frame["balls"][stage["balls"]]


def heights(balls: Balls, drawn: Chain) -> list[list[str]]:
    """The offered ball's height at each pixel, and the active ball's."""
    poles, c = balls["poles"], drawn.offer[0]
    return [
        [f"height of ball {c}", *(pole["texts"][c] for pole in poles)],
        ["active ball's height", *(pole["texts"][pole["active"]] for pole in poles)],
    ]


def given_rows(drawn: Chain) -> list[Any]:
    by_label = enumerate(zip(*drawn.costs, strict=True))
    return [*([f"cost of label {a}", *costs] for a, costs in by_label), ["label now", *drawn.start]]


def _question(title: str, drawn: Exercise, moment: Moment) -> Tree:
    rows = given_rows(drawn)
    tasks = [
        "What is the energy now?",
        "Find a maximum flow from s to t, one augmenting path at a time.",
        "Mark the minimum cut. Which labeling does it stand for, and what is its energy?",
    ]
    if drawn.kind == "pd2":
        rows += heights(_balls(moment, "build"), drawn)
        tasks.append(f"Where does your flow leave each ball {drawn.offer[0]}?")
    keep, take = (
        band.replace("keep", "keep its label").replace("take", "take label")
        for band in moment.graph["bands"]
    )
    sides = (
        f"In the move's graph, a pixel on the side of $s$ will {take}, and one on the side of $t$ "
        f"will {keep}."
    )
    return element(
        "article",
        element("h2", title),
        *_text(f"{drawn.energy_text} {drawn.rule} {sides}"),
        table(["pixel", *NAMES], rows),
        graph_figure(moment, "build"),
        element("ol", *(element("li", task) for task in tasks)),
    )


def energy_sum(drawn: Chain, labels: Sequence[int], charged: str = "edges") -> str:
    own, charges = addition(drawn.own_costs(labels)), addition(drawn.charges(labels))
    return f"own costs ({own}) + {charged} ({charges}) = {drawn.energy(labels)}"


def _solution(title: str, drawn: Exercise, moment: Moment) -> Tree:
    graph, after = moment.graph, tuple(moment.labels.tolist())
    cut = [arc["value"] or 0 for arc in graph["arcs"] if arc["cut"]]
    total, constant = graph["cut"]["total"], graph["cut"]["constant"]
    steps = [
        element("li", f"The energy is {energy_sum(drawn, drawn.start)}."),
        element(
            "li",
            f"One maximum flow is below; any flow of {total} is right. Arcs read flow/capacity.",
            element("ul", *(element("li", stage["text"]) for stage in moment.paths)),
            graph_figure(moment, "cut"),
        ),
        element(
            "li",
            f"Paths with room left reach only the filled nodes. A dashed line parts them from "
            f"the rest, and the arcs that lead from a filled node to an empty one "
            f"cost {addition(cut)}{f' = {total}' * (len(cut) > 1)}, as much as the flow. So the "
            f"move changes {moment.moved()}, to the labeling {after}. Its energy is "
            f"{energy_sum(drawn, after)}, which is also {total} {constant}: the cut, plus the "
            "part of the energy that no cut changes.",
        ),
    ]
    if drawn.kind == "pd2":
        rule = "A ball rises by the flow from s, and falls by the flow to t. With the flow above:"
        steps.append(
            element("li", rule, table(["pixel", *NAMES], heights(_balls(moment, "flow"), drawn)))
        )
    outcomes = [(labels, number(energy)) for labels, energy in drawn.outcomes.items()]
    tables = [
        table(["labeling", "energy"], outcomes[i : i + 4], after)
        for i in range(0, len(outcomes), 4)
    ]
    return element(
        "article",
        element("h2", title),
        element("ol", *steps),
        element("p", "As a check, here is every labeling that the move could reach."),
        element("div", *tables, **{"class": "pair"}),
        **{"class": "solution"},
    )
