"""Models made from a model: with variables held at a label, on only some, or without cliques."""

import copy
import math

import numpy as np

from mrfviz.model.checks import Array, ModelError, freeze, largest
from mrfviz.model.model import Model
from mrfviz.model.terms import Terms


def held(model: Model, fixed: Array, labels: Array) -> Model:
    """The same energy, with every label but `labels[p]` forbidden at each `fixed` variable p."""
    costs, twin = model.costs.reshape(len(fixed), -1), copy.copy(model)
    if costs.dtype.kind == "i" and largest(costs) > 2**53:
        raise ModelError(
            "A label cannot be forced among costs beyond 2⁵³, which would lose digits. Subtract "
            "each variable's cheapest cost first."
        )
    barred = fixed[:, None] & (np.arange(model.label_count) != labels[:, None])
    twin._costs = freeze(np.where(barred, math.inf, costs).reshape(model.costs.shape))
    return twin


def part_of(terms: Terms, chosen: Array, labels: Array) -> tuple[Model, Array]:
    """The terms that lie wholly among the chosen variables, and those variables' numbers.

    Label costs that the other variables' `labels` already pay for are left out.
    """
    kept, number = np.flatnonzero(chosen), chosen.cumsum() - 1
    model = Model(terms.costs[kept])
    for edges in terms.model.distance_groups:
        inside = chosen[edges.edges[:, 0]] & chosen[edges.edges[:, 1]]
        model = model.with_edges(number[edges.edges[inside]], edges.distance, edges.weight[inside])
    for cliques in terms.clique_groups:
        outside = np.append(0, (~chosen[cliques.members]).cumsum())[cliques.start]
        whole = np.flatnonzero(np.diff(outside) == 0)
        members = [number[cliques.members[slice(*cliques.start[c : c + 2])]] for c in whole]
        model = model.with_cliques(members, cliques.distance, cliques.weight[whole], cliques.m)
    for factors in terms.model.factor_groups:
        if len(whole := np.flatnonzero(chosen[factors.scopes].all(axis=1))):
            tables = factors.tables[factors.which[whole]]
            model = model.with_factors(number[factors.scopes[whole]], tables)
    for subsets in terms.label_groups:
        unpaid = subsets.weight * (1 - subsets.distances(labels[~chosen]))
        model = model.with_label_costs(unpaid, [np.flatnonzero(row) for row in subsets.table])
    return model, kept


def edges_for_cliques(terms: Terms) -> Terms:
    """A picture's cliques, roughly: each one's price is spread over the grid's edges within it, so
    that a straight border across it costs about the same. Any other model stays as it is."""
    model, cliques, shape = terms.model, terms.cliques, terms.model.shape
    if not (terms.clique_groups and terms.has_only("edges", "cliques") and len(shape) == 2):
        return terms
    like = (terms.edge_groups or terms.clique_groups)[0]
    if not np.isfinite(like.table).all():
        return terms
    unit = np.mean(like.table - like.table.min()) or 1
    scales = np.array([np.mean(g.table - g.table.min()) for g in terms.clique_groups]) / unit
    prices = cliques.weight * cliques.pairs * scales[cliques.group]
    keys = np.sort(terms.owner.astype(np.int64) * terms.variables + cliques.members)
    owner, member = np.divmod(keys, terms.variables)
    shares = (prices / np.sqrt(np.diff(cliques.start)))[owner]

    def towards(step: int) -> Array:
        inside = keys.take(keys.searchsorted(keys + step), mode="clip") == keys + step
        return np.bincount(member, shares * inside, terms.variables).reshape(shape)

    rough = Model(model.costs).with_grid(
        like.distance, [towards(shape[1])[:-1], towards(1)[:, :-1]]
    )
    for group in terms.edge_groups:
        rough = rough.with_edges(group.edges, group.distance, group.weight)
    return Terms(rough)
