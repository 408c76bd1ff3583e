"""Predict, then reveal: what a guessed cut costs beside the minimum.

A guess gives some pixels a state: how many of the pixel's nodes are on the side of s. It is spelled
`variable:state`, joined by commas. The other pixels do as they do in the minimum cut.
"""

import math
import re
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np

from mrfviz.explain.lens import Lens
from mrfviz.explain.words import counted, equation, listing, number, same
from mrfviz.maxflow.columns import Columns
from mrfviz.maxflow.engines import minimum_cut
from mrfviz.maxflow.graph import Graph
from mrfviz.model.checks import Array
from mrfviz.solvers.base import is_built_in

_TERMS_LISTED = 7


def can_guess(lens: Lens) -> bool:
    """A fusion cuts a graph too, but for a labeling of its own that is not on the screen."""
    if lens.record.estimate is None or lens.solver.kind == "fusion":
        return False
    kind = lens.solver.kind
    if kind == "primal-dual" or (kind != "proposal" and is_built_in(type(lens.solver))):
        return True
    # A guess starts from the cut that changes nothing, which an undeclared or wrong move may lack.
    columns = lens.move.workings
    return isinstance(columns, Columns) and bool(
        (columns.choices == lens.before[columns.movers, None]).any(axis=1).all()
    )


def _columns(lens: Lens) -> tuple[Array, Array]:
    """The variables that have nodes, and for each the label of each state."""
    if isinstance(columns := lens.move.workings, Columns):
        return columns.movers, columns.choices
    offered = np.full_like(lens.before, lens.record.offer.labels[0])
    return np.arange(len(offered)), np.column_stack([lens.before, offered])


def choices(lens: Lens, variables: Iterable[int]) -> list[dict[str, Any]]:
    """Those of these variables that the move could change, with the label of each state."""
    if not can_guess(lens):
        return []
    movers, labels = _columns(lens)
    found = [
        (int(movers[k]), labels[k].tolist())
        for k in np.flatnonzero(np.isin(movers, list(variables)))
    ]
    return [
        {"variable": p, "labels": row, "start": _unchanged(lens, p, row)}
        for p, row in found
        if len(set(row)) > 1
    ]


def _unchanged(lens: Lens, p: int, row: list[int]) -> int:
    """The state in which p's label stays. Kumar's graph lets an offered one stay only if taken."""
    label = int(lens.before[p])
    return row.index(label, int(lens.solver.options.overestimate == "kumar" and label in row[1:]))


def count_guesses(open_to: list[dict[str, Any]]) -> int:
    return math.prod(len(choice["labels"]) for choice in open_to)


def every_guess(open_to: list[dict[str, Any]]) -> list[str]:
    each = [[f"{c['variable']}:{y}" for y in range(len(c["labels"]))] for c in open_to]
    return [",".join(parts) for parts in product(*each)]


def guessed_cut(lens: Lens, guess: str) -> tuple[Array, Array]:
    """The capacities of the arcs that the guess cuts, and the labeling that it stands for."""
    graph, cut = lens.move.graph, lens.move.cut
    assert graph is not None and cut is not None
    movers, labels = _columns(lens)
    height = labels.shape[1] - 1
    pixels, side = len(movers) * height, cut.source_side.astype(bool)
    states = side[:pixels].reshape(len(movers), height).sum(axis=1)
    for p, y in re.findall(r"([0-9]{1,9}):([0-9]{1,4})", guess)[:200]:
        states[movers == int(p)] = min(int(y), height)
    side[:pixels] = (np.arange(height) < states[:, None]).ravel()
    if pixels < len(side):
        side = _with_cheapest_clique_nodes(graph, side, pixels)
    tail, head = side[graph.tail], side[graph.head]
    parts = graph.from_source[~side], graph.to_sink[side]
    cut_arcs = np.concatenate([*parts, graph.forward[tail & ~head], graph.backward[head & ~tail]])
    labeling = lens.before.copy()
    labeling[movers] = labels[np.arange(len(movers)), states]
    return cut_arcs[cut_arcs > 0], labeling


def _with_cheapest_clique_nodes(graph: Graph, side: Array, pixels: int) -> Array:
    """Pin the pixels' nodes to their sides, and let a minimum cut place the others."""
    kept = np.maximum(graph.tail, graph.head) >= pixels
    links = [part[kept] for part in (graph.tail, graph.head, graph.forward, graph.backward)]
    pin = 1 + links[2].sum() + links[3].sum()
    from_source, to_sink = graph.from_source.copy(), graph.to_sink.copy()
    from_source[:pixels], to_sink[:pixels] = pin * side[:pixels], pin * ~side[:pixels]
    return minimum_cut(Graph(from_source, to_sink, *links), "native").source_side


def verdict(lens: Lens, guess: str) -> str:
    assert lens.move.cut is not None
    arcs, labeling = guessed_cut(lens, guess)
    mine, least = number(float(arcs.sum())), number(lens.move.cut.value)
    shown = equation(arcs, arcs.sum()) if 1 < len(arcs) <= _TERMS_LISTED else mine
    costs = f"Your cut costs {shown}, and the minimum is {least}."
    tied = same(float(arcs.sum()), lens.move.cut.value)
    wrong = np.flatnonzero(labeling != lens.move.proposal).tolist()
    if not wrong:
        if tied:
            return f"Right. {costs}"
        return f"Right labels. {costs} To take one's own label and to keep it are different cuts."
    energy = number(lens.terms.model.energy_parts(labeling).total)
    who = listing(map(lens.name, wrong)) if len(wrong) <= 4 else counted(len(wrong), "pixel")
    energies = f"Your labeling has energy {energy}, and the solver's {number(lens.record.proposed)}"
    opening = "A tie, so as good." if tied else "Not quite."
    return f"{opening} {costs} {energies}. They differ at {who}."
