"""One move as the player shows it: every number and sentence, ready to be sent as JSON."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np

from mrfviz.explain import pixels
from mrfviz.explain.balls import Balls, TallyTable, bound_balls, cost_balls, dual_balls, tally_table
from mrfviz.explain.drops import Drop, drop
from mrfviz.explain.edge_costs import EdgePlot, edge_costs
from mrfviz.explain.graph_view import (
    Arc,
    GraphView,
    Node,
    Stub,
    augmenting_paths,
    graph_view,
    path_text,
)
from mrfviz.explain.guesses import can_guess, choices
from mrfviz.explain.lens import Lens, joined_to
from mrfviz.explain.narration import narrate
from mrfviz.explain.pixel_terms import PixelTerms, pixel_terms
from mrfviz.explain.scene import packed
from mrfviz.explain.words import addition, counted, equation, label_set, number, relation
from mrfviz.model.checks import Array
from mrfviz.model.model import Energy
from mrfviz.model.terms import Terms
from mrfviz.tasks.problem import Problem, Score

Reveal = Literal["shape", "capacity", "flow", "cut"]
# How much of the graph each phase reveals, and which of a primal-dual move's ball states it shows.
_REVEAL: dict[str, Reveal] = {
    "offer": "shape",
    "pre-edit": "shape",
    "build": "capacity",
    "flow": "flow",
}
_DUAL_STATE = {"offer": 0, "pre-edit": 1, "build": 1, "flow": 2, "cut": 2, "relabel": 3}
_AFTER = ("relabel", "post-edit")


class Stage(TypedDict):
    """A phase of a move, or one augmenting path of its flow phase."""

    phase: str
    text: str
    reveal: Reveal
    # Whether the labeling shown is the one after the move.
    after: bool
    # An index into the frame's `balls`.
    balls: int
    # The first screen's words for it.
    plain: NotRequired[str]
    # A path's arcs and its amount, then the whole flow so far and each arc's.
    path: NotRequired[list[int]]
    carries: NotRequired[str]
    total: NotRequired[str]
    flows: NotRequired[list[str]]


class CutSum(TypedDict):
    """The cut arcs drawn, plus `outside`, make `total`; that plus `constant` makes `estimate`."""

    # The cut arcs drawn, as a few sums, for when they are too many to list.
    grouped: str
    outside: str | None
    total: str
    constant: str
    constantHint: str
    estimate: str
    energy: str
    # The signs before `total` and before `estimate`: = or ≈.
    signs: tuple[str, str]


class GraphPart(TypedDict):
    """What the st-graph panel draws. `bands` says what a cut at each height of a column means."""

    nodes: list[Node]
    arcs: list[Arc]
    stubs: list[Stub]
    bands: list[str]
    sheet: bool
    note: str
    cut: CutSum


class Named(TypedDict):
    id: int
    name: str


class Packed(TypedDict):
    packed: str


class EdgeCost(TypedDict):
    text: str
    hint: str


class Labeling(Packed):
    """The labels between two moves. `drop` explains the move that led to them."""

    errors: Packed | None
    sum: str
    score: str
    edges: NotRequired[list[EdgeCost]]
    drop: NotRequired[Drop | None]


class Choosing(TallyTable):
    """One pixel's choice where no graph is cut, and whether its rows include messages."""

    messages: bool


class Star(TypedDict):
    """A point amid its neighbours: a column and a row for each, and the edges among them."""

    cells: list[tuple[int, int, int]]
    edges: list[tuple[int, int]]
    caption: str


class CloseUp(TypedDict):
    """One move through one lens. `variables` have poles, and `lens` is all that the lens names."""

    index: int
    where: str
    solver: str
    offered: tuple[int, ...]
    stages: list[Stage]
    focus: int
    members: list[int]
    variables: list[Named]
    lens: list[Named]
    graph: GraphPart | None
    tally: Choosing | None
    dual: bool
    balls: list[Balls]
    edge: list[EdgePlot]
    choices: list[dict[str, Any]]
    guessable: bool
    pixelTerms: PixelTerms | None
    last: bool
    result: pixels.Result | None
    star: NotRequired[Star]
    # In a volume: for each axis, the parts that differ once the lens lies in the slice across it.
    turns: NotRequired[list[dict[str, Any]]]


class Frame(CloseUp):
    labelings: list[Labeling]


def frame(lens: Lens) -> Frame:
    """The move through the lens, with the labeling before it and, if that differs, after it."""
    moves = range(lens.index - 1, lens.index + renews(lens))
    shown: Any = with_turns(lens, close_up)
    return shown | {"labelings": [labeling(lens, i) for i in moves]}


def with_turns(lens: Lens, show: Callable[[Lens], Mapping[str, Any]]) -> dict[str, Any]:
    """What `show` makes of the lens, with its `turns` if it has any."""
    shown = dict(show(lens))
    if not lens.turns:
        return shown
    views = (shown if axis == lens.axis else show(lens.turned(axis)) for axis in range(3))
    return shown | {"turns": [differences(view, shown) for view in views]}


def differences(shown: Mapping[str, Any], base: Mapping[str, Any]) -> dict[str, Any]:
    """The parts of a frame that differ from the base's, with None for those that it lacks."""
    return {key: shown.get(key) for key in {**base, **shown} if shown.get(key) != base.get(key)}


def renews(lens: Lens) -> bool:
    """Whether the move leaves another picture: it changed a label, or the fill follows it."""
    return bool(lens.record.changed or (lens.record.last and lens.problem.bare_score))


def close_up(lens: Lens) -> CloseUp:
    """The stages are the move's phases, with one more before `flow` for each augmenting path."""
    record, dual = lens.record, lens.solver.kind == "primal-dual"
    if dual:
        y = lens.move.workings.stages
        states = [(y[i], lens.before) for i in range(3)] + [(y[i], lens.after) for i in (2, 3)]
        balls = [dual_balls(lens, *state) for state in states]
    else:
        balls = bound_balls(lens) or [cost_balls(lens, x) for x in (lens.before, lens.after)]
    view = graph_view(lens)

    stages = []
    for phase, text in narrate(lens).items():
        if phase == "flow" and view and view.whole:
            stages += _path_stages(lens, view, balls)
        after = phase in _AFTER
        state = _DUAL_STATE.get(phase, 4) if dual else int(after)
        reveal = _REVEAL.get(phase, "cut")
        stages.append(Stage(phase=phase, text=text, reveal=reveal, after=after, balls=state))

    messages = lens.solver.kind == "messages"
    shown: CloseUp = {
        "index": lens.index,
        "where": f"sweep {record.sweep + 1} · {label_set(record.offer.labels)}",
        "solver": lens.solver.title,
        "offered": record.offer.labels if view else (),
        "stages": stages,
        "focus": lens.focus,
        "members": _members(lens),
        "variables": _named(lens, lens.variables),
        "lens": _named(lens, lens.watched),
        "graph": _graph(lens, view) if view else None,
        "tally": {**tally_table(lens), "messages": messages} if lens.move.graph is None else None,
        "dual": dual,
        "balls": balls,
        "edge": edge_costs(lens),
        "choices": choices(lens, lens.watched) if view else [],
        "guessable": view is not None and can_guess(lens),
        "pixelTerms": pixel_terms(lens),
        "last": record.last,
        "result": pixels.result(lens.problem, lens.after) if record.last else None,
    }
    if lens.problem.drawn_as == "points":
        shown["star"] = _star(lens)
    return shown


def _star(lens: Lens) -> Star:
    terms, shown = lens.terms, len(lens.block) - 1
    ends = {(p, terms.neighbour(slot)) for p in lens.block for slot in terms.edge_ends.of(p)}
    joined = len(joined_to(terms, lens.focus))
    return {
        "cells": [(p, *cell) for p, cell in lens.block.items()],
        "edges": sorted((p, q) for p, q in ends if p < q and q in lens.block),
        "caption": f"{shown} of {joined:,} neighbours"
        if shown < joined
        else counted(joined, "neighbour"),
    }


def _named(lens: Lens, variables: list[int]) -> list[Named]:
    return [Named(id=p, name=lens.name(p)) for p in variables]


def _members(lens: Lens) -> list[int]:
    """The lens's clique, where the labeling is small enough to mark it."""
    marked = lens.clique is not None and lens.problem.names
    return lens.terms.members(lens.clique or 0).tolist() if marked else []


def _score(lens: Lens, index: int, labels: Array) -> Score | None:
    """Of the picture that is shown, which is filled only after the last move."""
    problem, last = lens.problem, index >= 0 and lens.recording.records[index].last
    score = problem.score if last else problem.bare_score or problem.score
    return score(labels) if score else None


def labeling(lens: Lens, index: int, since: int | None = None) -> Labeling:
    """The labels after a move. With `since`, its arrays are XORed with those after that move."""
    labels, energy = lens.recording.labels(index), lens.recording.energy(index)
    score = _score(lens, index, labels)
    shown = labeling_of(lens.problem, lens.terms, labels, energy, score)
    if since is not None:
        shown["packed"] = packed(labels ^ (earlier := lens.recording.labels(since)))
        if score and (was := _score(lens, since, earlier)):
            shown["errors"] = {"packed": packed(_bytes(score.errors) ^ _bytes(was.errors))}
    if index == lens.index:
        shown["drop"] = drop(lens)
    return shown


def labeling_of(
    problem: Problem, terms: Terms, labels: Array, energy: Energy, score: Score | None
) -> Labeling:
    edges = terms.edges
    shown: Labeling = {
        "packed": packed(labels),
        "errors": {"packed": packed(_bytes(score.errors))} if score else None,
        "sum": f"Energy {number(energy.total)} {relation(*energy, energy.total)} data "
        f"{number(energy.data)} + smoothness {number(energy.smoothness)}",
        "score": score.text if score else "",
    }
    if not problem.names:
        return shown
    a, b = labels[edges.p], labels[edges.q]
    distance = edges.tables[edges.group, a, b]
    costs: list[EdgeCost] = [
        {
            "text": number(w * d),
            "hint": f"The edge from {problem.name(p)} to {problem.name(q)}.\nω · D({x}, {z})\n"
            f"= {equation([w, d], w * d, '{} · {}')}",
        }
        for p, q, x, z, w, d in zip(edges.p, edges.q, a, b, edges.weight, distance, strict=True)
    ]
    return {**shown, "edges": costs}


def _bytes(shares: Array) -> Any:
    return (255 * shares).astype(np.uint16)


def _graph(lens: Lens, view: GraphView) -> GraphPart:
    move, record = lens.move, lens.record
    assert move.cut is not None and record.estimate is not None
    crossed = [arc["value"] or 0 for arc in view.arcs if arc["cut"]]
    outside = move.cut.value - sum(crossed)
    constant = lens.terms.number(move.constant)
    meaning = (
        "the sum, over the pixels, of the lower of the active ball and the offered one"
        if lens.solver.kind == "primal-dual"
        else "the part of the energy that is the same for every cut"
    )
    return {
        "nodes": list(view.nodes.values()),
        "arcs": view.arcs,
        "stubs": view.stubs,
        "bands": view.bands,
        "sheet": view.sheet,
        "note": view.note,
        "cut": {
            "grouped": _grouped(view),
            "outside": None if view.whole else number(outside),
            "total": number(move.cut.value),
            "constant": addition([0, constant])[2:],
            "constantHint": f"The constant is {meaning}.",
            "estimate": number(record.estimate),
            "energy": number(record.proposed),
            "signs": (
                relation(*crossed, outside, move.cut.value),
                relation(move.cut.value, constant, record.estimate),
            ),
        },
    }


def _grouped(view: GraphView) -> str:
    sums = {"from s": 0.0, "between": 0.0, "to t": 0.0}
    for arc in view.arcs:
        where = "from s" if arc["tail"] < 0 else "to t" if arc["head"] < 0 else "between"
        sums[where] += (arc["value"] or 0) * arc["cut"]
    parts = [f"{number(total)} {where}" for where, total in sums.items() if total]
    return " + ".join(parts) if view.whole else f"{number(sum(sums.values()))} here"


def _path_stages(lens: Lens, view: GraphView, balls: list[Balls]) -> list[Stage]:
    """A stage for each augmenting path. One that moves a ball in the lens adds to `balls`."""
    paths, stages, total = augmenting_paths(view), list[Stage](), 0.0
    flows, texts = np.zeros(len(view.arcs)), ["0"] * len(view.arcs)
    dual = lens.solver.kind == "primal-dual"
    state = _DUAL_STATE["build"] if dual else 0
    for k, (arcs, amount) in enumerate(paths):
        flows[arcs] += amount
        total += amount
        for i in arcs:
            texts[i] = number(flows[i])
        if dual and any(view.arcs[i]["head"] in lens.variables for i in arcs):
            state = len(balls)
            balls.append(dual_balls(lens, _duals_after(lens, view, flows), lens.before))
        text = (
            f"Path {k + 1} of {len(paths)}: {path_text(view, arcs)} carries {number(amount)}, "
            f"which makes {number(total)} so far."
        )
        stage = Stage(phase="flow", text=text, reveal="flow", after=False, balls=state, path=arcs)
        stages.append(
            {**stage, "carries": number(amount), "total": number(total), "flows": texts[:]}
        )
    return stages


def _duals_after(lens: Lens, view: GraphView, flows: Array) -> Array:
    """The duals once these flows have been pushed, by equation 24."""
    work, edges = lens.move.workings, lens.terms.edges
    y = work.stages[1].copy()
    for arc, flow in zip(view.arcs, flows, strict=True):
        if (e := arc["link"]) is not None:
            sign = 1 if arc["tail"] == edges.p[e] else -1
            y[lens.record.offer.labels[0], np.searchsorted(work.edges, e)] += sign * flow
    return y
