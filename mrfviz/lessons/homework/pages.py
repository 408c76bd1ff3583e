"""A student's page. See web/lessons/homework/.

What goes into it is chosen field by field, so nothing that a solver has found can slip in.
"""

from collections.abc import Mapping
from typing import Any

from mrfviz.explain.balls import dual_balls
from mrfviz.explain.graph_view import graph_view
from mrfviz.explain.guesses import choices
from mrfviz.explain.lens import Lens, open_lens
from mrfviz.lessons.exercises import CAP
from mrfviz.lessons.homework.assignment import Assignment, Student
from mrfviz.lessons.homework.handins import FORMAT
from mrfviz.lessons.homework.questions import Bound, Clique, Question
from mrfviz.lessons.markup import paragraphs
from mrfviz.lessons.worksheets import first_move, heights, table
from mrfviz.player.pages import page

_OF_A_NODE = ("id", "kind", "name", "hint", "called", "variable", "state", "column", "row")
_OF_AN_ARC = ("tail", "head", "link", "capacity", "value", "hint")


def student_page(assignment: Assignment, student: Student) -> str:
    head = {"homework": assignment.code, "student": student.code, "numbers": student.numbers}
    data = {
        "title": assignment.title,
        "who": str(student.person),
        "head": FORMAT | head | {"name": student.person.name},
        "questions": list(map(_shown, student.questions)),
    }
    return page("hosts/offline-homework.js", f"{assignment.title}, for {student.person.name}", data)


def _shown(question: Question) -> dict[str, Any]:
    """`typed` is the part whose answer is a number, if one's is."""
    shown = {
        "title": question.title,
        "text": question.text,
        "asks": question.asks,
        "scene": _scene(question),
        "start": question.start,
        "options": question.options,
        "rule": question.rule,
    }
    if isinstance(question, Bound):
        return shown | {"work": "bound", "typed": None}
    if isinstance(question, Clique):
        return shown | {"work": "change", "typed": 0}
    solved = first_move(question)
    lens = open_lens(solved.subject.problem, solved.recording, 0, None)
    if question.kind == "pd2":
        before_the_flow = dual_balls(lens, lens.move.workings.stages[1], lens.before)
        rows = table(["pixel", *question.names], heights(before_the_flow, question))
        said = "The balls' heights give the arcs from $s$ and to $t$."
        shown["text"] = [*question.text, *paragraphs(said, str), rows]
    graph = {"graph": _uncut(lens), "choices": choices(lens, lens.variables)}
    return shown | graph | {"work": "cut", "typed": 1}


def _scene(question: Question) -> dict[str, Any]:
    """As much of a `Scene` as Try it yourself draws. With a clique it would show its cost."""
    pixels, labels = range(len(question.start)), range(len(question.costs[0]))
    edge = {"weight": question.weight, "share": 1, "table": 0, "fixed": False}
    joined = () if isinstance(question, Clique) else pixels[:-1]
    return {
        "names": question.names,
        "shape": [len(pixels)],
        "labels": len(labels),
        "palette": "viridis",
        "occluded": False,
        "positions": [[p, 0] for p in pixels],
        "costs": [list(map(str, row)) for row in question.costs],
        "model": {
            "costs": question.costs,
            "edges": [{"p": p, "q": p + 1, **edge} for p in joined],
            "cliques": [],
            "tables": [[[min(abs(a - b), CAP) for b in labels] for a in labels]],
            "step": 1,
        },
    }


def _uncut(lens: Lens) -> dict[str, Any]:
    """The graph as it is built: with no flow, and a side only for s and t."""

    def only(fields: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: fields[key] for key in keys if key in fields}

    graph = graph_view(lens)
    assert graph is not None and graph.whole
    return {
        "nodes": [
            only(node, _OF_A_NODE + ("side",) * (node["kind"] in ("source", "sink")))
            for node in graph.nodes.values()
        ],
        "arcs": [only(arc, _OF_AN_ARC) for arc in graph.arcs],
        "bands": graph.bands,
        "stubs": [],
        "cut": {"outside": None},
    }
