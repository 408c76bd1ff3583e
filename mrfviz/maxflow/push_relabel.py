"""Goldberg and Tarjan's push-relabel, for the dense graphs of cliques that overlap.

There, every lost parent makes Boykov–Kolmogorov search hundreds of arcs. Here excess instead runs
downhill toward the deficits, many paths' worth at a time. Excess that reaches none is left where
it stops, so the result gives the minimum cut but is not a flow that could be drawn.

References
----------
Goldberg and Tarjan, "A New Approach to the Maximum-Flow Problem", Journal of the ACM, 1988.
"""

import numpy as np

from mrfviz.maxflow.boykov_kolmogorov import HEAD, IN, OUT
from mrfviz.model.checks import Array
from mrfviz.runtime.jit import kernel

_CUT_OFF = 2**30


@kernel
def drain(first: Array, arcs: Array, excess: Array, residual: Array, stop: Array) -> None:
    """Push until no excess has a path to a deficit. `first` and `arcs` are a `native.Trees`'s."""
    nodes = len(excess)
    height, order, queue = np.empty((3, nodes + 1), np.uint32)
    while not stop[0]:
        # Measure each node's true distance to a deficit, since relabelling only guesses it.
        found = 0
        for v in range(nodes):
            height[v], order[found] = 0 if excess[v] < 0 else _CUT_OFF, v
            found += excess[v] < 0
        done = 0
        while done < found:
            w = order[done]
            done += 1
            for arc in range(first[w], first[w + 1]):
                u = arcs[arc, HEAD]
                if height[u] == _CUT_OFF and residual[arcs[arc, IN]] > 0:
                    height[u], order[found] = height[w] + 1, u
                    found += 1
        front = back = 0
        for i in range(found - 1, -1, -1):
            queue[back] = order[i]
            back += excess[order[i]] > 0
        if not back:
            return

        for _ in range(nodes):
            if front == back:
                break
            w, lowest = queue[front], _CUT_OFF
            front = front + 1 if front < nodes else 0
            for arc in range(first[w], first[w + 1]):
                u, out = arcs[arc, HEAD], arcs[arc, OUT]
                if residual[out] <= 0:
                    continue
                if height[u] >= height[w]:
                    lowest = min(lowest, height[u])
                    continue
                amount = min(excess[w], residual[out])
                if excess[u] <= 0 < excess[u] + amount:
                    queue[back], back = u, back + 1 if back < nodes else 0
                excess[w] -= amount
                excess[u] += amount
                residual[out] -= amount
                residual[arcs[arc, IN]] += amount
                if excess[w] <= 0:
                    break
            if excess[w] > 0:
                height[w] = min(lowest + 1, _CUT_OFF)
                if lowest < _CUT_OFF:
                    queue[back], back = w, back + 1 if back < nodes else 0
