"""Groups of edges and of cliques: validated, immutable, and able to give their energy."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, count, freeze, frozen_numbers, indices
from mrfviz.model.convexity import as_truncated_convex
from mrfviz.model.distances import Convex, Distance
from mrfviz.model.edge_lists import edge_list
from mrfviz.model.grids import GridWeight, grid_edges
from mrfviz.runtime.jit import kernel

_BLOCK = 2**15


@dataclass(frozen=True, eq=False)
class EdgeGroup:
    """Edges that share a distance."""

    edges: Array
    weight: Array
    distance: Distance
    table: Array

    def distances(self, labels: Array) -> Array:
        """D(x_p, x_q) for each edge."""
        # In blocks and in narrow integers, so that a volume's edges stay in the cache.
        found = np.empty(len(self.edges), self.table.dtype)
        narrow = labels.astype(np.min_scalar_type(self.table.size))
        for start in range(0, len(found), _BLOCK):
            a, b = narrow.take(self.edges[start : start + _BLOCK]).T
            self.table.take(a * len(self.table) + b, out=found[start : start + _BLOCK], mode="clip")
        return found


@dataclass(frozen=True, eq=False)
class CliqueGroup:
    """Cliques that share a distance and m. Clique c is `members[start[c]:start[c + 1]]`."""

    start: Array
    members: Array
    weight: Array
    distance: Convex
    table: Array
    m: int

    @property
    def pairs(self) -> Array:
        """How many pairs each clique pays for: a clique of size c has only ⌊c/2⌋."""
        return np.minimum(self.m, np.diff(self.start) // 2)

    @property
    def live(self) -> Array:
        """Which cliques can cost anything."""
        return (self.weight > 0) & (self.pairs > 0)

    def distances(self, labels: Array) -> Array:
        """For each clique, the sum over i ≤ m of D(i-th largest label, i-th smallest label)."""
        pairs = self.pairs
        low, high = paired_labels(self.start, self.members, pairs, labels, len(self.table))
        total = np.zeros(len(pairs), dtype=self.table.dtype)
        first = pairs.cumsum() - pairs
        for i in range(pairs.max(initial=0)):
            has = np.flatnonzero(pairs > i)
            total[has] += self.table[low[first[has] + i], high[first[has] + i]]
        return total


@kernel
def paired_labels(start: Array, members: Array, pairs: Array, labels: Array, count: int) -> Array:
    """The lower and the higher label of each pair, clique by clique and from the widest pair in."""
    paired, held, k = np.empty((2, pairs.sum()), np.int64), np.zeros(count, np.int64), 0
    for c in range(len(pairs)):
        low, high = count, 0
        for i in range(start[c], start[c + 1]):
            label = labels[np.uint32(members[i])]
            low, high = min(low, label), max(high, label)
            if pairs[c] > 1:
                held[label] += 1
        first, last = low, high
        for _ in range(pairs[c]):
            while pairs[c] > 1 and not held[low]:
                low += 1
            while pairs[c] > 1 and not held[high]:
                high -= 1
            paired[0, k], paired[1, k], k = low, high, k + 1
            held[low] -= 1
            held[high] -= 1
        held[first : last + 1] = 0
    return paired


def edge_group(
    edges: Any, distance: Distance, weight: ArrayLike, shape: tuple[int, ...], labels: int
) -> EdgeGroup:
    (ends, own), variables = edge_list(edges, shape), math.prod(shape)

    def name(e: int) -> str:
        return f"Edge {e}, ({ends[e, 0]}, {ends[e, 1]}),"

    if (e := _first((ends < 0) | (ends >= variables))) is not None:
        raise ModelError(f"{name(e // 2)} names a missing variable. Use 0 to {variables - 1}.")
    if (e := _first(ends[:, 0] == ends[:, 1])) is not None:
        raise ModelError(f"{name(e)} joins a variable to itself. Put that cost in the costs.")
    weights = _weights(weight, len(ends), "edge")
    for part in (weights, own):
        if part is not None and (e := _first_bad(part)) is not None:
            raise ModelError(f"{name(e)} has weight {part[e]}. {_WEIGHT_RULE}")
    if own is not None:
        if (own.astype(float) * weights).max(initial=0) >= 2.0**63:
            own = own.astype(float)  # or the product would wrap
        weights = frozen_numbers(own * weights, "the edge weights")
    return EdgeGroup(ends, weights, distance, _checked(distance).table(labels))


def grid_group(
    shape: tuple[int, ...], distance: Distance, weight: GridWeight, connectivity: int, labels: int
) -> EdgeGroup:
    """A grid's own edges need no checks and no second copy, which for a volume take seconds."""
    ends, weights = grid_edges(shape, weight, connectivity)
    if weights.shape != (len(ends),) or not len(ends) or _first_bad(weights) is not None:
        return edge_group(ends, distance, weights, shape, labels)
    if min(shape) == 1:  # a fraction on an axis with no edges must not make it a float model
        weights = frozen_numbers(weights, "the edge weights")
    return EdgeGroup(freeze(ends), freeze(weights), distance, _checked(distance).table(labels))


def clique_group(
    cliques: Iterable[ArrayLike],
    distance: Distance,
    weight: ArrayLike,
    m: int,
    variables: int,
    labels: int,
) -> CliqueGroup:
    if (convex := as_truncated_convex(_checked(distance), labels)) is None:
        raise ModelError(
            f"Cliques need a convex distance with a cap, and {distance.name} is not "
            "one. Use potts, truncated linear, truncated quadratic or convex."
        )
    start, members = _flatten(cliques)
    owner = np.repeat(np.arange(len(start) - 1), np.diff(start))
    if (i := _first((members < 0) | (members >= variables))) is not None:
        raise ModelError(
            f"Clique {owner[i]} names the missing variable {members[i]}. Use 0 to {variables - 1}."
        )
    keys = np.sort(owner * variables + members)
    if (i := _first(np.diff(keys) == 0)) is not None:
        clique, variable = divmod(int(keys[i]), variables)
        raise ModelError(f"Clique {clique} lists variable {variable} twice. List it once.")
    weights = _weights(weight, len(start) - 1, "clique")
    if (c := _first_bad(weights)) is not None:
        raise ModelError(f"Clique {c} has weight {weights[c]}. {_WEIGHT_RULE}")
    pairs = min(count(m, "m"), variables)
    return CliqueGroup(start, members, weights, convex, convex.table(labels), pairs)


_WEIGHT_RULE = "Use finite weights that are not negative."


def _flatten(cliques: Iterable[ArrayLike]) -> tuple[Array, Array]:
    if isinstance(cliques, np.ndarray) and cliques.ndim == 2:
        start = np.arange(len(cliques) + 1) * cliques.shape[1]
        return freeze(start), indices(cliques, "the cliques").ravel()
    if not isinstance(cliques, Iterable):
        raise ModelError("The cliques must be a list of index arrays, such as [[0, 1, 2]].")
    listed = (sorted(c) if isinstance(c, set | frozenset) else c for c in cliques)
    parts = [indices(clique, f"clique {c}") for c, clique in enumerate(listed)]
    if any(part.ndim != 1 for part in parts):
        raise ModelError("Each clique must be a flat list of variables, as in [[0, 1, 2]].")
    start = np.cumsum([0, *map(len, parts)])
    return freeze(start), freeze(np.concatenate([np.zeros(0, np.int64), *parts]))


def _checked(distance: object) -> Distance:
    if not isinstance(distance, Distance):
        raise ModelError(
            f"A {type(distance).__name__} is not a distance. Make one with a call such as "
            "mrfviz.potts(), mrfviz.truncated_linear(5) or mrfviz.matrix(table)."
        )
    return distance


def _weights(weight: ArrayLike, size: int, kind: str) -> Array:
    weights = frozen_numbers(weight, f"the {kind} weights")
    if weights.shape not in ((), (size,)):
        raise ModelError(
            f"The {kind} weights have shape {weights.shape}. Give one number, or one for each "
            f"of the {size} {kind}s."
        )
    return np.broadcast_to(weights, size)


def _first_bad(weights: Array) -> int | None:
    return _first((weights < 0) | np.isinf(weights))


def _first(mask: ArrayLike) -> int | None:
    return int(np.argmax(mask)) if np.any(mask) else None
