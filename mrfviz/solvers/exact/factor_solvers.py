"""What `exact` and `auto` stand for on a model with tables on three or more variables."""

import math
from typing import Any

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import seconds_left
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.exact import integer_program
from mrfviz.solvers.exact.elimination import eliminate, elimination_order
from mrfviz.solvers.exact.factor_search import Found, search
from mrfviz.solvers.local import local_costs
from mrfviz.solvers.moves.icm import ICM
from mrfviz.solvers.options import Options

_SEARCH_SECONDS = 10


class FactorSearch(Solver):
    name = "factor-search"
    title = "Factor search"
    summary = "Passes messages between tables, then searches what their bound leaves undecided."
    kind = "global"
    pseudocode = """\
search | pass messages, for a labeling and a lower bound
search | drop each label and entry that alone would exceed the gap
search | x′ ← the best labeling that a search of the rest finds
relabel end | if E(x′) < E(x): x ← x′"""

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        self.words = {
            "search": "Messages between the tables give a labeling and a lower bound, and what "
            "they leave undecided is searched. The best labeling found costs {proposed}."
        }
        self._precision = integer_program.PRECISION
        # Kept, since a search that the clock ends would not end alike in a replay.
        self._found: Found | None = None

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return None

    def find(self, labels: Array) -> Found:
        return search(self.terms, labels, _SEARCH_SECONDS)

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        self._found = self._found or self.find(labels)
        terms, (best, shortfall) = self.terms, self._found
        tallies = {p: local_costs(terms, best, p) for p in (() if watch is None else watch)}
        proof = None if shortfall else terms.optimum_bound(best, self._precision)
        return Move(best, workings=tallies, proof=proof)

    def finished(self, memory: Any, sweep: int, changed: bool) -> bool:
        return True


class FactorExact(FactorSearch):
    name = "exact"
    title = "Exact"
    summary = "The optimum, by variable elimination or by a search that a bound prunes."
    pseudocode = """\
search | x′ ← the labeling with the least E, by a method that suits the model
relabel end | x ← x′"""

    def find(self, labels: Array) -> Found:
        if (order := elimination_order(self.terms)) is None:
            found = search(self.terms, labels, integer_program.MAX_SECONDS)
            if found.shortfall and seconds_left() > 0:
                raise ModelError(found.shortfall)
            return found
        best, self._precision = eliminate(self.terms, order), 0.0
        if math.isinf(self.terms.model.energy_parts(best).total):
            raise ModelError(integer_program.INFEASIBLE)
        self.words = {"search": "The best labeling of all is found by variable elimination."}
        return Found(best)

    def guarantee(self) -> Guarantee:
        return guarantees.EXACT


def choose(terms: Terms, options: Options) -> tuple[list[type[Solver]], str]:
    """As `auto.choose`."""
    if elimination_order(terms) is not None:
        return [FactorExact], "exact, because variable elimination finds this optimum quickly."
    return [FactorSearch], (
        "factor-search, because no graph cut takes a table on three or more variables. It "
        f"passes messages, then searches what they leave undecided for up to {_SEARCH_SECONDS} s."
    )


def stand_in(kind: type[Solver], terms: Terms) -> type[Solver]:
    """The class that goes by this one's name on this model."""
    return FactorExact if terms.factor_groups and kind.name == "exact" else kind


def objection(kind: type[Solver], terms: Terms, options: Options) -> str | None:
    """The solver's own, unless it does not know of factors, and would leave them out."""
    kind = stand_in(kind, terms)
    blind = None if issubclass(kind, ICM | FactorSearch) else needs.no_factors(terms)
    return blind or kind.objection(terms, options)


def quick_optimum(terms: Terms) -> Array | None:
    """The best labeling, if elimination finds it in a few seconds."""
    order = elimination_order(terms)
    return None if order is None else eliminate(terms, order)
