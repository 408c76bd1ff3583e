"""The best mix of two labelings in which each patch where they differ is taken or left whole."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.incident_edges import touching
from mrfviz.model.terms import Edges, Terms
from mrfviz.runtime.jit import bare_kernel, inline_kernel


def better_patches(terms: Terms, old: Array, new: Array) -> tuple[Array, float]:
    """`old` with each connected patch of `new` that lowers the energy, and the total saving.

    No edge joins two patches, so each can be judged by itself.
    """
    differs = old != new
    which, mixed = (np.flatnonzero(differs), touching(terms, differs)), old.copy()
    parent, change = np.empty(len(old), np.int64), np.empty(len(old))
    return mixed, _mix(terms.compact, terms.edges, mixed, new, *which, parent, change)


@inline_kernel
def _root(parent: Array, v: np.int64) -> np.int64:
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


@bare_kernel
def _mix(
    costs: Array,
    edges: Edges,
    old: Array,
    new: Array,
    variables: Array,
    which: Array,
    parent: Array,
    change: Array,
) -> float:
    """A patch is a tree of `parent` links, whose root holds its `change` of energy."""
    for v in variables:
        parent[v], change[v] = v, float(costs[v, new[v]]) - float(costs[v, old[v]])
    for e in which:
        p, q, g = np.int64(edges.p[e]), np.int64(edges.q[e]), edges.group[e]
        one = _root(parent, p if old[p] != new[p] else q)
        other = _root(parent, q if old[q] != new[q] else p)
        if one != other:
            parent[other] = one
            change[one] += change[other]
        rise = edges.tables[g, new[p], new[q]] - edges.tables[g, old[p], old[q]]
        change[one] += edges.weight[e] * rise
    saving = 0.0
    for v in variables:
        if change[_root(parent, v)] < 0:
            old[v] = new[v]
            saving -= change[v] if parent[v] == v else 0.0
    return saving
