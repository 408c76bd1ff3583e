"""The lens's part of the st-graph, cut out of the graph that was really solved."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mrfviz.cuts.columns import Columns
from mrfviz.cuts.graph import terminal_flows
from mrfviz.explain.arc_hints import ColumnHints, Gadget, PrimalDualHints
from mrfviz.explain.lens import Lens
from mrfviz.explain.words import addition, counted, number

SOURCE, SINK = -1, -2
# The most levels of a column, and the most clique nodes, that stay readable.
_LEVELS, _CLIQUE_LEVELS, _DENSE_LEVELS, _CLIQUE_NODES = 7, 5, 4, 11


@dataclass
class GraphView:
    """`nodes` is keyed by the real graph's node numbers, and the arcs refer to those."""

    nodes: dict[int, dict[str, Any]] = field(default_factory=dict)
    arcs: list[dict[str, Any]] = field(default_factory=list)
    stubs: list[dict[str, Any]] = field(default_factory=list)
    bands: list[str] = field(default_factory=list)
    # Whether the columns go on above, and below, the levels that are shown.
    open_ends: list[bool] = field(default_factory=list)
    whole: bool = False
    note: str = ""


def graph_view(lens: Lens) -> GraphView:
    move, view = lens.move, GraphView()
    graph, cut = move.graph, move.cut
    assert graph is not None and cut is not None and cut.flow is not None
    columns = move.workings if isinstance(move.workings, Columns) else None
    hints = ColumnHints(lens, columns) if columns else PrimalDualHints(lens)
    view.nodes[SOURCE] = {"kind": "source", "name": "s", "side": True, "hint": "The source."}
    view.nodes[SINK] = {"kind": "sink", "name": "t", "side": False, "hint": "The sink."}
    levels = _add_columns(view, lens, columns, hints)
    if isinstance(hints, ColumnHints):
        _add_clique(view, hints, levels)

    shown = np.zeros(len(graph.to_sink), bool)
    shown[[v for v, node in view.nodes.items() if v >= 0 and node["kind"] != "more"]] = True
    view.whole = bool(shown.all())

    def add(tail: int, head: int, capacity: float, flow: float, link: int | None) -> None:
        ends = view.nodes[tail], view.nodes[head]
        # A column's downward arcs are drawn even at capacity 0, to show where it is cut.
        if capacity > 0 or (columns and _downward(columns, tail, head)):
            view.arcs.append(
                {
                    "tail": tail,
                    "head": head,
                    "link": link,
                    "capacity": number(capacity),
                    "value": None if np.isinf(capacity) else capacity,
                    "flow": number(flow),
                    "amount": flow,
                    "cut": ends[0]["side"] and not ends[1]["side"],
                    "hint": f"{_called(ends[0])} → {_called(ends[1])}: "
                    + hints.arc(tail, head, link, capacity),
                }
            )

    from_source, to_sink = terminal_flows(graph, cut.flow)
    for v in np.flatnonzero(shown).tolist():
        add(SOURCE, v, float(graph.from_source[v]), float(from_source[v]), None)
        add(v, SINK, float(graph.to_sink[v]), float(to_sink[v]), None)
    leaving: dict[int, list[tuple[int, float]]] = {}
    for link in np.flatnonzero(shown[graph.tail] | shown[graph.head]).tolist():
        tail, head, flow = int(graph.tail[link]), int(graph.head[link]), float(cut.flow[link])
        forward, backward = float(graph.forward[link]), float(graph.backward[link])
        ends = [view.nodes.get(v) for v in (tail, head)]
        if ends[0] and ends[1] and (shown[[tail, head]].all() or np.isinf(backward)):
            add(tail, head, forward, max(flow, 0.0), link)
            add(head, tail, backward, max(-flow, 0.0), link)
        elif forward or backward:
            inside, outside, out = (tail, head, flow) if shown[tail] else (head, tail, -flow)
            leaving.setdefault(inside, []).append((outside, out))
    view.stubs = [_stub(view, hints, v, links) for v, links in leaving.items()]
    view.open_ends = [
        any(node["kind"] == "more" and (node["level"] < 0) == top for node in view.nodes.values())
        for top in (True, False)
    ]
    return view


def _downward(columns: Columns, tail: int, head: int) -> bool:
    height = columns.height
    if max(tail, head) >= len(columns.movers) * height:
        return False
    if tail == SOURCE or head == SINK:
        return head % height == 0 if tail == SOURCE else tail % height == height - 1
    return head == tail + 1 and head % height > 0


def _called(node: dict[str, Any]) -> str:
    return str(node.get("called", node["name"]))


def _add_columns(
    view: GraphView, lens: Lens, columns: Columns | None, hints: ColumnHints | PrimalDualHints
) -> range:
    """Add the lens's columns, and return the levels of them that are shown."""
    assert lens.move.cut is not None
    side, height = lens.move.cut.source_side, columns.height if columns else 1
    places = {p: p for p in lens.variables}
    levels, offered = range(height), lens.record.offer.labels[0]
    if columns:
        found = np.flatnonzero(np.isin(columns.movers, lens.variables))
        places = dict(zip(columns.movers[found].tolist(), found.tolist(), strict=True))
        if not height or not places:
            view.note = "No pixel in the lens is free to move, so none has a node."
            places, levels = {}, range(1)
        else:
            dense = np.count_nonzero(columns.split.forward, axis=(1, 2)).max(initial=0) > height
            most = _DENSE_LEVELS if dense else _CLIQUE_LEVELS if columns.gadgets else _LEVELS
            state = columns.states(side)[places.get(lens.focus, min(places.values()))]
            first = int(np.clip(state - most // 2, 0, max(height - most, 0)))
            levels = range(first, min(first + most, height))
    view.bands = [hints.band(y) for y in range(levels.start, levels.stop + 1)]

    for column, p in enumerate(lens.variables):
        if p not in places:
            hint = f"{lens.name(p)} stays at label {lens.before[p]}, so it has no node."
            view.nodes[-3 - column] = {"kind": "fixed", "name": lens.name(p), "hint": hint}
            view.nodes[-3 - column] |= {
                "column": column,
                "level": 0,
                "variable": p,
                "aside": "stays",
            }
            continue
        for i in range(max(levels.start - 1, 0), min(levels.stop + 1, height)):
            v = places[p] * height + i
            view.nodes[v] = {
                "kind": "pixel" if i in levels else "more",
                "name": lens.name(p) if i == levels.start else "",
                "called": hints.node_name(v),
                "column": column,
                "level": i - levels.start,
                "variable": p,
                "state": i + 1,
                "side": bool(side[v]),
                "hint": hints.node(v),
                "aside": f"already {offered}" if not columns and lens.before[p] == offered else "",
            }
    return levels


def _add_clique(view: GraphView, hints: ColumnHints, levels: range) -> None:
    assert hints.lens.move.cut is not None
    added = 0
    for gadget in hints.gadgets:
        batch = gadget.batch
        visible = all(level - 1 in levels for level in (batch.above, batch.below) if level)
        if not visible or added + batch.width > _CLIQUE_NODES:
            continue
        added += batch.width
        for v in range(gadget.node, gadget.node + batch.width):
            view.nodes[v] = {
                "kind": "clique",
                "name": _letter(gadget, v),
                "level": (batch.above if _letter(gadget, v) == "W" else batch.below)
                - 1
                - levels.start,
                "side": bool(hints.lens.move.cut.source_side[v]),
                "hint": hints.gadget(gadget),
            }


def _letter(gadget: Gadget, node: int) -> str:
    return "W" if gadget.batch.above and node == gadget.node else "U"


def _stub(
    view: GraphView, hints: ColumnHints | PrimalDualHints, v: int, links: list[tuple[int, float]]
) -> dict[str, Any]:
    net = sum(out for _, out in links)
    carrying = [(u, out) for u, out in links if out]
    hint = f"{_called(view.nodes[v])} is joined to {counted(len(links), 'node')} outside the lens."
    if 0 < len(carrying) <= 6:
        where = ", ".join(hints.node_name(u) for u, _ in carrying)
        hint += (
            f"\nNet flow out, to {where}\n= {addition(out for _, out in carrying)} = {number(net)}"
        )
    else:
        hint += f"\nNet flow out = {number(net)}"
    return {"node": v, "out": int(np.sign(round(net, 9))), "flow": number(abs(net)), "hint": hint}


def augmenting_paths(view: GraphView) -> list[tuple[list[int], float]]:
    """The flow of a whole graph as paths from s to t, shortest first: (arcs, amount)."""
    left = [arc["amount"] for arc in view.arcs]
    paths: list[tuple[list[int], float]] = []
    while True:
        route: dict[int, list[int]] = {SOURCE: []}
        queue = [SOURCE]
        for v in queue:
            for i, arc in enumerate(view.arcs):
                if arc["tail"] == v and left[i] > 1e-9 and arc["head"] not in route:
                    route[arc["head"]] = [*route[v], i]
                    queue.append(arc["head"])
        if SINK not in route:
            return paths
        amount = min(left[i] for i in route[SINK])
        for i in route[SINK]:
            left[i] -= amount
        paths.append((route[SINK], amount))


def path_text(view: GraphView, arcs: list[int]) -> str:
    return " → ".join(["s", *(_called(view.nodes[view.arcs[i]["head"]]) for i in arcs)])
