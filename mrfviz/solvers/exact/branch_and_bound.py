"""The optimum of a small model in which most pairs are joined, where linear relaxations are loose.

It is Russian doll search. Branch and bound solves the edges
among the last variable, then the last two, and so on. Each answer bounds what is left at that depth
of the next search, and the last search is of the whole model.

References
----------
Verfaillie, Lemaître and Schiex, "Russian Doll Search for Solving Constraint Optimization Problems",
    AAAI 1996.
"""

from collections.abc import Iterator

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import seconds_left
from mrfviz.runtime.stopping import watched
from mrfviz.solvers.exact.branch_and_bound_kernel import Branch, descend, wander
from mrfviz.solvers.exact.incumbent import Incumbent

_MOST_VARIABLES, _MOST_ENTRIES, _LEAST_DEGREE = 200, 10**6, 8
# In table entries read: about a second, and how often the search looks up from its work.
_WORK_PER_SECOND, _WORK_PER_PAUSE = 6e8, 2e7
_WANDERING = 5e7
# Gains below this share of the model's range are rounding.
_PRECISION = 1e-12


def suits(terms: Terms) -> bool:
    return (
        terms.has_only("edges")
        and terms.variables <= _MOST_VARIABLES
        and (terms.variables * terms.labels) ** 2 <= _MOST_ENTRIES
        and 2 * len(terms.edges.p) >= _LEAST_DEGREE * terms.variables
        and bool(np.isfinite(terms.edges.tables).all())
    )


def search(best: Incumbent, seconds: float) -> None:
    """Improve the labeling, and prove it if about this much work is enough."""
    terms, best.method = best.terms, "branch and bound"
    own, pair = _tables(terms)
    # The most strongly tied variables go first.
    order = np.argsort(-np.abs(pair).sum(axis=(1, 2, 3)), kind="stable")
    own, pair = own[:, order].copy(), pair[order][..., order].copy()
    x, back = _tabu_search(own, pair, best.labels[order]), np.argsort(order)
    best.offer(x[back])
    margin = _PRECISION * float(terms.spans.sum())
    steps = int(seconds * _WORK_PER_SECOND / own.size)
    for taken in _russian_dolls(own, pair, x, margin):
        if (x[back] != best.labels).any():
            best.offer(x[back])
        if (steps := steps - taken) <= 0 or seconds_left() <= 0:
            return
    best.settle(x[back], best.method, 2 * margin)


def _tables(terms: Terms) -> tuple[Array, Array]:
    """The costs, with each table's row and column means moved into them to tighten the bound."""
    edges, count, labels = terms.edges, terms.variables, terms.labels
    pair = np.zeros((count, count, labels, labels))
    np.add.at(pair, (edges.p, edges.q), edges.weight[:, None, None] * edges.tables[edges.group])
    pair += pair.transpose(1, 0, 3, 2)
    own = terms.costs - terms.costs.min(axis=1, keepdims=True) + pair.mean(axis=3).sum(axis=1)
    pair -= pair.mean(axis=3, keepdims=True)
    pair -= pair.mean(axis=2, keepdims=True)
    return own.T, pair.transpose(0, 2, 3, 1)


def _field(own: Array, pair: Array, x: Array, first: int = 0) -> Array:
    """What each label would cost each variable, given x's labels from `first` on."""
    return np.asarray(own + pair[np.arange(first, len(x)), x[first:]].sum(axis=0))


def _cost(own: Array, pair: Array, x: Array, first: int) -> float:
    """Of the variables from `first` on."""
    mine = x[first:], np.arange(first, len(x))
    return float((own[mine] + _field(own, pair, x, first)[mine]).sum() / 2)


def _tabu_search(own: Array, pair: Array, x: Array) -> Array:
    steps, best = min(int(_WANDERING / own.size), 500 * len(x)), x.copy()
    tenures = np.random.default_rng(0).integers(2, 4 + len(x) // 3, steps)
    wander(pair, _field(own, pair, x), x, np.zeros(own.shape, np.int64), tenures, best)
    return best


def _russian_dolls(own: Array, pair: Array, best: Array, margin: float) -> Iterator[int]:
    """Improve `best` in place, and at each pause yield the steps that were taken."""
    count, pause = len(best), int(_WORK_PER_PAUSE / own.size)
    dolls, inner = np.zeros(count), best.copy()
    for first in range(count - 1, -1, -1):
        costs, x = (np.zeros_like(own), inner) if first else (own, best)
        if first:
            x[first] = _field(costs, pair, x, first + 1)[:, first].argmin()
        paid, rest, field = np.zeros(count), np.full(count, -np.inf), np.empty((count, *own.shape))
        field[first] = costs
        at = Branch(x.copy(), paid, field, rest, x, np.array([_cost(costs, pair, x, first)]))
        depth = first
        while depth >= first:
            with watched():
                depth, left = descend(pair, dolls, at, first, depth, pause, margin / count)
            yield pause - left
        dolls[first] = at.least[0] - margin / count
