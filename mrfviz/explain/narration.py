"""A sentence for each phase of a move, with that move's numbers."""

from typing import Any

import numpy as np

from mrfviz.cuts.columns import Columns
from mrfviz.explain.lens import Lens
from mrfviz.explain.words import addition, counted, label_set, listing, number
from mrfviz.kernels import balances
from mrfviz.model.checks import Number
from mrfviz.solvers.exact import Exact
from mrfviz.solvers.icm import ICM
from mrfviz.solvers.ishikawa import Ishikawa
from mrfviz.solvers.message_passing import MessagePassing
from mrfviz.solvers.parsimonious import Parsimonious
from mrfviz.solvers.primal_dual import PrimalDual
from mrfviz.solvers.range_swap import RangeSwap
from mrfviz.solvers.swap import Swap

_CONFLICTS = {
    balances.PD3A: "PD3a overcharges one side",
    balances.PD3B: "PD3b forbids one side",
    balances.PD3C: "PD3c lowers the load",
}


def narrate(lens: Lens) -> dict[str, str]:
    """The move's phases in order, each with its sentence. The first of all names the problem."""
    phases = _phases(lens)
    if lens.index == 0:
        opening = next(iter(phases))
        phases[opening] = f"{lens.problem.description} {phases[opening]}".strip()
    return phases


def _phases(lens: Lens) -> dict[str, str]:
    if lens.move.graph is None:
        return {**_search(lens), "relabel": _outcome(lens) + _ending(lens)}
    if isinstance(lens.solver, PrimalDual):
        return _primal_dual(lens, lens.solver)
    height = lens.move.workings.height
    shape = "a node" if height == 1 else f"a column of {height} nodes"
    cliques = ", and each clique a few nodes of its own" if lens.move.workings.gadgets else ""
    return {
        "offer": _offer(lens),
        "build": f"Each pixel that may move gets {shape}{cliques}: in all, {_size(lens)}. "
        f"Every {_finite(lens)}cut is a labeling, and its capacity is the price of it.",
        "flow": f"Flow is pushed from s to t until no path has room left: {_flow(lens)} in all.",
        "cut": _cut(lens),
        "relabel": _outcome(lens) + _ending(lens),
    }


def _energy_before(lens: Lens) -> Number:
    return lens.recording.energy(lens.index - 1).total


def _offer(lens: Lens) -> str:
    offered, solver = lens.record.offer.labels, lens.solver
    start = f"The energy is {number(_energy_before(lens))}."
    if isinstance(solver, Ishikawa):
        return f"{start} Every pixel may take any of the {label_set(offered)}, all in one cut."
    if isinstance(solver, Swap | RangeSwap):
        free = len(lens.move.workings.movers)
        frozen = int(np.isin(lens.before, offered).sum()) - free
        held = f" ({frozen:,} more are frozen, on edges past the cap)" if frozen else ""
        return (
            f"{start} Only pixels that hold one of the {label_set(offered)} may move, and only "
            f"among those: {counted(free, 'pixel')}{held}."
        )
    if isinstance(solver, Parsimonious):
        parent = label_set(lens.record.offer.detail.parent)
        return (
            f"{start} To build a labeling out of the {parent}, each pixel may keep its place in "
            f"it or follow the best labeling that uses {label_set(offered)}."
        )
    any_of = "" if len(offered) == 1 else "any of the "
    return f"{start} Every pixel may keep its label or take {any_of}{label_set(offered)}."


def _size(lens: Lens) -> str:
    graph = lens.move.graph
    assert graph is not None
    capacities = graph.from_source, graph.to_sink, graph.forward, graph.backward
    arcs = sum(int(np.count_nonzero(part)) for part in capacities)
    empty = _empty_arcs(lens)
    size = f"{counted(len(graph.to_sink), 'node')} and {counted(arcs + empty, 'arc')}"
    return f"{size} ({empty:,} of capacity 0)" if empty else size


def _empty_arcs(lens: Lens) -> int:
    """A column's downward arcs of capacity 0, which are drawn like any other."""
    graph, columns = lens.move.graph, lens.move.workings
    assert graph is not None
    if not isinstance(columns, Columns) or not columns.height:
        return 0
    count, height = len(columns.movers), columns.height
    downward = (
        graph.from_source[: count * height : height],
        graph.forward[: count * (height - 1)],
        graph.to_sink[height - 1 : count * height : height],
    )
    return sum(int(np.count_nonzero(part == 0)) for part in downward)


def _finite(lens: Lens) -> str:
    graph = lens.move.graph
    assert graph is not None
    capacities = graph.backward, graph.forward, graph.from_source, graph.to_sink
    return "finite " if any(np.isinf(part).any() for part in capacities) else ""


def _flow(lens: Lens) -> str:
    assert lens.move.cut is not None
    return number(lens.move.cut.value)


def _cut(lens: Lens) -> str:
    move, record = lens.move, lens.record
    assert move.cut is not None and record.estimate is not None
    total = addition([move.cut.value, lens.terms.number(move.constant)])
    text = (
        f"Every arc leaving the side of s is full: that is the cheapest cut, {_flow(lens)}. "
        f"With the constant, that prices its "
        f"labeling at {total} = {number(record.estimate)}"
    )
    if number(record.estimate) == number(record.proposed):
        return f"{text}, which is its true energy."
    kind = "an overestimate" if record.estimate > record.proposed else "an underestimate"
    why = ""
    if isinstance(lens.solver, PrimalDual) and record.estimate < record.proposed:
        why = f", as loads are only μ = {number(lens.solver.mu)} of the edges' costs"
        why = (
            why if lens.solver.mu < 1 else ", as this solver's loads can be below the edges' costs"
        )
    return f"{text}, {kind} of its true energy, {number(record.proposed)}{why}."


def _outcome(lens: Lens) -> str:
    record, before = lens.record, lens.recording.energy(lens.index - 1)
    offer = f"Offered {label_set(record.offer.labels)}"
    if lens.move.graph is None:
        offer = f"Choosing among {label_set(record.offer.labels)}"
    energy = number(record.energy.total)
    if record.changed:
        who = counted(record.changed, "pixel")
        if record.changed <= 3 and lens.problem.names:
            who = listing(map(lens.name, np.flatnonzero(lens.after != lens.before).tolist()))
        parts = (
            f"data {number(before.data)} → {number(record.energy.data)}, "
            f"smoothness {number(before.smoothness)} → {number(record.energy.smoothness)}"
        )
        text = f"{offer}: {who} moved. Energy {number(before.total)} → {energy} ({parts})."
        if record.energy.total > before.total:
            text += " It rose, which this solver allows: it lowers the sum of active heights."
        return text
    if (lens.move.proposal != lens.before).any():
        return (
            f"{offer}: the labeling found costs {number(record.proposed)}, which is no better. "
            f"Energy stays {energy}."
        )
    reason = "nothing cheaper was found"
    if isinstance(lens.solver, PrimalDual):
        reason = f"no ball {record.offer.labels[0]} is left below an active ball"
    elif lens.move.graph is not None:
        reason = "no cut is cheaper than the one that changes nothing"
    return f"{offer}: no pixel moved, because {reason}. Energy stays {energy}."


def _ending(lens: Lens) -> str:
    if not lens.record.last:
        return ""
    if isinstance(lens.solver, Exact | Ishikawa):
        return " That is the optimum."
    if isinstance(lens.solver, MessagePassing | Parsimonious):
        return " The run ends here."
    return " A whole sweep changed nothing, so the run ends."


def _search(lens: Lens) -> dict[str, str]:
    start, solver = f"The energy is {number(_energy_before(lens))}.", lens.solver
    if isinstance(solver, Exact):
        return {"search": f"{start} The best labeling of all is found by {solver.method.name}."}
    if isinstance(solver, ICM):
        return {
            "visit": f"{start} Each pixel in turn takes the label that is cheapest given its "
            "neighbours' labels at that moment."
        }
    return {
        "send": f"{start} Messages pass from the first pixel to the last and back. Then each "
        f"pixel in turn takes its lowest total; that costs {number(lens.record.proposed)}."
    }


def _primal_dual(lens: Lens, solver: PrimalDual) -> dict[str, str]:
    c, work, graph = lens.record.offer.labels[0], lens.move.workings, lens.move.graph
    assert graph is not None
    pre_edit = (
        f"The pre-edit changes nothing: on every edge, ball {c} is already within its limits."
    )
    if work.pre_edited:
        pre_edit = (
            f"The pre-edit shifts ball {c} across {counted(work.pre_edited, 'edge')}, so that no "
            f"edge would carry a load above its cost if one end took label {c}."
        )
    if work.conflicts:
        pre_edit += (
            f" The triangle inequality fails on {counted(work.conflicts, 'edge')}; there "
            f"{_CONFLICTS[solver.rule]}."
        )
    fed = f"Ball {c} is nowhere below the active ball, so no arc leaves s."
    if below := int(np.count_nonzero(graph.from_source)):
        where = counted(below, "pixel")
        fed = f"Where ball {c} is below the active ball ({where}), s feeds the pixel."
    return {
        "offer": f"{_offer(lens)} The aim is for each pixel's active ball to be its lowest.",
        "pre-edit": pre_edit,
        "build": f"{fed} Where it is above, the pixel drains to t. In all, {_size(lens)}.",
        "flow": f"A flow of {_flow(lens)} raises ball {c} where it comes from s, and lowers it "
        "where it goes to t, but never past the active ball.",
        "cut": _cut(lens),
        "relabel": _outcome(lens),
        "post-edit": _outcome(lens) + _post_edit(work) + _ending(lens),
    }


def _post_edit(work: Any) -> str:
    if not work.post_edited:
        return ""
    return f" The post-edit rebalances the load on {counted(work.post_edited, 'edge')}."
