"""The search for the optimum of a model with factors, where elimination would not fit.

Messages give a bound and a labeling. The energy is that bound plus each term's excess over its
least value, so no better labeling uses a label or an entry whose excess is more than the gap. HiGHS
gets only those that remain, which on a model whose bound is nearly tight are very few.
"""

import math

import numpy as np

from mrfviz.bounds.factor_messages import FactorDuals, FactorPassing
from mrfviz.model.checks import Array, claim
from mrfviz.runtime.budget import allowance, seconds_left
from mrfviz.solvers.exact import integer_program
from mrfviz.solvers.exact.incumbent import Incumbent
from mrfviz.solvers.exact.walksat import repaired
from mrfviz.solvers.moves.icm import polished

MAX_ENTRIES = 500_000
# What HiGHS holds for each entry, at the least.
_BYTES_PER_ENTRY = 4000
_MAX_SWEEPS, _MAX_WORK, _PATIENCE = 400, 3 * 10**9, 5


def search(best: Incumbent, seconds: float) -> None:
    """HiGHS gets `seconds`, or all that `exact` allows it if no allowed labeling is known yet."""
    passing = FactorPassing(best.terms)
    claim(4 * passing.memory, "Message passing")
    duals, best.method = passing.zeros(), "messages between the tables, and a search of the rest"
    bound = _by_messages(passing, duals, best)
    if best.proved:
        return
    most, gap = int(min(MAX_ENTRIES, allowance() / _BYTES_PER_ENTRY)), best.above(bound)
    if (built := _program(passing, duals, gap, most)) is None:
        best.shortfall = f"its bound leaves over {most:,} entries of the tables undecided"
        return
    program, x = built
    seconds = seconds if math.isfinite(gap) else max(seconds, integer_program.MAX_SECONDS)
    program.search(best, x, bound, seconds)
    best.offer(polished(best.terms, best.labels))


def _by_messages(passing: FactorPassing, duals: FactorDuals, best: Incumbent) -> float:
    """Sweep until the gap stops closing. Returns the bound of the duals."""
    terms, bound, idle = best.terms, -math.inf, 0
    best.offer(polished(terms, best.labels))
    for sweep in range(max(2, min(_MAX_SWEEPS, _MAX_WORK // passing.work) // 2)):
        passing.sweep(duals, 1 + (sweep > 0))
        earlier, bound, energy = bound, passing.bound(duals), best.energy
        best.prove(bound)
        idle = 0 if bound - earlier > 1e-3 * min(best.above(bound), terms.magnitude) else idle + 1
        best.offer(labels := polished(terms, passing.choose(duals)))
        best.prove(bound)
        idle *= best.energy == energy
        if best.proved or idle >= _PATIENCE or seconds_left() <= 0:
            break
    if best.energy == math.inf:
        best.offer(polished(terms, repaired(labels, duals.costs, passing.factors, passing.slots)))
    return bound


def _program(
    passing: FactorPassing, duals: FactorDuals, gap: float, most: int
) -> tuple[integer_program.Program, Array] | None:
    """The program on the excesses that are within the gap, and its variables x[p, a]."""
    terms, factors, room = passing.terms, passing.factors, gap + passing.noise(duals)
    heights = passing.heights(duals)
    excess = heights - heights.min(axis=1, keepdims=True)
    excess[excess > room] = np.inf
    y, minima = np.where(np.isinf(excess)[factors.members], -np.inf, duals.y), passing.minima(duals)
    if terms.variables > most or (near := passing.near_least(y, minima + room, most)) is None:
        return None
    factor, place, value = near

    program = integer_program.Program()
    x = program.variables(excess, integral=True)
    program.require_rows(x.ravel() // terms.labels, x.ravel(), np.ones(x.size), 1, 1)
    entry = program.variables(value - minima[factor], integral=False)
    # For each slot and label, the entries that give the member that label add up to its x.
    order = np.diff(factors.start)[factor]
    slot = np.arange(order.sum()) + (factors.start[factor] - order.cumsum() + order).repeat(order)
    label = place.repeat(order) // factors.stride[slot] % factors.size[slot]
    rows = np.flatnonzero(np.isfinite(y))
    program.require_rows(
        np.append(slot * terms.labels + label, rows),
        np.append(entry.repeat(order), x[factors.members].ravel()[rows]),
        np.repeat([1, -1], [len(slot), len(rows)]),
        0,
        0,
    )
    integer_program.add_shared_terms(program, terms, x)
    return program, x
