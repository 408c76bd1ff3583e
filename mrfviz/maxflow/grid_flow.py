"""Boykov and Kolmogorov's max-flow on a grid, where a node's neighbours lie at fixed strides.

Arcs need no heads and parents take a byte, so a volume's graph is a quarter of the size that
`boykov_kolmogorov` would give it. It reports no flows, so a cut that is looked at is made there.
"""

import numpy as np

from mrfviz.maxflow.columns import Split, split_tables
from mrfviz.maxflow.dynamic_cuts import Precision
from mrfviz.model.checks import Array, claim
from mrfviz.model.terms import Edges, Terms
from mrfviz.runtime.jit import bare_kernel
from mrfviz.runtime.stopping import watched

# Half of a voxel's 26 neighbours.
_MAX_STRIDES = 13
_FREE, _SOURCE, _SINK = range(3)
# A parent is otherwise a direction: 2k is forward by stride k, and 2k + 1 back.
_ROOT, _ORPHAN = 254, 255
_TREE, _PARENT, _QUEUED = range(3)
_DEPTH, _CHECKED = range(2)
_FAR = 2**30


def strides_of(edges: Edges) -> Array | None:
    """The distinct differences between the ends of the edges, if they are as few as a grid's."""
    apart = edges.q - edges.p
    strides = np.unique(np.abs(np.append(apart[:1], apart[1:][apart[1:] != apart[:-1]])))
    return strides.astype(np.int64) if 0 < len(strides) <= _MAX_STRIDES else None


def best_of_two(terms: Terms, strides: Array) -> tuple[Array, float]:
    """The optimum of two labels under submodular edges, and the bound that the flow proves.

    A tie goes to label 0, as in any cut.
    """
    reach = float(terms.spans.max()) + 1
    dtype = Precision.of(terms.exact, 4 * reach, reach).dtype
    # The margins hold the neighbours that the first and the last variables lack.
    margin = int(strides[-1])
    nodes, directions = terms.variables + 2 * margin, 2 * len(strides)
    claim(nodes * ((directions + 1) * np.dtype(dtype).itemsize + 20), "This move's graph")
    excess: Array = np.zeros(nodes, dtype)
    residual: Array = np.zeros((nodes, directions), dtype)
    inner = slice(margin, -margin)
    # A label that is dearer by more than this is never taken, so a forbidden one needs no infinity.
    (first, second), edges = terms.costs.T, terms.edges
    excess[inner] = (first - second).clip(-reach, reach)
    all_first = np.minimum(first, second + reach).sum()
    if edges.tables[:, 0, 0].any():
        all_first += edges.weight @ edges.tables[edges.group, 0, 0]
    _add_edges(excess[inner], residual[inner], edges, split_tables(edges.tables), strides)

    state, marks = np.zeros((nodes, 4), np.uint8), np.zeros((nodes, 2), np.int32)
    active, orphans = np.empty((2, nodes + 1), np.int32)
    steps = np.column_stack([strides, -strides]).ravel()
    with watched() as stop:
        _saturate(excess, residual, steps, state, marks, active, orphans, stop)
    saving = excess.clip(0).sum(dtype=np.float64)
    return (state[inner, _TREE] == _SOURCE).astype(np.int64), float(all_first - saving)


@bare_kernel
def _add_edges(excess: Array, residual: Array, edges: Edges, split: Split, strides: Array) -> None:
    k = 0
    for e in range(len(edges.p)):
        p, q, weight, g = edges.p[e], edges.q[e], edges.weight[e], edges.group[e]
        while strides[k] != abs(q - p):
            k = (k + 1) % len(strides)
        toward = 2 * k + int(q < p)
        residual[p, toward] += weight * split.forward[g, 0, 0]
        residual[q, toward ^ 1] += weight * split.backward[g, 0, 0]
        excess[p] += weight * (split.first_share[g, 0] - split.first_share[g, 1])
        excess[q] += weight * (split.second_share[g, 0] - split.second_share[g, 1])


@bare_kernel
def _saturate(
    excess: Array,
    residual: Array,
    steps: Array,
    state: Array,
    marks: Array,
    active: Array,
    orphans: Array,
    stop: Array,
) -> None:
    nodes, directions, margin = len(excess), len(steps), int(steps[-2])
    # In a noisy volume most flow goes no further than a neighbour, and needs no trees.
    for v in range(margin, nodes - margin):
        for d in range(directions if excess[v] > 0 else 0):
            u = v + int(steps[d])
            amount = max(min(excess[v], residual[v, d], -excess[u]), 0)
            excess[v] -= amount
            excess[u] += amount
            residual[v, d] -= amount
            residual[u, d ^ 1] += amount
    for v in range(nodes):
        state[v, _TREE] = _SOURCE * (excess[v] > 0) + _SINK * (excess[v] < 0)
        state[v, _PARENT] = _ROOT

    # The roots grow in their order, each once the queue is empty, so the work stays in the cache.
    root, front, back, clock = margin, 0, 0, 0
    while (front != back or root < nodes - margin) and not stop[0]:
        if front == back:
            active[back], state[root, _QUEUED] = root, 1
            back, root = back + 1 if back < nodes else 0, root + 1
        w, meeting = int(active[front]), -1
        side = state[w, _TREE]
        for d in range(directions if side != _FREE else 0):
            u = w + int(steps[d])
            # A node of the same tree is adopted too, if that brings it nearer to a root.
            if state[u, _TREE] == side and (
                marks[u, _DEPTH] <= marks[w, _DEPTH] + 1 or marks[u, _CHECKED] > marks[w, _CHECKED]
            ):
                continue
            if (residual[w, d] if side == _SOURCE else residual[u, d ^ 1]) <= 0:
                continue
            if state[u, _TREE] == _SOURCE + _SINK - side:
                meeting = d
                break
            if state[u, _TREE] == _FREE and not state[u, _QUEUED]:
                active[back], state[u, _QUEUED] = u, 1
                back = back + 1 if back < nodes else 0
            state[u, _TREE], state[u, _PARENT] = side, d ^ 1
            marks[u, _DEPTH], marks[u, _CHECKED] = marks[w, _DEPTH] + 1, marks[w, _CHECKED]
        if meeting < 0:
            state[w, _QUEUED] = 0
            front = front + 1 if front < nodes else 0
            continue

        # Augment along source root → … → tail → head → … → sink root.
        clock += 1
        tail, head = w, w + int(steps[meeting])
        if side == _SINK:
            tail, head, meeting = head, tail, meeting ^ 1
        amount = residual[tail, meeting]
        for u in (tail, head):
            while state[u, _PARENT] != _ROOT:
                d = int(state[u, _PARENT])
                above = u + int(steps[d])
                room = residual[above, d ^ 1] if state[u, _TREE] == _SOURCE else residual[u, d]
                amount, u = min(amount, room), above
            amount = min(amount, abs(excess[u]))
        residual[tail, meeting] -= amount
        residual[head, meeting ^ 1] += amount
        turn = last = 0
        for u in (tail, head):
            upward = amount if state[u, _TREE] == _SINK else -amount
            while state[u, _PARENT] != _ROOT:
                d = int(state[u, _PARENT])
                above = u + int(steps[d])
                residual[u, d] -= upward
                residual[above, d ^ 1] += upward
                if (residual[u, d] if upward > 0 else residual[above, d ^ 1]) <= 0:
                    state[u, _PARENT], orphans[last] = _ORPHAN, u
                    last += 1
                u = above
            excess[u] += upward
            if excess[u] == 0:
                state[u, _PARENT], orphans[last] = _ORPHAN, u
                last += 1

        # Adopt, nearest the roots first: each orphan takes its shallowest rooted neighbour.
        for i in range(last // 2):
            orphans[i], orphans[last - 1 - i] = orphans[last - 1 - i], orphans[i]
        while turn != last:
            w, best, least = int(orphans[turn]), -1, _FAR
            turn, side = turn + 1 if turn < nodes else 0, state[w, _TREE]
            for d in range(directions):
                u = first = w + int(steps[d])
                if state[u, _TREE] != side:
                    continue
                if (residual[u, d ^ 1] if side == _SOURCE else residual[w, d]) <= 0:
                    continue
                depth = 0
                while marks[u, _CHECKED] != clock and state[u, _PARENT] < _ROOT:
                    u, depth = u + int(steps[state[u, _PARENT]]), depth + 1
                if state[u, _PARENT] == _ORPHAN:
                    continue
                if marks[u, _CHECKED] != clock:
                    marks[u, _DEPTH], marks[u, _CHECKED] = 0, clock
                depth, u = depth + int(marks[u, _DEPTH]), first
                if depth < least:
                    best, least = d, depth
                while marks[u, _CHECKED] != clock:
                    marks[u, _DEPTH], marks[u, _CHECKED] = depth, clock
                    u, depth = u + int(steps[state[u, _PARENT]]), depth - 1
                if least == 0:
                    break
            if best >= 0:
                state[w, _PARENT], marks[w, _DEPTH], marks[w, _CHECKED] = best, least + 1, clock
                continue
            state[w, _TREE] = _FREE
            for d in range(directions):
                u = w + int(steps[d])
                if state[u, _TREE] != side:
                    continue
                room = residual[u, d ^ 1] if side == _SOURCE else residual[w, d]
                if room > 0 and not state[u, _QUEUED]:
                    active[back], state[u, _QUEUED] = u, 1
                    back = back + 1 if back < nodes else 0
                if state[u, _PARENT] == d ^ 1:
                    state[u, _PARENT], orphans[last] = _ORPHAN, u
                    last = last + 1 if last < nodes else 0
