"""The exact methods whose time cannot be foretold, tried in turn until one has its proof."""

import time

from mrfviz.runtime.budget import deadline, seconds_left
from mrfviz.solvers.exact import branch_and_bound, combilp, integer_program
from mrfviz.solvers.exact.elimination import eliminate, elimination_order
from mrfviz.solvers.exact.incumbent import Incumbent
from mrfviz.solvers.moves.icm import polished

# Looking for an order of elimination takes too long on larger models.
_ELIMINATED = 400
# The share of the time that a dense model's branch and bound gets before HiGHS has the rest.
_FOR_BRANCHING = 0.7


def search(best: Incumbent, seconds: float) -> None:
    """Search for about this long.

    Only HiGHS goes by the clock. The other methods count their work, so that a first call, which
    compiles them, or a busy machine gives the same result.
    """
    terms = best.terms
    if not terms.has_only("edges"):
        if not _by_elimination(best):
            for start in (best.labels, terms.costs.argmin(axis=1)):
                best.offer(polished(terms, start))
            integer_program.search(best, seconds)
        return
    relaxed = combilp.CombiLP(best)
    with deadline(time.monotonic() + max(seconds, integer_program.MAX_SECONDS)):
        relaxed.relax()
    if relaxed.closed or _by_elimination(best):
        return
    if branch_and_bound.suits(terms):
        branch_and_bound.search(best, _FOR_BRANCHING * seconds)
        if best.proved:
            return
        seconds *= 1 - _FOR_BRANCHING
        seconds *= seconds > 1  # with less, HiGHS would barely start
    relaxed.decide(seconds)
    # A huge cost can blur the messages, and the plain program leaves such a cost out.
    if not (best.proved or best.shortfall) and integer_program.fits(terms):
        integer_program.search(best, seconds)


def _by_elimination(best: Incumbent) -> bool:
    """Whether it could be tried. It has nothing to show halfway, so it needs some time."""
    terms = best.terms
    if terms.variables > _ELIMINATED or seconds_left() <= 1:
        return False
    if (order := elimination_order(terms)) is not None:
        best.settle(eliminate(terms, order), "variable elimination")
    return order is not None
