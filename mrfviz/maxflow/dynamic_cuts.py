"""A graph whose shape is built once for a run, so that each move only writes capacities.

References
----------
Kohli and Torr, "Dynamic Graph Cuts for Efficient Inference in Markov Random Fields", IEEE PAMI,
    2007.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from mrfviz.maxflow import boykov_kolmogorov
from mrfviz.maxflow.diffusion import diffuse
from mrfviz.maxflow.gadgets import Wiring
from mrfviz.maxflow.grid_numbering import Lattice
from mrfviz.maxflow.push_relabel import drain
from mrfviz.model.checks import Array, claim
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import allowance
from mrfviz.runtime.simd import aligned, padded
from mrfviz.runtime.stopping import watched

# float32 holds halves exactly up to 2²³, which leaves this much room for a node's sums.
_SINGLE = 2**19
# Where terms are this many times larger than the costs, the tolerance would hide gains.
_WIDEST_RANGE = 2**20
_BYTES_PER_LINK, _BYTES_PER_NODE = 48, 64
# The offers that come after this much is held start afresh in every sweep.
KEPT_BYTES = 2**29
# Push-relabel goes first where a variable lies in this many cliques, and many nodes have excess.
_CROWDED, _MANY_SOURCES = 6, 50


class Precision(NamedTuple):
    """Capacities are multiples of `grain`, or any floats if it is 0.

    Room up to `tolerance` counts as none, or rounding in the flows could flip labels for ever.
    """

    dtype: type
    grain: float
    tolerance: float

    @classmethod
    def of(cls, exact: bool, largest: float, span: float) -> "Precision":
        """`largest` bounds the capacities at one node, and `span` the part that flows between."""
        if not exact:
            return cls(np.float64, 0.0, 2.0**-44 * span)
        return cls(np.float32 if largest <= _SINGLE else np.float64, 0.5, 0.0)

    @classmethod
    def for_moves(cls, terms: Terms, reach: float, integral: bool = True) -> "Precision | None":
        """None where a kept graph could lose digits that matter.

        `reach` is more than one variable's state can change its edges' and cliques' estimates.
        `integral` says that an integer model's estimates are made of whole numbers too.
        """
        exact = terms.exact and integral and reach * terms.variables <= 2**50
        if not exact:
            finite = np.where(np.isinf(terms.costs), terms.costs.min(axis=1)[:, None], terms.costs)
            spread = float(np.median(np.ptp(finite, axis=1)))
            if terms.model.is_integer or reach > _WIDEST_RANGE * spread:
                return None
        return cls.of(exact, 2 * terms.largest_cost + 4 * reach, reach)


class Residual(NamedTuple):
    """`excess` is the residual of s → v less that of v → t. `residual` is per link, both ways."""

    excess: Array
    residual: Array


class Workspace:
    """Columns of `height` nodes, with each edge linking the levels (i, j) that `pattern` lists.

    Level i of variable p is node i · places + place[p]. The links come in the order: each row k of
    the pattern, at k · slots + slot[e]; those within columns, from `first_upward`; the gadgets'.
    """

    def __init__(
        self,
        terms: Terms,
        lattice: Lattice,
        precision: Precision,
        height: int = 1,
        pattern: tuple[tuple[int, int], ...] = ((0, 0),),
        wiring: Wiring | None = None,
    ) -> None:
        self.lattice, self.precision, self._unit = lattice, precision, terms.typical_step
        places, slots = lattice.places, lattice.slots
        self.first_upward = len(pattern) * slots
        self.first_extra = self.first_upward + (height - 1) * places
        last = self.first_extra + (len(wiring.tail) if wiring else 0)
        claim(_BYTES_PER_LINK * last + _BYTES_PER_NODE * height * places, "This move's graph")
        tail, head = np.full((2, padded(last)), -1, np.int32)
        ends, bands = (lattice.place[terms.edges.p], lattice.place[terms.edges.q]), []
        for k, (i, j) in enumerate(pattern):
            links = k * slots + lattice.slot
            tail[links], head[links] = ends[0] + i * places, ends[1] + j * places
            bands.append(lattice.bands + np.array([i * places, j * places, k * slots]))
        for level in range(height - 1):
            nodes = lattice.place + level * places
            tail[self.first_upward + nodes], head[self.first_upward + nodes] = nodes, nodes + places
            tops = level * places + np.unique(lattice.bands[:, 0])[:, None]
            bands.append(tops + np.array([0, places, self.first_upward]))
        if wiring:
            tail[self.first_extra : last], head[self.first_extra : last] = wiring.tail, wiring.head

        self._size = padded(height * places + (wiring.nodes if wiring else 0)), len(tail)
        self._crowded = len(terms.cliques.members) >= _CROWDED * terms.variables
        self._bands = np.concatenate(bands)
        half = np.zeros(self._size[0], bool)
        # Left and right, since a photograph's top and bottom tend to need very unequal work.
        width = terms.model.shape[-1]
        second = lattice.place.reshape(-1, width)[:, width // 2 :].ravel()
        half[: height * places].reshape(height, -1)[:, second] = True
        if wiring:
            columns, gadgets = np.sort([wiring.tail, wiring.head], axis=0)
            half[gadgets[half[columns]]] = True
        self._search = boykov_kolmogorov.search_for(tail, head, half)
        self._kept: dict[Hashable, tuple[Residual, Any]] = {}
        self._spare: Residual | None = None

    def recall(self, key: Hashable) -> tuple[Residual, Any]:
        """The graph and the note that were kept under this key; else an empty graph and None."""
        if key in self._kept:
            return self._kept.pop(key)
        if (graph := self._spare) is None:
            (nodes, links), dtype = self._size, self.precision.dtype
            return Residual(aligned(nodes, dtype), aligned(2 * links, dtype).reshape(2, -1)), None
        self._spare = None
        graph.excess.fill(0)
        graph.residual.fill(0)
        return graph, None

    def keep(self, key: Hashable, graph: Residual, note: Any) -> None:
        """Hold a graph for `recall`, if there is a note and the memory."""
        size = graph.excess.nbytes + graph.residual.nbytes
        if note is not None and (len(self._kept) + 1) * size <= min(KEPT_BYTES, allowance() / 10):
            self._kept[key] = graph, note
        else:
            self._spare = graph

    def spread(self, graph: Residual) -> bool:
        """On a grid, let the excess diffuse. Returns whether it was worth trying."""
        lattice, grain = self.lattice, self.precision.grain
        return len(self._bands) > 0 and diffuse(
            *graph, self._bands, lattice.length, lattice.reach, self._unit, grain
        )

    def cut(self, graph: Residual) -> tuple[Array, float]:
        """The smallest source side, and how much cheaper it is than the side that is empty."""
        with watched() as stop:
            if self._crowded and np.count_nonzero(graph.excess > 0) >= _MANY_SOURCES:
                shape = self._search.first, self._search.arcs
                drain(*shape, graph.excess, graph.residual.reshape(-1), stop)
            side = boykov_kolmogorov.source_side(
                self._search, *graph, self.precision.tolerance, stop
            )
        return side, float(graph.excess[side].sum(dtype=np.float64))
