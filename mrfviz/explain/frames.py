"""One move as the player shows it: every number and sentence, ready to be sent as JSON."""

from typing import Any

import numpy as np

from mrfviz.explain.balls import cost_balls, dual_balls, tally_table
from mrfviz.explain.edge_costs import edge_costs
from mrfviz.explain.graph_view import GraphView, augmenting_paths, graph_view, path_text
from mrfviz.explain.guesses import can_guess, choices
from mrfviz.explain.lens import Lens
from mrfviz.explain.narration import narrate
from mrfviz.explain.scene import packed
from mrfviz.explain.words import addition, label_set, number
from mrfviz.model.checks import Array
from mrfviz.solvers.message_passing import MessagePassing
from mrfviz.solvers.primal_dual import PrimalDual

# How much of the graph each phase reveals, and which of a primal-dual move's ball states it shows.
_REVEAL = {"offer": "shape", "pre-edit": "shape", "build": "capacity", "flow": "flow"}
_DUAL_STATE = {"offer": 0, "pre-edit": 1, "build": 1, "flow": 2, "cut": 2, "relabel": 3}
_AFTER = ("relabel", "post-edit")


def frame(lens: Lens) -> dict[str, Any]:
    """The move through the lens, with the labeling before it and, if that differs, after it."""
    moves = range(lens.index - 1, lens.index + bool(lens.record.changed))
    return close_up(lens) | {"labelings": [labeling(lens, i) for i in moves]}


def close_up(lens: Lens) -> dict[str, Any]:
    """The stages are the move's phases, with one more before `flow` for each augmenting path."""
    record, dual = lens.record, isinstance(lens.solver, PrimalDual)
    if dual:
        y = lens.move.workings.stages
        states = [(y[i], lens.before) for i in range(3)] + [(y[i], lens.after) for i in (2, 3)]
        balls = [dual_balls(lens, *state) for state in states]
    else:
        balls = [cost_balls(lens, labels) for labels in (lens.before, lens.after)]
    view = graph_view(lens) if lens.move.graph is not None else None

    stages = []
    for phase, text in narrate(lens).items():
        if phase == "flow" and view and view.whole:
            stages += _path_stages(lens, view, balls)
        after = phase in _AFTER
        state = _DUAL_STATE.get(phase, 4) if dual else int(after)
        reveal = _REVEAL.get(phase, "cut")
        stages.append(
            {"phase": phase, "text": text, "reveal": reveal, "after": after, "balls": state}
        )

    messages = isinstance(lens.solver, MessagePassing)
    return {
        "index": lens.index,
        "where": f"sweep {record.sweep + 1} · {label_set(record.offer.labels)}",
        "solver": lens.solver.title,
        "offered": record.offer.labels if view else [],
        "stages": stages,
        "focus": lens.focus,
        "members": _members(lens),
        "variables": [{"id": p, "name": lens.name(p)} for p in lens.variables],
        "graph": view and _graph(lens, view),
        "tally": None if view else tally_table(lens) | {"messages": messages},
        "dual": dual,
        "balls": balls,
        "edge": edge_costs(lens),
        "choices": choices(lens, range(len(lens.problem.names)) or lens.variables),
        "guessable": can_guess(lens),
        "last": record.last,
    }


def _members(lens: Lens) -> list[int]:
    """The lens's clique, where the labeling is small enough to mark it."""
    marked = lens.clique is not None and lens.problem.names
    return lens.terms.members(lens.clique or 0).tolist() if marked else []


def labeling(lens: Lens, index: int, since: int | None = None) -> dict[str, Any]:
    """The labels after a move. With `since`, its arrays are XORed with those after that move."""
    labels, energy = lens.recording.labels(index), lens.recording.energy(index)
    problem, edges = lens.problem, lens.terms.edges
    score = problem.score(labels) if problem.score else None
    values, errors = labels, score and _bytes(score.errors)
    if since is not None:
        values = labels ^ (earlier := lens.recording.labels(since))
        errors = problem.score and errors ^ _bytes(problem.score(earlier).errors)
    shown = {
        "packed": packed(values),
        "errors": None if errors is None else {"packed": packed(errors)},
        "sum": f"Energy {number(energy.total)} = data {number(energy.data)} + smoothness "
        + number(energy.smoothness),
        "score": score.text if score else "",
    }
    if not problem.names:
        return shown
    a, b = labels[edges.p], labels[edges.q]
    distance = edges.tables[edges.group, a, b]
    costs = [
        {
            "text": number(w * d),
            "hint": f"The edge from {lens.name(p)} to {lens.name(q)}.\nω · D({x}, {z})\n"
            f"= {number(w)} · {number(d)} = {number(w * d)}",
        }
        for p, q, x, z, w, d in zip(edges.p, edges.q, a, b, edges.weight, distance, strict=True)
    ]
    return {**shown, "edges": costs}


def _bytes(shares: Array) -> Any:
    return (255 * shares).astype(np.uint16)


def _graph(lens: Lens, view: GraphView) -> dict[str, Any]:
    move, record = lens.move, lens.record
    assert move.cut is not None and record.estimate is not None
    outside = move.cut.value - sum(arc["value"] for arc in view.arcs if arc["cut"])
    constant = lens.terms.number(move.constant)
    meaning = (
        "the sum, over the pixels, of the lower of the active ball and the offered one"
        if isinstance(lens.solver, PrimalDual)
        else "the part of the energy that is the same for every cut"
    )
    return {
        "nodes": [{"id": v, **node} for v, node in view.nodes.items()],
        "arcs": view.arcs,
        "stubs": view.stubs,
        "bands": view.bands,
        "openEnds": view.open_ends,
        "note": view.note,
        "cut": {
            "outside": None if view.whole else number(outside),
            "total": number(move.cut.value),
            "constant": addition([0, constant])[2:],
            "constantHint": f"The constant is {meaning}.",
            "estimate": number(record.estimate),
            "energy": number(record.proposed),
        },
    }


def _path_stages(lens: Lens, view: GraphView, balls: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A stage for each augmenting path. Under duals, each adds its ball state to `balls`."""
    paths, stages, total = augmenting_paths(view), [], 0.0
    flows = np.zeros(len(view.arcs))
    for k, (arcs, amount) in enumerate(paths):
        flows[arcs] += amount
        total += amount
        state = 0
        if isinstance(lens.solver, PrimalDual):
            state = len(balls)
            balls.append(dual_balls(lens, _duals_after(lens, view, flows), lens.before))
        text = (
            f"Path {k + 1} of {len(paths)}: {path_text(view, arcs)} carries {number(amount)}, "
            f"which makes {number(total)} so far."
        )
        stage = {"phase": "flow", "text": text, "reveal": "flow", "after": False, "balls": state}
        carried = {"carries": number(amount), "total": number(total)}
        stages.append(stage | carried | {"path": arcs, "flows": [number(flow) for flow in flows]})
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
