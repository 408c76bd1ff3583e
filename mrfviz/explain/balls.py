"""What the ball panel shows for the lens: heights, loads, a clique's pairs, and cost tables."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NotRequired, TypedDict

import numpy as np

from mrfviz.bounds.messages import Duals
from mrfviz.explain.lens import Lens
from mrfviz.explain.words import counted, equation, number, relation, rounded_up, same, worked
from mrfviz.model.checks import Array
from mrfviz.solvers.local import Tally, local_costs

_TABLE_LABELS, _NAMED_EDGES = 7, 4
# Up to this many labels every ball may be drawn large, and so needs its parts.
_FEW_LABELS = 6
# With more labels, a bound's lifts are drawn only for the filled balls.
_ALL_LIFTS = 4


class Pole(TypedDict):
    """One pixel's balls. None stands for ∞, and `#` in `title` for a ball's label."""

    active: int
    heights: list[float | None]
    texts: list[str]
    title: str
    sums: list[str]
    # By label: the ball's own cost, then each lift. `towards` has each lift's neighbour:
    # the pixel itself for its cliques, and −1 for several edges.
    parts: dict[int, list[float | None]]
    towards: list[int]


class Link(TypedDict):
    """The edge between two poles. `tilt` is y_pq of the offered label."""

    p: int
    q: int
    text: str
    hint: str
    tilt: NotRequired[float]
    tiltHint: NotRequired[str]


class SortedClique(TypedDict):
    labels: list[int | None]
    pairs: list[str]
    text: str
    hint: str
    load: NotRequired[str]


class Balls(TypedDict):
    """`proves` is there if the heights are those of the bound's duals, not of the solver's."""

    poles: list[Pole]
    links: list[Link]
    clique: SortedClique | None
    proves: NotRequired[str]


class TallyRow(TypedDict):
    name: str
    cells: list[str]
    hint: str


class TallyTable(TypedDict):
    variable: int
    name: str
    labels: list[int]
    chosen: int
    lowest: bool
    rows: list[TallyRow]


def raise_terms(lens: Lens, y: Array, p: int) -> list[tuple[int, Array]]:
    """(q, y_pq) for each edge at p, out of one stage of a primal-dual move."""
    terms, watched = lens.terms, lens.move.workings.edges
    return [
        (terms.neighbour(slot), y[:, np.searchsorted(watched, slot // 2)] * (-1 if slot % 2 else 1))
        for slot in terms.edge_ends.of(p)
    ]


def dual_balls(lens: Lens, y: Array, labels: Array) -> Balls:
    """The heights h_p(a) under these duals, and each edge's load and seesaw."""
    poles, links, c = [], [], lens.record.offer.labels[0]
    raises = {p: raise_terms(lens, y, p) for p in lens.variables}
    for p, rows in raises.items():
        name, tally = lens.name(p), Tally(lens.terms.costs[p], [("dual", *row) for row in rows])
        symbols = [f"c_{{{name}}}(#)", *(f"y_{{{name}→{lens.name(q)}}}(#)" for q, _ in rows)]
        title = f"Ball # at {name}: its own cost, plus what each edge has raised it by."
        poles.append(
            _pole(lens, p, tally, labels, f"{title}\nh_{{{name}}}(#) = {' + '.join(symbols)}")
        )
    for p, q in _joined(lens):
        a, b, first, second = labels[p], labels[q], lens.name(p), lens.name(q)
        balance = np.sum([row for other, row in raises[p] if other == q], axis=0)
        cost, ends = _edge_cost(lens, p, q, labels), [balance[a], -balance[b]]
        title = f"The load on this edge, whose true cost is {number(cost)}."
        formula = f"y_{{{first}→{second}}}({a}) + y_{{{second}→{first}}}({b})"
        high, low = (first, second) if balance[c] > 0 else (second, first)
        lift = number(abs(balance[c]))
        effect = f"It lifts ball {c} at {high} by {lift}, and lowers it as far at {low}."
        links.append(
            Link(
                p=p,
                q=q,
                text=f"load {number(sum(ends))}",
                hint=worked(title, formula, ends, sum(ends)),
                tilt=float(balance[c]),
                tiltHint=f"The seesaw of label {c} between {first} and {second}.\n"
                f"y_{{{first}→{second}}}({c}) = {number(balance[c])}\n"
                + (effect if balance[c] else "It lifts neither ball."),
            )
        )
    return Balls(poles=poles, links=links, clique=None)


def bound_balls(lens: Lens) -> list[Balls] | None:
    """For a small model with cliques: the duals behind the bound before the move, and after it."""
    recording, certificate = lens.recording, lens.recording.loop.certificate
    if certificate is None or lens.terms.offset:
        return None
    before, after = (certificate.duals_behind(recording.proof(lens.index - k)) for k in (1, 0))
    if before is None or after is None:
        return None
    return [_proving(lens, before, lens.before), _proving(lens, after, lens.after)]


def _proving(lens: Lens, duals: Duals, labels: Array) -> Balls:
    terms, (y, z) = lens.terms, duals
    tallies, poles, links = [], [], []
    for p in range(terms.variables):
        rows = [("edge", terms.neighbour(slot), y[slot]) for slot in terms.edge_ends.of(p)]
        rows += [("clique", int(terms.owner[slot]), z[slot]) for slot in terms.memberships.of(p)]
        named = 2 if len(terms.edge_ends.of(p)) <= 2 else 0
        tallies.append(_merged(Tally(terms.costs[p], rows), named))
    for p in lens.variables:
        lifts = (f"lift of {_row_name(lens, *row[:2])}" for row in tallies[p].rows)
        title = f"Ball # at {lens.name(p)}: its own cost, plus what each term has raised it by."
        formula = " + ".join([f"c_{{{lens.name(p)}}}(#)", *lifts])
        poles.append(pole := _pole(lens, p, tallies[p], labels, f"{title}\n{formula}"))
        if terms.labels > _ALL_LIFTS:
            pole["parts"] = {pole["active"]: pole["parts"][pole["active"]]}
    for p, q in _joined(lens):
        ends = [v for slot in _slots(lens, p, q) for v in y[[slot, slot ^ 1], labels[[p, q]]]]
        cost = number(_edge_cost(lens, p, q, labels))
        title = f"The load on this edge. It is never above the edge's cost, here {cost}."
        hint = worked(title, "its lifts of the two filled balls", ends, sum(ends))
        links.append(Link(p=p, q=q, text=f"load {number(sum(ends))}/{cost}", hint=hint))
    if (clique := _clique(lens, labels)) and lens.clique is not None:
        slots = np.flatnonzero(terms.owner == lens.clique)
        lifted = z[slots, labels[terms.cliques.members[slots]]].tolist()
        clique["load"] = number(sum(lifted))
        clique["hint"] += (
            "\nIts load adds its lifts of its members' filled balls, and is never above its cost:"
            f"\n{equation(lifted, sum(lifted))}"
        )
    lowest = sum(float(tally.total.min()) for tally in tallies)
    rounded = rounded_up(lowest) if terms.model.is_integer else lowest
    proves = number(lowest) + f", so {number(rounded)}" * (not same(rounded, lowest))
    return Balls(poles=poles, links=links, clique=clique, proves=proves)


def cost_balls(lens: Lens, labels: Array) -> Balls:
    """For a solver without duals: each label's cost given the neighbours' labels."""
    poles, links, edges = [], [], lens.terms.edges
    for p in lens.variables:
        name, tally = lens.name(p), _merged(local_costs(lens.terms, labels, p))
        parts = [f"c_{{{name}}}(#)", *(_row_name(lens, *row[:2]) for row in tally.rows)]
        title = f"What label # would cost {name}, if no other pixel changed."
        poles.append(_pole(lens, p, tally, labels, f"{title}\n{' + '.join(parts)}"))
    for p, q in _joined(lens):
        cost = _edge_cost(lens, p, q, labels)
        slots, values = _slots(lens, p, q), []
        for slot in slots:
            weight = edges.weight[slot // 2]
            values += [weight, lens.terms.edge_costs(slot)[labels[p], labels[q]] / weight]
        formula, form = f"ω · D({labels[p]}, {labels[q]})", " + ".join(["{} · {}"] * len(slots))
        hint = worked("What this edge costs now.", formula, values, cost, form)
        links.append(Link(p=p, q=q, text=f"edge {number(cost)}", hint=hint))
    return Balls(poles=poles, links=links, clique=_clique(lens, labels))


def _joined(lens: Lens) -> Iterator[tuple[int, int]]:
    """The pairs of the lens's pixels that share an edge."""
    return ((p, q) for p, q in combinations(lens.variables, 2) if _slots(lens, p, q))


def _slots(lens: Lens, p: int, q: int) -> list[int]:
    return [slot for slot in lens.terms.edge_ends.of(p) if lens.terms.neighbour(slot) == q]


def _edge_cost(lens: Lens, p: int, q: int, labels: Array) -> float:
    return float(sum(lens.terms.edge_costs(s)[labels[p], labels[q]] for s in _slots(lens, p, q)))


def _pole(lens: Lens, p: int, tally: Tally, labels: Array, title: str) -> Pole:
    heights, offered = tally.total.tolist(), lens.record.offer.labels
    parts = np.array([tally.data, *(row for _, _, row in tally.rows)]).T.tolist()
    large = {int(lens.before[p]), int(lens.after[p]), *(offered if len(offered) <= 2 else ())}
    if len(parts) <= _FEW_LABELS:
        large = set(range(len(parts)))
    ends = {"clique": p, "rest": -1, "edges": -1}
    return Pole(
        active=int(labels[p]),
        heights=_finite(heights),
        texts=[number(height) for height in heights],
        title=title,
        sums=[equation(*pair) for pair in zip(parts, heights, strict=True)],
        parts={int(a): _finite(parts[a]) for a in sorted(large)},
        towards=[int(ends.get(kind, other)) for kind, other, _ in tally.rows],
    )


def _finite(values: list[float]) -> list[float | None]:
    return [None if math.isinf(value) else value for value in values]


def _merged(tally: Tally, edges: int = _NAMED_EDGES) -> Tally:
    """One row for all of a variable's cliques, and one for all edges past the first few."""
    shared = [row for kind, _, row in tally.rows if kind == "clique"]
    rows = [row for row in tally.rows if row[0] != "clique"]
    rest = [row for _, _, row in rows[edges:]]
    for kind, group in (("rest" if edges else "edges", rest), ("clique", shared)):
        if group:
            named = rows if kind == "clique" else rows[:edges]
            rows = [*named, (kind, len(group), np.sum(group, axis=0))]
    return Tally(tally.data, rows)


def _row_name(lens: Lens, kind: str, other: int) -> str:
    if kind == "rest":
        return counted(other, "more edge")
    if kind == "edges":
        return f"its {other} edges"
    if kind == "clique":
        return "its clique" if other == 1 else f"its {other} cliques"
    return f"{'message from' if kind == 'message' else 'edge to'} {lens.name(other)}"


def _clique(lens: Lens, labels: Array) -> SortedClique | None:
    """The lens's clique as sorted labels, with the m pairs that it pays for."""
    if (c := lens.clique) is None:
        return None
    cliques, ranked = lens.terms.cliques, np.sort(labels[lens.terms.members(c)]).tolist()
    m, size = int(cliques.pairs[c]), len(ranked)
    pairs = [(ranked[i], ranked[-1 - i]) for i in range(m)]
    paid = [cliques.capped[cliques.group[c], high - low] for low, high in pairs]
    cost = cliques.weight[c] * sum(paid)
    values, form = [cliques.weight[c], *paid], f"{{}} · ({' + '.join(['{}'] * m)})"
    formula = f"ωc · ({' + '.join(f'D({low}, {high})' for low, high in pairs)})"
    title = f"This clique of {size} pixels pays for {counted(m, 'pair')}, widest first."
    ends = min(max(m + 1, 4), 6)
    return {
        "labels": ranked if size <= 2 * ends + 1 else [*ranked[:ends], None, *ranked[-ends:]],
        "pairs": [number(distance) for distance in paid[:ends]],
        "text": f"Clique of {size} pixels, sorted, costs {equation(values, cost, form)}",
        "hint": worked(title, formula, values, cost, form),
    }


def tally_table(lens: Lens) -> TallyTable:
    """The sums behind the focus's choice, for a solver that cuts no graph.

    A solver may hand over its own, as a `Tally` by variable in the move's workings. Otherwise they
    are what each label cost before the move, given the neighbours.
    """
    p, workings = lens.focus, lens.move.workings
    given = workings.get(p) if isinstance(workings, Mapping) else None
    tally = _merged(given if isinstance(given, Tally) else local_costs(lens.terms, lens.before, p))
    chosen = int(lens.move.proposal[p])
    first = int(np.clip(chosen - _TABLE_LABELS // 2, 0, max(lens.terms.labels - _TABLE_LABELS, 0)))
    shown = list(range(first, min(first + _TABLE_LABELS, lens.terms.labels)))
    meanings = {
        "data": "The cost of this label by itself.",
        "edge": "ω · D(this label, the neighbour's label).",
        "message": "The neighbour's summary of what this label would cost the pixels beyond it, "
        "less its least value.",
        "rest": "The other edges, together.",
        "clique": "What the cliques, factors and label costs would be with this label.",
        "total": "The sum of the rows above.",
    }
    named = [("data", "own cost", tally.data)]
    named += [(kind, _row_name(lens, kind, other), row) for kind, other, row in tally.rows]
    exact = relation(*tally.total[shown], *(row[a] for *_, row in named for a in shown)) == "="
    named.append(("total", "total" if exact else "total (rounded)", tally.total))
    rows: list[TallyRow] = [
        {"name": name, "cells": [_cell(row[a], exact) for a in shown], "hint": meanings[kind]}
        for kind, name, row in named
    ]
    return {
        "variable": p,
        "name": lens.name(p),
        "labels": shown,
        "chosen": chosen,
        "lowest": same(tally.total[chosen], tally.total.min()),
        "rows": rows,
    }


def _cell(value: float, exact: bool) -> str:
    """Seven columns have no room for four decimals each."""
    return number(value if exact else round(value, 2) if abs(value) >= 1 else float(f"{value:.2g}"))
