"""The layered graph behind every move that is not primal-dual.

A variable that may move is a column of nodes V_1..V_n between s and t, and has the states
y = 0..n. V_i lies on the source side exactly when y ≥ i, so the cut crosses one of the column's
n + 1 downward arcs, whose capacity is the cost of that state. Infinite upward arcs stop it from
crossing twice. An edge is a submodular table over two columns' states: its second differences
become arcs between the columns, and what is left is shared between their downward arcs.

References
----------
Ishikawa, "Exact Optimization for Markov Random Fields with Convex Priors", IEEE PAMI, 2003.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mrfviz.maxflow.gadgets import Gadgets, add_gadgets
from mrfviz.maxflow.graph import Graph, empty_graph
from mrfviz.model.checks import Array
from mrfviz.model.tables import second_differences
from mrfviz.runtime.jit import kernel


class Pairs(NamedTuple):
    """Pair k joins two columns and costs weight[k] · tables[kind[k], y_first, y_second]."""

    first: Array
    second: Array
    weight: Array
    kind: Array
    tables: Array


class Split(NamedTuple):
    """Each kind of table as arcs V_i → V′_j (`forward`) and back, plus a cost per state."""

    forward: Array
    backward: Array
    first_share: Array
    second_share: Array


@dataclass(frozen=True, eq=False)
class Columns:
    """A layered graph, with the parts it was made from so that each capacity can be explained.

    Column k stands for variable `movers[k]`, whose state y means the label `choices[k, y]`.
    `own` is each state's cost before the pairs' shares, and `lift` was added to a whole column to
    keep it from being negative. Links come in the order: columns, pairs, gadgets.
    """

    graph: Graph
    constant: float
    movers: Array
    choices: Array
    own: Array
    lift: Array
    pairs: Pairs
    split: Split
    first_link: Array
    gadgets: Sequence[Gadgets]

    @property
    def height(self) -> int:
        """Nodes per column. V_i of column k is node k · height + i − 1."""
        return int(self.choices.shape[1]) - 1

    def states(self, source_side: Array) -> Array:
        size = len(self.movers)
        return source_side[: size * self.height].reshape(size, self.height).sum(axis=1)

    def decode(self, source_side: Array, labels: Array) -> Array:
        """The labeling that a cut stands for."""
        proposal = labels.copy()
        proposal[self.movers] = self.choices[np.arange(len(self.movers)), self.states(source_side)]
        return proposal


def split_tables(tables: Array) -> Split:
    """Write each table as arcs plus shares (Schlesinger and Flach's construction)."""
    mixed = second_differences(tables).clip(0)
    # In a float table, a difference that should vanish leaves dust, which must not become arcs.
    size = np.abs(tables).max(axis=(1, 2), keepdims=True)
    mixed[(mixed < 1e-14 * size) & (mixed != np.floor(mixed))] = 0
    backward = mixed / 2
    if mixed.shape[1]:
        # This choice gives a two-state edge the textbook capacities, D(a, α) and D(α, b).
        backward[:, 0, 0] = (tables[:, 0, 1] - tables[:, 0, 0]).clip(0, mixed[:, 0, 0])
    forward = mixed - backward
    first, second = tables[:, :, 0].copy(), tables[:, 0, :] - tables[:, :1, 0]
    first[:, 1:] -= forward.sum(axis=2).cumsum(axis=1)
    second[:, 1:] -= backward.sum(axis=1).cumsum(axis=1)
    shift = second[:, :2].min(axis=1, keepdims=True)
    return Split(forward, backward, first + shift, second - shift)


def build_columns(
    movers: Array,
    choices: Array,
    own: Array,
    pairs: Pairs,
    gadgets: Sequence[Gadgets] = (),
    constant: float = 0.0,
) -> Columns:
    """The graph whose cut plus constant is `own` + `pairs` + `gadgets` + `constant`."""
    size, height = len(movers), choices.shape[1] - 1
    split = split_tables(pairs.tables)
    kind, upper, lower = np.nonzero(split.forward + split.backward)
    per_kind = np.bincount(kind, minlength=len(pairs.tables))
    first_link = size * max(height - 1, 0) + np.append(0, per_kind[pairs.kind].cumsum())
    graph = empty_graph(
        size * height + sum(batch.nodes for batch in gadgets),
        int(first_link[-1]) + sum(batch.links for batch in gadgets),
    )
    costs = own.copy()
    starts = np.append(0, per_kind.cumsum())
    _add_pairs(graph, costs, pairs, split, starts, upper.copy(), lower.copy(), first_link)
    lift = _add_columns(graph, costs)
    add_gadgets(graph, gadgets, height, size * height, int(first_link[-1]))
    constant += -float(lift.sum()) if height else float(costs.sum())
    return Columns(graph, constant, movers, choices, own, lift, pairs, split, first_link, gadgets)


@kernel
def _add_pairs(
    graph: Graph,
    costs: Array,
    pairs: Pairs,
    split: Split,
    starts: Array,
    upper: Array,
    lower: Array,
    first_link: Array,
) -> None:
    height = costs.shape[1] - 1
    for k in range(len(pairs.kind)):
        a, b, weight, kind = pairs.first[k], pairs.second[k], pairs.weight[k], pairs.kind[k]
        for y in range(height + 1):
            costs[a, y] += weight * split.first_share[kind, y]
            costs[b, y] += weight * split.second_share[kind, y]
        link = first_link[k]
        for entry in range(starts[kind], starts[kind + 1]):
            i, j = upper[entry], lower[entry]
            graph.tail[link], graph.head[link] = a * height + i, b * height + j
            graph.forward[link] = weight * split.forward[kind, i, j]
            graph.backward[link] = weight * split.backward[kind, i, j]
            link += 1


@kernel
def _add_columns(graph: Graph, costs: Array) -> Array:
    size, height = costs.shape[0], costs.shape[1] - 1
    lift = np.zeros(size)
    for k in range(size if height else 0):
        for y in range(height + 1):
            lift[k] = max(lift[k], -costs[k, y])
        top = k * height
        graph.from_source[top] = costs[k, 0] + lift[k]
        graph.to_sink[top + height - 1] = costs[k, height] + lift[k]
        for y in range(1, height):
            link = k * (height - 1) + y - 1
            graph.tail[link], graph.head[link] = top + y - 1, top + y
            graph.forward[link], graph.backward[link] = costs[k, y] + lift[k], np.inf
    return lift
