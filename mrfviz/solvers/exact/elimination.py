"""Variable elimination: the optimum of any model whose graph is narrow, whatever its terms.

To eliminate a variable, add up the tables that it is in and keep their minimum over its labels.
That leaves one table on its neighbours. The labels are then read off in the reverse order.

References
----------
Dechter, "Bucket Elimination: A Unifying Framework for Reasoning", Artificial Intelligence, 1999.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import allowance
from mrfviz.runtime.stopping import check

# The most entries in a table, additions and terms that still take only a few seconds.
MAX_TABLE, _MAX_WORK, _MAX_TERMS = 2**23, 10**9, 50_000

Scope = tuple[int, ...]


def _scopes(terms: Terms) -> Iterator[Scope]:
    for kind in terms.kinds:
        yield from (tuple(kind.members(term).tolist()) for term in range(len(kind)))


def elimination_order(terms: Terms, additions: int = _MAX_WORK) -> list[int] | None:
    """An order that keeps the tables small, always taking the smallest next; None if it fails."""
    count = terms.variables + len(terms.edges.p) + len(terms.factors.first)
    sizes = np.isfinite(terms.costs).sum(axis=1).tolist()
    if count + len(terms.cliques.members) > _MAX_TERMS:
        return None
    most = min(MAX_TABLE, allowance() / 64)
    joined: list[set[int]] = [set() for _ in sizes]
    degree = [1] * len(sizes)
    for scope in _scopes(terms):
        free = [p for p in scope if sizes[p] > 1]
        if math.prod(sizes[p] for p in free) > most:
            return None
        for p in free:
            joined[p].update(free)
            degree[p] += 1

    def size(p: int) -> float:
        return math.prod(sizes[q] for q in joined[p]) if len(joined[p]) < 64 else math.inf

    order: dict[int, None] = {}
    queue, work = sorted((size(p), p) for p in range(len(sizes))), 0.0
    while queue:
        entries, p = heapq.heappop(queue)
        if p in order or entries != size(p):
            continue
        order[p], work = None, work + entries * degree[p]
        if entries > most or work > min(additions, allowance()):
            return None
        for q in joined[p] - {p}:
            joined[q] = (joined[q] | joined[p]) - {p}
            heapq.heappush(queue, (size(q), q))
    return list(order)


def _tables(terms: Terms, allowed: list[Array]) -> Iterator[tuple[Scope, Array]]:
    """Every term, over the allowed labels, with an axis for each variable that has a choice."""
    for p, labels in enumerate(allowed):
        yield (p,), terms.costs[p, labels]
    every = ((kind, term) for kind in terms.kinds for term in range(len(kind)))
    for (kind, term), scope in zip(every, _scopes(terms), strict=True):
        free = tuple(p for p in scope if len(allowed[p]) > 1)
        axes = dict(zip(free, np.ix_(*(allowed[p] for p in free)), strict=True))
        yield free, kind.cost(term, [axes.get(p, allowed[p][0]) for p in scope])


class _Buckets:
    """Each variable's tables. A table's axes are in the order of elimination."""

    def __init__(self, terms: Terms, order: list[int]) -> None:
        self.allowed = [np.flatnonzero(np.isfinite(costs)) for costs in terms.costs]
        self.turn, self.constant = {p: i for i, p in enumerate(order)}, 0.0
        self.held: dict[int, list[tuple[Scope, Array]]] = {p: [] for p in order}
        for scope, table in _tables(terms, self.allowed):
            axes = sorted(range(len(scope)), key=lambda axis: self.turn[scope[axis]])
            self.add(tuple(scope[a] for a in axes), np.transpose(table, axes))

    def add(self, scope: Scope, table: Array) -> None:
        if scope:
            self.held[scope[0]].append((scope, table))
        else:
            self.constant += float(table)

    def total(self, p: int) -> tuple[Scope, Array]:
        """The sum of p's tables."""
        joint = sorted({q for scope, _ in self.held[p] for q in scope}, key=self.turn.__getitem__)
        total = np.zeros([len(self.allowed[q]) for q in joint])
        for scope, table in self.held[p]:
            check()
            total += table.reshape([len(self.allowed[q]) if q in scope else 1 for q in joint])
        return tuple(joint), total


def min_marginals(terms: Terms, order: list[int]) -> Array:
    """The least sum of the terms with each variable at each label, by a second pass backwards."""
    buckets, children = _Buckets(terms, order), defaultdict(list)
    for p in order:
        joint, total = buckets.total(p)
        buckets.add(joint[1:], total.min(axis=0))
        children[joint[1] if joint[1:] else None].append((p, joint[1:]))
    # For each bucket, the least sum with its other variables at each of their labels.
    given = {p: np.array(buckets.constant) for p, _ in children[None]}
    found = np.full(terms.costs.shape, math.inf)
    for p in reversed(order):
        joint, total = buckets.total(p)
        least = total.min(axis=0)
        total = total - np.where(np.isinf(least), 0, least) + given.pop(p)
        found[p, buckets.allowed[p]] = total.reshape(len(total), -1).min(axis=1)
        for child, scope in children[p]:
            given[child] = total.min(axis=tuple(i for i, q in enumerate(joint) if q not in scope))
    return found


def eliminate(terms: Terms, order: list[int]) -> Array:
    """The best labeling."""
    buckets, replies = _Buckets(terms, order), []
    allowed = buckets.allowed
    for p in order:
        joint, total = buckets.total(p)
        del buckets.held[p]
        reply = total.argmin(axis=0).astype(np.min_scalar_type(terms.labels))
        replies.append((p, list(joint[1:]), reply))
        buckets.add(joint[1:], total.min(axis=0))
    place = np.zeros(terms.variables, np.int64)
    for p, others, reply in reversed(replies):
        place[p] = reply[tuple(place[others])]
    return np.array([labels[i] for labels, i in zip(allowed, place, strict=True)], np.int64)
