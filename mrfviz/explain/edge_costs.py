"""What one edge of the lens truly costs, and what a range expansion charges for it instead."""

from typing import TypedDict

import numpy as np

from mrfviz.explain.lens import Lens
from mrfviz.explain.words import number
from mrfviz.model.checks import Array
from mrfviz.solvers.moves.ranges.overestimates import EdgeEstimate

_OVERESTIMATES = {
    "tight": ("tight", "The least that keeps the graph valid."),
    "paper": ("flat M", "Pansari and Kumar's: M is added where only one end moves."),
    "kumar": ("range-moves paper", "Kumar, Veksler and Torr's graph. A quadratic is charged more."),
}


class Charge(TypedDict):
    label: int
    value: float
    text: str


class Overestimate(TypedDict):
    """What an overestimate that the run does not use would charge."""

    key: str
    name: str
    hint: str
    charged: list[Charge]


class EdgePlot(TypedDict):
    """`charged` is by the run's own overestimate, which is called `estimate`."""

    title: str
    variables: list[int]
    axis: str
    true: list[float | None]
    texts: list[str]
    hint: str
    estimate: str
    charged: list[Charge]
    others: list[Overestimate]


def edge_costs(lens: Lens) -> list[EdgePlot]:
    """Plots against the focus's label, while a neighbour in the lens keeps or takes a label."""
    terms, p = lens.terms, lens.focus
    slots = [int(s) for s in terms.edge_ends.of(p) if terms.neighbour(s) in lens.variables]
    if not slots:
        return []
    slot = max(slots, key=terms.neighbour)
    q, offered = terms.neighbour(slot), lens.record.offer.labels
    kept, table = int(lens.before[q]), terms.edge_costs(slot)
    charges, used = _charges(lens, slot), lens.solver.options.overestimate
    cases = [(f"{lens.name(q)} {'keeps' if charges else 'has label'} {kept}", kept, 0)]
    if charges and len(offered) > 1:
        cases.append((f"{lens.name(q)} takes {offered[0]}", offered[0], 1))

    def curve(name: str, y: int) -> list[Charge]:
        if name == "kumar" and not y and kept in offered:
            y = offered.index(kept) + 1  # that graph lets it keep its label only by taking it
        costs = zip(offered, charges[name][1:, y].tolist(), strict=True)
        return [{"label": a, "value": cost, "text": number(cost)} for a, cost in costs]

    return [
        {
            "title": f"if {case}",
            "variables": [p, q],
            "axis": f"label of {lens.name(p)}",
            "true": [None if np.isinf(cost) else cost for cost in table[:, b].tolist()],
            "texts": [number(cost) for cost in table[:, b]],
            "hint": f"{lens.name(p)} takes label # and {case}.\nThe true cost is ω · D(#, {b})",
            "estimate": _OVERESTIMATES[used][0] if charges else "",
            "charged": curve(used, y) if charges else [],
            "others": [
                {"key": key, "name": name, "hint": hint, "charged": curve(key, y)}
                for key, (name, hint) in _OVERESTIMATES.items()
                if key != used and key in charges
            ],
        }
        for case, b, y in cases
    ]


def _charges(lens: Lens, slot: int) -> dict[str, Array]:
    """Each overestimate's table for this edge, with the focus's states as rows."""
    used: EdgeEstimate | None = getattr(lens.solver, "edge_estimate", None)
    if used is None:
        return {}
    edge, offered = lens.terms.edges.some(np.array([slot // 2])), np.array(lens.record.offer.labels)
    tables = {}
    for name in filter(used.allows, _OVERESTIMATES):
        pairs = EdgeEstimate(used.uncapped, used.caps, name).pairs(edge, lens.before, offered)
        table = pairs.weight[0] * pairs.tables[0]
        tables[name] = table.T if slot % 2 else table
    return tables
