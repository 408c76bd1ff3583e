"""A sentence for each phase of a move, with that move's numbers."""

import re
from typing import Any

import numpy as np

from mrfviz.explain.lens import Lens
from mrfviz.explain.words import counted, equation, label_set, listing, number, same
from mrfviz.maxflow.columns import Columns

_STOPS = {
    "max_sweeps": "at its limit of sweeps",
    "time_limit": "at its time limit",
    "target_ratio": "as it has met its target ratio",
}


def narrate(lens: Lens) -> dict[str, str]:
    """The move's phases in order, each with its sentence. The first of all names the problem."""
    unit = {"slices": "voxel", "points": "point"}.get(lens.problem.drawn_as, "pixel")
    phases = {name: re.sub(r"\bpixel(?=s?\b)", unit, text) for name, text in _phases(lens).items()}
    if lens.index == 0:
        opening = next(iter(phases))
        phases[opening] = f"{lens.problem.description} {phases[opening]}".strip()
    return phases


def _phases(lens: Lens) -> dict[str, str]:
    if lens.move.graph is None:
        return {**_search(lens), "relabel": _outcome(lens) + _ending(lens)}
    if lens.solver.kind == "primal-dual":
        return _primal_dual(lens)
    return {
        "offer": _offer(lens),
        "build": _build(lens),
        "flow": f"Flow is pushed from s to t until no path has room left: {_flow(lens)} in all.",
        "cut": _cut(lens),
        "relabel": _outcome(lens) + _ending(lens),
    }


def _start(lens: Lens) -> str:
    return f"The energy is {number(lens.recording.energy(lens.index - 1).total)}."


def _own_words(lens: Lens, phase: str) -> str:
    """The solver's own sentence for a phase, if it has one."""
    text = lens.solver.words.get(phase, "").replace("{proposed}", number(lens.record.proposed))
    text = text.replace("{detail}", str(lens.record.offer.detail)) if "{detail}" in text else text
    return text.replace("{offered}", label_set(lens.record.offer.labels))


def _offer(lens: Lens) -> str:
    return f"{_start(lens)} {_own_words(lens, 'offer') or _choices(lens)}"


def _choices(lens: Lens) -> str:
    """What a pixel may do, by the kind of move."""
    kind, columns, offered = lens.solver.kind, lens.move.workings, lens.record.offer.labels
    labels, forbidden = label_set(offered), np.isinf(lens.terms.costs[:, offered]).any()
    unless = ", unless that is forbidden there" if forbidden else ""
    if kind in ("expansion", "primal-dual"):
        any_of = "" if len(offered) == 1 else "any of the "
        return f"Every pixel may keep its label or take {any_of}{labels}{unless}."
    if kind == "global":
        return f"In one cut, every pixel may take any label{unless}."
    if kind == "fusion":
        return (
            f"To build a labeling out of the {label_set(lens.record.offer.detail.parent)}, each "
            f"pixel may keep its place in it or follow the best labeling that uses {labels}."
        )
    if not isinstance(columns, Columns):
        return f"The move offers {labels}."
    free = counted(len(columns.movers), "pixel")
    if kind == "swap":
        held = int(np.isin(lens.before, offered).sum()) - len(columns.movers)
        why = f" ({held:,} more: {_own_words(lens, 'held') or 'held still'})" if held else ""
        return (
            f"Only pixels that hold one of the {labels} may move, and only among those: "
            f"{free}{why}."
        )
    return f"The move offers {labels}. The cut chooses a label for {free}."


def _build(lens: Lens) -> str:
    columns = lens.move.workings
    if not isinstance(columns, Columns):
        return f"The graph has {_size(lens)}."
    if not columns.height or not len(columns.movers):
        return "No pixel has a choice, so the graph is only s and t."
    shape = "a node" if columns.height == 1 else f"a column of {columns.height} nodes"
    cliques = ", and cliques add nodes of their own" if _has_clique_nodes(lens) else ""
    aim = f"Every {_finite(lens)}cut picks a labeling, and the move wants the cheapest cut."
    return (
        f"Each pixel that may move gets {shape}{cliques}: in all, {_size(lens)}. "
        f"{_dropped(lens) or aim}"
    )


def _dropped(lens: Lens) -> str:
    """The arcs that `truncate` leaves out, with one of them by name."""
    if not lens.solver.options.truncate or len(lens.record.offer.labels) != 1:
        return ""
    (p, q, weight, group, table), [c] = lens.terms.edges, lens.record.offer.labels
    a, b = lens.before[p], lens.before[q]
    arcs = weight * (
        table[group, a, c] + table[group, c, b] - table[group, a, b] - table[group, c, c]
    )
    if not len(negative := np.flatnonzero(arcs < -1e-12)):
        return ""
    e = negative[np.argmax(np.isin(p[negative], lens.watched) & np.isin(q[negative], lens.watched))]
    first, second = lens.name(p[e]), lens.name(q[e])
    more = f", as are {len(negative) - 1:,} more" if len(negative) > 2 else ", as is one more"
    return (
        f"The arc {second} → {first} would be {number(arcs[e])}, so it is dropped"
        f"{more * (len(negative) > 1)}. The cut now overcharges by {number(-arcs[e])} where "
        f"{second} moves and {first} does not."
    )


def _has_clique_nodes(lens: Lens) -> bool:
    return any(batch.nodes for batch in lens.move.workings.gadgets)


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
    total = equation([move.cut.value, lens.terms.number(move.constant)], record.estimate)
    text = (
        f"Every arc leaving the side of s is full: that is the cheapest cut, {_flow(lens)}. "
        f"With the constant, that prices its labeling at {total}"
    )
    if same(record.estimate, record.proposed):
        return f"{text}, which is its true energy."
    kind = "an overestimate" if record.estimate > record.proposed else "an underestimate"
    why = ""
    if lens.solver.kind == "primal-dual" and record.estimate < record.proposed:
        why = ", as this solver's loads can be below the edges' costs"
        if (mu := lens.solver.options.mu) < 1:
            why = f", as loads are only μ = {number(mu)} of the edges' costs"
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
            dual = lens.solver.kind == "primal-dual"
            text += " It rose, which this solver allows"
            text += ": the flow and the cut lower the sum of active heights." if dual else "."
        return text
    if (lens.move.proposal != lens.before).any():
        return (
            f"{offer}: the labeling found costs {number(record.proposed)}, which is no better. "
            f"Energy stays {energy}."
        )
    reason = "nothing cheaper was found"
    if lens.solver.kind == "primal-dual":
        reason = f"no ball {record.offer.labels[0]} is left below an active ball"
    elif lens.move.graph is not None and lens.solver.kind != "fusion":
        reason = "no cut is cheaper than the one that changes nothing"
    return f"{offer}: no pixel moved, because {reason}. Energy stays {energy}."


def _ending(lens: Lens) -> str:
    record = lens.record
    if not record.last:
        return ""
    if lens.solver.mispriced:
        return f" The run ends here. {lens.solver.mispriced}"
    if record.optimal:
        return " That is the optimum."
    if record.ending and record.ending != "converged":
        return f" The run stops here, {_STOPS[record.ending]}."
    sweep = [other for other in lens.recording.records if other.sweep == record.sweep]
    if lens.solver.kind in ("messages", "fusion") or any(other.changed for other in sweep):
        return " The run ends here."
    return " A whole sweep changed nothing, so the run ends."


def _search(lens: Lens) -> dict[str, str]:
    """The one phase of a move that cuts no graph."""
    phase = next((phase for phase in ("visit", "send") if phase in lens.solver.words), "search")
    neutral = f"The solver proposes a labeling of energy {number(lens.record.proposed)}."
    return {phase: f"{_start(lens)} {_own_words(lens, phase) or neutral}"}


def _pre_edit(lens: Lens) -> str:
    c, work = lens.record.offer.labels[0], lens.move.workings
    edges = counted(work.pre_edited, "edge")
    text = f"The pre-edit shifts balls across {edges}." if work.pre_edited else ""
    text = text or "The pre-edit has nothing to shift."
    safe = f"would carry a load above its cost if one end took label {c}"
    if not work.conflicts:
        return f"{text} No edge {safe}."
    conflict = f"On {counted(work.conflicts, 'edge')} the load is more than the detour by label {c}"
    conflict += f" costs; there {_own_words(lens, 'conflict')}."
    return f"{text} {conflict} No other edge {safe}."


def _primal_dual(lens: Lens) -> dict[str, str]:
    c, work, graph = lens.record.offer.labels[0], lens.move.workings, lens.move.graph
    assert graph is not None
    fed = f"Ball {c} is nowhere below the active ball, so no arc leaves s."
    if below := int(np.count_nonzero(graph.from_source > lens.solver.tolerance)):
        where = counted(below, "pixel")
        fed = f"Where ball {c} is below the active ball ({where}), s feeds the pixel."
    return {
        "offer": f"{_offer(lens)} The aim is for each pixel's active ball to be its lowest.",
        "pre-edit": _pre_edit(lens),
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
