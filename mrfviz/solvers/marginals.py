"""Min-marginals, the least energy with one variable held at one label; and the margins in them."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mrfviz.bounds import scanlines
from mrfviz.bounds.certificate import Certificate, has_room
from mrfviz.bounds.messages import ROUNDING, Passing, Quick
from mrfviz.model.checks import Array
from mrfviz.model.parts import edges_for_cliques
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact import elimination, trees
from mrfviz.solvers.exact.solver import MAX_LABELINGS

# Elimination is tried on edges alone up to this many variables, and for this many additions.
_FEW, _ADDITIONS = 400, 10**8
_SWEEPS = 10


class Margins(NamedTuple):
    """How much the energy rises if each variable must change its label; an estimate unless `exact`.

    If `ordered`, the two labels next to its own do not count as a change.
    """

    values: Array
    exact: bool
    ordered: bool


def exact_method(terms: Terms) -> Callable[[], Array] | None:
    """What gives the min-marginals of the terms' sum, if the model is a forest, small or narrow."""
    if terms.has_only("edges") and trees.is_forest(terms):
        return partial(trees.min_marginals, terms)
    order = None
    if terms.variables <= _FEW or not terms.has_only("edges"):
        order = elimination.elimination_order(terms, _ADDITIONS)
    if order is None and _labelings_are_few(terms):
        order = list(range(terms.variables))
    return None if order is None else partial(elimination.min_marginals, terms, order)


def _labelings_are_few(terms: Terms) -> bool:
    if np.isfinite(terms.costs[:21]).all() and terms.variables > 20 and terms.labels > 1:
        return False  # found without reading a picture's costs
    sizes = np.isfinite(terms.costs).sum(axis=1)
    return math.prod(sizes[sizes > 1][:21].tolist()) <= MAX_LABELINGS


def min_marginals(terms: Terms, certificate: Certificate | None) -> Array:
    """On the model's own scale: exact where that is quick, and otherwise a bound on each."""
    if method := exact_method(terms):
        values = method()
    else:
        values = _bounds(terms, certificate)
        if certificate:
            values = np.maximum(values, certificate.value - terms.offset)
    values = values + terms.offset
    # Beyond 2⁵³ a float may lie above the integer that it stands for.
    inexact = terms.model.is_integer & np.isfinite(values) & (np.abs(values) >= 2.0**53)
    return np.where(inexact, values - np.abs(np.where(inexact, values, 0)) * 2.0**-46, values)


def _bounds(terms: Terms, certificate: Certificate | None) -> Array:
    """The duals' bound, with one variable and its edges held at a label."""
    passing, costs = Passing(terms), terms.costs
    base, above = terms.least.total - ROUNDING * terms.least.size, _above_least(costs)
    if has_room(2 * passing.memory):
        known = certificate and certificate.duals
        duals = passing.widened(known) if isinstance(known, Quick) else passing.zeros()
        passing.sweep(duals, 0 if isinstance(known, Quick) else _SWEEPS)
        passing.sweep(duals, retained=1)
        others = [k.least for k in terms.kinds if k.name not in ("edges", "cliques")]
        proved = passing.bound(duals) + sum(float(least.sum()) for least in others)
        passed = proved + _above_least(passing.beliefs(duals), passing.minima(duals).heights)
    else:
        passed = np.zeros(0)
    bounds = base + above * (1 - ROUNDING)
    return np.maximum(bounds, passed - ROUNDING * np.abs(passed)) if passed.size else bounds


def _above_least(values: Array, among: Array | None = None) -> Array:
    return values - (values if among is None else among).min(axis=1, keepdims=True)


def is_ordered(terms: Terms) -> bool:
    """Whether the distances put labels on a scale: most steps cost less than two in a row."""
    tables = [*terms.edges.tables, *(group.table for group in terms.clique_groups)]
    # Of three labels, the middle one would have no rival.
    return terms.labels > 3 and any(
        (table.diagonal(1)[:-1] < table.diagonal(2)).mean() > 0.5 for table in tables
    )


def _has_ordered_costs(terms: Terms) -> bool:
    """Whether nearly every label's costs are most like an adjacent label's, as disparities' are."""
    if terms.labels < 8 or terms.variables <= _FEW:
        return False  # so few could look ordered by chance
    costs = terms.costs[np.linspace(0, terms.variables - 1, _FEW * 5, dtype=int), :64]
    costs = costs[np.isfinite(costs).all(axis=1)]
    apart = np.array([np.abs(costs - column[:, None]).sum(axis=0) for column in costs.T])
    steps = np.abs(np.subtract.outer(*[np.arange(len(apart))] * 2))
    adjacent, others = (apart.min(1, where=at, initial=math.inf) for at in (steps == 1, steps > 1))
    return bool((adjacent < others).mean() > 0.85)


def margins(terms: Terms, labels: Array, ordered: bool | None = None) -> Margins:
    """`ordered` is by default what the distances suggest, or for an estimate the costs too."""
    exact = exact_method(terms)
    if ordered is None:
        ordered = is_ordered(terms) or (exact is None and _has_ordered_costs(terms))
    ordered = bool(ordered)
    if exact is None and scanlines.suits(rough := edges_for_cliques(terms)):
        found = scanlines.margins(rough, labels, int(ordered))
        if terms.labels <= 3 or np.isinf(terms.costs.max()):
            found[np.isinf(_rivals(terms.costs, labels, ordered))] = math.inf
        return Margins(found.clip(0), False, ordered)
    if exact:
        values = exact()
    else:
        passing, values = Passing(terms), terms.costs
        if has_room(passing.memory):
            # One sweep, since converged messages leave nearly every variable in doubt.
            passing.sweep(duals := passing.zeros(), retained=1)
            values = np.where(np.isinf(values), math.inf, passing.beliefs(duals))
    own = values[np.arange(len(labels)), labels]
    rivals = _rivals(values, labels, ordered)
    found = np.where(np.isinf(own), 0, rivals - np.where(np.isinf(own), 0, own))
    return Margins(found.clip(0), exact is not None, ordered)


def _rivals(values: Array, labels: Array, ordered: bool) -> Array:
    """Each variable's least value among the labels that count as a change."""
    far = np.abs(np.arange(values.shape[1]) - labels[:, None]) > ordered
    return values.min(axis=1, where=far, initial=math.inf)
