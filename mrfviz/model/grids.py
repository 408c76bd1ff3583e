"""The edges of a grid: which variables are neighbours, and how their weights are laid out."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, count, frozen_numbers

Offset = tuple[int, ...]
GridWeight = ArrayLike | Sequence[ArrayLike] | Callable[[Array, Array], ArrayLike]


def grid_offsets(axes: int, connectivity: int = 1) -> list[Offset]:
    """The steps from a variable to half of its neighbours; the other half step to it.

    The axes come first, in order. Diagonals follow, by how many axes they cross.

    >>> grid_offsets(2, connectivity=2)
    [(1, 0), (0, 1), (1, 1), (1, -1)]
    """
    if count(connectivity, "connectivity") > axes:
        raise ModelError(
            f"connectivity is {connectivity}, but the grid has {axes} ax{'ei'[axes == 1]}s. It "
            "counts the axes that one step may cross: in an image, 1 gives 4 neighbours and 2 "
            "gives 8."
        )
    offsets = []
    for crossed in range(1, int(connectivity) + 1):
        for chosen in itertools.combinations(range(axes), crossed):
            for signs in itertools.product((1, -1), repeat=crossed - 1):
                step = dict(zip(chosen, (1, *signs), strict=True))
                offsets.append(tuple(step.get(axis, 0) for axis in range(axes)))
    return offsets


def neighbours(values: Array, offset: Offset) -> tuple[Array, Array]:
    """Views of `values` at the two ends of each edge of this offset. Further axes stay whole."""
    part = {1: slice(None, -1), 0: slice(None), -1: slice(1, None)}
    return values[tuple(part[s] for s in offset)], values[tuple(part[-s] for s in offset)]


def grid_edges(
    shape: tuple[int, ...], weight: GridWeight, connectivity: int
) -> tuple[Array, Array]:
    """A grid's edges, offset by offset, and their weights."""
    offsets = grid_offsets(len(shape), connectivity)
    number = np.arange(math.prod(shape)).reshape(shape)
    ends = [neighbours(number, offset) for offset in offsets]
    # Written in place, since a volume's edges take hundreds of megabytes.
    edges, start = np.empty((sum(first.size for first, _ in ends), 2), np.int64), 0
    for first, second in ends:
        part = edges[start : start + first.size].reshape(*first.shape, 2)
        part[..., 0], part[..., 1], start = first, second, start + first.size
    if callable(weight):
        return edges, frozen_numbers(weight(edges[:, 0], edges[:, 1]), "the grid's weights")
    weights = []
    for i, ((first, _), given) in enumerate(zip(ends, _per_offset(weight, offsets), strict=True)):
        name = f"axis {i}" if i < len(shape) else f"the diagonal {offsets[i]}"
        along = frozen_numbers(given, f"the weights of {name}")
        if along.shape not in ((), first.shape):
            raise ModelError(
                f"The weights of {name} have shape {along.shape}. Give a number, or an array of "
                f"shape {first.shape} with one weight per edge."
            )
        weights.append(np.broadcast_to(along, first.shape).ravel())
    return edges, np.concatenate(weights)


def _per_offset(weight: Any, offsets: list[Offset]) -> list[ArrayLike]:
    if not isinstance(weight, list | tuple) and np.ndim(weight) == 0:
        return [weight] * len(offsets)
    parts = list(weight)
    if len(offsets) == 1 and len(parts) != 1:
        return [np.asarray(parts)]
    if len(parts) != len(offsets):
        each = f"{len(offsets)} axes"
        if len(offsets) > len(offsets[0]):
            each = f"{len(offsets)} directions: {', '.join(map(str, offsets))}"
        raise ModelError(f"Give the grid one weight, or one array for each of its {each}.")
    return parts
