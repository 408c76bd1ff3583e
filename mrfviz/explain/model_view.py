"""A small model as plain numbers, which the player adds up by hand and edits. See sums.js."""

from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.tasks.edits import MOST_PIXELS
from mrfviz.tasks.own import MOST_LABELS
from mrfviz.tasks.problem import Problem

_STEPS = (1, 0.5, 0.1, 0.05, 0.01, 0.001)


class EdgeView(TypedDict):
    """It costs weight · tables[table][x_p][x_q]. Unless it is `fixed`, weight = ω · share."""

    p: int
    q: int
    weight: float
    share: float
    table: int
    fixed: bool


class CliqueView(TypedDict):
    """It pays weight · tables[table][low][high] for its widest `pairs`; weight = ωc · share."""

    members: list[int]
    weight: float
    share: float
    pairs: int
    table: int


class ModelView(TypedDict):
    """None stands for ∞. Terms of weight 0 are listed, so that they can be given another."""

    costs: list[list[float | None]]
    edges: list[EdgeView]
    cliques: list[CliqueView]
    tables: list[list[list[float | None]]]
    # How far one press of a key moves a balance or a cost.
    step: float
    # Why the player cannot add this model up, or nothing if it can.
    unsummable: str
    # The most pixels and labels that an edit may make, if settings can spell this problem.
    limits: tuple[int, int] | None


def model_view(problem: Problem, terms: Terms, settings: Mapping[str, Any]) -> ModelView:
    model, editable = terms.model, bool(settings) and problem.whole is None
    edges: list[EdgeView] = []
    for g, group in enumerate(model.edge_groups):
        shares = problem.edge_weights if editable and not g else group.weight
        rows = zip(
            group.edges, group.weight, np.broadcast_to(shares, len(group.edges)), strict=True
        )
        edges += [
            EdgeView(p=int(p), q=int(q), weight=float(w), share=float(s), table=g, fixed=g > 0)
            for (p, q), w, s in rows
        ]
    scale = settings.get("clique-weight")
    cliques = [
        CliqueView(
            members=members.tolist(),
            weight=float(weight),
            share=float(weight / scale) if scale else 1.0,
            pairs=int(pairs),
            table=g,
        )
        for g, sets in enumerate(model.clique_groups, len(model.edge_groups))
        for members, weight, pairs in zip(
            np.split(sets.members, sets.start[1:-1]), sets.weight, sets.pairs, strict=False
        )
    ]
    return ModelView(
        costs=finite_rows(model.costs.reshape(terms.variables, -1)),
        edges=edges,
        cliques=cliques,
        tables=[finite_rows(g.table) for g in model.edge_groups]
        + [finite_rows(g.table) for g in model.clique_groups],
        step=_step(terms),
        unsummable=unsummable(terms),
        limits=(MOST_PIXELS, MOST_LABELS) if editable else None,
    )


def finite_rows(rows: Array) -> list[list[float | None]]:
    return [[None if np.isinf(value) else value for value in row] for row in rows.tolist()]


def unsummable(terms: Terms) -> str:
    if getattr(terms.model, "factor_groups", ()):
        return "This model has general factors, which cannot be added up by hand here."
    if terms.label_groups:
        return "This model has label costs, which cannot be added up by hand here."
    if terms.model.is_integer and (terms.offset or not terms.exact):
        return "This model's numbers are too large for a browser to add exactly."
    return ""


def _step(terms: Terms) -> float:
    """The largest round number that divides every cost, or else a hundredth of the largest."""
    edges = terms.edges
    paid = edges.weight[:, None, None] * edges.tables[edges.group]
    values = np.concatenate([terms.costs.ravel(), paid.ravel()])
    values = values[np.isfinite(values)]
    if terms.model.is_integer or not values.any():
        return 1
    least = 10.0 ** np.floor(np.log10(np.abs(values).max()) - 2)
    divides = (s for s in _STEPS if np.allclose(values / s, (values / s).round(), 0, 1e-9))
    return next((step for step in divides if step >= min(least, 0.5)), float(least))
