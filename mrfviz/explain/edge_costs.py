"""What one edge of the lens truly costs, and what a range expansion charges for it instead."""

from typing import Any

import numpy as np

from mrfviz.explain.lens import Lens
from mrfviz.explain.words import number
from mrfviz.model.checks import Array


def edge_costs(lens: Lens) -> list[dict[str, Any]]:
    """Plots against the focus's label, while a neighbour in the lens keeps or takes a label."""
    terms, p = lens.terms, lens.focus
    slots = [int(s) for s in terms.edge_ends.of(p) if terms.neighbour(s) in lens.variables]
    if not slots:
        return []
    slot = max(slots, key=terms.neighbour)
    q, offered = terms.neighbour(slot), lens.record.offer.labels
    kept, table = int(lens.before[q]), terms.edge_costs(slot)
    charged = _charged(lens, slot)
    cases = [(f"{lens.name(q)} keeps {kept}", kept, 0)]
    if charged is None:
        cases = [(f"{lens.name(q)} has label {kept}", kept, 0)]
    elif len(offered) > 1:
        cases.append((f"{lens.name(q)} takes {offered[0]}", offered[0], 1))
    return [
        {
            "title": f"if {case}",
            "variables": [p, q],
            "axis": f"label of {lens.name(p)}",
            "true": [None if np.isinf(cost) else cost for cost in table[:, b].tolist()],
            "texts": [number(cost) for cost in table[:, b]],
            "hint": f"{lens.name(p)} takes label # and {case}.\nThe true cost is ω · D(#, {b})",
            "charged": [
                {"label": a, "value": float(cost), "text": number(cost)}
                for a, cost in zip(offered, () if charged is None else charged[1:, y], strict=False)
            ],
        }
        for case, b, y in cases
    ]


def _charged(lens: Lens, slot: int) -> Array | None:
    """The table that the move's graph was built from, with the focus's states as rows."""
    if "overestimate" not in lens.solver.takes:
        return None
    pairs, e = lens.move.workings.pairs, slot // 2
    table = pairs.weight[e] * pairs.tables[pairs.kind[e]]
    return table.T if slot % 2 else table
