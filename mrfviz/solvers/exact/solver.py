"""The optimum, by whichever exact method the model's structure or size allows."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.model.checks import Array, ModelError, Number
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import seconds_left
from mrfviz.solvers.base import Move, Offer, Solver, unproved
from mrfviz.solvers.exact import branch_and_bound, integer_program, trees
from mrfviz.solvers.exact.elimination import eliminate, elimination_order
from mrfviz.solvers.exact.incumbent import Incumbent
from mrfviz.solvers.exact.searches import search
from mrfviz.solvers.local import local_costs
from mrfviz.solvers.message_passing.trws import BP
from mrfviz.solvers.message_passing.trws_momentum import is_proved
from mrfviz.solvers.options import Options

MAX_LABELINGS = 2**20
_ATTEMPT_SECONDS = 3


class Method(NamedTuple):
    name: str
    solve: Callable[[Terms], Array]


class Exact(Solver):
    name = "exact"
    title = "Exact"
    summary = "The optimum of a tree, disjoint cliques, a small model, or a large and easy one."
    kind = "global"
    counts_labels = True
    pseudocode = """\
search | x′ ← the labeling with the least E, by a method that suits the model
relabel end | x ← x′"""

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        # Kept, since a search that the clock ends would not end alike in a replay.
        self._best: Incumbent | None = None
        self._searched = False

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        size = integer_program.size(terms)
        if quick_method(terms) or size <= integer_program.MAX_SIZE:
            return None
        if terms.has_only("edges"):
            return BP.objection(terms, options)  # CombiLP needs as much memory
        return (
            "it has label costs, or cliques that overlap, have m > 1 or come with edges, and is "
            "too large: its "
            f"integer program has {size:,} variables, over the limit of "
            f"{integer_program.MAX_SIZE:,}"
        )

    def find(self, best: Incumbent) -> None:
        """Improve the incumbent until it is proved, or the time is up."""
        if method := quick_method(self.terms):
            best.settle(method.solve(self.terms), method.name)
        else:
            self.insist(best, search)

    def insist(self, best: Incumbent, searcher: Callable[[Incumbent, float], None]) -> None:
        """Search for all the time there is. With no time limit, only the whole search will do."""
        limited = seconds_left() < math.inf
        searcher(best, seconds_left() if limited else integer_program.MAX_SECONDS)
        if best.shortfall and not limited:
            raise ModelError(
                f"exact could not finish: {best.shortfall}. Give a time_limit to get its best "
                "labeling and bound, or use auto, whose certificate says how far off it can be."
            )

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        best = self._best = self._best or Incumbent(self.terms, labels)
        if not self._searched:
            self.find(best)
            self._searched, self.shortfall = True, best.shortfall
            self.words = {"search": self.account(best)}
        watched = () if watch is None else watch
        tallies = {p: local_costs(self.terms, best.labels, p) for p in watched}
        return Move(best.labels, workings=tallies, proof=best.bound)

    def account(self, best: Incumbent) -> str:
        """The narration of the search."""
        if best.proved:
            return f"The best labeling of all is found by {best.method}."
        return f"The best labeling of all is sought by {best.method}. {unproved(best.shortfall)}"

    def so_far(self) -> Move | None:
        return Move(self._best.labels, proof=self._best.bound) if self._best else None

    def finished(self, memory: Any, sweep: int, changed: bool) -> bool:
        return True

    def guarantee(self) -> Guarantee:
        return guarantees.EXACT


class Attempt(Exact):
    """`exact` for a few seconds, as the last stage of `auto` on a small model."""

    pseudocode = """\
search | x′ ← the best labeling that an exact method finds in a few seconds
relabel end | if E(x′) < E(x): x ← x′"""

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        small = integer_program.fits(terms, 0.2 if terms.clique_groups else 1)
        small = small or branch_and_bound.suits(terms)
        return None if small else "it is too large to be solved in a few seconds"

    def follows(self, memory: Any, energy: Number) -> bool:
        return not is_proved(memory, self.terms)

    def find(self, best: Incumbent) -> None:
        search(best, _ATTEMPT_SECONDS)

    def guarantee(self) -> Guarantee:
        return super().guarantee() if self._searched else guarantees.NONE


def quick_method(terms: Terms) -> Method | None:
    """An exact method whose running time is known to be short."""
    if not terms.kinds:
        return Method("taking each cheapest label", lambda terms: terms.costs.argmin(axis=1))
    if terms.has_only("edges") and trees.is_forest(terms):
        return Method("dynamic programming", trees.dynamic_programming)
    disjoint = terms.has_only("cliques") and np.diff(terms.memberships.start).max() == 1
    if disjoint and terms.cliques.pairs.max() == 1:
        return Method("the interval search", _interval_search)
    if terms.labels == 1 or terms.labels ** min(terms.variables, 64) <= MAX_LABELINGS:
        return Method("enumeration", _enumeration)
    return None


def quick_optimum(terms: Terms) -> Array | None:
    """The best labeling, if it can be found and proved in a few seconds."""
    best = Incumbent(terms, terms.costs.argmin(axis=1))
    with suppress(ModelError):
        if terms.factor_groups:
            if (order := elimination_order(terms)) is not None:
                best.settle(eliminate(terms, order), "variable elimination")
        elif method := quick_method(terms):
            best.settle(method.solve(terms), method.name)
        elif integer_program.fits(terms, 0.2):
            integer_program.search(best, seconds=10)
    return best.labels if best.proved else None


def _interval_search(terms: Terms) -> Array:
    """For each clique, try every interval, with each member on its cheapest label inside it."""
    start, members, weight, _, group, capped = terms.cliques
    costs, size, start = terms.costs[members], terms.labels, start.astype(np.intp)
    best = np.add.reduceat(costs.min(axis=1), start[:-1]) + weight * capped[group, -1]
    low, high = np.zeros(len(weight), int), np.full(len(weight), size - 1)
    within = costs
    for width in range(size - 1):
        if (capped[:, width] == capped[:, -1]).all():
            break  # at the cap, no interval beats the whole range
        within = np.minimum(within[:, : size - width], costs[:, width:])
        total = np.add.reduceat(within, start[:-1]) + (weight * capped[group, width])[:, None]
        better = total.min(axis=1) < best
        best[better], low[better] = total.min(axis=1)[better], total.argmin(axis=1)[better]
        high[better] = low[better] + width
    label = np.arange(size)
    inside = (label >= low[terms.owner, None]) & (label <= high[terms.owner, None])
    labels = terms.costs.argmin(axis=1)
    labels[members] = np.where(inside, costs, np.inf).argmin(axis=1)
    return labels


def _enumeration(terms: Terms) -> Array:
    if terms.labels == 1:
        return np.zeros(terms.variables, np.int64)
    # One axis per variable: each term is added by broadcasting.
    axes = np.indices((terms.labels,) * terms.variables, np.int16, sparse=True)
    energy = sum(terms.costs[p][axis] for p, axis in enumerate(axes))
    for kind in terms.kinds:
        for term in range(len(kind)):
            energy += kind.cost(term, [axes[p] for p in kind.members(term)])
    return np.array(np.unravel_index(np.argmin(energy), np.shape(energy)), np.int64)
