"""The properties of a distance table that solvers and guarantees depend on."""

import numpy as np

from mrfviz.model.checks import Array


def _noise(table: Array) -> float:
    """How far a float table may miss an inequality through rounding alone."""
    return 0 if (table == np.floor(table)).all() else 1e-13 * float(np.abs(table).max())


def second_differences(tables: Array) -> Array:
    """T(a, b+1) + T(a+1, b) − T(a, b) − T(a+1, b+1) on the last two axes; ≥ 0 if submodular."""
    return -np.diff(np.diff(tables, axis=-1), axis=-2)


def first_supermodular(table: Array) -> tuple[int, int] | None:
    """The corner (a, b) of the first 2×2 block that is not submodular."""
    found = np.argwhere(second_differences(table) < -_noise(table))
    return (int(found[0, 0]), int(found[0, 1])) if len(found) else None


def _distinct_rows(table: Array) -> range:
    """Where D depends on |a − b| alone, every triple of labels has a twin with a = 0."""
    shifts = (table == table.T).all() and (table[1:, 1:] == table[:-1, :-1]).all()
    return range(1 if shifts else len(table))


def _detours(table: Array, a: int) -> Array:
    """[c, b] holds D(a, c) + D(c, b) − D(c, c)."""
    return (table[a] - np.diag(table))[:, None] + table


def first_shortcut(table: Array) -> tuple[int, int, int] | None:
    """Labels (a, c, b) that break the triangle inequality: a to b is cheaper by way of c."""
    noise = _noise(table)
    for a in _distinct_rows(table):
        found = np.argwhere(_detours(table, a) < table[a] - noise)
        if len(found):
            return a, int(found[0, 0]), int(found[0, 1])
    return None


def first_unswappable(table: Array) -> tuple[int, int] | None:
    """Labels (a, b) for which agreeing costs more than differing."""
    same = np.add.outer(np.diag(table), np.diag(table))
    found = np.argwhere(same > table + table.T + _noise(table))
    return (int(found[0, 0]), int(found[0, 1])) if len(found) else None


def extremes(table: Array) -> tuple[float, float]:
    """d_min and d_max: the least and greatest distance between different labels."""
    apart = table[~np.eye(len(table), dtype=bool)]
    return (float(apart.min()), float(apart.max())) if apart.size else (1.0, 1.0)


def worst_shortcut(table: Array) -> float:
    """c₀ of the primal-dual paper's equation 32: the most that one detour divides a distance by."""
    worst = 1.0
    for a in _distinct_rows(table):
        others = np.arange(len(table)) != a
        saving = table[a, others] / _detours(table, a).min(axis=0)[others]
        worst = max(worst, float(saving.max(initial=1)))
    return worst
