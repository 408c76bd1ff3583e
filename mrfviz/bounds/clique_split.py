"""A bound for cliques with any m, from splitting each variable's costs evenly among its terms.

A clique's i-th term is the cheapest interval of labels that leaves out at most i − 1 members at
each end. With its share of the members' costs, that is a small problem of its own. The least values
of all of those add up to a bound. Edges count at their least.

References
----------
Pansari and Kumar, "Truncated Max-of-Convex Models", CVPR 2017.
"""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Cliques, Terms
from mrfviz.runtime.jit import kernel
from mrfviz.runtime.stopping import stoppable


def split_bound(terms: Terms) -> float:
    """A bound on the sum of the terms."""
    cliques = terms.cliques
    sharers = np.bincount(cliques.members, cliques.pairs[terms.owner], terms.variables)
    shares = (terms.costs - terms.costs.min(axis=1, keepdims=True)) / np.maximum(sharers, 1)[
        :, None
    ]
    # Lowering a share keeps the bound valid, and one above the cap decides nothing.
    shares = np.minimum(shares, (cliques.weight * cliques.capped[cliques.group, -1]).max())
    below = np.minimum.accumulate(shares, axis=1)
    above = np.minimum.accumulate(shares[:, ::-1], axis=1)[:, ::-1].copy()
    least = terms.least
    gained = _least_terms(shares, below, above, cliques)
    return least.total + gained - 2.0**-44 * (least.size + float(terms.spans.sum()))


@stoppable
@kernel
def _least_terms(stop: Array, shares: Array, below: Array, above: Array, cliques: Cliques) -> float:
    """`below[p, a]` is p's least share among the labels up to a, and `above` among those from a."""
    labels, total = shares.shape[1], 0.0
    for c in range(len(cliques.weight)):
        if stop[0]:
            break
        members, m = cliques.members[cliques.start[c] : cliques.start[c + 1]], cliques.pairs[c]
        price = cliques.weight[c] * (
            cliques.capped[cliques.group[c]] - cliques.capped[cliques.group[c], 0]
        )
        best, inside, savings = np.full(m, price[-1]), np.empty(len(members)), np.zeros((2, m))
        for low in range(labels):
            inside[:] = np.inf
            for high in range(low, labels):
                if price[high - low] >= best[0]:
                    break
                paid, savings[:] = price[high - low], 0.0
                for k, p in enumerate(members):
                    inside[k] = min(inside[k], shares[p, high])
                    paid += inside[k]
                    if m > 1:
                        _keep_largest(savings[0], inside[k] - below[p, low])
                        _keep_largest(savings[1], inside[k] - above[p, high])
                # A member may be counted at both ends, which can only lower the result.
                for i in range(m):
                    best[i] = min(best[i], max(paid, price[high - low]))
                    paid -= savings[0, i] + savings[1, i]
        total += best.sum()
    return total


@kernel
def _keep_largest(largest: Array, value: float) -> None:
    """`largest` is in descending order."""
    if value > largest[-1]:
        i = len(largest) - 1
        while i and largest[i - 1] < value:
            largest[i] = largest[i - 1]
            i -= 1
        largest[i] = value
