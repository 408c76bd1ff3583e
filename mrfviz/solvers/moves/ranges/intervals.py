"""What the two range moves share: intervals of L labels, and the distances before their caps."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from mrfviz.maxflow.graph import size_objection
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.convexity import as_truncated_convex
from mrfviz.model.distances import Convex, Distance
from mrfviz.model.tables import first_supermodular, second_differences
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Offer, Sweeping
from mrfviz.solvers.options import Options


class RangeSolver(Sweeping):
    """A solver whose offers are intervals of `interval` labels."""

    overestimates = True

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        wanted = min(options.interval or self.default_interval(), terms.labels)
        self.interval = wanted
        while reason := size_objection(*self.graph_size(self.interval)):
            if options.interval or self.interval == 1:
                raise ModelError(
                    f"{self.name} cannot run with L = {self.interval}: {reason}. Use a shorter "
                    "interval or a smaller model."
                )
            self.interval -= 1
        if self.interval < wanted:
            self.notes.append(f"L was shortened from {wanted} to {self.interval} to fit in memory.")

    @abstractmethod
    def default_interval(self) -> int: ...

    @cached_property
    def edge_distances(self) -> list[Distance]:
        return edge_distances(self.terms)

    @cached_property
    def uncapped(self) -> Array:
        return uncapped_tables(self.terms)

    def graph_size(self, interval: int) -> tuple[int, int]:
        """At most how many nodes and links a move has."""
        return layered_size(self.terms, self.uncapped, interval)

    def interval_from(self, lo: int) -> Offer:
        return Offer(tuple(range(max(lo, 0), min(lo + self.interval, self.terms.labels))))

    def spell_offer(self, offer: Offer) -> tuple[int, ...]:
        return offer.labels[0], offer.labels[-1]

    def read_offer(self, given: Any) -> Offer:
        """An interval is written as (first, last), or as its first label alone."""
        if np.ndim(given) == 0:
            return self.interval_from(self.read_labels(given, 1)[0])
        lo, hi = self.read_labels(given, 2)
        if lo > hi:
            raise ModelError(f"{self.name} cannot offer {given!r}. Put the lower label first.")
        return Offer(tuple(range(lo, hi + 1)))


def edge_distances(terms: Terms) -> list[Distance]:
    """Each edge group's distance, with any cap that its table hides brought out."""
    labels, given = terms.labels, [group.distance for group in terms.edge_groups]
    return [d if _is_submodular(d, labels) else as_truncated_convex(d, labels) or d for d in given]


def uncapped_tables(terms: Terms) -> Array:
    """Each edge group's table of d."""
    tables = [distance.uncapped(terms.labels) for distance in edge_distances(terms)]
    return np.array(tables, np.float64).reshape(terms.edges.tables.shape)


def _is_submodular(distance: Distance, labels: int) -> bool:
    return isinstance(distance, Convex) or first_supermodular(distance.uncapped(labels)) is None


def edges_objection(terms: Terms) -> str | None:
    """Range moves need each edge's distance to be convex, or submodular, before its cap."""
    if reason := needs.finite_tables(terms):
        return reason
    for distance in edge_distances(terms):
        if not _is_submodular(distance, terms.labels):
            return (
                f"it needs a truncated convex distance, and this {distance.name} is not "
                "min(d(|a − b|), M) for any convex d. A table that is submodular before its cap "
                "will do, if it is given as submodular(table, M)"
            )
    return None


def layered_size(terms: Terms, tables: Array, interval: int) -> tuple[int, int]:
    """The nodes and links of columns that are `interval` nodes tall, joined by these tables."""
    bends = second_differences(tables[:, :interval, :interval]) > 1e-12
    per_edge = bends.sum(axis=(1, 2))[terms.edges.group] + 1
    return terms.variables * interval, terms.variables * interval + int(per_edge.sum())


def longest_uncapped(distance: Distance, labels: int) -> int:
    """The longest L for which d stays within M on every interval."""
    over = np.argwhere(distance.uncapped(labels) > distance.M)
    return max(1, int(np.abs(over[:, 0] - over[:, 1]).min(initial=labels)))
