"""Boykov and Kolmogorov's max-flow, which also reports the flow on every arc.

Two search trees grow, one from s and one from t. Where they touch, flow is pushed along the
path between the roots. Nodes below a saturated arc become orphans and look for a new parent.

References
----------
Boykov and Kolmogorov, "An Experimental Comparison of Min-Cut/Max-Flow Algorithms for Energy
    Minimization in Vision", IEEE PAMI, 2004.
"""

from typing import NamedTuple

import numpy as np

from mrfviz.maxflow.graph import Graph
from mrfviz.model.checks import Array
from mrfviz.runtime.cores import both
from mrfviz.runtime.jit import bare_kernel, kernel

_FREE, _SOURCE, _SINK, _BARRED = range(4)
_ROOT, _ORPHAN = 2**32 - 1, 2**32 - 2
_FAR = 2**30
# With fewer nodes that have excess, a search in two halves would not pay for joining them.
_SHARED_SOURCES = 1000
HEAD, OUT, IN = range(3)
_PARENT, _ABOVE, _DEPTH, _CHECKED = range(4)


class Trees(NamedTuple):
    """A graph's shape, and which `half` of it, 0 or 1, each node lies in.

    Node v's arcs are the rows first[v]..first[v + 1] of `arcs`. A row holds the head, and where
    `residual` keeps that arc and its reverse. Unsigned indices spare numba a test of sign.
    """

    first: Array
    arcs: Array
    half: Array
    forests: tuple[tuple[Array, ...], ...]


def search_for(tail: Array, head: Array, half: Array) -> Trees:
    """Link k has its residuals at [0, k], from the tail, and [1, k]. A tail of −1 leaves it out."""
    nodes = len(half)
    flags, queues = np.empty((2, 2, nodes), np.uint8), np.empty((2, 2, nodes + 1), np.uint32)
    forests = tuple((*flags[k], np.empty((nodes, 4), np.uint32), *queues[k]) for k in (0, 1))
    first, arcs = _adjacency(tail, head, nodes)
    return Trees(first, arcs, half.astype(np.int8), forests)


def max_flow(graph: Graph, tolerance: float, stop: Array) -> tuple[Array, Array]:
    """The nodes that s reaches through residuals above `tolerance`, and the link flows.

    Setting `stop[0]` from another thread ends the search early, with a meaningless result.
    """
    nodes = len(graph.to_sink)
    search = search_for(graph.tail, graph.head, np.arange(nodes) >= nodes // 2)
    residual, excess = np.stack([graph.forward, graph.backward]), graph.from_source - graph.to_sink
    pushed = np.zeros_like(residual)
    side = source_side(search, excess, residual, tolerance, stop, pushed)
    # Sums of floats may overshoot a capacity in the last digit.
    return side, (pushed[0] - pushed[1]).clip(-graph.backward, graph.forward)


def source_side(
    search: Trees,
    excess: Array,
    residual: Array,
    tolerance: float,
    stop: Array,
    pushed: Array | None = None,
) -> Array:
    """Push a maximum flow in place. `excess` is the residual of s → v less that of v → t."""
    residual = residual.reshape(-1)
    tally = residual[:0] if pushed is None else pushed.reshape(-1)

    def saturate(half: int) -> None:
        shape = search.first, search.arcs, search.half
        _saturate(shape, half, search.forests[half], residual, tally, excess, stop)

    if np.count_nonzero(excess > 0) >= _SHARED_SOURCES:
        both(saturate)
    saturate(-1)
    if not tolerance:
        return np.asarray(search.forests[-1][0] == _SOURCE)
    return reached(search.first, search.arcs, residual, excess, tolerance)


@kernel
def _adjacency(tail: Array, head: Array, nodes: int) -> tuple[Array, Array]:
    links, first = len(tail), np.zeros(nodes + 2, np.uint32)
    for link in range(links):
        if tail[link] >= 0:
            first[tail[link] + 2] += 1
            first[head[link] + 2] += 1
    for v in range(nodes + 1):
        first[v + 1] += first[v]
    arcs = np.empty((first[nodes + 1], 3), np.uint32)
    for link in range(links):
        u, v = tail[link], head[link]
        if u >= 0:
            there, back = first[u + 1], first[v + 1]
            first[u + 1] += 1
            first[v + 1] += 1
            arcs[there, HEAD], arcs[there, OUT], arcs[there, IN] = v, link, links + link
            arcs[back, HEAD], arcs[back, OUT], arcs[back, IN] = u, links + link, link
    return first, arcs


@bare_kernel
def _saturate(
    shape: tuple[Array, Array, Array],
    only: int,
    forest: tuple[Array, ...],
    residual: Array,
    pushed: Array,
    excess: Array,
    stop: Array,
) -> None:
    # It stays within the half `only`, unless that is −1.
    # One function, because calls that pass arrays would dominate these short inner loops.
    # `family[v, _PARENT]` is where `residual` keeps the arc, directed toward t, that joins v to the
    # node `_ABOVE` it. A flow that is tallied in `pushed` starts from nothing, and both trees
    # grow. Otherwise it is nearly maximal already, and only the source's roots start active.
    (first, arcs, half), (tree, queued, family, active, orphans) = shape, forest
    nodes, links = len(excess), len(residual) // 2
    front = back = clock = 0
    for v in range(nodes):
        barred = _BARRED * (half[v] == 1 - only)
        tree[v] = _SOURCE * (excess[v] > 0) | _SINK * (excess[v] < 0) | barred
    also = _SINK if len(pushed) else _SOURCE
    for v in range(nodes):
        queued[v] = (tree[v] == _SOURCE) | (tree[v] == also)
    for v in range(nodes):
        family[v, _PARENT], family[v, _DEPTH], family[v, _CHECKED] = _ROOT, 1, 0
        active[back] = v
        back += int(queued[v])

    while front != back and not stop[0]:
        # Grow: v adopts its free neighbours, until it meets the other tree.
        w, bridge = active[front], -1
        side, other = tree[w], w
        if side != _FREE:
            toward_sink = OUT if side == _SOURCE else IN
            for arc in range(first[w], first[w + 1]):
                u = arcs[arc, HEAD]
                if tree[u] == side and family[u, _DEPTH] <= family[w, _DEPTH] + 1:
                    continue
                if residual[arcs[arc, toward_sink]] <= 0:
                    continue
                if tree[u] == _FREE:
                    tree[u] = side
                    if not queued[u]:
                        active[back], queued[u] = u, True
                        back = back + 1 if back < nodes else 0
                elif tree[u] == _BARRED:
                    continue
                elif tree[u] != side:
                    bridge, other = np.int64(arcs[arc, toward_sink]), u  # type: ignore[assignment]
                    break
                elif family[u, _CHECKED] > family[w, _CHECKED]:
                    continue
                family[u, _PARENT], family[u, _ABOVE] = arcs[arc, toward_sink], w
                family[u, _DEPTH], family[u, _CHECKED] = family[w, _DEPTH] + 1, family[w, _CHECKED]
        if bridge < 0:
            queued[w] = False
            front = front + 1 if front < nodes else 0
            continue

        # Augment: find the path's bottleneck, then push it.
        clock += 1
        amount = residual[bridge]
        for u in (w, other):
            while family[u, _PARENT] != _ROOT:
                amount = min(amount, residual[family[u, _PARENT]])
                u = family[u, _ABOVE]
            amount = min(amount, abs(excess[u]))
        residual[bridge] -= amount
        residual[bridge - links] += amount  # a negative index wraps round to the reverse arc
        if len(pushed):
            pushed[bridge] += amount
        last = 0
        for u in (w, other):
            while family[u, _PARENT] != _ROOT:
                up = np.int64(family[u, _PARENT])
                residual[up] -= amount
                residual[up - links] += amount
                if len(pushed):
                    pushed[up] += amount
                if residual[up] <= 0:
                    family[u, _PARENT], orphans[last] = _ORPHAN, u
                    last += 1
                u = family[u, _ABOVE]
            excess[u] += -amount if tree[u] == _SOURCE else amount
            if excess[u] == 0:
                family[u, _PARENT], orphans[last] = _ORPHAN, u
                last += 1

        # Adopt, nearest the roots first: each orphan takes its shallowest rooted neighbour.
        for i in range(last // 2):
            orphans[i], orphans[last - 1 - i] = orphans[last - 1 - i], orphans[i]
        turn = 0
        while turn != last:
            w = orphans[turn]
            turn = turn + 1 if turn < nodes else 0
            side, best_depth = tree[w], _FAR
            toward_sink = IN if side == _SOURCE else OUT
            best = first[w]
            for arc in range(first[w], first[w + 1]):
                u = arcs[arc, HEAD]
                if tree[u] != side or residual[arcs[arc, toward_sink]] <= 0:
                    continue
                steps = 0
                while family[u, _CHECKED] != clock and family[u, _PARENT] < _ORPHAN:
                    u = family[u, _ABOVE]
                    steps += 1
                if family[u, _CHECKED] != clock:
                    if family[u, _PARENT] == _ORPHAN:
                        continue
                    family[u, _DEPTH], family[u, _CHECKED] = 1, clock
                steps += family[u, _DEPTH]
                if steps < best_depth:
                    best, best_depth = arc, steps
                if steps == 1:
                    break
                u = arcs[arc, HEAD]
                while family[u, _CHECKED] != clock:
                    family[u, _DEPTH], family[u, _CHECKED] = steps, clock
                    u = family[u, _ABOVE]
                    steps -= 1
            if best_depth < _FAR:
                family[w, _PARENT], family[w, _ABOVE] = arcs[best, toward_sink], arcs[best, HEAD]
                family[w, _DEPTH], family[w, _CHECKED] = best_depth + 1, clock
                continue
            tree[w] = _FREE
            for arc in range(first[w], first[w + 1]):
                u = arcs[arc, HEAD]
                if tree[u] != side:
                    continue
                if not queued[u] and residual[arcs[arc, toward_sink]] > 0:
                    active[back], queued[u] = u, True
                    back = back + 1 if back < nodes else 0
                if family[u, _PARENT] < _ORPHAN and family[u, _ABOVE] == w:
                    family[u, _PARENT], orphans[last] = _ORPHAN, u
                    last = last + 1 if last < nodes else 0


@kernel
def reached(first: Array, arcs: Array, residual: Array, excess: Array, tolerance: float) -> Array:
    """The nodes that s reaches through residuals above `tolerance`."""
    reached, stack, top = np.zeros(len(excess), np.bool_), np.empty(len(excess), np.int32), 0
    for v in range(len(excess)):
        if excess[v] > tolerance:
            reached[v], stack[top] = True, v
            top += 1
    while top:
        top -= 1
        v = stack[top]
        for arc in range(first[v], first[v + 1]):
            u = arcs[arc, HEAD]
            if residual[arcs[arc, OUT]] > tolerance and not reached[u]:
                reached[u], stack[top] = True, u
                top += 1
    return reached
