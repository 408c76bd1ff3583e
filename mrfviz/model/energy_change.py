"""The energy after a move, from the terms it changed. `Model.energy_parts` is the plain form."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.incident_edges import touching
from mrfviz.model.kinds import CliqueKind
from mrfviz.model.model import Energy
from mrfviz.model.terms import Edges, Terms
from mrfviz.runtime.jit import bare_kernel


def energy_after(terms: Terms, energy: Energy, before: Array, after: Array) -> Energy:
    """Floats are summed afresh, so that no rounding builds up over a run."""
    plain = terms.edge_groups and terms.has_only("edges", "cliques")
    if not (terms.exact and plain and np.isfinite(terms.edges.tables).all()):
        return terms.model.energy_parts(after)
    moved = before != after
    which = np.flatnonzero(moved), touching(terms, moved)
    data, smoothness = _changes(terms.compact, terms.edges, before, after, *which)
    if not np.isfinite(data):
        return terms.model.energy_parts(after)
    if terms.clique_groups:
        cliques = CliqueKind(terms)
        smoothness += (cliques.costs(after) - cliques.costs(before)).sum()
    return Energy(energy.data + int(data), energy.smoothness + int(smoothness))


@bare_kernel
def _changes(
    costs: Array, edges: Edges, before: Array, after: Array, variables: Array, which: Array
) -> tuple[float, float]:
    data = smoothness = 0.0
    for v in variables:
        data += float(costs[v, after[v]]) - float(costs[v, before[v]])
    for e in which:
        p, q, g = np.uint32(edges.p[e]), np.uint32(edges.q[e]), edges.group[e]
        rise = edges.tables[g, after[p], after[q]] - edges.tables[g, before[p], before[q]]
        smoothness += edges.weight[e] * rise
    return data, smoothness
