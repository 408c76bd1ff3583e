"""Message passing on a small model, exact for each clique with any m, in NumPy alone.

A clique's cost depends only on its m lowest and m highest labels. With those as the state, its
members form a chain, and dynamic programming gives its min-marginals. Each term in turn takes its
members' heights and hands its min-marginals back in equal shares. So, unlike TRW-S, it leaves the
poor labels' balls higher. With integer costs its duals have at most two decimals, for a reader.

References
----------
Tourani, Shekhovtsov, Rother and Savchynskyy, "MPLP++: Fast, Parallel Dual Block-Coordinate Ascent
for Dense Graphical Models", ECCV 2018.
"""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement

import numpy as np

from mrfviz.bounds.messages import Duals, Minima, Passing
from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.runtime.stopping import check

# A diagram has no more variables. With m > 1 it also pays for this many edges and members.
FEW_VARIABLES, _MOST_CALLS = 64, 1000
# A clique's states times the labels, and that summed over all members of all cliques.
_MOST_STEPS, _MOST_WORK = 50_000, 5_000_000
# In a kernel's steps, what the calls to NumPy cost for one edge or member.
_CALL = 200_000
# With so few variables, integer duals are looked for too.
_BY_HAND = 8
# A row of duals, its variable, and its new values. The update goes on once they are in place.
_HandedBack = Iterator[tuple[Array, int, Array]]


def suits(terms: Terms) -> bool:
    pairs, calls = terms.cliques.pairs.max(initial=0), _calls(terms)
    if not pairs or (terms.variables > FEW_VARIABLES and (pairs == 1 or calls > _MOST_CALLS)):
        return False
    return max(steps := _steps(terms)) <= _MOST_STEPS and sum(steps) <= _MOST_WORK


def _calls(terms: Terms) -> int:
    return len(terms.edges.p) + len(terms.cliques.members)


def _steps(terms: Terms) -> list[int]:
    """For each member of each clique."""
    pairs = terms.cliques.pairs[terms.owner].tolist()
    return [math.comb(terms.labels + 2 * m, 2 * m) * terms.labels for m in pairs]


@lru_cache(8)
def _chain(labels: int, m: int) -> tuple[Array, Array]:
    """The state that follows each state and label, and how far apart each state's m pairs are."""
    counts = range(2 * m + 1)
    states = [s for n in counts for s in combinations_with_replacement(range(labels), n)]
    number = {state: i for i, state in enumerate(states)}

    def joined(state: tuple[int, ...], label: int) -> int:
        ranked = sorted((*state, label))
        return number[(*ranked[:m], *ranked[m + (len(ranked) > 2 * m) :])]

    after = [[joined(state, label) for label in range(labels)] for state in states]
    apart = [[s[-1 - i] - s[i] if len(s) == 2 * m else 0 for i in range(m)] for s in states]
    return np.array(after), np.array(apart)


def _above_least(values: Array) -> Array:
    return values - values.min()


class SmallCliques(Passing):
    @cached_property
    def _one_pair(self) -> bool:
        return bool(self.terms.cliques.pairs.max() == 1)

    @cached_property
    def work(self) -> int:
        steps = 100 * sum(_steps(self.terms)) + _CALL * _calls(self.terms)
        return super().work if self._one_pair else steps

    def sweep(
        self, duals: Duals, times: int = 1, *, reweighted: bool = True, retained: float = 0.0
    ) -> None:
        """TRW-S is far quicker, so it makes the start, and where m = 1 all but a last pass."""
        if self._one_pair or not duals.clique.any():
            super().sweep(duals, times)
        self._passes(duals, 1 if self._one_pair else 2 * times, 2 if self.terms.exact else None)
        if self.terms.exact and self.terms.variables <= _BY_HAND:
            whole = Duals(*(rows.round() for rows in duals))
            self._passes(whole, 4, 0)
            if self.bound(whole) > math.ceil(self.bound(duals)) - 0.5:
                duals.edge[:], duals.clique[:] = whole
        self.level(duals)

    def _passes(self, duals: Duals, count: int, decimals: int | None) -> None:
        """Through the edges and the cliques, forwards and backwards in turn."""
        heights = super().minima(duals).heights
        updates = [(self._update_edge, e) for e in range(len(self.edges.p))]
        updates += [(self._update_clique, c) for c in range(len(self.terms.cliques.weight))]
        for turn in range(count):
            check()
            for update, term in updates[:: -1 if turn % 2 else 1]:
                for y, p, lifted in update(term, duals, heights):
                    new = lifted if decimals is None else lifted.round(decimals)
                    heights[p] += new - y
                    y[:] = new

    def minima(self, duals: Duals) -> Minima:
        start = self.terms.cliques.start
        rows = np.split(duals.clique, start[1:-1])
        least = [self._ahead(c, y)[0][0] for c, y in enumerate(rows)]
        return super().minima(duals)._replace(cliques=np.array(least))

    def level(self, duals: Duals) -> None:
        """Shift each row by a constant, which leaves the bound as it is. Then it is the sum of the
        lowest balls, and only a term's last member has its lowest ball lifted."""
        lowest = super().minima(duals).heights.argmin(axis=1)
        ends = np.column_stack([self.edges.p, self.edges.q]).ravel()
        for rows, members in zip(duals, (ends, self.terms.cliques.members), strict=True):
            rows -= rows[np.arange(len(rows)), lowest[members], None]
        _, edges, cliques = self.minima(duals)
        duals.edge[1::2] += edges[:, None]
        duals.clique[self.terms.cliques.start[1:] - 1] += cliques[:, None]

    def _ahead(self, c: int, y: Array) -> list[Array]:
        """Before each member and after the last: the least cost − load still to come, by state."""
        cliques = self.terms.cliques
        after, apart = _chain(self.terms.labels, int(cliques.pairs[c]))
        ahead = [cliques.weight[c] * cliques.capped[cliques.group[c]][apart].sum(axis=1)]
        for row in y[::-1]:
            ahead.append((ahead[-1][after] - row).min(axis=1))
        return ahead[::-1]

    def _update_edge(self, term: int, duals: Duals, heights: Array) -> _HandedBack:
        p, q, weight, group, tables = self.edges
        ends, y = [p[term], q[term]], duals.edge[2 * term : 2 * term + 2]
        y -= heights[ends]
        heights[ends] = 0
        for end, share in ((0, 0.5), (1, 1), (0, 1)):
            slack = weight[term] * tables[group[term]] - y[0][:, None] - y[1]
            yield y[end], ends[end], y[end] + share * _above_least(slack.min(axis=1 - end))

    def _update_clique(self, term: int, duals: Duals, heights: Array) -> _HandedBack:
        cliques = self.terms.cliques
        slots = slice(cliques.start[term], cliques.start[term + 1])
        members, y = cliques.members[slots], duals.clique[slots]
        y -= heights[members]
        heights[members] = 0
        after, ahead = _chain(self.terms.labels, int(cliques.pairs[term]))[0], self._ahead(term, y)
        behind = np.append(0, np.full(len(after) - 1, math.inf))
        for k, p in enumerate(members):
            marginals = (behind[:, None] + ahead[k + 1][after]).min(axis=0) - y[k]
            yield y[k], p, y[k] + _above_least(marginals) / (len(members) - k)
            reached, behind = behind[:, None] - y[k], np.full(len(after), math.inf)
            np.minimum.at(behind, after.ravel(), reached.ravel())
