"""A small problem after it was edited on the screen. The player's draft.js writes these settings.

`names` lists the pixels, and marks a problem as edited. `costs` and `edges`, where given, then
stand in for the problem's own.
"""

import re
from dataclasses import replace

import numpy as np

from mrfviz.formats.tables import read_table
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.distances import potts
from mrfviz.model.model import Model
from mrfviz.tasks.layouts import ROW, faults, lay_out
from mrfviz.tasks.own import MOST_LABELS, edge_list, numbered, with_edges, with_typed_edges
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.typed_terms import NO_EDGES, read_edges

EDIT_KEYS = ("names", "costs", "edges")
MOST_PIXELS = ROW * ROW


def edited(base: Problem, names: str, costs: str, edges: str) -> Problem:
    """`base` with these pixels, and with these costs and edges unless they are empty."""
    table = read_table(costs, "The costs") if costs else base.costs.reshape(-1, base.labels)
    if len(table) > MOST_PIXELS or table.shape[1] > MOST_LABELS:
        return with_typed_edges(table, edges)  # retyped in the sidebar, and too large to draw
    listed = _names(names, len(table))
    same = listed == base.names and base.whole is None
    shaped = Model(table.reshape(*base.shape, -1) if same else table).costs
    problem = Problem(
        "A problem that was edited on the screen.", shaped, base.defaults, names=listed
    )
    if same and not edges:
        return replace(base, description=problem.description, costs=shaped)
    chain = ";".join(f"{p}-{p + 1}" for p in range(len(listed) - 1))
    problem = with_edges(problem, read_edges(edges or chain or NO_EDGES, len(listed), listed))
    return replace(problem, positions=_positions(problem, base, same))


def is_name(text: str) -> bool:
    return re.fullmatch(r"[^\W\d][\w′]{0,7}", text) is not None


def _names(text: str, size: int) -> tuple[str, ...]:
    """Costs that were retyped with more or fewer rows get numbered pixels."""
    names = tuple(name.strip() for name in text.split(","))
    if not all(map(is_name, names)) or len(set(names)) < len(names):
        raise ModelError("The names must differ, and each be a word of up to 8 characters: p,q,r.")
    return names if len(names) == size else numbered(size)


def _positions(problem: Problem, base: Problem, same: bool) -> Array:
    """Pixels stay where they were, and new ones go to their right, unless that hides something."""
    edges = edge_list(problem.model(potts(), 1))
    drawn_by_hand = base.names != numbered(len(base.names))
    if base.positions is not None and drawn_by_hand and set(problem.names) & set(base.names):
        known = dict(zip(base.names, base.positions.tolist(), strict=True))
        right, low = np.max([known[name] for name in problem.names if name in known], axis=0)
        for i, name in enumerate(name for name in problem.names if name not in base.names):
            column, row = divmod(i, int(low) + 1)
            known[name] = [right + 1 + column, row]
        kept = np.array([known[name] for name in problem.names], float)
        kept -= kept.min(axis=0)
        before = faults(base.positions, edge_list(base.model(potts(), 1))) if same else 0
        if kept[:, 0].max() < ROW and faults(kept, edges) <= before:
            return kept
    return lay_out(len(problem.names), edges)
