"""The graph G^c of `schema`, kept between sweeps so that a move rewrites only what changed."""

import numpy as np

from mrfviz.maxflow.dynamic_cuts import Precision, Residual, Workspace
from mrfviz.maxflow.graph import Graph
from mrfviz.maxflow.grid_numbering import lattice_of, plain
from mrfviz.model.checks import Array
from mrfviz.model.incident_edges import touching
from mrfviz.model.terms import Terms
from mrfviz.runtime.cores import both
from mrfviz.solvers.primal_dual import balances_kernel

# With fewer edges, waking a second core costs more than it saves.
_SHARED_EDGES = 50_000


class DualGraph:
    """One c-iteration at a time: call `pre_edit`, `push` and `post_edit` in that order.

    Only the moves on the duals `own` resume from a kept graph. A replay has a copy of them, and
    writes the same graph afresh.
    """

    def __init__(
        self, terms: Terms, costs: Array, precision: Precision, spreads: bool, own: Array | None
    ) -> None:
        """`costs` has a row for each label, so that a move reads them in order."""
        self._terms, self._costs, self._spreads, self._own = terms, costs, spreads, own
        self._lattice = plain(terms.variables, len(terms.edges.p))
        if spreads:
            self._lattice = lattice_of(terms.model.shape, terms.edges)
        self._place = self._lattice.place.astype(np.intp)  # NumPy would convert it for each move
        self._space = Workspace(terms, self._lattice, precision)
        # The move at which each variable or a neighbour last changed, and the moves so far.
        self._touched, self._clock = np.zeros(terms.variables, np.int32), 0

    def pre_edit(
        self, y: Array, labels: Array, c: int, rules: balances_kernel.Rules, watched: bool
    ) -> tuple[int, int, float | None]:
        """The results of `balances.pre_edit`. The last is None unless the whole was written."""
        self._graph, since = self._space.recall(c if y is self._own else None)
        whole = watched or since is None
        stale = np.ones(len(labels), bool) if whole else self._touched >= since
        unedited = y[c].copy() if self._spreads and watched else None
        edited, conflicts, active = self._write(y, labels, c, rules, stale)
        self._built = self._graph.residual.copy()
        spread = self._spreads and self._space.spread(self._graph)
        # Exact sums come out the same if the head start is added later, with the flow.
        if spread and (watched or not self._space.precision.grain):
            self.add_flow(y[c])
            self._built[:] = self._graph.residual
            edited = int(np.count_nonzero(y[c] != unedited)) if watched else edited
        return edited, conflicts, active if whole else None

    def _write(
        self, y: Array, labels: Array, c: int, rules: balances_kernel.Rules, stale: Array
    ) -> tuple[int, int, float]:
        graph, edges, lattice = self._graph, self._terms.edges, self._lattice
        given, which = (y, labels, c, edges, rules, lattice), touching(self._terms, stale)
        own = balances_kernel.own_costs(self._costs, labels, c, lattice.place, graph.excess, stale)
        if len(which) < _SHARED_EDGES:
            edited, conflicts, loads = balances_kernel.pre_edit(*given, graph, stale, which)
            return edited, conflicts, own + loads
        # Both halves of the edges meet the same nodes, so one sums its excess apart.
        apart = Residual(np.zeros_like(graph.excess), graph.residual)
        graphs, halves = (graph, apart), np.array_split(which, 2)
        one, other = both(lambda k: balances_kernel.pre_edit(*given, graphs[k], stale, halves[k]))
        graph.excess[:] += apart.excess
        return one[0] + other[0], one[1] + other[1], own + one[2] + other[2]

    def built(self) -> Graph:
        """The graph between the pre-edit and the flow, by variable and edge."""
        lattice, edges = self._lattice, self._terms.edges
        above = self._graph.excess[lattice.place].astype(float)
        forward, backward = (residuals[lattice.slot].astype(float) for residuals in self._built)
        return Graph(above.clip(0), (-above).clip(0), edges.p, edges.q, forward, backward)

    def push(self) -> tuple[Array, float]:
        """Maximise the flow. Returns whom s still reaches, and how far their c-balls are below."""
        side, saving = self._space.cut(self._graph)
        return side[self._place], saving

    def add_flow(self, values: Array) -> Array:
        """Add each edge's flow to its value."""
        balances_kernel.add_flow(values, self._built, self._graph.residual, self._lattice.slot)
        return values

    def post_edit(
        self, y: Array, labels: Array, c: int, moved: Array, rule: int
    ) -> tuple[int, float]:
        """How many edges were edited, and the total by which loads were lowered."""
        self._clock += 1
        self._space.keep(c, self._graph, self._clock if y is self._own else None)
        if not moved.any():
            return 0, 0.0
        touched = self._touched if y is self._own else np.empty_like(self._touched)
        touched[moved] = self._clock
        edges, which = self._terms.edges, touching(self._terms, moved)
        return balances_kernel.post_edit(y, moved, labels, edges, which, rule, touched, self._clock)
