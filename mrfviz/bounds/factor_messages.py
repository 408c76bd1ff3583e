"""Messages and the lower bound for a model with factors, in which every edge is a factor too.

For any duals y, with heights h_p(a) = c_p(a) + Σ_f y_fp(a), every labeling's energy is at least

    Σ_p min h_p  +  Σ_f min [θ_f(x) − Σ_p y_fp(x_p)]  +  Σ_cliques min θ.

A sweep is that of `messages`, with each message taken from a table. A label that some factor
cannot complete is in no allowed labeling: its cost becomes inf and its duals −inf, which leaves it
out of every minimum. Max-of-convex cliques get no duals, and count at their least.
"""

import math
from typing import NamedTuple

import numpy as np

from mrfviz.bounds.messages import ROUNDING
from mrfviz.model.checks import Array, largest
from mrfviz.model.factors import FactorGroup, Factors, flattened
from mrfviz.model.kinds import CliqueKind
from mrfviz.model.terms import Incidence, Terms
from mrfviz.runtime.jit import bare_kernel, kernel
from mrfviz.runtime.stopping import stoppable


class FactorDuals(NamedTuple):
    """`y` has a row per slot. `costs` are the model's, with inf for each label ruled out."""

    costs: Array
    y: Array


class FactorPassing:
    """What `Passing` is to edges and cliques. The duals are the caller's, and change in place."""

    def __init__(self, terms: Terms) -> None:
        self.terms, edges = terms, terms.edges
        pairs = FactorGroup(np.column_stack([edges.p, edges.q]), edges.tables, edges.group)
        self.factors = factors = flattened([pairs, *terms.factor_groups], [edges.weight])
        self.slots = terms.incidence(factors.members)
        firsts = factors.start[:-1]
        self.entries = factors.size[firsts] * factors.stride[firsts]
        self._ends = np.stack(
            [end.reduceat(factors.members, firsts) for end in (np.minimum, np.maximum)]
        )
        self._clique_floors = CliqueKind(terms).least
        # The bytes that duals need, and roughly how many values a sweep computes.
        self.memory = 8 * (len(factors.members) * terms.labels + int(self.entries.max()))
        self.work = 2 * int(self.entries @ np.diff(factors.start))

    def zeros(self) -> FactorDuals:
        costs = self.terms.costs.copy()
        return FactorDuals(costs, np.where(np.isinf(costs), -np.inf, 0)[self.factors.members])

    def sweep(self, duals: FactorDuals, times: int = 1) -> None:
        """Pass forward, then backward, `times` times."""
        scratch = self._scratch()
        for direction in (1, -1) * times:
            _pass(duals, self.factors, self.slots, self._ends, direction, scratch)

    def heights(self, duals: FactorDuals) -> Array:
        heights = duals.costs.copy()
        np.add.at(heights, self.factors.members, np.where(np.isinf(duals.y), 0, duals.y))
        return heights

    def minima(self, duals: FactorDuals) -> Array:
        """The least value of each factor's term."""
        return _minima(self.factors, duals.y, self._scratch())

    def bound(self, duals: FactorDuals) -> float:
        """The lower bound that these duals prove; inf if no labeling is allowed."""
        return sum(self._parts(duals))

    def bound_parts(self, duals: FactorDuals) -> tuple[float, float]:
        """The lowest heights' sum and the terms' least values. A certificate cannot hold inf."""
        parts = self._parts(duals)
        return parts if math.isfinite(sum(parts)) else (-math.inf, 0.0)

    def _parts(self, duals: FactorDuals) -> tuple[float, float]:
        lowest = self.heights(duals).min(axis=1)
        least = np.append(self.minima(duals), self._clique_floors)
        if np.isinf(lowest).any() or np.isinf(least).any():
            return math.inf, 0.0
        sizes = np.abs(np.where(np.isinf(duals.y), 0, duals.y)).max(axis=1)
        size = 8 * sizes.sum() + np.abs(lowest).sum() + np.abs(least).sum()
        return float(lowest.sum()), float(least.sum() - ROUNDING * size)

    def choose(self, duals: FactorDuals) -> Array:
        """Each variable in turn takes its best label, given those that have chosen."""
        y = duals.y.copy()
        return _choose(duals.costs, y, self.factors, self.slots, self._scratch())

    def near_least(self, y: Array, limits: Array, most: int) -> tuple[Array, Array, Array] | None:
        """The factor, place and value of each entry within its factor's limit, if few enough."""
        found = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
        count = _near_least(self.factors, y, limits, found, self._scratch())
        return None if count < 0 else (found[0][:count], found[1][:count], found[2][:count])

    def gaps(self, duals: FactorDuals, labels: Array) -> Array:
        """Each variable's share of energy − bound; a factor or clique splits its own evenly."""
        terms, factors, firsts = self.terms, self.factors, self.factors.start[:-1]
        if math.isinf(self.bound(duals)):
            return np.full(terms.variables, math.inf)
        heights, held = self.heights(duals), labels[factors.members]
        gap = heights[np.arange(terms.variables), labels] - heights.min(axis=1)
        entry = np.add.reduceat(np.minimum(held, factors.size - 1) * factors.stride, firsts)
        slack = factors.weight * factors.values[factors.first + entry] - self.minima(duals)
        slack -= np.add.reduceat(duals.y[np.arange(len(held)), held], firsts)
        np.add.at(gap, factors.members, (slack / np.diff(factors.start))[factors.owner])
        slack = (CliqueKind(terms).costs(labels) - self._clique_floors) / np.diff(
            terms.cliques.start
        )
        np.add.at(gap, terms.cliques.members, slack[terms.owner])
        return gap.clip(0)

    def noise(self, duals: FactorDuals) -> float:
        """More than rounding can have put into any one term."""
        return 2.0**-40 * (largest(duals.y) + self.terms.magnitude / self.terms.variables)

    def _scratch(self) -> Array:
        return np.empty(self.entries.max())


@bare_kernel
def _term(factors: Factors, f: int, y: Array, skipped: int | np.int64, out: Array) -> int:
    """Write θ_f − Σ y into `out`, without the slot `skipped`, and return how long it is."""
    out[0], length = 0.0, 1
    for slot in range(factors.start[f + 1] - 1, factors.start[f] - 1, -1):
        for a in range(factors.size[slot] - 1, -1, -1):
            shift = 0.0 if slot == skipped else -y[slot, a]
            # Unsigned, so that numba does not test each index for a minus sign.
            for i in range(length):
                out[np.uint64(a * length + i)] = out[np.uint64(i)] + shift
        length *= factors.size[slot]
    weight, first = factors.weight[f], factors.first[f]
    for i in range(length):
        out[np.uint64(i)] += weight * factors.values[np.uint64(first + i)]
    return length


@bare_kernel
def _message(factors: Factors, slot: int, y: Array, scratch: Array, message: Array) -> None:
    """The least that the slot's factor can cost with each of the slot's labels."""
    length = _term(factors, factors.owner[slot], y, slot, scratch)
    size, stride = factors.size[slot], factors.stride[slot]
    for a in range(len(message)):
        message[a] = np.inf
    for block in range(0, length, size * stride):
        for a in range(size):
            least = message[a]
            for i in range(block + a * stride, block + (a + 1) * stride):
                least = min(least, scratch[np.uint64(i)])
            message[a] = least


@stoppable
@kernel
def _pass(
    stop: Array,
    duals: FactorDuals,
    factors: Factors,
    slots: Incidence,
    ends: Array,
    way: int,
    scratch: Array,
) -> None:
    costs, y = duals
    variables, labels = costs.shape
    height, message = np.empty(labels), np.empty(labels)
    first, last = (0, 1) if way > 0 else (1, 0)
    for visit in range(variables):
        if stop[0]:
            return
        p = visit if way > 0 else variables - 1 - visit
        own, behind, ahead = slots.slot[slots.start[p] : slots.start[p + 1]], 0, 0
        for a in range(labels):
            height[a] = costs[p, a]
        for slot in own:
            behind += ends[first, factors.owner[slot]] != p
            ahead += ends[last, factors.owner[slot]] != p
            _message(factors, slot, y, scratch, message)
            least = message.min()
            for a in range(labels):
                y[slot, a] = message[a] - least if message[a] < np.inf else np.inf
                height[a] += y[slot, a]

        share, least = 1 / max(behind, ahead, 1), height.min()
        for a in range(labels):
            if height[a] == np.inf:
                costs[p, a] = np.inf
            for slot in own:
                if height[a] == np.inf:
                    y[slot, a] = -np.inf
                elif ends[last, factors.owner[slot]] != p:
                    y[slot, a] -= share * (height[a] - least)


@kernel
def _minima(factors: Factors, y: Array, scratch: Array) -> Array:
    minima = np.empty(len(factors.first))
    for f in range(len(minima)):
        minima[f] = scratch[: _term(factors, f, y, np.int64(-1), scratch)].min()
    return minima


@kernel
def _choose(costs: Array, y: Array, factors: Factors, slots: Incidence, scratch: Array) -> Array:
    variables, labels = costs.shape
    chosen, total, message = np.zeros(variables, np.int64), np.empty(labels), np.empty(labels)
    for p in range(variables):
        own = slots.slot[slots.start[p] : slots.start[p + 1]]
        for a in range(labels):
            total[a] = costs[p, a]
        for slot in own:
            _message(factors, slot, y, scratch, message)
            for a in range(labels):
                message[a] += total[a]
            # A factor that would leave no label is broken whatever p takes.
            if message.min() < np.inf:
                total, message = message, total
        chosen[p] = total.argmin()
        for slot in own:
            for a in range(labels):
                y[slot, a] = 0.0 if a == chosen[p] else -np.inf
    return chosen


@kernel
def _near_least(
    factors: Factors, y: Array, limits: Array, found: tuple[Array, Array, Array], scratch: Array
) -> int:
    (factor, place, value), count = found, 0
    for f in range(len(limits)):
        for i in range(_term(factors, f, y, np.int64(-1), scratch)):
            if scratch[i] <= limits[f] and scratch[i] < np.inf:
                if count == len(factor):
                    return -1
                factor[count], place[count], value[count] = f, i, scratch[i]
                count += 1
    return count
