"""Boykov and Kolmogorov's max-flow, which also reports the flow on every arc.

Two search trees grow, one from s and one from t. Where they touch, flow is pushed along the
path between the roots. Nodes below a saturated arc become orphans and look for a new parent.
"""

from typing import NamedTuple

import numpy as np

from mrfviz.cuts.graph import Graph
from mrfviz.jit import kernel
from mrfviz.model.checks import Array

_FREE, _SOURCE, _SINK = 0, 1, 2
_ROOT, _ORPHAN = -1, -2
_FAR = 2**30


class _Residual(NamedTuple):
    """Node v's arcs are first[v]..first[v + 1]; `excess` is s → v's room minus v → t's."""

    first: Array
    head: Array
    sister: Array
    room: Array
    pushed: Array
    excess: Array


def max_flow(graph: Graph, tolerance: float, stop: Array) -> tuple[Array, Array]:
    """The nodes that s still reaches through more than `tolerance` of room, and the link flows.

    Setting `stop[0]` from another thread ends the search early, with a meaningless result.
    """
    residual, arc_of_link = _residual(graph)
    _saturate(*residual, stop)
    return _reached(residual, tolerance), _link_flows(graph, residual, arc_of_link)


@kernel
def _residual(graph: Graph) -> tuple[_Residual, Array]:
    nodes, links = len(graph.from_source), len(graph.tail)
    first = np.zeros(nodes + 1, np.int32)
    for link in range(links):
        first[graph.tail[link] + 1] += 1
        first[graph.head[link] + 1] += 1
    excess = np.empty(nodes)
    for v in range(nodes):
        first[v + 1] += first[v]
        excess[v] = graph.from_source[v] - graph.to_sink[v]
    free = first.copy()
    head, sister = np.empty(2 * links, np.int32), np.empty(2 * links, np.int32)
    room, arc_of_link = np.empty(2 * links), np.empty(links, np.int32)
    for link in range(links):
        u, v = graph.tail[link], graph.head[link]
        there, back = free[u], free[v]
        free[u] += 1
        free[v] += 1
        head[there], sister[there], room[there] = v, back, graph.forward[link]
        head[back], sister[back], room[back] = u, there, graph.backward[link]
        arc_of_link[link] = there
    return _Residual(first, head, sister, room, np.zeros(2 * links), excess), arc_of_link


@kernel
def _saturate(
    first: Array, head: Array, sister: Array, room: Array, pushed: Array, excess: Array, stop: Array
) -> None:
    # One function, because calls that pass arrays would dominate these short inner loops.
    nodes = len(excess)
    tree = np.zeros(nodes, np.int8)
    parent = np.full(nodes, _ORPHAN, np.int32)  # the arc from a node to its parent
    depth, checked = np.ones(nodes, np.int32), np.zeros(nodes, np.int64)
    active, queued = np.empty(nodes + 1, np.int32), np.zeros(nodes, np.bool_)
    orphans = np.empty(nodes + 1, np.int32)
    front = back = clock = 0
    for v in range(nodes):
        if excess[v] != 0:
            tree[v], parent[v] = _SOURCE if excess[v] > 0 else _SINK, _ROOT
            active[back], queued[v] = v, True
            back += 1

    while front != back and not stop[0]:
        # Grow: v adopts its free neighbours, until it meets the other tree.
        v, bridge = active[front], -1
        if tree[v] != _FREE:
            for arc in range(first[v], first[v + 1]):
                toward_sink = arc if tree[v] == _SOURCE else sister[arc]
                if room[toward_sink] <= 0:
                    continue
                u = head[arc]
                if tree[u] == _FREE:
                    tree[u], parent[u] = tree[v], sister[arc]
                    depth[u], checked[u] = depth[v] + 1, checked[v]
                    if not queued[u]:
                        active[back], queued[u] = u, True
                        back = back + 1 if back < nodes else 0
                elif tree[u] != tree[v]:
                    bridge = toward_sink
                    break
                elif checked[u] <= checked[v] and depth[u] > depth[v]:
                    parent[u], depth[u], checked[u] = sister[arc], depth[v] + 1, checked[v]
        if bridge < 0:
            queued[v] = False
            front = front + 1 if front < nodes else 0
            continue

        # Augment: find the path's bottleneck, then push it.
        clock += 1
        amount = room[bridge]
        for side in (_SOURCE, _SINK):
            u = head[sister[bridge]] if side == _SOURCE else head[bridge]
            while parent[u] != _ROOT:
                amount = min(amount, room[sister[parent[u]] if side == _SOURCE else parent[u]])
                u = head[parent[u]]
            amount = min(amount, abs(excess[u]))
        room[bridge] -= amount
        room[sister[bridge]] += amount
        pushed[bridge] += amount
        last = 0
        for side in (_SOURCE, _SINK):
            u = head[sister[bridge]] if side == _SOURCE else head[bridge]
            while parent[u] != _ROOT:
                up = parent[u]
                arc = sister[up] if side == _SOURCE else up
                room[arc] -= amount
                room[sister[arc]] += amount
                pushed[arc] += amount
                if room[arc] <= 0:
                    parent[u], orphans[last] = _ORPHAN, u
                    last += 1
                u = head[up]
            excess[u] += -amount if side == _SOURCE else amount
            if excess[u] == 0:
                parent[u], orphans[last] = _ORPHAN, u
                last += 1

        # Adopt, nearest the roots first: each orphan takes its shallowest rooted neighbour.
        for i in range(last // 2):
            orphans[i], orphans[last - 1 - i] = orphans[last - 1 - i], orphans[i]
        turn = 0
        while turn != last:
            v = orphans[turn]
            turn = turn + 1 if turn < nodes else 0
            side, best, best_depth = tree[v], -1, _FAR
            for arc in range(first[v], first[v + 1]):
                u = head[arc]
                if tree[u] != side or room[sister[arc] if side == _SOURCE else arc] <= 0:
                    continue
                steps = 0
                while checked[u] != clock and parent[u] >= 0:
                    u = head[parent[u]]
                    steps += 1
                if checked[u] != clock:
                    if parent[u] == _ORPHAN:
                        continue
                    depth[u], checked[u] = 1, clock
                steps += depth[u]
                if steps < best_depth:
                    best, best_depth = arc, steps
                u = head[arc]
                while checked[u] != clock:
                    depth[u], checked[u] = steps, clock
                    u = head[parent[u]]
                    steps -= 1
            if best >= 0:
                parent[v], depth[v], checked[v] = best, best_depth + 1, clock
                continue
            tree[v] = _FREE
            for arc in range(first[v], first[v + 1]):
                u = head[arc]
                if tree[u] != side:
                    continue
                if not queued[u] and room[sister[arc] if side == _SOURCE else arc] > 0:
                    active[back], queued[u] = u, True
                    back = back + 1 if back < nodes else 0
                if parent[u] >= 0 and head[parent[u]] == v:
                    parent[u], orphans[last] = _ORPHAN, u
                    last = last + 1 if last < nodes else 0


@kernel
def _reached(residual: _Residual, tolerance: float) -> Array:
    first, head, _, room, _, excess = residual
    reached, stack, top = np.zeros(len(excess), np.bool_), np.empty(len(excess), np.int32), 0
    for v in range(len(excess)):
        if excess[v] > tolerance:
            reached[v], stack[top] = True, v
            top += 1
    while top:
        top -= 1
        v = stack[top]
        for arc in range(first[v], first[v + 1]):
            if room[arc] > tolerance and not reached[head[arc]]:
                reached[head[arc]], stack[top] = True, head[arc]
                top += 1
    return reached


@kernel
def _link_flows(graph: Graph, residual: _Residual, arc_of_link: Array) -> Array:
    flow = np.empty(len(arc_of_link))
    for link, arc in enumerate(arc_of_link):
        net = residual.pushed[arc] - residual.pushed[residual.sister[arc]]
        # Sums of floats may overshoot a capacity in the last digit.
        flow[link] = max(-graph.backward[link], min(net, graph.forward[link]))
    return flow
