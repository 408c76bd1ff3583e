"""The kinds of term. Whatever adds terms up asks `Terms.kinds`, so a new kind is one class."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from mrfviz.model.checks import Array

if TYPE_CHECKING:
    from mrfviz.model.terms import Terms


class Kind(ABC):
    """All of a model's terms of one kind, numbered from 0. Its `name` is the plural of `noun`."""

    noun: ClassVar[str]
    # What joins its members' names, as in p–q.
    joiner: ClassVar[str] = " "

    def __init__(self, terms: "Terms") -> None:
        self.terms = terms

    @property
    def name(self) -> str:
        return f"{self.noun}s"

    def __len__(self) -> int:
        return len(self.least)

    @abstractmethod
    def members(self, term: int) -> Array:
        """The variables that a term depends on."""

    @abstractmethod
    def at(self, variable: int) -> Array:
        """The terms that depend on a variable."""

    @property
    @abstractmethod
    def spots(self) -> tuple[Array, Array]:
        """A term and one of its members, for each such pair."""

    @abstractmethod
    def costs(self, labels: Array) -> Array:
        """What each term costs under a labeling."""

    @abstractmethod
    def cost(self, term: int, held: list[Array]) -> Array:
        """What one term costs, where `held` has its members' labels as arrays that broadcast."""

    @property
    @abstractmethod
    def least(self) -> Array:
        """Each term's least cost."""

    @property
    @abstractmethod
    def spans(self) -> Array:
        """For each variable, the most that its label can change these terms' finite costs."""

    def local_costs(self, term: int, labels: Array, variable: int) -> Array:
        """What a term would cost with each label of one member, while the rest keep theirs."""
        each = np.arange(self.terms.labels)
        return self.cost(term, [each if p == variable else labels[p] for p in self.members(term)])

    def title(self, term: int) -> str:
        """Its name in a sentence, if its members do not name it."""
        return ""


class EdgeKind(Kind):
    noun, joiner = "edge", "–"

    def members(self, term: int) -> Array:
        return np.array([self.terms.edges.p[term], self.terms.edges.q[term]])

    def at(self, variable: int) -> Array:
        return self.terms.edge_ends.of(variable) // 2

    @property
    def spots(self) -> tuple[Array, Array]:
        edges = self.terms.edges
        return np.tile(np.arange(len(edges.p)), 2), np.append(edges.p, edges.q)

    def costs(self, labels: Array) -> Array:
        p, q, weight, group, tables = self.terms.edges
        return weight * tables[group, labels[p], labels[q]]

    def cost(self, term: int, held: list[Array]) -> Array:
        edges = self.terms.edges
        return edges.weight[term] * edges.tables[edges.group[term], held[0], held[1]]

    def __len__(self) -> int:
        return len(self.terms.edges.p)

    @property
    def least(self) -> Array:
        edges = self.terms.edges
        least = edges.tables.min(axis=(1, 2), initial=math.inf)
        return edges.weight * least[edges.group] if least.any() else np.zeros(len(edges.p))

    @property
    def spans(self) -> Array:
        tables = self.terms.edges.tables
        return self.per_variable(np.array([np.ptp(t[np.isfinite(t)]) for t in tables]))

    def per_variable(self, by_group: Array) -> Array:
        """For each variable, Σ weight · value over its edges."""
        edges, count = self.terms.edges, self.terms.variables
        value = by_group[0] if len(by_group) == 1 else by_group[edges.group]
        each = edges.weight if (by_group == 1).all() else edges.weight * value
        at_p, at_q = np.zeros((2, count))
        np.add.at(at_p, edges.p, each)  # bincount would first widen every index
        np.add.at(at_q, edges.q, each)
        return at_p + at_q


class CliqueKind(Kind):
    noun = "clique"

    def members(self, term: int) -> Array:
        cliques = self.terms.cliques
        return cliques.members[cliques.start[term] : cliques.start[term + 1]]

    def at(self, variable: int) -> Array:
        return self.terms.owner[self.terms.memberships.of(variable)]

    @property
    def spots(self) -> tuple[Array, Array]:
        return self.terms.owner, self.terms.cliques.members

    def costs(self, labels: Array) -> Array:
        paid = [(g.weight * g.distances(labels))[g.live] for g in self.terms.clique_groups]
        return np.concatenate([np.zeros(0), *paid])

    def cost(self, term: int, held: list[Array]) -> Array:
        cliques, m = self.terms.cliques, self.terms.cliques.pairs[term]
        ranked = np.sort(np.stack(np.broadcast_arrays(*held), axis=-1, dtype=np.int16), axis=-1)
        apart = ranked[..., ::-1][..., :m] - ranked[..., :m]
        return cliques.weight[term] * cliques.capped[cliques.group[term]][apart].sum(axis=-1)

    def local_costs(self, term: int, labels: Array, variable: int) -> Array:
        members, m = self.members(term), self.terms.cliques.pairs[term]
        # Only the m lowest and the m highest of the others can be paired.
        others = np.delete(np.sort(labels[members[members != variable]]), slice(m, -m))
        return self.cost(term, [*others, np.arange(self.terms.labels)])

    @property
    def least(self) -> Array:
        cliques = self.terms.cliques
        return cliques.weight * cliques.capped[cliques.group, 0]

    @property
    def spans(self) -> Array:
        return self.per_variable(self.terms.cliques.capped[:, -1])

    def per_variable(self, by_group: Array) -> Array:
        """For each variable, Σ weight · value over its cliques' pairs."""
        terms, cliques = self.terms, self.terms.cliques
        each = cliques.weight * cliques.pairs * by_group[cliques.group]
        return np.bincount(cliques.members, each[terms.owner], terms.variables)


class FactorKind(Kind):
    """Tables on three or more variables."""

    noun = "factor"

    def _slots(self, term: int) -> slice:
        return slice(*self.terms.factors.start[term : term + 2])

    def members(self, term: int) -> Array:
        return self.terms.factors.members[self._slots(term)]

    def at(self, variable: int) -> Array:
        return self.terms.factors.owner[self.terms.factor_slots.of(variable)]

    @property
    def spots(self) -> tuple[Array, Array]:
        return self.terms.factors.owner, self.terms.factors.members

    def costs(self, labels: Array) -> Array:
        return np.concatenate(
            [np.zeros(0), *(g.distances(labels) for g in self.terms.factor_groups)]
        )

    def cost(self, term: int, held: list[Array]) -> Array:
        factors, slots = self.terms.factors, self._slots(term)
        axes = zip(held, factors.size[slots], factors.stride[slots], strict=True)
        place = sum(
            np.minimum(labels, size - 1).astype(int) * stride for labels, size, stride in axes
        )
        return factors.values[factors.first[term] + place]

    @cached_property
    def _extremes(self) -> Array:
        return np.hstack([np.zeros((2, 0)), *(g.extremes for g in self.terms.factor_groups)])

    @property
    def least(self) -> Array:
        return self._extremes[0]

    @property
    def spans(self) -> Array:
        term, variable = self.spots
        return np.bincount(variable, np.diff(self._extremes, axis=0)[0][term], self.terms.variables)
