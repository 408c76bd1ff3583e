"""The fast form of `solvers/primal_dual/plain.py`: edits of the duals y[a, e], and the graph G^c.

An edge e = (p, q) with labels (a, b) carries the load y_pq(a) + y_qp(b) = y[a, e] − y[b, e].
"""

from typing import NamedTuple

import numpy as np

from mrfviz.maxflow.dynamic_cuts import Residual
from mrfviz.maxflow.grid_numbering import Lattice
from mrfviz.model.checks import Array
from mrfviz.model.terms import Edges
from mrfviz.runtime.jit import bare_kernel, kernel

PD1, PD2, PD3A, PD3B, PD3C = range(5)


class Rules(NamedTuple):
    """`second_gives_way[e]` picks (a, c), where q alone moves, as the pair that RESOLVE charges."""

    rule: int
    mu: float
    d_min: Array
    second_gives_way: Array


@bare_kernel
def own_costs(
    costs: Array, labels: Array, c: int, place: Array, excess: Array, stale: Array
) -> float:
    """Start each stale node's excess from costs[a, p] alone. Returns their active costs' sum."""
    active = 0.0
    for v in range(len(labels)):
        if stale[v]:
            kept = costs[np.uint32(labels[v]), v]
            active += kept
            excess[place[v]] = kept - costs[c, v]
    return active


@bare_kernel
def pre_edit(
    y: Array,
    labels: Array,
    c: int,
    edges: Edges,
    rules: Rules,
    lattice: Lattice,
    graph: Residual,
    stale: Array,
    which: Array,
) -> tuple[int, int, float]:
    """On the edges `which`, bring y_pq(c) into its range, and write G^c for `stale` variables.

    The residual left on either side of y_pq(c) is the arcs' capacity. A node's excess is how far
    its c-ball is below its active ball. Returns how many edges were edited, how many are
    conflicting pairs, and the sum of the loads; these are totals only if every variable is stale.
    """
    (excess, residual), place = graph, lattice.place
    edited = conflicts = 0
    active = 0.0
    for e in which:
        p, q = np.uint32(edges.p[e]), np.uint32(edges.q[e])
        a, b, g = np.uint32(labels[p]), np.uint32(labels[q]), np.uint32(edges.group[e])
        y_a, y_b, y_c = np.float64(y[a, e]), np.float64(y[b, e]), np.float64(y[c, e])
        low: float = y_c
        high = low  # (21)
        if a != c and b != c:
            weight, unloaded = rules.mu * edges.weight[e], False
            if rules.rule == PD1:
                high = weight * rules.d_min[g] / 2  # (20)
                low = -high
            else:
                # At `low` the pair (a, c) carries its true cost as load, and at `high` (c, b) does.
                to_c, from_c = weight * edges.tables[g, a, c], weight * edges.tables[g, c, b]
                load = y_a - y_b if rules.rule == PD3C else weight * edges.tables[g, a, b]
                conflict = load > (to_c + from_c) * (1 + 1e-14)
                conflicts += conflict
                if conflict and rules.rule == PD3C:
                    y_a *= (to_c + from_c) / load
                    y_a = np.floor(y_a) if load == np.floor(load) else y_a
                    y_b, unloaded = y_a - (to_c + from_c), True
                    y[a, e], y[b, e] = y_a, y_b
                low, high = y_a - to_c, y_b + from_c
                if conflict and rules.rule == PD3B:
                    low, high = (-np.inf, high) if rules.second_gives_way[e] else (low, np.inf)
                elif low > high:
                    low = high = high if rules.second_gives_way[e] else low
            y_c = np.float64(min(max(y_c, low), high))
            edited += unloaded | (y_c != y[c, e])
            y[c, e] = y_c
        residual[0, lattice.slot[e]], residual[1, lattice.slot[e]] = high - y_c, y_c - low
        active += y_a - y_b
        excess[place[p]] += (y_a - y_c) * stale[p]
        excess[place[q]] -= (y_b - y_c) * stale[q]
    return edited, conflicts, active


@bare_kernel
def add_flow(row: Array, before: Array, residual: Array, slot: Array) -> None:
    """Equation 24: add to each edge's value the flow that turned `before` into `residual`."""
    for e in range(len(row)):
        link = slot[e]
        if before[0, link] < np.inf:
            row[e] += before[0, link] - residual[0, link]
        else:
            row[e] -= before[1, link] - residual[1, link]


@bare_kernel
def post_edit(
    y: Array,
    moved: Array,
    labels: Array,
    edges: Edges,
    which: Array,
    rule: int,
    touched: Array,
    clock: int,
) -> tuple[int, float]:
    """Undo PD3a's overcharges, and make the active balance variables non-negative (18).

    `which` lists the edges with an end that moved, and both their ends get `clock` in `touched`.
    Returns how many edges were edited, and the total by which loads were lowered.
    """
    edited, lowered = 0, 0.0
    for e in which:
        p, q = np.uint32(edges.p[e]), np.uint32(edges.q[e])
        touched[p] = touched[q] = clock
        a, b = np.uint32(labels[p]), np.uint32(labels[q])
        at_p, at_q = np.float64(y[a, e]), -np.float64(y[b, e])
        excess = at_p + at_q - edges.weight[e] * edges.tables[edges.group[e], a, b]
        if rule == PD3A and excess > 0:
            lowered += excess
            at_p, at_q = (at_p - excess, at_q) if moved[p] else (at_p, at_q - excess)
        load, zero = at_p + at_q, np.float64(0)
        at_p, at_q = (zero, load) if at_p < 0 else (load, zero) if at_q < 0 else (at_p, at_q)
        edited += (at_p != y[a, e]) | (at_q != -y[b, e])
        y[a, e], y[b, e] = at_p, -at_q
    return edited, lowered


@kernel
def raises(y: Array, edges: Edges, runs: Array, variables: int) -> Array:
    """Σ_q y_pq(a), with a as the row and p as the column. `runs` is `Terms.edge_runs`."""
    total = np.zeros((len(y), variables), y.dtype)
    for a in range(len(y)):
        for k in range(len(runs) - 1):
            first, values = runs[k], y[a, runs[k] : runs[k + 1]]
            at_p, at_q = total[a, edges.p[first] :], total[a, edges.q[first] :]
            for i in range(len(values)):
                at_p[i] += values[i]
            for i in range(len(values)):
                at_q[i] -= values[i]
    return total


@kernel
def lowest_heights(costs: Array, raised: Array, scale: float) -> Array:
    """min over a of costs[a, p] + scale · raised[a, p]."""
    lowest = np.full(costs.shape[1], np.inf)
    for a in range(len(costs)):
        for p in range(len(lowest)):
            lowest[p] = min(lowest[p], float(costs[a, p]) + scale * float(raised[a, p]))
    return lowest
