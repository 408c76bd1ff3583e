"""The terms at one pixel of a large problem, by which the player follows a change of its label."""

from typing import TypedDict

import numpy as np

from mrfviz.explain.lens import Lens
from mrfviz.explain.model_view import finite_rows, unsummable
from mrfviz.model.terms import Terms

_MOST_ENTRIES, _MOST_MEMBERS = 20_000, 2_000
Table = list[list[float | None]]


class TermAt(TypedDict):
    """An edge, or with `pairs` a clique. `table` counts through `distance_tables`."""

    id: int
    members: list[int]
    weight: float
    pairs: int
    table: int


class PixelTerms(TypedDict):
    name: str
    costs: list[float | None]
    edges: list[TermAt]
    cliques: list[TermAt]
    # The data and smoothness of the whole labeling, before the move and after it.
    energies: list[list[float | None]]


def distance_tables(terms: Terms) -> list[Table] | None:
    """The edges' tables, then the cliques'. One of |a − b| alone is given as its first row."""
    apart = np.abs(np.subtract.outer(*[np.arange(terms.labels)] * 2))
    tables = [t[:1] if np.array_equal(t, t[0][apart]) else t for t in terms.edges.tables]
    tables += [row[None] for row in terms.cliques.capped]
    if unsummable(terms) or sum(table.size for table in tables) > _MOST_ENTRIES:
        return None
    return [finite_rows(table) for table in tables]


def pixel_terms(lens: Lens) -> PixelTerms | None:
    """Those at the lens's focus. A small problem has none, since the player holds all of it."""
    terms, p = lens.terms, lens.focus
    edges, cliques, own = terms.edges, terms.cliques, terms.owner[terms.memberships.of(p)].tolist()
    if lens.problem.names or sum(len(terms.members(c)) for c in own) > _MOST_MEMBERS:
        return None
    energies = [lens.recording.energy(index) for index in (lens.index - 1, lens.index)]
    return PixelTerms(
        name=lens.problem.name(p),
        costs=finite_rows(terms.costs[p : p + 1])[0],
        edges=[
            TermAt(
                id=e,
                members=[int(edges.p[e]), int(edges.q[e])],
                weight=float(edges.weight[e]),
                pairs=0,
                table=int(edges.group[e]),
            )
            for e in (terms.edge_ends.of(p) // 2).tolist()
        ],
        cliques=[
            TermAt(
                id=c,
                members=terms.members(c).tolist(),
                weight=float(cliques.weight[c]),
                pairs=int(cliques.pairs[c]),
                table=len(edges.tables) + int(cliques.group[c]),
            )
            for c in own
        ],
        energies=finite_rows(np.array(energies, float)),
    )
