"""What the two range moves share: intervals of L labels, and the distances before their caps."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from mrfviz.cuts.graph import size_objection
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.distances import Distance
from mrfviz.model.tables import second_differences
from mrfviz.model.terms import Terms
from mrfviz.solvers.base import Offer, Sweeping
from mrfviz.solvers.options import Options


class RangeSolver(Sweeping):
    """A solver whose offers are intervals of `interval` labels."""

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

    @property
    def distances(self) -> list[Distance]:
        terms = self.terms
        return [g.distance for g in terms.edge_groups] + [g.distance for g in terms.clique_groups]

    @cached_property
    def uncapped(self) -> Array:
        """Each edge group's table of d."""
        tables = [group.distance.uncapped(self.terms.labels) for group in self.terms.edge_groups]
        return np.array(tables, np.float64).reshape(self.terms.edges.tables.shape)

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


def layered_size(terms: Terms, tables: Array, interval: int) -> tuple[int, int]:
    """The nodes and links of columns that are `interval` nodes tall, joined by these tables."""
    bends = second_differences(tables[:, :interval, :interval]) > 1e-12
    per_edge = bends.sum(axis=(1, 2))[terms.edges.group] + 1
    return terms.variables * interval, terms.variables * interval + int(per_edge.sum())


def longest_uncapped(distance: Distance, labels: int) -> int:
    """The longest L for which d stays within M on every interval."""
    over = np.argwhere(distance.uncapped(labels) > distance.M)
    return max(1, int(np.abs(over[:, 0] - over[:, 1]).min(initial=labels)))
