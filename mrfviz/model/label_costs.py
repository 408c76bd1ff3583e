"""Label costs: a charge for each label, or each subset of labels, that is used at all.

References
----------
Delong, Osokin, Isack and Boykov, "Fast Approximate Energy Minimization with Label Costs", IJCV 96,
2012.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, freeze, frozen_numbers, indices
from mrfviz.model.kinds import Kind


@dataclass(frozen=True, eq=False)
class LabelGroup:
    """Subset s costs `weight[s]` if any variable has a label a for which `table[s, a]` is 1."""

    table: Array
    weight: Array

    def distances(self, labels: Array) -> Array:
        """For each subset, 1 if it is used and otherwise 0."""
        return np.minimum(self.table @ np.bincount(labels, minlength=self.table.shape[1]), 1)


def label_group(costs: ArrayLike, subsets: Iterable[Any] | None, labels: int) -> LabelGroup:
    table = np.eye(labels, dtype=np.int64) if subsets is None else _table(subsets, labels)
    weight, each = (
        frozen_numbers(costs, "the label costs"),
        "label" if subsets is None else "subset",
    )
    if weight.shape not in ((), (len(table),)):
        raise ModelError(
            f"The label costs have shape {weight.shape}. Give one number, or one for each of the "
            f"{len(table)} {each}s."
        )
    if (weight < 0).any() or np.isinf(weight).any():
        raise ModelError(
            "Label costs must be finite and not negative. To forbid a label, give it a cost of inf "
            "at every variable."
        )
    return LabelGroup(freeze(table), np.broadcast_to(weight, len(table)))


def _table(subsets: Iterable[Any], labels: int) -> Array:
    if not isinstance(subsets, Iterable):
        raise ModelError("The subsets must be lists of labels, as in [[0, 1], [2]].")
    listed = [sorted(each) if isinstance(each, set | frozenset) else each for each in subsets]
    table = np.zeros((len(listed), labels), np.int64)
    for s, subset in enumerate(listed):
        members = indices(subset, f"subset {s}")
        if members.ndim != 1 or not members.size or ((members < 0) | (members >= labels)).any():
            raise ModelError(f"Subset {s} must be a list of some of the labels 0 to {labels - 1}.")
        table[s, members] = 1
    return table


class LabelKind(Kind):
    """Each term depends on every variable."""

    noun = "label cost"

    @cached_property
    def group(self) -> LabelGroup:
        """All the subsets that cost anything."""
        groups = self.terms.label_groups
        table = np.vstack([np.zeros((0, self.terms.labels), np.int64), *(g.table for g in groups)])
        weight = np.concatenate([np.zeros(0), *(group.weight for group in groups)])
        return LabelGroup(table[weight > 0], weight[weight > 0])

    def members(self, term: int) -> Array:
        return np.arange(self.terms.variables)

    def at(self, variable: int) -> Array:
        return np.arange(len(self))

    @property
    def spots(self) -> tuple[Array, Array]:
        return np.zeros(0, int), np.zeros(0, int)  # it is paid at no one place

    def costs(self, labels: Array) -> Array:
        return self.group.weight * self.group.distances(labels)

    def cost(self, term: int, held: list[Array]) -> Array:
        inside = self.group.table[term] > 0
        return self.group.weight[term] * reduce(np.logical_or, (inside[labels] for labels in held))

    def local_costs(self, term: int, labels: Array, variable: int) -> Array:
        inside = self.group.table[term]
        return self.group.weight[term] * np.maximum(
            inside, np.delete(inside[labels], variable).any()
        )

    @property
    def least(self) -> Array:
        return np.zeros_like(self.group.weight)

    @property
    def spans(self) -> Array:
        return np.full(self.terms.variables, self.group.weight.sum())

    def title(self, term: int) -> str:
        labels = np.flatnonzero(self.group.table[term]).tolist()
        return f"label {' or '.join(map(str, labels[:4]))}{' or others' * (len(labels) > 4)}"
