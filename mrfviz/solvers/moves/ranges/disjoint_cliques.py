"""Range expansion where no two cliques touch and there are no edges, such as on superpixels.

Each clique is then a problem of its own, and its cut can be found without a graph. Its estimate is
a sum of minima, and choosing a side of each minimum leaves the members independent. The choices
are few: a core [lo, hi] of states, outside which each member pays for its distance to it, and a
line under the concave keep-or-move part. Trying them all gives the cut of `range_expansion`.
"""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Cliques, Terms
from mrfviz.runtime.jit import kernel
from mrfviz.runtime.simd import WIDTH, fill, load, lower, padded, store, total
from mrfviz.runtime.stopping import stoppable


def suit(terms: Terms, bends: Array) -> bool:
    """With m > 1, a core does only for a distance that is linear below its cap."""
    cliques = terms.cliques
    if terms.edge_groups or not terms.clique_groups or np.bincount(cliques.members).max() > 1:
        return False
    return not bends[cliques.group[cliques.pairs > 1], 1:].any()


class LoneCliques:
    def __init__(self, terms: Terms, profiles: Array, tolerance: float) -> None:
        self._terms, self._profiles, self._tolerance = terms, profiles, tolerance
        self._size = padded(int(np.diff(terms.cliques.start).max()))
        self._outside = np.flatnonzero(
            np.bincount(terms.cliques.members, None, terms.variables) == 0
        )
        # A clique that has not changed since an offer last failed on it need not be tried again.
        self._clock, self._seen = 0, np.zeros(0, np.int64)
        self._changed = np.zeros(len(terms.cliques.weight), np.int64)
        self._tried: dict[bytes, Array] = {}

    def cut(self, labels: Array, offered: Array, rates: Array) -> tuple[Array, float]:
        """The best labeling, and its estimate's saving. `rates` are for keeping, then moving."""
        terms, cliques, proposal = self._terms, self._terms.cliques, labels.copy()
        self._clock += 1
        if labels is not self._seen and len(self._seen):
            self._changed[terms.owner[(labels != self._seen)[cliques.members]]] = self._clock
        self._seen = labels
        failed = self._tried.setdefault(offered.tobytes(), np.full(len(self._changed), -1))
        which = np.flatnonzero(failed < self._changed)
        savings = _solve(
            proposal,
            terms.costs,
            cliques,
            which,
            offered,
            rates,
            self._profiles,
            self._size,
            self._tolerance,
        )
        failed[which[savings == 0]] = self._clock

        free = self._outside
        costs, now = terms.costs[free[:, None], offered], terms.costs[free, labels[free]]
        gains = now - costs.min(axis=1)
        better = gains > self._tolerance
        proposal[free[better]] = offered[costs[better].argmin(axis=1)]
        return proposal, float(savings.sum() + gains[better].sum())


@stoppable
@kernel
def _solve(
    stop: Array,
    labels: Array,
    costs: Array,
    cliques: Cliques,
    which: Array,
    offered: Array,
    rates: Array,
    profiles: Array,
    size: int,
    tolerance: float,
) -> Array:
    length, savings = len(offered), np.zeros(len(which))
    # Costs are relative to keeping. `below` and `above` are a member's best from outside a core.
    own, below, above = np.zeros((3, length, size))
    inside, states = np.zeros(size), np.zeros(size, np.int64)
    keep, move, base = np.zeros((3, len(rates) + 1))
    totals = np.zeros((length, length, len(rates) + 1))
    for k, c in enumerate(which):
        if stop[0]:
            break
        members = cliques.members[cliques.start[c] : cliques.start[c + 1]]
        m, count, d = cliques.pairs[c], len(members), cliques.weight[c] * profiles[cliques.group[c]]
        slope = d[1] if m > 1 and length > 1 else np.inf
        padded = -(-count // WIDTH) * WIDTH
        for i in range(count):
            for y in range(length):
                own[y, i] = costs[members[i], offered[y]] - costs[members[i], labels[members[i]]]
        for y in range(length):
            for i in range(count, padded):
                own[y, i] = 0.0
        for i in range(padded):
            below[0, i], above[length - 1, i] = np.inf, np.inf
        for y in range(1, length):
            z = length - 1 - y
            for i in range(padded):
                below[y, i] = min(below[y - 1, i], own[y - 1, i]) + slope
                above[z, i] = min(above[z + 1, i], own[z + 1, i]) + slope

        # Line j ≤ m is exact where j members move, and line m + 1 where fewer than m keep.
        for j in range(m + 2):
            keep[j], move[j], base[j] = rates[0, c] * (j > m), 0.0, -m * rates[0, c] * (j > m)
            for r in range(1, m + 1):
                move[j] += rates[r, c] * (r > j)
                base[j] += rates[r, c] * r * (r <= j)

        best = 0.0
        for lo in range(length):
            stay = slope * lo if lo else 0.0
            for hi in range(lo, length):
                for i in range(0, padded, WIDTH):
                    earlier = load(inside, i) if hi > lo else load(below, lo * size + i)
                    store(inside, i, lower(earlier, load(own, hi * size + i)))
                for j in range(m + 2):
                    kept, moved = fill(own, stay + keep[j]), fill(own, move[j])
                    sums = fill(own, 0)
                    for i in range(0, padded, WIDTH):
                        taken = lower(load(inside, i), load(above, hi * size + i)) + moved
                        sums = sums + lower(kept, taken)
                    padding = (padded - count) * min(stay + keep[j], move[j])
                    totals[lo, hi, j] = total(sums) - padding + base[j] + m * d[hi - lo]
                    best = min(best, totals[lo, hi, j])
        if best >= -tolerance:
            continue

        # The smallest source side gives each member its lowest state among the best choices.
        savings[k], states[:count] = -best, length
        for lo in range(length):
            stay = slope * lo if lo else 0.0
            for hi in range(lo, length):
                for j in range(m + 2):
                    for i in range(count if totals[lo, hi, j] <= best + tolerance else 0):
                        state, least = 0, stay + keep[j]
                        for y in range(length):
                            apart = max(lo - y, y - hi)
                            cost = own[y, i] + move[j] + (slope * apart if apart > 0 else 0.0)
                            if cost < least - tolerance:
                                state, least = y + 1, cost
                        states[i] = min(states[i], state)
        for i in range(count):
            if states[i]:
                labels[members[i]] = offered[states[i] - 1]
    return savings
