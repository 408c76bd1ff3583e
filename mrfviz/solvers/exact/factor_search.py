"""The search for the optimum of a model with factors, where elimination would not fit.

Messages give a bound and a labeling. The energy is that bound plus each term's excess over its
least value, so no better labeling uses a label or an entry whose excess is more than the gap. HiGHS
gets only those that remain, which on a model whose bound is nearly tight are very few.
"""

import math
from typing import NamedTuple

import numpy as np

from mrfviz.bounds.factor_messages import FactorDuals, FactorPassing
from mrfviz.maxflow.engines import watched
from mrfviz.model.checks import Array, ModelError, claim
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import allowance, seconds_left
from mrfviz.solvers.exact import integer_program
from mrfviz.solvers.exact.walksat import repaired
from mrfviz.solvers.moves.icm import visited

MAX_ENTRIES = 500_000
# What HiGHS holds for each entry, at the least.
_BYTES_PER_ENTRY = 4000
_MAX_SWEEPS, _MAX_WORK, _PATIENCE = 400, 3 * 10**9, 5
_MAX_VISITS = 100


class Found(NamedTuple):
    """The best labeling that was found, and if it is not proved optimal, why not."""

    labels: Array
    shortfall: str = ""


def search(terms: Terms, start: Array, seconds: float) -> Found:
    """HiGHS gets `seconds`, or all that `exact` allows it if no allowed labeling is known yet."""
    passing = FactorPassing(terms)
    claim(4 * passing.memory, "Message passing")
    duals = passing.zeros()
    best, gap = _by_messages(passing, duals, start)
    if _closed(terms, gap):
        return Found(best)
    most = int(min(MAX_ENTRIES, allowance() / _BYTES_PER_ENTRY))
    if (built := _program(passing, duals, gap, most)) is None:
        return Found(
            best,
            f"exact cannot finish: its bound leaves over {most:,} entries of the tables undecided. "
            "Use auto, whose certificate says how far from the optimum it is.",
        )
    program, x = built
    seconds = seconds if math.isfinite(gap) else max(seconds, integer_program.MAX_SECONDS)
    values, left = program.search(seconds)
    if values is not None:
        found = _polished(terms, values[x].argmax(axis=1))
        best = min(best, found, key=lambda labels: _energy(terms, labels))
    return Found(best, integer_program.unfinished(seconds) if left else "")


def _energy(terms: Terms, labels: Array) -> float:
    return terms.model.energy_parts(labels).total - terms.offset


def _closed(terms: Terms, gap: float) -> bool:
    """Whether the gap is within what `Terms.optimum_bound` allows an exact method."""
    doubt = integer_program.PRECISION * float(terms.spans.sum())
    return gap < 1 if terms.exact else gap <= doubt


def _polished(terms: Terms, labels: Array) -> Array:
    for _ in range(_MAX_VISITS):
        labels, before = visited(terms, labels), labels
        if (labels == before).all():
            break
    return labels


def _by_messages(passing: FactorPassing, duals: FactorDuals, start: Array) -> tuple[Array, float]:
    """Sweep until the gap stops closing. Returns the best labeling and that gap."""
    terms, best = passing.terms, _polished(passing.terms, start)
    energy, bound, idle = _energy(terms, best), -math.inf, 0
    for sweep in range(max(2, min(_MAX_SWEEPS, _MAX_WORK // passing.work) // 2)):
        with watched():
            passing.sweep(duals, 1 + (sweep > 0))
        earlier, bound = bound, passing.bound(duals)
        if bound == math.inf:
            raise ModelError(integer_program.INFEASIBLE)
        labels = _polished(terms, passing.choose(duals))
        idle = 0 if bound - earlier > 1e-3 * min(energy - bound, terms.magnitude) else idle + 1
        if (found := _energy(terms, labels)) < energy:
            best, energy, idle = labels, found, 0
        if _closed(terms, energy - bound) or idle >= _PATIENCE or seconds_left() <= 0:
            break
    if energy == math.inf:
        best = _polished(terms, repaired(labels, duals.costs, passing.factors, passing.slots))
    return best, _energy(terms, best) - bound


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
    integer_program.add_cliques(program, terms, x)
    return program, x
