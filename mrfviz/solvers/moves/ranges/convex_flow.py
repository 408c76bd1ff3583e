"""Boykov and Kolmogorov's search in a `Ladder`, whose arcs are worked out and never listed.

`maxflow/boykov_kolmogorov.py` is the same search on a graph of any shape. This one can also be
resumed, with its trees as they stand, after arcs have been added.
"""

from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import bare_kernel, inline_kernel, kernel

FREE, SOURCE, SINK = range(3)
ROOT, _ORPHAN = 2**32 - 1, 2**32 - 2
PARENT, _ABOVE, DEPTH, CHECKED = range(4)
PLACE, COUNT = range(2)
_FAR = 2**30


class Frame(NamedTuple):
    """Where everything lies in the one array of residuals, in which arc i's reverse is i ^ 1.

    Level 0 of variable p is node p << shift, and says that p does not keep its label. Level i > 0
    says that its label is above k = lo + i − 1, one of the `boundaries` between labels. The rows
    start[p]..start[p + 1] of `near` hold p's neighbours and its slots 2·e + end. Residuals lie at:

        2·v                                       from node v down to v + 1
        keeps + slot                              across an edge, at level 0
        rungs + 2·(e · boundaries + k) + end      a rung
        braces[e, PLACE] + 2·((2·(j − 1) + end) · boundaries + k)      a brace, down to k − j

    `part` is each variable's half, 0 or 1, or 2 if it is not in the move.
    """

    start: Array
    near: Array
    braces: Array
    part: Array
    shift: int
    boundaries: int
    keeps: int
    rungs: int


class Forest(NamedTuple):
    """The two search trees, and the queues of one thread."""

    tree: Array
    queued: Array
    family: Array
    active: Array
    orphans: Array


@inline_kernel
def _list_arcs(
    arcs: Array,
    v: np.int64,
    lists: tuple[Array, Array, Array, Array],
    sizes: tuple[int, int, int, int],
    span: tuple[int, int],
    parts: int,
) -> int:
    """Write the head and the residual's place of each arc from v, and return how many."""
    start, near, braces, part = lists
    shift, boundaries, keeps, rungs = sizes
    lo, length = span
    p, n = v >> shift, 0
    level = v - (p << shift)
    if level > 0:
        arcs[0, 0], arcs[0, 1], n = v - 1, 2 * v - 1, 1
    if level + 1 < length:
        arcs[n, 0], arcs[n, 1] = v + 1, 2 * v
        n += 1
    k = lo + level - 1
    for i in range(start[np.uint32(p)], start[np.uint32(p + 1)]):
        q, slot = near[i, 0], np.int64(near[i, 1])
        if not parts >> part[q] & 1:
            continue
        e, end, across = slot >> 1, slot & 1, (np.int64(q) << shift) + level
        arcs[n, 0] = across
        arcs[n, 1] = rungs + 2 * (e * boundaries + k) + end if level else keeps + slot
        n += 1
        plane = np.int64(braces[np.uint32(e), PLACE])
        for j in range(1, braces[np.uint32(e), COUNT] + 1 if level else 0):
            if level > j:
                arcs[n, 0], arcs[n, 1] = across - j, plane + 2 * (end * boundaries + k)
                n += 1
            if level + j < length:
                arcs[n, 0] = across + j
                arcs[n, 1] = plane + 2 * ((1 - end) * boundaries + k + j) + 1
                n += 1
            plane += 4 * boundaries
    return n


@kernel
def saturate(
    frame: Frame,
    span: tuple[int, int],
    parts: int,
    excess: Array,
    residual: Array,
    forest: Forest,
    woken: Array,
    clock: int,
    tolerance: float,
    stop: Array,
) -> int:
    """Search on from the `woken` variables' nodes, among the `parts` whose bits are set.

    `span` is the interval's first label and its length. Returns the clock to resume from.
    """
    degree = (frame.start[1:] - frame.start[:-1]).max()
    arcs = np.empty((2 + degree * (2 * span[1] + 1), 2), np.uint32)
    back = 0
    for p in woken:
        for v in range(p << frame.shift, (p << frame.shift) + span[1]):
            if forest.tree[v] == SOURCE and not forest.queued[v]:
                forest.active[back], forest.queued[v] = v, True
                back += 1
    return _search(frame, span, parts, excess, residual, forest, arcs, back, clock, tolerance, stop)


@bare_kernel
def _search(
    frame: Frame,
    span: tuple[int, int],
    parts: int,
    excess: Array,
    residual: Array,
    forest: Forest,
    arcs: Array,
    back: int,
    clock: int,
    tolerance: float,
    stop: Array,
) -> int:
    # One function, because calls that pass arrays would dominate these short inner loops.
    # `family[v, PARENT]` is the place of the arc, directed toward t, that joins v to its parent.
    tree, queued, family, active, orphans = forest
    lists = frame.start, frame.near, frame.braces, frame.part
    sizes = frame.shift, frame.boundaries, frame.keeps, frame.rungs
    nodes, front, none = len(excess), 0, excess.dtype.type(tolerance)
    while front != back and not stop[0]:
        w, bridge = active[front], np.uint32(ROOT)
        side, met = tree[w], w
        flip = np.uint32(side == SINK)
        count = _list_arcs(arcs, np.int64(w), lists, sizes, span, parts)
        for i in range(count if side != FREE else 0):
            u, arc = arcs[i, 0], np.uint32(arcs[i, 1] ^ flip)
            if tree[u] == side and family[u, DEPTH] <= family[w, DEPTH] + 1:
                continue
            if residual[arc] <= none:
                continue
            if tree[u] == FREE:
                tree[u] = side
                if not queued[u]:
                    active[back], queued[u] = u, True
                    back = back + 1 if back < nodes else 0
            elif tree[u] != side:
                bridge, met = arc, u
                break
            elif family[u, CHECKED] > family[w, CHECKED]:
                continue
            family[u, PARENT], family[u, _ABOVE] = arc, w
            family[u, DEPTH], family[u, CHECKED] = family[w, DEPTH] + 1, family[w, CHECKED]
        if bridge == ROOT:
            queued[w], front = False, front + 1 if front < nodes else 0
            continue

        clock, amount, lost = clock + 1, residual[bridge], 0
        for u in (w, met):
            while family[u, PARENT] != ROOT:
                arc = family[u, PARENT]
                amount, u = min(amount, residual[arc]), family[u, _ABOVE]
            amount = min(amount, abs(excess[u]))
        residual[bridge] -= amount
        residual[bridge ^ np.uint32(1)] += amount
        for u in (w, met):
            while family[u, PARENT] != ROOT:
                arc = family[u, PARENT]
                residual[arc] -= amount
                residual[arc ^ np.uint32(1)] += amount
                if residual[arc] <= none:
                    family[u, PARENT], orphans[lost], lost = _ORPHAN, u, lost + 1
                u = family[u, _ABOVE]
            excess[u] += -amount if tree[u] == SOURCE else amount
            if abs(excess[u]) <= none:
                family[u, PARENT], orphans[lost], lost = _ORPHAN, u, lost + 1

        for i in range(lost // 2):
            orphans[i], orphans[lost - 1 - i] = orphans[lost - 1 - i], orphans[i]
        turn = 0
        while turn != lost:
            w, turn = orphans[turn], turn + 1 if turn < nodes else 0
            side, least, best = tree[w], _FAR, 0
            flip = np.uint32(side == SOURCE)
            count = _list_arcs(arcs, np.int64(w), lists, sizes, span, parts)
            for i in range(count):
                u, depth = arcs[i, 0], 0
                if tree[u] != side or residual[arcs[i, 1] ^ flip] <= none:
                    continue
                while family[u, CHECKED] != clock and family[u, PARENT] < _ORPHAN:
                    u, depth = family[u, _ABOVE], depth + 1
                if family[u, CHECKED] != clock:
                    if family[u, PARENT] == _ORPHAN:
                        continue
                    family[u, DEPTH], family[u, CHECKED] = 1, clock
                depth += family[u, DEPTH]
                if depth < least:
                    best, least = i, depth
                if depth == 1:
                    break
                u = arcs[i, 0]
                while family[u, CHECKED] != clock:
                    family[u, DEPTH], family[u, CHECKED] = depth, clock
                    u, depth = family[u, _ABOVE], depth - 1
            if least < _FAR:
                family[w, PARENT], family[w, _ABOVE] = arcs[best, 1] ^ flip, arcs[best, 0]
                family[w, DEPTH], family[w, CHECKED] = least + 1, clock
                continue
            tree[w] = FREE
            for i in range(count):
                u = arcs[i, 0]
                if tree[u] == side:
                    if not queued[u] and residual[arcs[i, 1] ^ flip] > none:
                        active[back], queued[u] = u, True
                        back = back + 1 if back < nodes else 0
                    if family[u, PARENT] < _ORPHAN and family[u, _ABOVE] == w:
                        family[u, PARENT], orphans[lost] = _ORPHAN, u
                        lost = lost + 1 if lost < nodes else 0
    return clock
