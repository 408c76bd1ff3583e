"""What the ball panel shows for the lens: heights, loads, a clique's pairs, and cost tables."""

from typing import Any

import numpy as np

from mrfviz.explain.lens import Lens
from mrfviz.explain.words import addition, counted, number, worked
from mrfviz.model.checks import Array
from mrfviz.solvers.local import Tally, local_costs

_TABLE_LABELS, _NAMED_EDGES = 7, 4


def raise_terms(lens: Lens, y: Array, p: int) -> list[tuple[int, Array]]:
    """(q, y_pq) for each edge at p, out of one stage of a primal-dual move."""
    terms, watched = lens.terms, lens.move.workings.edges
    return [
        (terms.neighbour(slot), y[:, np.searchsorted(watched, slot // 2)] * (-1 if slot % 2 else 1))
        for slot in terms.edge_ends.of(p)
    ]


def dual_balls(lens: Lens, y: Array, labels: Array) -> dict[str, Any]:
    """The heights h_p(a) under these duals, and the loads between neighbouring poles."""
    poles, loads = [], []
    for p in lens.variables:
        name, rows = lens.name(p), raise_terms(lens, y, p)
        tally = Tally(lens.terms.costs[p], [("dual", q, row) for q, row in rows])
        symbols = [f"c_{{{name}}}(#)", *(f"y_{{{name}→{lens.name(q)}}}(#)" for q, _ in rows)]
        title = f"Ball # at {name}: its own cost, plus what each edge has raised it by."
        poles.append(_pole(tally, labels[p], title, f"h_{{{name}}}(#) = {' + '.join(symbols)}"))
    for p, q in zip(lens.variables, lens.variables[1:], strict=False):
        a, b, first, second = labels[p], labels[q], lens.name(p), lens.name(q)
        ends = [
            sum(row[label] for other, row in raise_terms(lens, y, u) if other == v)
            for u, v, label in ((p, q, a), (q, p, b))
        ]
        title = (
            f"The load on this edge, whose true cost is {number(_edge_cost(lens, p, q, labels))}."
        )
        formula = f"y_{{{first}→{second}}}({a}) + y_{{{second}→{first}}}({b})"
        hint = worked(title, formula, addition(ends), sum(ends))
        loads.append(
            {"text": f"load {number(sum(ends))}", "hint": hint} if _slots(lens, p, q) else None
        )
    return {"poles": poles, "loads": loads}


def cost_balls(lens: Lens, labels: Array) -> dict[str, Any]:
    """For a solver without duals: each label's cost given the neighbours' labels."""
    poles, loads = [], []
    for p in lens.variables:
        name, tally = lens.name(p), local_costs(lens.terms, labels, p)
        tally = _merged(tally)
        parts = [
            f"c_{{{name}}}(#)",
            *(_row_name(lens, kind, other) for kind, other, _ in tally.rows),
        ]
        title = f"What label # would cost {name}, if no other pixel changed."
        poles.append(_pole(tally, labels[p], title, " + ".join(parts)))
    for p, q in zip(lens.variables, lens.variables[1:], strict=False):
        cost, edges = _edge_cost(lens, p, q, labels), lens.terms.edges
        slots = _slots(lens, p, q)
        products = " + ".join(
            f"{number(edges.weight[s // 2])} · "
            + number(lens.terms.edge_costs(s)[labels[p], labels[q]] / edges.weight[s // 2])
            for s in slots
        )
        hint = worked(
            "What this edge costs now.", f"ω · D({labels[p]}, {labels[q]})", products, cost
        )
        loads.append({"text": f"edge {number(cost)}", "hint": hint} if slots else None)
    return {"poles": poles, "loads": loads, "clique": _clique(lens, labels)}


def _slots(lens: Lens, p: int, q: int) -> list[int]:
    return [slot for slot in lens.terms.edge_ends.of(p) if lens.terms.neighbour(slot) == q]


def _edge_cost(lens: Lens, p: int, q: int, labels: Array) -> float:
    return float(sum(lens.terms.edge_costs(s)[labels[p], labels[q]] for s in _slots(lens, p, q)))


def _pole(tally: Tally, active: int, title: str, formula: str) -> dict[str, Any]:
    """`#` in the texts stands for a ball's label."""
    total = tally.total
    parts = np.array([tally.data, *(row for _, _, row in tally.rows)]).T.tolist()
    return {
        "active": int(active),
        "heights": [None if np.isinf(height) else height for height in total.tolist()],
        "texts": [number(height) for height in total.tolist()],
        "title": f"{title}\n{formula}",
        "sums": [addition(values) for values in parts],
    }


def _merged(tally: Tally) -> Tally:
    """One row for all of a variable's cliques, and one for all edges past the first few."""
    shared = [row for kind, _, row in tally.rows if kind == "clique"]
    rows = [row for row in tally.rows if row[0] != "clique"]
    rest = [row for _, _, row in rows[_NAMED_EDGES:]]
    for kind, group in (("rest", rest), ("clique", shared)):
        if group:
            named = rows[:_NAMED_EDGES] if kind == "rest" else rows
            rows = [*named, (kind, len(group), np.sum(group, axis=0))]
    return Tally(tally.data, rows)


def _row_name(lens: Lens, kind: str, other: int) -> str:
    if kind == "rest":
        return counted(other, "more edge")
    if kind == "clique":
        return "its clique" if other == 1 else f"its {other} cliques"
    return f"{'message from' if kind == 'message' else 'edge to'} {lens.name(other)}"


def _clique(lens: Lens, labels: Array) -> dict[str, Any] | None:
    """The lens's clique as sorted labels, with the m pairs that it pays for."""
    if (c := lens.clique) is None:
        return None
    cliques, ranked = lens.terms.cliques, np.sort(labels[lens.terms.members(c)]).tolist()
    m, size = int(cliques.pairs[c]), len(ranked)
    pairs = [(ranked[i], ranked[-1 - i]) for i in range(m)]
    paid = [cliques.capped[cliques.group[c], high - low] for low, high in pairs]
    cost = cliques.weight[c] * sum(paid)
    values = f"{number(cliques.weight[c])} · ({addition(paid)})"
    formula = f"ωc · ({' + '.join(f'D({low}, {high})' for low, high in pairs)})"
    title = f"This clique of {size} pixels pays for {counted(m, 'pair')}, widest first."
    ends = min(max(m + 1, 4), 6)
    return {
        "labels": ranked if size <= 2 * ends + 1 else [*ranked[:ends], None, *ranked[-ends:]],
        "pairs": [number(distance) for distance in paid[:ends]],
        "text": f"Clique of {size} pixels, sorted, costs {values} = {number(cost)}",
        "hint": worked(title, formula, values, cost),
    }


def tally_table(lens: Lens) -> dict[str, Any]:
    """The sums behind the focus's choice, for a solver that cuts no graph."""
    p = lens.focus
    tally, chosen = _merged(lens.move.workings[p]), int(lens.move.proposal[p])
    first = int(np.clip(chosen - _TABLE_LABELS // 2, 0, max(lens.terms.labels - _TABLE_LABELS, 0)))
    shown = list(range(first, min(first + _TABLE_LABELS, lens.terms.labels)))
    meanings = {
        "data": "The cost of this label by itself.",
        "edge": "ω · D(this label, the neighbour's label).",
        "message": "The neighbour's summary of what this label would cost the pixels beyond it, "
        "less its least value.",
        "rest": "The other edges, together.",
        "clique": "What the cliques would cost with this label.",
    }
    named = [("data", "own cost", tally.data)]
    named += [(kind, _row_name(lens, kind, other), row) for kind, other, row in tally.rows]
    rows = [
        {"name": name, "cells": [_rounded(row[a]) for a in shown], "hint": meanings[kind]}
        for kind, name, row in named
    ]
    totals = [_rounded(tally.total[a]) for a in shown]
    rows.append({"name": "total", "cells": totals, "hint": "The sum of the rows above."})
    return {"variable": p, "name": lens.name(p), "labels": shown, "chosen": chosen, "rows": rows}


def _rounded(value: float) -> str:
    return number(round(float(value), 2))
