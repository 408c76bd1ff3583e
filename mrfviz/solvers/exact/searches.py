"""The exact methods whose time cannot be foretold, tried in turn until one has its proof."""

import math
import time
from typing import NamedTuple

from mrfviz.model.checks import Array, Number
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import deadline, seconds_left
from mrfviz.solvers.exact import branch_and_bound, combilp, integer_program
from mrfviz.solvers.exact.elimination import eliminate, elimination_order

# Looking for an order of elimination takes too long on larger models.
_ELIMINATED = 400
# The share of the time that a dense model's branch and bound gets before HiGHS has the rest.
_FOR_BRANCHING = 0.7
_OUT_OF_TIME = "the search ran out of time"


class Found(NamedTuple):
    """The best labeling found and a lower bound. `shortfall` says why they may not meet."""

    labels: Array
    method: str
    bound: Number | None
    shortfall: str = ""


def search(terms: Terms, labels: Array, seconds: float, *, patient: bool = False) -> Found:
    """Search from `labels` for about this long. A `patient` caller wants nothing but a proof.

    Only HiGHS goes by the clock. The other methods count their work, so that a first call, which
    compiles them, or a busy machine gives the same result.
    """
    small = integer_program.size(terms) <= integer_program.MAX_SIZE
    if patient and small and not branch_and_bound.suits(terms):
        return _by_program(terms, labels, seconds)
    if terms.clique_groups:
        return _by_elimination(terms) or _by_program(terms, labels, seconds)
    relaxed = combilp.Search(terms, labels)
    with deadline(time.monotonic() + max(seconds, integer_program.MAX_SECONDS)):
        relaxed.relax()
    if not relaxed.proved and (found := _by_elimination(terms)):
        return found
    method = "TRW-S, whose bound meets its energy" if relaxed.proved else "TRW-S"
    if not relaxed.proved and branch_and_bound.suits(terms):
        method = "branch and bound"
        best, proved = branch_and_bound.search(terms, relaxed.labels, _FOR_BRANCHING * seconds)
        if proved:
            return Found(best, method, terms.optimum_bound(best, branch_and_bound.PRECISION))
        relaxed.offer(best)
        seconds *= 1 - _FOR_BRANCHING
        seconds *= seconds > 1  # with less, HiGHS would barely start
    relaxed.decide(seconds)
    if relaxed.undecided:
        method = f"TRW-S, with an integer program for {relaxed.undecided:,} undecided variables"
    shortfall = _OUT_OF_TIME
    if relaxed.too_large:
        shortfall = (
            f"the messages leave {relaxed.undecided:,} variables undecided, and an integer program "
            f"for them would be over the limit of {combilp.MAX_PROGRAM:,} variables"
        )
    return Found(relaxed.labels, method, relaxed.bound, "" if relaxed.proved else shortfall)


def _by_elimination(terms: Terms) -> Found | None:
    # It cannot be stopped halfway.
    order = (
        elimination_order(terms) if terms.variables <= _ELIMINATED and seconds_left() > 1 else None
    )
    if order is None:
        return None
    best = eliminate(terms, order)
    return Found(best, "variable elimination", terms.optimum_bound(best))


def _by_program(terms: Terms, labels: Array, seconds: float) -> Found:
    method, (best, gap) = "an integer program", integer_program.search(terms, seconds)
    if best is None:
        return Found(labels, method, None, _OUT_OF_TIME)
    bound = terms.optimum_bound(best, integer_program.PRECISION)
    if not gap:
        return Found(best, method, bound)
    gap = math.ceil(gap) if terms.model.is_integer and gap < math.inf else gap
    return Found(best, method, bound - gap if gap < math.inf else None, _OUT_OF_TIME)
