"""A `Ladder` before and after its search: nodes set up from the kept flows, and states read off."""

import numpy as np

from mrfviz.maxflow.columns import Pairs
from mrfviz.model.checks import Array
from mrfviz.model.terms import Edges
from mrfviz.runtime.jit import bare_kernel, kernel
from mrfviz.solvers.moves.ranges.convex_flow import (
    CHECKED,
    COUNT,
    DEPTH,
    FREE,
    PARENT,
    PLACE,
    ROOT,
    SINK,
    SOURCE,
    Forest,
    Frame,
)


@bare_kernel
def link_keeps(
    frame: Frame,
    residual: Array,
    loads: Array,
    labels: Array,
    pairs: Pairs,
    corners: Array,
    lo: int,
) -> None:
    """Set the links of level 0, and what each end's `loads` add to its cost of moving.

    `corners` holds each kind of edge's cost where its ends keep (0) or take lo (1). The link starts
    with the flow that the rungs carry between lo and the label that its first end holds.
    """
    for e in range(len(loads)):
        a, kind, weight = labels[pairs.first[e]], pairs.kind[e], pairs.weight[e]
        rung, flow = frame.rungs + 2 * e * frame.boundaries, 0.0
        for k in range(min(a, lo), max(a, lo)):
            flow += residual[rung + 2 * k + 1] - residual[rung + 2 * k]
        now = weight * corners[kind, 0, 0]
        low, high = -weight * corners[kind, 0, 1], weight * corners[kind, 1, 0] - now
        flow = max(min(flow / 2 if a < lo else -flow / 2, high), low)
        residual[frame.keeps + 2 * e] = max(high - flow, 0)
        residual[frame.keeps + 2 * e + 1] = flow - low
        loads[e, 0], loads[e, 1] = flow, -now - flow


@kernel
def settle(
    frame: Frame,
    span: tuple[int, int],
    costs: Array,
    labels: Array,
    edges: Edges,
    loads: Array,
    limit: float,
    which: Array,
    excess: Array,
    residual: Array,
    forest: Forest,
    tolerance: float,
) -> None:
    """Give these variables' nodes their excess under the kept flows, and make them roots.

    With no `loads` the move is a swap: level 0 is idle, and fixed neighbours are charged in full.
    """
    (lo, length), boundaries = span, frame.boundaries
    tree, queued, family = forest.tree, forest.queued, forest.family
    start, near, braces, part = frame.start, frame.near, frame.braces, frame.part
    # h is the cost of each state, and rise[i] how far the flows lift those above i.
    h, rise = np.empty(length + 1), np.empty(length)
    for p in which:
        top = p << frame.shift
        for v in range(top, top + (1 << frame.shift)):
            tree[v], queued[v] = FREE, False
        if part[p] > 1:
            continue
        h[0] = costs[p, labels[p]]
        for u in range(length):
            # A label dearer than this is never taken, so a forbidden one needs no infinity.
            h[u + 1], rise[u] = min(costs[p, lo + u], h[0] + limit), 0
        for i in range(start[p], start[p + 1]):
            q, e, end = near[i, 0], np.int64(near[i, 1] >> 1), np.int64(near[i, 1] & 1)
            if part[q] > 1:
                for u in range(length):
                    h[u + 1] += edges.weight[e] * edges.tables[edges.group[e], labels[q], lo + u]
                continue
            rise[0] += loads[e, end] if len(loads) else 0
            rung, half = frame.rungs + 2 * (e * boundaries + lo - 1), 0.5 - end
            for u in range(1, length):
                at = np.uint64(rung + 2 * u)
                rise[u] += half * (residual[at + np.uint64(1)] - residual[at])
            for j in range(1, braces[e, COUNT] + 1):
                planes = np.int64(braces[e, PLACE]) + 4 * (j - 1) * boundaries + 2 * lo - 1
                mine, theirs = planes + 2 * end * boundaries, planes + 2 * (1 - end) * boundaries
                for u in range(j + 1, length):
                    rise[u] += residual[np.uint64(mine + 2 * u)]
                    rise[u - j] -= residual[np.uint64(theirs + 2 * u)]
        lift = 0.0
        for u in range(length):
            lift += rise[u]
            h[u + 1] += lift
        h[0] = h[0] if len(loads) else h[1]

        # Flow within the column cancels all that it can: s feeds the nodes above the cheapest
        # state, and those below it drain to t.
        cheapest, least = 0, h[0]
        for y in range(1, length + 1):
            excess[top + y - 1] = max(least - h[y], 0)
            if h[y] < least:
                cheapest, least = y, h[y]
            residual[2 * (top + y - 1)] = h[y] - least
        least = h[length]
        for y in range(length, cheapest, -1):
            residual[2 * (top + y - 1)] = h[y] - least
            excess[top + y - 1] = min(h[y - 1] - least, 0)
            least = min(least, h[y - 1])
        for v in range(top, top + length):
            tree[v] = SOURCE * (excess[v] > tolerance) + SINK * (excess[v] < -tolerance)
            family[v, PARENT], family[v, DEPTH], family[v, CHECKED] = ROOT, 1, 0


@kernel
def states(frame: Frame, length: int, tree: Array) -> Array:
    """How many of each variable's nodes are on the side of s."""
    counts = np.zeros(len(frame.part), np.int64)
    for p in range(len(counts)):
        while counts[p] < length and tree[(p << frame.shift) + counts[p]] == SOURCE:
            counts[p] += 1
    return counts


@bare_kernel
def surplus(excess: Array, tree: Array) -> float:
    """What is left on the arcs from s, which is what the cut saves."""
    total = 0.0
    for v in range(len(tree)):
        if tree[v] == SOURCE:
            total += excess[v]
    return total


@kernel
def unbraced(frame: Frame, edges: Edges, states: Array, needed: Array) -> tuple[Array, Array]:
    """The edges that need more braces, and how many.

    A jump that is braced tends to move to the next edge, so the edges beside it get them too.
    """
    counts = np.zeros(len(edges.p), np.int64)
    for e in range(len(counts) if needed.any() else 0):
        p, q = edges.p[e], edges.q[e]
        jump = abs(max(states[p], 1) - max(states[q], 1))
        if (
            max(frame.part[p], frame.part[q]) > 1
            or needed[edges.group[e], jump] <= frame.braces[e, COUNT]
        ):
            continue
        for v in (p, q):
            for i in range(frame.start[v], frame.start[v + 1]):
                other = np.int64(frame.near[i, 1] >> 1)
                counts[other] = max(counts[other], needed[edges.group[other], jump])
    which = np.flatnonzero(counts > frame.braces[:, COUNT])
    return which, counts[which]


@bare_kernel
def brace(
    frame: Frame,
    residual: Array,
    family: Array,
    edges: Edges,
    bends: Array,
    which: Array,
    counts: Array,
    places: Array,
) -> None:
    """Move each edge's braces, with their flows, to its new place, and add empty ones."""
    size = 4 * frame.boundaries
    for i, e in enumerate(which):
        old, had = np.int64(frame.braces[e, PLACE]), np.int64(frame.braces[e, COUNT])
        for at in range(had * size):
            residual[places[i] + at] = residual[old + at]
        # The search trees name their arcs by place.
        for p in (edges.p[e], edges.q[e]):
            for v in range(p << frame.shift, p + 1 << frame.shift if had else 0):
                if old <= family[v, PARENT] < old + had * size:
                    family[v, PARENT] += places[i] - old
        for j in range(had + 1, counts[i] + 1):
            for at in range(places[i] + (j - 1) * size, places[i] + j * size, 2):
                residual[at] = edges.weight[e] * bends[edges.group[e], j]
        frame.braces[e, PLACE], frame.braces[e, COUNT] = places[i], counts[i]
