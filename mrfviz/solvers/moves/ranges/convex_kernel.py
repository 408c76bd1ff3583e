"""Range moves on a convex distance, in one residual graph that lasts for the whole run.

A node stands for "p's label is above k", and a *rung* joins that node of two neighbours. Rungs are
stored by k and not by their place in the interval, so each move starts from the flow that the
moves before it left on the labels that they share. Little is then left to push.

A convex d is d(1)·|u| + Σ_j c_j·max(|u| − j, 0), where c_j is its second difference. Rungs charge
the first term. *Braces*, from p's node k to q's node k − j, charge the others. An edge gets the
braces for j only once a cut makes it jump further than j. That is exact: fewer braces never charge
more, so the smallest minimum cut without them is also the smallest with them if it cuts none.
"""

import numpy as np

from mrfviz.maxflow.columns import Pairs
from mrfviz.maxflow.dynamic_cuts import Precision
from mrfviz.model.checks import Array
from mrfviz.model.convexity import by_difference
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import allowance
from mrfviz.runtime.cores import both
from mrfviz.runtime.stopping import watched
from mrfviz.solvers.moves.ranges import convex_flow, convex_nodes
from mrfviz.solvers.moves.ranges.convex_flow import Forest, Frame

# Below these, `WarmColumns` and the plain graph are as quick.
SHORTEST_EXPANSION, FEWEST_TO_SWAP = 4, 400
_SHARED_VARIABLES = 4000
_MOST_BYTES, _BYTES_PER_NODE = 3e9, 46
_FIXED = 2


def _levels(length: int) -> int:
    """The nodes set aside for a column: a power of two, so that a shift finds a node's pixel."""
    return 1 << (length - 1).bit_length()


def _bends(uncapped: Array, length: int) -> Array:
    """d(1) − d(0), then the c_j, for each edge group."""
    bends = np.diff(np.diff(uncapped[:, 0, :length]), prepend=0)
    return np.where(bends > 1e-14 * uncapped.max(axis=(1, 2))[:, None], bends, 0.0)


def suits(terms: Terms, uncapped: Array, length: int) -> bool:
    """Whether the model has only edges, with distances of |a − b|, and the graph would fit."""
    if terms.clique_groups or not terms.edge_groups or length < 2 or not by_difference(uncapped):
        return False
    planes = 3 if _bends(uncapped, length)[:, 1:2].any() else 1
    size = 16 * planes * len(terms.edges.p) * terms.labels
    size += _BYTES_PER_NODE * terms.variables * _levels(length)
    return size <= min(_MOST_BYTES, allowance() / 2) * 2 / 3


class Ladder:
    """The flows are kept only for speed: the smallest minimum cut does not depend on them."""

    def __init__(
        self, terms: Terms, uncapped: Array, length: int, precision: Precision, reach: float
    ) -> None:
        """`reach` is more than one variable's state can change its edges' cost."""
        self._terms, self._tolerance, self._limit = terms, precision.tolerance, 2 * reach
        self._bends, edges = _bends(uncapped, length), terms.edges
        count, nodes = len(edges.p), terms.variables * _levels(length)
        ends = terms.edge_ends
        others = np.column_stack([edges.q, edges.p]).ravel()[ends.slot]
        keeps, rungs = 2 * nodes, 2 * nodes + 2 * count
        self._used = rungs + 2 * count * (terms.labels - 1)
        self._frame = Frame(
            ends.start.astype(np.uint32),
            np.column_stack([others, ends.slot]).astype(np.uint32),
            np.zeros((count, 2), np.uint32),
            np.zeros(terms.variables, np.uint8),
            *(_levels(length).bit_length() - 1, terms.labels - 1, keeps, rungs),
        )
        self._residual: Array = np.zeros(self._used, precision.dtype)
        self._residual[1:keeps:2] = np.inf
        slopes = edges.weight * self._bends[edges.group, 0]
        self._residual[rungs:].reshape(count, -1)[:] = slopes[:, None]
        self._excess: Array = np.zeros(nodes, precision.dtype)
        flags, queues = np.zeros((2, nodes), np.uint8), np.empty((2, 2, nodes + 1), np.uint32)
        family = np.empty((nodes, 4), np.uint32)
        self._forests = [Forest(flags[0], flags[1], family, *own) for own in queues]
        # Left and right, since a photograph's top and bottom tend to need very unequal work.
        width = terms.model.shape[-1]
        self._half = (np.arange(terms.variables) % width >= width // 2).astype(np.uint8)
        self._shared = terms.variables >= _SHARED_VARIABLES
        self._half *= self._shared
        self._seam = np.flatnonzero(self._half[edges.p] != self._half[edges.q])
        # For each group and jump, the last j whose braces that jump would cut.
        last = np.maximum.accumulate((self._bends > 0) * np.arange(length - 1), axis=1)
        self._needed = np.column_stack([np.zeros(len(last), int), last])
        self._brace(np.arange(count), self._needed[edges.group, min(2, length - 1)])

    def expand(self, labels: Array, offered: Array, pairs: Pairs) -> tuple[Array, float] | None:
        """A range expansion with these overestimates: its labeling and its saving."""
        frame, lo = self._frame, int(offered[0])
        frame.part[:] = self._half
        corners = np.ascontiguousarray(pairs.tables[:, :2, :2] - pairs.tables[:, 1:2, 1:2])
        loads = np.zeros((len(pairs.kind), 2), self._residual.dtype)
        convex_nodes.link_keeps(frame, self._residual, loads, labels, pairs, corners, lo)
        if (states := self._cut(labels, offered, loads)) is None:
            return None
        if not states.any():
            return labels, 0.0
        saving = convex_nodes.surplus(self._excess, self._forests[0].tree)
        return np.where(states > 0, lo + states - 1, labels), saving

    def swap(self, labels: Array, offered: Array, free: Array) -> Array | None:
        """A range swap of the `free` variables."""
        self._frame.part[:] = np.where(free, self._half, _FIXED)
        states = self._cut(labels, offered, np.zeros((0, 2), self._residual.dtype))
        return None if states is None else np.where(free, offered[0] + (states - 1).clip(0), labels)

    def _cut(self, labels: Array, offered: Array, loads: Array) -> Array | None:
        """Each variable's state; None if the braces would not fit. A swap has no `loads`."""
        terms, frame, edges = self._terms, self._frame, self._terms.edges
        span = int(offered[0]), len(offered)
        model = terms.costs, labels, edges, loads, self._limit
        with watched() as stop:

            def saturate(parts: int, forest: int, woken: Array, clock: int) -> int:
                graph = self._excess, self._residual, self._forests[forest]
                return convex_flow.saturate(
                    frame, span, parts, *graph, woken, clock, self._tolerance, stop
                )

            def start(k: int) -> int:
                own = np.flatnonzero(self._half == k)
                graph = self._excess, self._residual, self._forests[k]
                convex_nodes.settle(frame, span, *model, own, *graph, self._tolerance)
                return saturate(1 << k, k, own, 0)

            clock = max(both(start)) if self._shared else start(0)
            joined = self._seam
            while not stop[0]:
                clock = saturate(
                    3, 0, np.append(edges.p[joined], edges.q[joined]).astype(int), clock
                )
                states = convex_nodes.states(frame, len(offered), self._forests[0].tree)
                joined, counts = convex_nodes.unbraced(frame, edges, states, self._needed)
                if not len(joined):
                    return states
                if not self._brace(joined, counts):
                    break
        return None

    def _brace(self, which: Array, counts: Array) -> bool:
        """Give each of these edges the braces up to its count, if there is the memory."""
        which, counts = which[counts > 0], counts[counts > 0]
        sizes = 4 * self._frame.boundaries * counts
        places, used = self._used + sizes.cumsum() - sizes, self._used + int(sizes.sum())
        if used > len(self._residual):
            size = used + used // 8
            if size * self._residual.itemsize > min(_MOST_BYTES, allowance() / 2):
                return False
            grown = np.zeros(size, self._residual.dtype)
            grown[: self._used] = self._residual[: self._used]
            self._residual = grown
        self._used, edges = used, self._terms.edges
        graph = self._frame, self._residual, self._forests[0].family
        convex_nodes.brace(*graph, edges, self._bends, which, counts, places)
        return True
