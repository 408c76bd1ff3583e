"""Dynamic programming: the optimum of a model whose edges form no cycle.

References
----------
Pearl, *Probabilistic Reasoning in Intelligent Systems*, Morgan Kaufmann, 1988.
"""

import numpy as np

from mrfviz.bounds.trws_grid_layout import staircase_of
from mrfviz.model.checks import Array
from mrfviz.model.terms import Edges, Incidence, Terms
from mrfviz.runtime.jit import kernel
from mrfviz.runtime.stopping import stoppable


def is_forest(terms: Terms) -> bool:
    if (stairs := staircase_of(terms)) and np.count_nonzero(stairs.weights) >= terms.variables:
        return False  # too many edges, found without a sort
    return _rooted(terms.edges, terms.edge_ends)[2]


def dynamic_programming(terms: Terms) -> Array:
    """The best labeling. The messages go from the leaves to the roots, and the labels back."""
    edges, ends = terms.edges, terms.edge_ends
    order, parent, _ = _rooted(edges, ends)
    subtree = terms.costs - terms.costs.min(axis=1, keepdims=True)
    reply = np.zeros(subtree.shape, np.int16)  # p's best label, for each label of its parent
    _send_up(edges, ends, order, parent, subtree, reply)
    return _read_down(order, parent, subtree.argmin(axis=1), reply)


def min_marginals(terms: Terms) -> Array:
    """The least sum of the terms with each variable at each label."""
    edges, ends = terms.edges, terms.edge_ends
    order, parent, _ = _rooted(edges, ends)
    subtree = terms.costs.copy()
    _send_up(edges, ends, order, parent, subtree, np.zeros(subtree.shape, np.int16))
    best = subtree[parent < 0].min(axis=1)
    if np.isinf(best).any():
        return np.full(subtree.shape, np.inf)
    subtree[parent < 0] += (best.sum() - best)[:, None]
    _send_down(edges, ends, order, parent, subtree)
    return subtree


@kernel
def _rooted(edges: Edges, ends: Incidence) -> tuple[Array, Array, bool]:
    """The variables with each after its parent, the parents, and whether there is no cycle."""
    count = len(ends.start) - 1
    order, parent, found, done = np.empty(count, np.int64), np.full(count, -2), 0, 0
    for root in range(count):
        if parent[root] == -2:
            order[found], parent[root] = root, -1
            found += 1
        while done < found:
            p = order[done]
            done += 1
            for slot in ends.slot[ends.start[p] : ends.start[p + 1]]:
                q = edges.p[slot // 2] if slot % 2 else edges.q[slot // 2]
                if parent[q] == -2:
                    order[found], parent[q] = q, p
                    found += 1
                elif parent[q] != p and parent[p] != q:  # a repeated edge is no cycle
                    return order, parent, False
    return order, parent, True


@stoppable
@kernel
def _send_up(
    stop: Array,
    edges: Edges,
    ends: Incidence,
    order: Array,
    parent: Array,
    subtree: Array,
    reply: Array,
) -> None:
    labels = subtree.shape[1]
    total, message = np.empty(labels), np.empty(labels)
    for p in order[::-1]:
        slots = ends.slot[ends.start[p] : ends.start[p + 1]]
        upward = slots[(edges.p[slots // 2] == parent[p]) | (edges.q[slots // 2] == parent[p])]
        if stop[0] or not len(upward):
            continue
        for b in range(labels):
            total[:] = subtree[p]
            for slot in upward:
                weight, table = edges.weight[slot // 2], edges.tables[edges.group[slot // 2]]
                for a in range(labels):
                    total[a] += weight * (table[b, a] if slot % 2 else table[a, b])
            reply[p, b] = total.argmin()
            message[b] = total[reply[p, b]]
        subtree[parent[p]] += message


@stoppable
@kernel
def _send_down(
    stop: Array, edges: Edges, ends: Incidence, order: Array, parent: Array, subtree: Array
) -> None:
    """Turn each subtree's least costs into the whole model's, which the roots already hold."""
    labels = subtree.shape[1]
    total, best = np.empty(labels), np.empty(labels)
    for p in order:
        if stop[0] or parent[p] < 0:
            continue
        best[:] = np.inf
        for b in range(labels):
            total[:] = subtree[p]
            for slot in ends.slot[ends.start[p] : ends.start[p + 1]]:
                e = slot // 2
                if edges.p[e] == parent[p] or edges.q[e] == parent[p]:
                    table = edges.tables[edges.group[e]]
                    for a in range(labels):
                        total[a] += edges.weight[e] * (table[b, a] if slot % 2 else table[a, b])
            if subtree[parent[p], b] < np.inf:
                least = total.min()
                for a in range(labels):
                    best[a] = min(best[a], subtree[parent[p], b] + (total[a] - least))
        subtree[p] = best


@kernel
def _read_down(order: Array, parent: Array, labels: Array, reply: Array) -> Array:
    for p in order:
        if parent[p] >= 0:
            labels[p] = reply[p, labels[parent[p]]]
    return labels
