"""The kernels of `primal_dual`: edits of the balance variables y[a, e], and the graph G^c.

An edge e = (p, q) with labels (a, b) carries the load y_pq(a) + y_qp(b) = y[a, e] − y[b, e].
"""

from typing import NamedTuple

import numpy as np

from mrfviz.cuts.graph import Graph
from mrfviz.jit import kernel
from mrfviz.model.checks import Array
from mrfviz.model.terms import Edges

PD1, PD2, PD3A, PD3B, PD3C = range(5)


class Rules(NamedTuple):
    """`second_gives_way[e]` picks (a, c), where q alone moves, as the pair that RESOLVE charges."""

    rule: int
    mu: float
    d_min: Array
    second_gives_way: Array


@kernel
def pre_edit(
    y: Array, labels: Array, c: int, edges: Edges, rules: Rules, graph: Graph
) -> tuple[int, int]:
    """Bring each y_pq(c) into its range; the room left on either side is the arcs' capacity.

    Returns how many edges were edited, and how many are conflicting pairs.
    """
    edited = conflicts = 0
    for e in range(len(edges.p)):
        graph.tail[e], graph.head[e] = edges.p[e], edges.q[e]
        a, b, g = labels[edges.p[e]], labels[edges.q[e]], edges.group[e]
        if a == c or b == c:
            continue  # (21)
        weight, before, unloaded = rules.mu * edges.weight[e], y[c, e], False
        if rules.rule == PD1:
            high = weight * rules.d_min[g] / 2  # (20)
            low = -high
        else:
            # At `low` the pair (a, c) carries its true cost as load, and at `high` (c, b) does.
            to_c, from_c = weight * edges.tables[g, a, c], weight * edges.tables[g, c, b]
            load = y[a, e] - y[b, e] if rules.rule == PD3C else weight * edges.tables[g, a, b]
            conflict = load > (to_c + from_c) * (1 + 1e-14)
            conflicts += conflict
            if conflict and rules.rule == PD3C:
                y[a, e] *= (to_c + from_c) / load
                y[a, e] = np.floor(y[a, e]) if load == np.floor(load) else y[a, e]
                y[b, e], unloaded = y[a, e] - (to_c + from_c), True
            low, high = y[a, e] - to_c, y[b, e] + from_c
            if conflict and rules.rule == PD3B:
                low, high = (-np.inf, high) if rules.second_gives_way[e] else (low, np.inf)
            elif low > high:
                low = high = high if rules.second_gives_way[e] else low
        y[c, e] = min(max(before, low), high)
        edited += unloaded or y[c, e] != before
        graph.forward[e], graph.backward[e] = high - y[c, e], y[c, e] - low
    return edited, conflicts


@kernel
def exterior_arcs(y: Array, labels: Array, c: int, costs: Array, graph: Graph) -> float:
    """Join each node to s if its c-ball is below its active ball, and otherwise to t.

    Returns the constant that makes a cut's capacity the sum of the active heights it leads to.
    """
    active, lead = np.zeros(len(labels)), np.zeros(len(labels))
    for e in range(len(graph.tail)):
        p, q = graph.tail[e], graph.head[e]
        active[p] += y[labels[p], e]
        active[q] -= y[labels[q], e]
        lead[p] += y[labels[p], e] - y[c, e]
        lead[q] -= y[labels[q], e] - y[c, e]
    constant = 0.0
    for p in range(len(labels)):
        above = costs[p, labels[p]] - costs[p, c] + lead[p]  # h_p(x_p) − h_p(c)
        graph.from_source[p], graph.to_sink[p] = max(above, 0.0), max(-above, 0.0)
        constant += costs[p, labels[p]] + active[p] - max(above, 0.0)
    return constant


@kernel
def post_edit(y: Array, before: Array, labels: Array, edges: Edges, rule: int) -> tuple[int, float]:
    """Undo PD3a's overcharges, and make the active balance variables non-negative (18).

    Returns how many edges were edited, and the total by which loads were lowered.
    """
    edited, lowered = 0, 0.0
    for e in range(len(edges.p)):
        p, q = edges.p[e], edges.q[e]
        a, b = labels[p], labels[q]
        if a == before[p] and b == before[q]:
            continue
        at_p, at_q = y[a, e], -y[b, e]
        excess = at_p + at_q - edges.weight[e] * edges.tables[edges.group[e], a, b]
        if rule == PD3A and excess > 0:
            lowered += excess
            at_p, at_q = (at_p - excess, at_q) if a != before[p] else (at_p, at_q - excess)
        if at_p < 0:
            at_p, at_q = 0.0, at_p + at_q
        elif at_q < 0:
            at_p, at_q = at_p + at_q, 0.0
        edited += at_p != y[a, e] or at_q != -y[b, e]
        y[a, e], y[b, e] = at_p, -at_q
    return edited, lowered


@kernel
def raises(y: Array, edges: Edges, variables: int) -> Array:
    """Σ_q y_pq(a), with a as the row and p as the column."""
    total = np.zeros((len(y), variables))
    for a in range(len(y)):
        for e in range(len(edges.p)):
            total[a, edges.p[e]] += y[a, e]
            total[a, edges.q[e]] -= y[a, e]
    return total
