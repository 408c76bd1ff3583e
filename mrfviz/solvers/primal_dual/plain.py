"""Komodakis and Tziritas's Fig. 7, one edge at a time, to be read beside the paper.

The solvers in `schema` make the same iterations with tuned kernels, and the tests hold them to
this form at every stage. Equation numbers are the paper's.

y[a, e] is the balance variable y_pq(a) of the edge e = (p, q), and y_qp(a) = −y_pq(a). So an edge
whose ends are labelled a and b carries the load y[a, e] − y[b, e].

References
----------
Komodakis and Tziritas, "Approximate Labeling via Graph Cuts Based on Linear Programming", IEEE
    PAMI, 2007.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mrfviz.maxflow.engines import minimum_cut
from mrfviz.maxflow.graph import Graph
from mrfviz.model.checks import Array
from mrfviz.model.tables import extremes
from mrfviz.model.terms import Terms


class Edge(NamedTuple):
    """An edge in a c-iteration: its ends' labels, its costs μ·ω·D, and its own y, to be edited.

    `second` is RESOLVE's answer: whether (a, c) gives way in a conflict, rather than (c, b).
    """

    a: int
    b: int
    c: int
    cost: Array
    y: Array
    second: bool

    @property
    def detour(self) -> float:
        return float(self.cost[self.a, self.c] + self.cost[self.c, self.b])

    def conflicts(self, load: float) -> bool:
        """Whether this load is more than the detour through c, beyond rounding."""
        return load > self.detour * (1 + 1e-14)


# An algorithm is its rule: the range in which y_pq(c) may lie, on an edge with no end labelled c.
Rule = Callable[[Edge], tuple[float, float]]


def pd1(edge: Edge) -> tuple[float, float]:
    """(20): half the least cost either way, so that no load can ever pass a cost."""
    half = extremes(edge.cost)[0] / 2
    return -half, half


def pd2(edge: Edge) -> tuple[float, float]:
    """(29), (30): at the low end the pair (a, c) carries its cost, and at the high end (c, b)."""
    a, b, c, cost, y, _ = edge
    return y[a] - cost[a, c], y[b] + cost[c, b]


def pd3a(edge: Edge) -> tuple[float, float]:
    """Where PD2's range is empty, keep one end of it, which overcharges the other pair."""
    low, high = pd2(edge)
    if low > high:
        return (high, high) if edge.second else (low, low)
    return low, high


def pd3b(edge: Edge) -> tuple[float, float]:
    """In a conflict, open one end of the range. Its arc is infinite, so that pair is excluded."""
    if not edge.conflicts(edge.cost[edge.a, edge.b]):
        return pd3a(edge)
    low, high = pd2(edge)
    return (-math.inf, high) if edge.second else (low, math.inf)


def pd3c(edge: Edge) -> tuple[float, float]:
    """In a conflict, first lower the load to the detour's cost, so that the range is not empty."""
    a, b, y = edge.a, edge.b, edge.y
    if edge.conflicts(load := y[a] - y[b]):
        share = y[a] * (edge.detour / load)
        y[a] = math.floor(share) if load == math.floor(load) else share  # whole loads stay whole
        y[b] = y[a] - edge.detour
    return pd3a(edge)


class Schema:
    """One of the five algorithms on one model. Its methods edit y in place."""

    def __init__(self, terms: Terms, rule: Rule, mu: float = 1.0, second: bool = False) -> None:
        self.terms, self.rule, self.second = terms, rule, second
        edges = terms.edges
        self.ends = list(zip(edges.p.tolist(), edges.q.tolist(), strict=True))
        self.costs = mu * edges.weight[:, None, None] * edges.tables[edges.group]

    def run(self, x: Array) -> Iterator[Array]:
        """The labeling after each c-iteration, until a sweep changes no label."""
        y, changed = self.init_duals(x), True
        while changed:
            changed = False
            for c in range(self.terms.labels):
                graph = self.pre_edit_duals(c, x, y)
                after = self.update_duals_primals(c, x, y, graph)
                self.post_edit_duals(x, after, y)
                changed, x = changed or bool((after != x).any()), after
                yield x

    def init_duals(self, x: Array) -> Array:
        """(17), (26): the two ends of each edge share its load equally."""
        y = np.zeros((self.terms.labels, len(self.ends)))
        for e, (p, q) in enumerate(self.ends):
            if x[p] != x[q]:
                cost = self.costs[e]
                load = extremes(cost)[0] if self.rule is pd1 else cost[x[p], x[q]]
                y[x[p], e], y[x[q], e] = load / 2, -load / 2
        return y

    def heights(self, y: Array) -> Array:
        """(9): h_p(a) = c_p(a) + Σ_q y_pq(a)."""
        h = self.terms.costs.copy()
        for e, (p, q) in enumerate(self.ends):
            h[p] += y[:, e]
            h[q] -= y[:, e]
        return h

    def pre_edit_duals(self, c: int, x: Array, y: Array) -> Graph:
        """Bring each y_pq(c) into its range, and return the graph G^c.

        An edge's two arcs are how far y_pq(c) may still rise and fall. s feeds each variable by how
        far its c-ball is below its active ball, and one whose c-ball is above drains to t.
        """
        rise, fall = np.zeros((2, len(self.ends)))
        for e, (p, q) in enumerate(self.ends):
            if c not in (x[p], x[q]):  # (21): an active ball must not move
                low, high = self.rule(Edge(x[p], x[q], c, self.costs[e], y[:, e], self.second))
                y[c, e] = min(max(y[c, e], low), high)
                rise[e], fall[e] = high - y[c, e], y[c, e] - low
        h, edges = self.heights(y), self.terms.edges
        below = h[np.arange(len(x)), x] - h[:, c]
        return Graph(below.clip(0), (-below).clip(0), edges.p, edges.q, rise, fall)

    def update_duals_primals(self, c: int, x: Array, y: Array, graph: Graph) -> Array:
        """Add a maximum flow to y(c), by (24). Whom s still reaches takes the label c."""
        cut = minimum_cut(graph, "native", tolerance=1e-12 * float(self.costs.max(initial=0)))
        y[c] += cut.flow
        return np.where(cut.source_side, c, x)

    def post_edit_duals(self, before: Array, x: Array, y: Array) -> None:
        """On each edge with an end that moved, undo any overcharge, and restore (18)."""
        for e, (p, q) in enumerate(self.ends):
            if (x[p], x[q]) == (before[p], before[q]):
                continue
            at_p, at_q = y[x[p], e], -y[x[q], e]
            over = at_p + at_q - self.costs[e, x[p], x[q]]
            if self.rule is pd3a and over > 0:
                at_p, at_q = (at_p - over, at_q) if x[p] != before[p] else (at_p, at_q - over)
            if min(at_p, at_q) < 0:  # the load stays, all at the other end
                at_p, at_q = (0, at_p + at_q) if at_p < 0 else (at_p + at_q, 0)
            y[x[p], e], y[x[q], e] = at_p, -at_q
