"""Parsimonious labeling: a hierarchy of Pⁿ Potts fusions.

A sweep draws one random tree over the labels, whose distances are never below the true ones. A
leaf's labeling gives every variable that leaf's label. A parent's is fused from its children's
by α-expansion over the children: a clique pays its true cost where all its members follow one
child, and the parent's diameter otherwise. The best labeling seen is kept. An edge is a clique
of two.

References
----------
Dokania and Kumar, "Parsimonious Labeling", ICCV 2015.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from mrfviz.maxflow.columns import Pairs, build_columns
from mrfviz.maxflow.gadgets import clique_gadgets
from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.options import Options

Labels = tuple[int, ...]


class Fusion(NamedTuple):
    """Offer the labeling of `children[child]` to the labeling of their parent."""

    parent: Labels
    children: tuple[Labels, ...]
    child: int
    tree: int


@dataclass
class Forest:
    """The labelings of the nodes whose parents are still to be fused."""

    labelings: dict[tuple[int, Labels], Array] = field(default_factory=dict)
    improved: bool = False


class Parsimonious(Solver):
    name = "parsimonious"
    title = "Parsimonious (baseline)"
    summary = "Fuses labelings up random trees over the labels. It needs a metric and m = 1."
    kind = "fusion"
    pseudocode = """\
| for each random tree over the labels:
offer |   for each parent, and each of its children:
build |     build a graph in which p stays or follows that child's labeling
flow |     push a maximum flow from s to t
cut |     x′ ← the minimum cut's labeling
relabel |     if E(x′) < E(x): x ← x′
end | return the best labeling seen"""
    takes = ("trees",)

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        self.tables = _all_tables(terms)
        # Without edges or cliques any tree will do.
        self.metric = self.tables.max(axis=0) if len(self.tables) else 1 - np.eye(terms.labels)

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        tables = _all_tables(terms)
        if (tables != tables.transpose(0, 2, 1)).any():
            return "it needs a symmetric distance"
        return (
            needs.single_pairs(terms)
            or needs.finite_tables(terms)
            or needs.semimetric(tables, strict=True)
            or needs.triangle(tables)
        )

    def begin(self, labels: Array) -> Forest:
        return Forest()

    @property
    def memory_bytes(self) -> int:
        return 4 * self.terms.labels * self.terms.variables

    def offers(self, memory: Forest, sweep: int) -> Iterator[Offer]:
        rng = np.random.default_rng([self.options.seed, sweep])
        for parent, children in random_tree(self.metric, rng):
            # The parent starts from child 0. Stop when no child has anything left to add.
            child, idle = 0, 1
            while True:
                child = (child + 1) % len(children)
                yield Offer(children[child], Fusion(parent, children, child, sweep))
                idle = 1 if memory.improved else idle + 1
                if idle >= len(children) or len(children) == 2:
                    break

    def move(self, labels: Array, memory: Forest, offer: Offer, watch: Array | None = None) -> Move:
        terms, (parent, children, child, tree) = self.terms, offer.detail
        stored = memory.labelings

        def labeling(node: Labels) -> Array:
            return stored[tree, node] if len(node) > 1 else np.full(terms.variables, node[0])

        base = stored[tree, parent] if (tree, parent) in stored else labeling(children[0])
        choices = np.column_stack([base, labeling(children[child])])
        branch = np.zeros(terms.labels, np.int64)
        for k, node in enumerate(children):
            branch[list(node)] = k
        diameters = self.tables[:, np.array(parent)[:, None], parent].max(axis=(1, 2))
        own = np.take_along_axis(terms.softened[0], choices, axis=1)
        pairs = self._pairs(choices, branch, diameters)
        gadgets, constant = self._gadgets(choices, branch, diameters[len(terms.edge_groups) :])
        columns = build_columns(np.arange(terms.variables), choices, own, pairs, gadgets, constant)
        move = self.cut_columns(columns, base, watch)

        assert move.cut is not None
        kept = columns.constant + float(columns.graph.from_source.sum())
        gain = kept - move.cut.value - move.constant
        memory.improved = gain > 1e-12 * float(columns.graph.from_source.sum())
        done = {node for node in stored if node[0] != tree or set(node[1]) < set(parent)}
        for node in done - {(tree, node) for node in children}:
            del stored[node]
        stored[tree, parent] = move.proposal if memory.improved else base
        return replace(move, proposal=stored[tree, parent])

    def _pairs(self, choices: Array, branch: Array, diameters: Array) -> Pairs:
        p, q, weight, group, tables = self.terms.edges
        a, b, g = choices[p][:, :, None], choices[q][:, None, :], group[:, None, None]
        table = np.where(branch[a] == branch[b], tables[g, a, b], diameters[g])
        return Pairs(p, q, weight, np.arange(len(p)), table)

    def _gadgets(self, choices: Array, branch: Array, diameters: Array) -> tuple[list, float]:
        """Kohli, Kumar and Torr's Pⁿ Potts move: pay the diameter unless all keep or all move."""
        start, members, weight, _, group, capped = self.terms.cliques
        if not len(weight):
            return [], 0.0
        held, top = choices[members], weight * diameters[group]

        def span(values: Array) -> Array:
            return np.maximum.reduceat(values, start[:-1]) - np.minimum.reduceat(values, start[:-1])

        kept, moved = (
            np.where(span(branch[side]) == 0, weight * capped[group, span(side)], top)
            for side in held.T
        )
        # A member that already follows the offered child does not stand in the way of agreement.
        differs = held[:, 0] != held[:, 1]
        among = np.append(0, differs.cumsum())[start]
        free = np.diff(among) > 0
        gadgets = [
            clique_gadgets("leave", among, members[differs], (top - kept) * free, 1, 1, 0),
            clique_gadgets("differ", among, members[differs], (top - moved) * free, 1, 0, 1),
        ]
        return gadgets, float(np.where(free, kept + moved - top, kept).sum())

    def finished(self, memory: Forest, sweep: int, changed: bool) -> bool:
        return sweep + 1 >= self.options.trees


def _all_tables(terms: Terms) -> Array:
    tables = [*terms.edges.tables, *(group.table for group in terms.clique_groups)]
    return np.array(tables, np.float64).reshape(-1, terms.labels, terms.labels)


def random_tree(metric: Array, rng: np.random.Generator) -> list[tuple[Labels, tuple[Labels, ...]]]:
    """Fakcharoenphol, Rao and Talwar's random hierarchy: (parent, children), leaves first."""
    centres, everything = rng.permutation(len(metric)), tuple(range(len(metric)))
    nodes: list[tuple[Labels, tuple[Labels, ...]]] = []

    def divide(parent: Labels, radius: float) -> None:
        children: tuple[Labels, ...] = (parent,)
        while len(children) == 1:
            radius /= 2
            near = (metric[centres[:, None], parent] <= radius) | (centres[:, None] == parent)
            nearest = near.argmax(axis=0)
            children = tuple(
                tuple(np.array(parent)[nearest == centre].tolist()) for centre in np.unique(nearest)
            )
        for node in children:
            if len(node) > 1:
                divide(node, radius)
        nodes.append((parent, children))

    if len(metric) == 1:
        return [(everything, (everything,))]
    divide(everything, float(metric.max()) * 2 ** rng.random())
    return nodes
