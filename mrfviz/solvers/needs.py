"""What solvers need of a model. Each check returns the reason for refusing it, or None."""

import numpy as np

from mrfviz.model import tables
from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms


def no_cliques(terms: Terms) -> str | None:
    return "it works on edges, and the model has cliques" if terms.clique_groups else None


def no_factors(terms: Terms) -> str | None:
    for group in terms.factor_groups[:1]:
        scope = ", ".join(map(str, group.scopes[0]))
        return (
            f"the factor on the variables ({scope}) is a table of order {group.order}, and this "
            "solver's graphs or messages hold only edges and max-of-convex cliques"
        )
    return None


def single_pairs(terms: Terms) -> str | None:
    m = terms.cliques.pairs.max(initial=1)
    return f"it needs cliques with m = 1, and the model has m = {m}" if m > 1 else None


def finite_tables(terms: Terms) -> str | None:
    for _, a, b in np.argwhere(np.isinf(terms.edges.tables))[:1]:
        return f"it needs finite distances, and D({a},{b}) is inf"
    return None


def triangle(tables_to_check: Array) -> str | None:
    for table in tables_to_check:
        if (triple := tables.first_shortcut(table)) is not None:
            a, c, b = triple
            offset = f" − D({c},{c})" if table[c, c] else ""
            return (
                f"it needs a metric, and the labels ({a}, {c}, {b}) break the triangle "
                f"inequality: D({a},{b}) = {table[a, b]:g} is more than D({a},{c}) + D({c},{b})"
                f"{offset} = {table[a, c] + table[c, b] - table[c, c]:g}"
            )
    return None


def semimetric(tables_to_check: Array, *, strict: bool = False) -> str | None:
    """D(a, a) = 0 and D(a, b) ≥ 0, or > 0 if `strict`."""
    for table in tables_to_check:
        for a in np.flatnonzero(np.diag(table))[:1]:
            return f"it needs a zero diagonal, and D({a},{a}) = {table[a, a]:g}"
        bad = (table <= 0 if strict else table < 0) & ~np.eye(len(table), dtype=bool)
        for a, b in np.argwhere(bad)[:1]:
            wanted = "above 0" if strict else "of at least 0"
            return f"it needs distances {wanted}, and D({a},{b}) = {table[a, b]:g}"
    return None


def describe_corner(corner: tuple[int, int]) -> str:
    a, b = corner
    return f"D({a},{b}) + D({a + 1},{b + 1}) is more than D({a},{b + 1}) + D({a + 1},{b})"
