"""A model's terms as flat float64 arrays, which is how the solvers and bounds read them."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array, Number, largest, tidy
from mrfviz.model.factors import Factors, flattened
from mrfviz.model.groups import CliqueGroup, EdgeGroup
from mrfviz.model.kinds import CliqueKind, EdgeKind, FactorKind, Kind
from mrfviz.model.label_costs import LabelKind
from mrfviz.model.model import Model, held_costs

# float64 holds whole numbers and halves exactly up to 2⁵², which leaves room for a graph's sums.
_EXACT = 2**48
_KINDS: tuple[type[Kind], ...] = (EdgeKind, CliqueKind, FactorKind, LabelKind)


class Edges(NamedTuple):
    """Edge e costs weight[e] · tables[group[e], x[p[e]], x[q[e]]]."""

    p: Array
    q: Array
    weight: Array
    group: Array
    tables: Array

    def some(self, which: Array) -> "Edges":
        return Edges(
            self.p[which], self.q[which], self.weight[which], self.group[which], self.tables
        )


class Cliques(NamedTuple):
    """Clique c pays weight[c] · capped[group[c], difference] for each of its pairs[c] pairs."""

    start: Array
    members: Array
    weight: Array
    pairs: Array
    group: Array
    capped: Array


class Incidence(NamedTuple):
    """Variable p fills the slots `slot[start[p]:start[p + 1]]`."""

    start: Array
    slot: Array

    def of(self, variable: int) -> Array:
        return self.slot[self.start[variable] : self.start[variable + 1]]

    def of_all(self, variables: Array) -> Array:
        first, count = self.start[variables], self.start[variables + 1] - self.start[variables]
        shift = (first - count.cumsum() + count).repeat(count.astype(np.intp))
        return self.slot[np.arange(len(shift)) + shift]


class Least(NamedTuple):
    """The sum of the terms' minima, the sum of their sizes, and how many they are."""

    total: float
    size: float
    terms: int


class Terms:
    """The terms that can affect the energy: those of weight 0 are left out."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.variables, self.labels = model.variable_count, model.label_count
        self.edge_groups = [group for group in model.edge_groups if group.weight.any()]
        self.clique_groups = [group for group in model.clique_groups if group.live.any()]
        # Tables on two variables are among the edges.
        self.factor_groups = [group for group in model.factor_groups if group.order > 2]
        self.label_groups = [group for group in model.label_groups if group.weight.any()]
        self.edges = _edges(self.edge_groups, self.labels)
        self.cliques = _cliques(self.clique_groups, self.labels)

        costs = held_costs(model)
        self.floors = np.zeros(self.variables, np.int64)
        self.largest_cost = largest(costs)
        if costs.dtype.kind == "i" and self.largest_cost * self.variables > _EXACT:
            # Huge integers would lose their last digits as floats; their differences may not.
            narrow = np.ptp(costs.astype(float), axis=1) < 2**62
            self.floors = np.where(narrow, costs.min(axis=1), 0)
            costs = costs - self.floors[:, None]
            self.largest_cost = largest(costs)
        self.offset = int(self.floors.sum())
        # `costs`, in bytes if they fit. What reads only these keeps a large grid small.
        self.compact = costs if costs.dtype == np.uint8 else costs.astype(np.float64)
        self.magnitude = float(self.largest_cost * self.variables + self.spans.sum())
        self.magnitude += float(np.abs(FactorKind(self).least).sum())
        self.exact = model.is_integer and self.magnitude <= _EXACT

    @cached_property
    def costs(self) -> Array:
        """A row for each variable."""
        return self.compact.astype(np.float64, copy=False)

    @property
    def kinds(self) -> list[Kind]:
        """The kinds of term that it has, beside the variables' own costs."""
        # Made afresh, since a cycle of references would keep a large model alive.
        groups = self.edge_groups, self.clique_groups, self.factor_groups, self.label_groups
        return [kind(self) for kind, has in zip(_KINDS, groups, strict=True) if has]

    def has_only(self, *names: str) -> bool:
        return all(kind.name in names for kind in self.kinds)

    def number(self, value: float) -> Number:
        """A sum of these terms, back on the model's own scale."""
        return self.offset + (tidy(value) if self.model.is_integer else float(value))

    @cached_property
    def least(self) -> Least:
        """Every term at its own minimum."""
        # On short rows this is several times as quick as min.
        own = self.compact[np.arange(self.variables), self.compact.argmin(axis=1)].astype(float)
        parts = [own, *(kind.least for kind in self.kinds)]
        each = np.concatenate([own, *(part for part in parts[1:] if part.any())])
        return Least(float(each.sum()), float(np.abs(each).sum()), sum(map(len, parts)))

    def size_below(self, energy: Number) -> float:
        """The most that the terms' sizes add up to, in any labeling of this energy or less."""
        return max(energy - self.offset - self.least.total, 0) + self.least.size

    def sums_exactly(self, size: float) -> bool:
        """Whether float64 makes no error in sums of these terms, up to this size."""
        return size <= 4 * _EXACT if self.model.is_integer else size <= _EXACT / 64 and self._dyadic

    @cached_property
    def _dyadic(self) -> bool:
        """Whether every number is a multiple of 1/16, as a weight of 0.5 is."""
        edges, cliques = self.edges, self.cliques
        parts = edges.weight, edges.tables, cliques.weight, cliques.capped, self.factors.values
        weights = (group.weight for group in self.label_groups)
        return all(
            (16 * part == np.floor(16 * part)).all() for part in (*parts, *weights, self.costs)
        )

    def rounding(self, energy: Number) -> float:
        """How far float64 can misjudge a labeling of this energy or less, summing in any order."""
        size = self.size_below(energy)
        return (
            0.0 if self.sums_exactly(size) else 2.0**-52 * (self.least.terms + self.labels) * size
        )

    def lowered(self, energy: Number, doubt: float) -> Number:
        """The bound that is proved by a method that may have overlooked `doubt` of this energy."""
        return energy - (math.floor(doubt) if self.model.is_integer else doubt)

    @cached_property
    def spans(self) -> Array:
        """For each variable, the most that its label can change the other terms' cost."""
        return sum((kind.spans for kind in self.kinds), np.zeros(self.variables))

    @cached_property
    def factors(self) -> Factors:
        """The tables on three or more variables."""
        return flattened(self.factor_groups)

    @cached_property
    def factor_slots(self) -> Incidence:
        """A slot is a position in `factors.members`."""
        return self.incidence(self.factors.members)

    @cached_property
    def typical_step(self) -> float:
        """What an average edge charges for its smallest difference of labels."""
        edges = self.edges
        steps = np.array([np.diff(np.unique(table)[:2]).sum() for table in edges.tables])
        return float((edges.weight * steps[edges.group]).mean()) if len(steps) else 0.0

    @cached_property
    def edge_runs(self) -> Array:
        """Where each run starts, and the last ends. Along a run, p and q both count up by one."""
        p, q = self.edges.p, self.edges.q
        breaks = np.flatnonzero((np.diff(p) != 1) | (np.diff(q) != 1)) + 1
        return np.unique(np.concatenate([[0], breaks, [len(p)]]))

    @cached_property
    def edge_ends(self) -> Incidence:
        """Slot 2e is the p end of edge e, and slot 2e + 1 its q end."""
        return self.incidence(np.stack([self.edges.p, self.edges.q], axis=1).ravel())

    @cached_property
    def memberships(self) -> Incidence:
        """A slot is a position in `cliques.members`."""
        return self.incidence(self.cliques.members)

    @cached_property
    def owner(self) -> Array:
        """The clique of each position in `cliques.members`."""
        return np.repeat(np.arange(len(self.cliques.weight)), np.diff(self.cliques.start))

    def members(self, clique: int) -> Array:
        return self.cliques.members[self.cliques.start[clique] : self.cliques.start[clique + 1]]

    def neighbour(self, slot: int) -> int:
        """The variable at the other end of an edge slot."""
        return int((self.edges.p if slot % 2 else self.edges.q)[slot // 2])

    def neighbours(self, variables: Array) -> Array:
        """The members of these variables' edges, cliques and factors, with repeats."""
        edges = self.edge_ends.of_all(variables) // 2
        found = [self.edges.p[edges], self.edges.q[edges]]
        for terms, owner, slots in (
            (self.cliques, self.owner, self.memberships),
            (self.factors, self.factors.owner, self.factor_slots),
        ):
            own = np.unique(owner[slots.of_all(variables)])
            found.append(Incidence(terms.start, terms.members).of_all(own))
        return np.concatenate(found)

    def edge_costs(self, slot: int) -> Array:
        """The edge's costs, with this end's label as the row and the neighbour's as the column."""
        table = self.edges.weight[slot // 2] * self.edges.tables[self.edges.group[slot // 2]]
        return table.T if slot % 2 else table

    @cached_property
    def softened(self) -> tuple[Array, Edges]:
        """The costs and edges with each `inf` lowered to a finite cost that is never worth paying.

        Message passing subtracts costs from each other, which `inf` does not survive. Lowering
        a cost keeps every lower bound valid.
        """
        costs, edges = self.costs, self.edges
        reach = float(self.spans.max()) or 1.0
        if np.isinf(edges.tables).any():
            reach = 2 * self.magnitude + 1
            lightest = np.full(len(edges.tables), math.inf)
            np.minimum.at(lightest, edges.group, edges.weight)
            barrier = (reach / lightest + largest(edges.tables))[:, None, None]
            edges = edges._replace(tables=np.minimum(edges.tables, barrier))
        limit = costs.min(axis=1, keepdims=True) + 2**20 * reach
        if (costs > limit).any():
            forbidden = np.isinf(costs)
            costs = np.minimum(costs, limit)
            dearest = np.where(forbidden, -math.inf, costs).max(axis=1, keepdims=True)
            costs = np.where(forbidden, dearest + 2 * reach, costs)
        return costs, edges

    def incidence(self, variable_of_slot: Array) -> Incidence:
        """The slots that each variable fills."""
        degree = np.bincount(variable_of_slot, minlength=self.variables)
        return Incidence(np.append(0, degree.cumsum()), np.argsort(variable_of_slot, kind="stable"))


def _join(parts: list[Array], dtype: type) -> Array:
    return np.concatenate([np.zeros(0, dtype), *parts], dtype=dtype, casting="unsafe")


def _edges(groups: list[EdgeGroup], labels: int) -> Edges:
    live = [slice(None) if g.weight.all() else g.weight > 0 for g in groups]
    ends = [g.edges[on] for g, on in zip(groups, live, strict=True)]
    return Edges(
        p=_join([pairs[:, 0] for pairs in ends], np.int32),
        q=_join([pairs[:, 1] for pairs in ends], np.int32),
        weight=_join([g.weight[on] for g, on in zip(groups, live, strict=True)], np.float64),
        group=_join([np.broadcast_to(g, len(pairs)) for g, pairs in enumerate(ends)], np.int32),
        tables=np.array([group.table for group in groups], np.float64).reshape(-1, labels, labels),
    )


def _cliques(groups: list[CliqueGroup], labels: int) -> Cliques:
    live = [(group, group.live, np.diff(group.start)) for group in groups]
    return Cliques(
        start=np.append(0, _join([size[on] for _, on, size in live], np.int64).cumsum()),
        members=_join([group.members[on.repeat(size)] for group, on, size in live], np.int32),
        weight=_join([group.weight[on] for group, on, _ in live], np.float64),
        pairs=_join([group.pairs[on] for group, on, _ in live], np.int64),
        group=_join([np.full(on.sum(), g) for g, (_, on, _) in enumerate(live)], np.int32),
        capped=np.array([group.table[0] for group in groups], np.float64).reshape(-1, labels),
    )
