"""The st-graph that was really solved: all of a small one, or else the lens's part of it."""

import math
from dataclasses import dataclass, field
from typing import Literal, NotRequired, TypedDict

import numpy as np

from mrfviz.explain.arc_hints import ColumnHints, PrimalDualHints
from mrfviz.explain.lens import WHOLE_NODES, Lens
from mrfviz.explain.words import counted, equation, number
from mrfviz.maxflow.columns import Columns
from mrfviz.maxflow.graph import terminal_flows
from mrfviz.model.checks import Array

SOURCE, SINK = -1, -2
# The most levels of a column that stay readable: in a whole graph, and in a lens.
_WHOLE_LEVELS, _LEVELS, _CLIQUE_LEVELS, _DENSE_LEVELS = 11, 7, 4, 4
# The most clique nodes in a lens, the most columns that include pixels that stay, the longest row.
_CLIQUE_NODES, _WITH_FIXED, _ROW = 8, 8, 12

Hints = ColumnHints | PrimalDualHints


class Node(TypedDict):
    """A "fixed" pixel has no node in the graph, and "more" stands for the rest of a column."""

    id: int
    kind: Literal["source", "sink", "pixel", "fixed", "more", "clique"]
    name: str
    hint: str
    # Whether the minimum cut leaves it on the side of s.
    side: NotRequired[bool]
    # Its name in hints, where a pixel has several nodes.
    called: NotRequired[str]
    variable: NotRequired[int]
    # It is on the side of s if its pixel's state is at least this.
    state: NotRequired[int]
    # Whether it stands for taking the label that its pixel has.
    already: NotRequired[bool]
    # Its place: the row is its level in a column, or its row on a sheet.
    column: NotRequired[int]
    row: NotRequired[int]
    # For a clique node, the first node of its gadget.
    gadget: NotRequired[int]


class Arc(TypedDict):
    """`value` and `amount` are `capacity` and `flow` as numbers; a value of None is infinite."""

    tail: int
    head: int
    link: int | None
    capacity: str
    value: float | None
    flow: str
    amount: float
    cut: bool
    hint: str
    # The terms of the energy that it carries, as `arc_hints` spells them.
    terms: list[str]


class Stub(TypedDict):
    """A node's arcs that leave the lens. `out` is the sign of their net flow."""

    node: int
    out: int
    flow: str
    hint: str


@dataclass
class GraphView:
    """`nodes` is keyed by the real graph's node numbers, and the arcs refer to those."""

    nodes: dict[int, Node] = field(default_factory=dict)
    arcs: list[Arc] = field(default_factory=list)
    stubs: list[Stub] = field(default_factory=list)
    bands: list[str] = field(default_factory=list)
    # Whether the pixels lie in rows on a sheet, with one node each, and not as columns.
    sheet: bool = False
    whole: bool = False
    note: str = ""


def hints_of(lens: Lens) -> Hints | None:
    """What explains the move's graph; None if it has no graph, or one of an unknown form."""
    if lens.move.graph is None or lens.move.cut is None or lens.move.cut.flow is None:
        return None
    if isinstance(lens.move.workings, Columns):
        return ColumnHints(lens, lens.move.workings)
    return PrimalDualHints(lens) if lens.solver.kind == "primal-dual" else None


def graph_view(lens: Lens) -> GraphView | None:
    if "whole graph" in lens.memo:
        return lens.memo["whole graph"]
    if (hints := hints_of(lens)) is None:
        return None
    assert lens.move.graph is not None
    height = hints.height if isinstance(hints, ColumnHints) else 1
    fits = len(lens.move.graph.to_sink) <= WHOLE_NODES and height <= _WHOLE_LEVELS
    view = GraphView(whole=lens.small and fits)
    view.nodes[SOURCE] = Node(id=SOURCE, kind="source", name="s", side=True, hint="The source.")
    view.nodes[SINK] = Node(id=SINK, kind="sink", name="t", side=False, hint="The sink.")
    levels = _add_pixels(view, lens, hints)
    if isinstance(hints, ColumnHints):
        _add_cliques(view, hints, levels)
    _add_arcs(view, lens, hints)
    if view.whole:
        lens.memo["whole graph"] = view
    return view


def _cells(view: GraphView, lens: Lens, movers: Array, height: int) -> dict[int, tuple[int, int]]:
    """The pixels to draw, in ascending order, each with its column and its row on the sheet."""
    shape, size = lens.problem.shape, lens.terms.variables
    if lens.block and height == 1 and not view.whole:
        return lens.block
    pixels = lens.variables
    if view.whole:
        room = WHOLE_NODES if height == 1 else _WITH_FIXED
        pixels = list(range(size)) if size <= room else sorted(movers.tolist())
    gridded = lens.problem.edges is None and len(shape) > 1 and max(shape) < size
    if height == 1 and gridded and len(pixels) == size:
        # A volume's slices lie side by side.
        slices, ys, xs = np.unravel_index(pixels, (math.prod(shape[:-2]), *shape[-2:]))
        xs, ys = xs - xs.min() + slices * shape[-1], ys - ys.min()
        if ys.max() > max(xs.max(), 3):
            xs, ys = ys, xs  # the panel is wider than it is tall
        return dict(zip(pixels, zip(xs.tolist(), ys.tolist(), strict=True), strict=True))
    across = len(pixels) if height > 1 or len(pixels) <= _ROW else 8
    # A long row winds back and forth, so that a chain's neighbours stay neighbours.
    places = (divmod(i, across) for i in range(len(pixels)))
    return {
        p: (across - 1 - x if y % 2 else x, y) for p, (y, x) in zip(pixels, places, strict=True)
    }


def _add_pixels(view: GraphView, lens: Lens, hints: Hints) -> range:
    """Add the pixels' nodes, and return the levels of their columns that are shown."""
    assert lens.move.cut is not None
    columns = hints.columns if isinstance(hints, ColumnHints) else None
    side, height = lens.move.cut.source_side, columns.height if columns else 1
    movers = columns.movers if columns else np.arange(lens.terms.variables)
    movers = movers if height else movers[:0]
    cells = _cells(view, lens, movers, height if len(movers) else 1)
    found = np.flatnonzero(np.isin(movers, list(cells)))
    places = dict(zip(movers[found].tolist(), found.tolist(), strict=True))
    view.sheet = any(row for _, row in cells.values())
    levels = range(height if places else 1)
    if not places:
        where = "" if view.whole else " in the lens"
        view.note = f"No pixel{where} is free to move, so none has a node."
    elif columns and not view.whole:
        dense = np.count_nonzero(columns.split.forward, axis=(1, 2)).max(initial=0) > height
        most = _DENSE_LEVELS if dense else _CLIQUE_LEVELS if columns.gadgets else _LEVELS
        most = min(
            most, max((WHOLE_NODES - _CLIQUE_NODES * bool(columns.gadgets)) // len(cells), 2)
        )
        state = columns.states(side)[places.get(lens.focus, min(places.values()))]
        first = int(np.clip(state - most // 2, 0, max(height - most, 0)))
        levels = range(first, min(first + most, height))
    view.bands = [hints.band(y) for y in range(levels.start, levels.stop + 1) if places]

    for order, (p, (column, row)) in enumerate(cells.items()):
        name, place = lens.name(p), lens.problem.name(p)
        where = "" if name == place else f"\n{name} is the pixel at {place}."
        if p not in places:
            hint = f"{name} stays at label {lens.before[p]}, so it has no node.{where}"
            v = -3 - order
            view.nodes[v] = Node(
                id=v, kind="fixed", name=name, hint=hint, variable=p, column=column, row=row
            )
            continue
        for i in range(max(levels.start - 1, 0), min(levels.stop + 1, height)):
            v = places[p] * height + i
            view.nodes[v] = Node(
                id=v,
                kind="pixel" if i in levels else "more",
                name=name,
                hint=hints.node(v) + where,
                side=bool(side[v]),
                called=hints.node_name(v),
                variable=p,
                state=i + 1,
                already=hints.already(v),
                column=column,
                row=row + i - levels.start,
            )
    return levels


def _add_cliques(view: GraphView, hints: ColumnHints, levels: range) -> None:
    """A gadget's W collects arcs from the columns, and its U sends arcs to them."""
    assert hints.lens.move.cut is not None
    added: list[Node] = []
    for gadget in hints.gadgets(every=view.whole):
        batch = gadget.batch
        letters = [name for name, level in (("W", batch.above), ("U", batch.below)) if level]
        visible = all(level - 1 in levels for level in (batch.above, batch.below) if level)
        if not view.whole and (not visible or len(added) + batch.width > _CLIQUE_NODES):
            continue
        for v, name in enumerate(letters, gadget.node):
            side, hint = bool(hints.lens.move.cut.source_side[v]), hints.gadget(gadget)
            added.append(
                Node(id=v, kind="clique", name=name, hint=hint, side=side, gadget=gadget.node)
            )
    for letter in "WU":
        namesakes = [node for node in added if node["name"] == letter]
        for count, node in enumerate(namesakes if len(namesakes) > 1 else [], 1):
            node["called"] = f"{letter}_{{{count}}}"
    view.nodes |= {node["id"]: node for node in added}


def _add_arcs(view: GraphView, lens: Lens, hints: Hints) -> None:
    graph, cut = lens.move.graph, lens.move.cut
    assert graph is not None and cut is not None and cut.flow is not None
    shown = np.zeros(len(graph.to_sink), bool)
    shown[[v for v, node in view.nodes.items() if v >= 0 and node["kind"] != "more"]] = True

    def add(tail: int, head: int, capacity: float, flow: float, link: int | None) -> None:
        # A column's downward arcs are drawn even at capacity 0, to show where it is cut.
        if capacity > 0 or (isinstance(hints, ColumnHints) and _downward(hints, tail, head, link)):
            first, second = view.nodes[tail], view.nodes[head]
            meaning = hints.arc(tail, head, link, capacity)
            arc = Arc(
                tail=tail,
                head=head,
                link=link,
                capacity=number(capacity),
                value=None if np.isinf(capacity) else capacity,
                flow=number(flow),
                amount=flow,
                cut=first["side"] and not second["side"],
                hint=f"{_called(first)} → {_called(second)}: {meaning.hint}",
                terms=list(meaning.terms),
            )
            view.arcs.append(arc)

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


def _downward(hints: ColumnHints, tail: int, head: int, link: int | None) -> bool:
    height = hints.height
    if max(tail, head) >= hints.pixels:
        return False
    if link is None:
        return head % height == 0 if tail == SOURCE else tail % height == height - 1
    return head > tail and link < hints.columns.first_link[0]


def _called(node: Node) -> str:
    return node.get("called", node["name"])


def _stub(view: GraphView, hints: Hints, v: int, links: list[tuple[int, float]]) -> Stub:
    net = sum(out for _, out in links)
    carrying = [(u, out) for u, out in links if out]
    hint = f"{_called(view.nodes[v])} is joined to {counted(len(links), 'node')} outside the lens."
    if 0 < len(carrying) <= 6:
        where = ", ".join(hints.node_name(u) for u, _ in carrying)
        hint += f"\nNet flow out, to {where}\n= {equation((out for _, out in carrying), net)}"
    else:
        hint += f"\nNet flow out = {number(net)}"
    return Stub(node=v, out=int(np.sign(round(net, 9))), flow=number(abs(net)), hint=hint)


def augmenting_paths(view: GraphView) -> list[tuple[list[int], float]]:
    """The flow of a whole graph as paths from s to t, shortest first: (arcs, amount)."""
    left = [arc["amount"] for arc in view.arcs]
    leaving: dict[int, list[tuple[int, int]]] = {v: [] for v in view.nodes}
    for i, arc in enumerate(view.arcs):
        leaving[arc["tail"]].append((i, arc["head"]))
    paths: list[tuple[list[int], float]] = []
    while True:
        route: dict[int, list[int]] = {SOURCE: []}
        queue = [SOURCE]
        for v in queue:
            for i, head in leaving[v]:
                if left[i] > 1e-9 and head not in route:
                    route[head] = [*route[v], i]
                    queue.append(head)
        if SINK not in route:
            return paths
        amount = min(left[i] for i in route[SINK])
        for i in route[SINK]:
            left[i] -= amount
        paths.append((route[SINK], amount))


def path_text(view: GraphView, arcs: list[int]) -> str:
    return " → ".join(["s", *(_called(view.nodes[view.arcs[i]["head"]]) for i in arcs)])
