"""Factors: a table of costs on any number of variables."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model import checks
from mrfviz.model.checks import Array, ModelError, freeze
from mrfviz.model.distances import Table
from mrfviz.model.groups import EdgeGroup

MAX_ORDER = 30
MAX_TABLE_BYTES = 2 * 10**9
# The caller, the model and the solver each hold the tables.
_COPIES_OF_TABLES = 4


@dataclass(frozen=True, eq=False)
class FactorGroup:
    """Factors whose tables have one shape. Factor f costs `tables[which[f]][x[scopes[f]]]`.

    A table may end early along an axis, where that variable's costs forbid the other labels.
    """

    scopes: Array
    tables: Array
    which: Array

    @property
    def order(self) -> int:
        return int(self.scopes.shape[1])

    @property
    def weight(self) -> Array:
        return np.asarray(1)

    def distances(self, labels: Array) -> Array:
        """What each factor costs under a labeling."""
        held = np.minimum(labels[self.scopes], np.array(self.tables.shape[1:], int) - 1)
        return self.tables[(self.which, *held.T)]

    costs = distances  # its released name

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        """Each factor's least cost, and its greatest that is finite."""
        flat = self.tables.reshape(len(self.tables), -1)
        low = flat.min(axis=1)
        high = np.where(np.isinf(flat), low[:, None], flat).max(axis=1)
        return low[self.which], high[self.which]

    def padded(self, labels: int) -> Array:
        """The tables at full size. The added labels are forbidden anyway, so they stay finite."""
        more = [(0, 0), *((0, labels - size) for size in self.tables.shape[1:])]
        return freeze(np.pad(self.tables, more, "edge"))

    def as_edges(self, labels: int) -> list[EdgeGroup]:
        """Factors on two variables, as a group of edges for each table."""
        ends = freeze(self.scopes[np.argsort(self.which, kind="stable")])
        parts, ones = np.split(ends, np.bincount(self.which).cumsum()[:-1]), np.ones(len(ends), int)
        return [
            EdgeGroup(part, freeze(ones[: len(part)]), Table("matrix", math.inf, table), table)
            for part, table in zip(parts, self.padded(labels), strict=True)
        ]


class Factors(NamedTuple):
    """Factors as flat arrays. Factor f has the slots `start[f]:start[f + 1]`, one per member.

    Its table starts at `values[first[f]]` and counts `weight[f]` times. Along a slot's axis the
    table has `size` labels, which lie `stride` apart.
    """

    start: Array
    members: Array
    owner: Array
    size: Array
    stride: Array
    first: Array
    weight: Array
    values: Array


def flattened(groups: Sequence[FactorGroup], weights: Sequence[ArrayLike] = ()) -> Factors:
    """`weights` are for the first groups; the others have weight 1."""
    parts: dict[str, list[Any]] = {name: [np.zeros(0, int)] for name in Factors._fields}
    factors = entries = 0
    for g, group in enumerate(groups):
        count, shape = len(group.scopes), group.tables.shape[1:]
        parts["start"].append(np.full(count, group.order))
        parts["members"].append(group.scopes.ravel())
        parts["owner"].append(np.arange(factors, factors + count).repeat(group.order))
        parts["size"].append(np.tile(shape, count))
        strides = [math.prod(shape[axis + 1 :]) for axis in range(group.order)]
        parts["stride"].append(np.tile(strides, count))
        parts["first"].append(entries + group.which * math.prod(shape))
        parts["weight"].append(weights[g] if g < len(weights) else np.ones(count))
        parts["values"].append(group.tables.ravel())
        factors, entries = factors + count, entries + group.tables.size
    flat = {
        name: np.concatenate(part, dtype=np.float64 if name in ("weight", "values") else np.int64)
        for name, part in parts.items()
    }
    return Factors(**flat | {"start": np.append(0, flat["start"].cumsum())})


def check_entries(entries: float, what: str = "The factors' tables") -> None:
    """Refuse tables with this many costs in all if they are too large, before they are made."""
    if 8 * entries > MAX_TABLE_BYTES:
        raise ModelError(
            f"{what} would need {checks.gigabytes(8 * entries)} of memory, over the limit of "
            f"{checks.gigabytes(MAX_TABLE_BYTES)}. Use fewer labels, or split the largest factors."
        )
    checks.claim(8 * _COPIES_OF_TABLES * entries, "This model")


def factor_groups(scopes: Iterable[ArrayLike], tables: Any, costs: Array) -> list[FactorGroup]:
    """Checked factors, by the shape of their tables. `costs` has a row per variable."""
    listed = _scopes(scopes)
    given = _one_each(tables, listed)
    arrays = {id(table): checks.as_array(table, "each table", masks=True) for table in given}
    labels = costs.shape[1]
    check_entries(sum(labels**2 if a.ndim == 2 else a.size for a in arrays.values()))
    by_shape: dict[tuple[int, ...], list[int]] = {}
    for f, (scope, table) in enumerate(zip(listed, given, strict=True)):
        shape = arrays[id(table)].shape
        if len(shape) != len(scope) or not all(1 <= size <= labels for size in shape):
            raise ModelError(_wrong_shape(f, scope, shape, labels))
        by_shape.setdefault(shape, []).append(f)

    # One more than each variable's last allowed label.
    needed = labels - np.isfinite(costs)[:, ::-1].argmax(axis=1)
    groups = []
    for shape, numbers in by_shape.items():
        members = checks.indices([listed[f] for f in numbers], "the scopes")
        _check_members(members, numbers, shape, needed, labels)
        groups.append(_group(members, [arrays[id(given[f])] for f in numbers], numbers))
    return groups


def _scopes(scopes: Any) -> list[tuple[Any, ...]]:
    try:
        listed = [
            tuple(scope) for scope in (scopes.tolist() if hasattr(scopes, "ndim") else scopes)
        ]
    except TypeError:
        raise ModelError("The scopes must be lists of variables, as in [[0, 1, 2]].") from None
    if (order := max(map(len, listed), default=0)) > MAX_ORDER:
        raise ModelError(
            f"A factor is on {order} variables, over the limit of {MAX_ORDER}. Split it, or use "
            "with_cliques, which needs no table."
        )
    return listed


def _one_each(tables: Any, scopes: list[tuple[Any, ...]]) -> list[Any]:
    if isinstance(tables, Iterable) and not hasattr(tables, "shape"):
        tables = list(tables)
    depth, first = 0, tables
    while isinstance(first, list | tuple) and first:
        depth, first = depth + 1, first[0]
    depth += np.ndim(first)
    if scopes and depth == len(scopes[0]):
        return [tables] * len(scopes)
    if not depth or len(tables) != len(scopes):
        raise ModelError(
            f"There are {len(scopes)} scopes, but {len(tables) if depth else 'no'} tables. Give a "
            "table for each scope, or one table for all, with an axis per variable."
        )
    repeats = isinstance(tables, np.ndarray) and len(tables) and not tables.strides[0]
    return [tables[0]] * len(tables) if repeats else list(tables)


def _wrong_shape(f: int, scope: Iterable[Any], shape: tuple[int, ...], labels: int) -> str:
    members = list(scope)
    return (
        f"Factor {f} is on {len(members)} variables with {labels} labels, but its table has shape "
        f"{shape}. Give shape {(labels,) * len(members)}: an axis per variable, in the scope's "
        "order."
    )


def _check_members(
    members: Array, numbers: list[int], shape: tuple[int, ...], needed: Array, labels: int
) -> None:
    if members.ndim != 2:
        raise ModelError("Each scope must be a flat list of variables, as in [[0, 1, 2]].")
    for i, axis in np.argwhere((members < 0) | (members >= len(needed)))[:1]:
        raise ModelError(
            f"Factor {numbers[i]} names the missing variable {members[i, axis]}. Use 0 to "
            f"{len(needed) - 1}."
        )
    ranked = np.sort(members, axis=1)
    for i, axis in np.argwhere(np.diff(ranked, axis=1) == 0)[:1]:
        raise ModelError(
            f"Factor {numbers[i]} lists variable {ranked[i, axis]} twice. List it once."
        )
    for i, _ in np.argwhere(needed[members] > np.array(shape, int))[:1]:
        raise ModelError(_wrong_shape(numbers[i], members[i], shape, labels))


def _group(members: Array, tables: list[Array], numbers: list[int]) -> FactorGroup:
    """Equal tables are kept once."""
    by_content: dict[tuple[Any, bytes], int] = {}
    by_identity: dict[int, int] = {}
    distinct: list[tuple[int, Array]] = []
    for f, table in zip(numbers, tables, strict=True):
        if id(table) not in by_identity:
            filled = checks.forbidding(table)
            key = filled.dtype, hashlib.blake2b(filled.tobytes()).digest()
            by_identity[id(table)] = by_content.setdefault(key, len(distinct))
            if len(by_content) > len(distinct):
                distinct.append((f, filled))
    try:
        stacked = checks.frozen_numbers([table for _, table in distinct], "the tables")
    except ModelError:
        for f, table in distinct:
            checks.frozen_numbers(table, f"factor {f}'s table")
        raise
    for t in np.flatnonzero(np.isinf(stacked).reshape(len(stacked), -1).all(axis=1))[:1]:
        raise ModelError(f"Factor {distinct[t][0]} forbids every labeling. Allow at least one.")
    return FactorGroup(members, stacked, freeze(np.array([by_identity[id(t)] for t in tables])))
