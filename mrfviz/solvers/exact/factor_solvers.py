"""What `exact` and `auto` stand for on a model with tables on three or more variables."""

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Solver
from mrfviz.solvers.exact.elimination import eliminate, elimination_order
from mrfviz.solvers.exact.factor_search import search
from mrfviz.solvers.exact.incumbent import Incumbent
from mrfviz.solvers.exact.solver import Exact
from mrfviz.solvers.moves.icm import ICM
from mrfviz.solvers.options import Options

_SEARCH_SECONDS = 10


class FactorExact(Exact):
    summary = "The optimum, by variable elimination or by a search that a bound prunes."
    pseudocode = Exact.pseudocode

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return None

    def find(self, best: Incumbent) -> None:
        if (order := elimination_order(self.terms)) is None:
            self.insist(best, search)
        else:
            best.settle(eliminate(self.terms, order), "variable elimination")


class FactorSearch(FactorExact):
    name = "factor-search"
    title = "Factor search"
    summary = "Passes messages between tables, then searches what their bound leaves undecided."
    pseudocode = """\
search | pass messages, for a labeling and a lower bound
search | drop each label and entry that alone would exceed the gap
search | x′ ← the best labeling that a search of the rest finds
relabel end | if E(x′) < E(x): x ← x′"""

    def find(self, best: Incumbent) -> None:
        search(best, _SEARCH_SECONDS)

    def account(self, best: Incumbent) -> str:
        return (
            "Messages between the tables give a labeling and a lower bound, and what they leave "
            "undecided is searched. The best labeling found costs {proposed}."
        )

    def guarantee(self) -> Guarantee:
        return guarantees.NONE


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
    """The solver's own, unless it would leave out the model's factors or label costs."""
    kind = stand_in(kind, terms)
    blind = None if issubclass(kind, ICM | FactorExact) else needs.no_factors(terms)
    if terms.label_groups and not kind.counts_labels:
        blind = "its moves would leave out the model's label costs"
    return blind or kind.objection(terms, options)
