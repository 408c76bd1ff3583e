"""TRW-S on a large model with cliques of any m, in whole numbers and sixteen labels at a time.

A clique's i-th pair costs the price of the narrowest interval of labels that leaves out at most
i − 1 members at each end. Each pair is a factor of its own, and each member gives it some costs λ.
Let a member stay outside the interval I for a toll π(I), and refund 2(i − 1) tolls. Then

    S(I) = price(I) − 2(i − 1)·π(I) + Σ over members of min(π(I), the least λ within I),

and the factor with its λ costs at least the least S(I), or its cap, whatever the tolls are. S is a
sum, so one member's λ can be taken out and put back cheaply. The tolls are set once a sweep.

Edges are treated as in `trws_grid`, and only they gain from momentum. Costs are rounded down, and a
pass sums its bound exactly.

References
----------
Pansari and Kumar, "Truncated Max-of-Convex Models", CVPR 2017.
"""

import copy
import math
from typing import Any, NamedTuple

import numpy as np

from mrfviz.bounds.trws_cliques_layout import Factors, Links, factors_of, links_of, order_of
from mrfviz.bounds.trws_grid import Ascent
from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.runtime.cores import both
from mrfviz.runtime.jit import bare_kernel, inline_kernel
from mrfviz.runtime.simd import (
    WIDTH,
    aligned,
    any_less,
    fill,
    higher,
    least,
    load,
    lower,
    padded,
    prefetch,
    store,
    upper_half,
    where_less,
)
from mrfviz.runtime.stopping import watched

# No sum is larger, and a label that only pads a row costs this much.
_HUGE = 2**29
_ROUNDING = 2.0**-46
_MOST_MOMENTUM = 0.9
_ROWS_AHEAD = 48
_NONE = np.zeros(0, np.int64)


class _State(NamedTuple):
    """λ by row, the edges' messages, and S and π by factor, width and lowest label."""

    given: Array
    messages: Array
    sums: Array
    tolls: Array


class CliqueMessages:
    """The messages on a model that the layout `suits`. A copy shares all but them."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self.sweeps, size = terms, 0, padded(terms.labels)
        cliques, span = terms.cliques, float(terms.spans.max())
        dearest = cliques.weight * cliques.pairs * cliques.capped[cliques.group, -1]
        scale = _HUGE / max(4 * span, float((2 * dearest * (np.diff(cliques.start) + 1)).max()))
        self._scale = scale = 2.0 ** math.floor(math.log2(scale))
        self.order = order_of(terms)
        self._factors, self._slots = factors_of(terms, self.order, scale)
        self._links = links_of(terms, self.order, scale, span)
        self._costs = _rows(terms.variables, size)
        above = terms.compact - terms.compact.min(axis=1, keepdims=True)
        self._costs[:, : terms.labels] = np.minimum(above, 2 * span) * scale
        count, widths = self._factors.prices.shape
        sums = (_rows(count * (widths - 1), size).reshape(count, -1, size) for _ in range(2))
        given, messages = _rows(len(self._factors.owner), size), _rows(len(terms.edges.p), size)
        self._state = _State(given, messages, *sums)
        self._earlier, self._ascent = _copied(messages), Ascent()

    def __deepcopy__(self, _: Any) -> "CliqueMessages":
        twin = copy.copy(self)
        twin._state, twin._earlier = _State(*map(_copied, self._state)), _copied(self._earlier)
        return twin

    def sweep(self, times: int = 1, *, momentum: bool = False) -> None:
        """Pass outwards, then back, `times` times. With `momentum` the bound may fall."""
        state, factors = self._state, self._factors
        for _ in range(times):
            self._prepare(momentum * self._ascent.momentum(_MOST_MOMENTUM))
            if self.sweeps:  # a start from the middle settles at a lower bound
                self._pass(state, 1)
            proved = self._pass(state, -1)
            lowest = np.minimum(state.sums.min(axis=(1, 2)), factors.prices[:, -1])
            proved += int(lowest.sum(dtype=np.int64))
            self._ascent, self.sweeps = self._ascent.after(proved), self.sweeps + 1

    @property
    def bound_parts(self) -> tuple[float, float]:
        """What the last pass proved: every term's least cost, and what the messages add."""
        least, gained = self.terms.least, self._ascent.proved / self._scale
        return least.total, gained - _ROUNDING * (least.size + abs(gained))

    def choose(self) -> Array:
        """Each variable in turn takes its cheapest label, given earlier labels and later costs."""
        state = self._state._replace(sums=self._state.sums.copy())
        chosen = np.zeros(self.terms.variables, np.int64)
        self._pass(state, 1, chosen)
        return chosen

    def rows(self, which: Array, out: Array) -> Array:
        """The message to the earlier end of each of these edges, in units of energy."""
        return np.divide(self._state.messages[which, : self.terms.labels], self._scale, out=out)

    def clique_rows(self) -> Array:
        """Each member's duals in the plain form: minus what it gives to its clique's factors."""
        terms, rows = self.terms, np.zeros((len(self.terms.cliques.members), self.terms.labels))
        np.subtract.at(rows, self._slots, self._state.given[:, : terms.labels] / self._scale)
        return rows

    def _prepare(self, momentum: float) -> None:
        """Carry the edges' messages on by this share of their last change, and set the tolls."""
        state, factors = self._state, self._factors
        # A factor that spares nobody keeps its first tolls, and so its sums.
        tolled = np.array_split(np.flatnonzero(factors.spared >= min(self.sweeps, 1)), 2)

        def prepare(half: int) -> None:
            edges = (len(state.messages) * k // 2 for k in (half, half + 1))
            _extrapolate(state.messages, self._earlier, self._links, int(momentum * 2**31), *edges)
            tops = _rows(int(factors.spared.max()) + 1, state.sums[0].size)
            _set_tolls(stop, state, factors, tolled[half], tops, self._workspace()[0])

        with watched() as stop:
            both(prepare)

    def _pass(self, state: _State, direction: int, chosen: Array = _NONE) -> int:
        """Outwards from the seam, or back. Returns the bound, but for the factors' part."""

        def visit(part: range) -> int:
            part, given = part[::direction], (self._costs, state, self._factors, self._links)
            visits = part.start, part.stop, part.step
            return int(_visit(stop, *given, self._workspace(), visits, direction, chosen))

        seam, sides = self.order
        with watched() as stop:
            proved = visit(seam) if direction > 0 else 0
            proved += sum(both(lambda side: visit(sides[side])))
            return proved if direction > 0 else proved + visit(seam)

    def _workspace(self) -> tuple[Array, ...]:
        """0 for each real label; heights; a row and a table between margins; and pulled rows."""
        size, widths = self._costs.shape[1], self._factors.prices.shape[1] - 1
        lengths = 2 * size, size, 3 * size, 2 * size * widths
        padding, *rest = (np.full(length, _HUGE, np.int32) for length in lengths)
        padding[: self.terms.labels] = 0
        return padding, *rest, _rows(int(np.diff(self._factors.start).max()), size)


def _rows(count: int, size: int) -> Array:
    """With room after the last row, which the intervals that hang over its end read."""
    return aligned((count + 1) * size, np.int32).reshape(-1, size)[:count]


def _copied(rows: Array) -> Array:
    twin = _rows(math.prod(rows.shape[:-1]), rows.shape[-1]).reshape(rows.shape)
    twin[:] = rows
    return twin


@bare_kernel
def _extrapolate(
    rows: Array, earlier: Array, links: Links, share: int, first: int, end: int
) -> None:
    size, zero = rows.shape[1], fill(rows, 0)
    for e in range(first, end):
        cap = fill(rows, links.weight[e] * links.top[links.group[e]])
        for i in range(e * size, (e + 1) * size, WIDTH):
            now = load(rows, i)
            change = now - load(earlier, i)
            store(earlier, i, now)
            guess = now + upper_half(change + change, fill(rows, share))
            store(rows, i, lower(higher(guess, zero), cap))


@bare_kernel
def _set_tolls(
    stop: Array, state: _State, factors: Factors, which: Array, tops: Array, padding: Array
) -> None:
    """Work S out afresh, with the tolls that make it highest. `tops` keeps the largest λ."""
    widths, size = state.sums.shape[1:]
    intervals = widths * size
    for f in which:
        if stop[0]:
            return
        spared, cap, zero = factors.spared[f], fill(tops, factors.prices[f, -1]), fill(tops, 0)
        for i in range(0, intervals, WIDTH):
            store(state.sums, f * intervals + i, fill(tops, factors.prices[f, i // size]))
            for k in range(spared):
                store(tops, k * intervals + i, zero)
        for slot in range(factors.rows.start[f], factors.rows.start[f + 1]):
            row = factors.rows.slot[slot] * size
            soon = factors.rows.slot[min(slot + _ROWS_AHEAD, len(factors.owner) - 1)] * size
            for b in range(0, size, WIDTH):
                prefetch(state.given, soon + b)
                inside = cap
                for width in range(widths):
                    a, i = b + width, b + width * size
                    inside = lower(inside, higher(load(state.given, row + a), load(padding, a)))
                    paid = inside
                    if spared and any_less(load(tops, (spared - 1) * intervals + i), paid):
                        for k in range(spared):
                            top = load(tops, k * intervals + i)
                            store(tops, k * intervals + i, higher(top, paid))
                            paid = lower(top, paid)
                    store(state.sums, f * intervals + i, load(state.sums, f * intervals + i) + paid)
        for i in range(0, intervals, WIDTH):
            toll = load(tops, (spared - 1) * intervals + i) if spared else cap
            store(state.tolls, f * intervals + i, toll)


@inline_kernel
def _add(state: _State, f: int, rows: Array, row: int, padding: Array, sign: int) -> None:
    """Put a row of λ into S, or take it out."""
    widths, size = state.sums.shape[1:]
    for b in range(0, size, WIDTH):
        inside, i = fill(rows, _HUGE), f * widths * size + b
        for a in range(b, b + widths):
            inside = lower(inside, higher(load(rows, row * size + a), load(padding, a)))
            held, paid = load(state.sums, i), lower(inside, load(state.tolls, i))
            store(state.sums, i, held + paid if sign > 0 else held - paid)
            i += size


@inline_kernel
def _pull(state: _State, f: int, cap: int, table: Array, pulled: Array, row: int) -> None:
    """For each label, the least S among the intervals that hold it, or with its toll."""
    (widths, size), outside = state.sums.shape[1:], fill(table, cap)
    for b in range(0, size, WIDTH):
        best = fill(table, cap)
        for width in range(widths - 1, -1, -1):
            i = (f * widths + width) * size + b
            best = lower(best, load(state.sums, i))
            outside = lower(outside, load(state.sums, i) + load(state.tolls, i))
            store(table, (2 * width + 1) * size + b, best)
    anywhere = fill(table, least(outside))
    for b in range(0, size, WIDTH):
        best = anywhere
        for width in range(widths):
            best = lower(best, load(table, (2 * width + 1) * size + b - width))
        store(pulled, row * size + b, higher(best, fill(table, 0)))


@inline_kernel
def _floor(rows: Array, first: int, size: int, padding: Array) -> int:
    lowest = fill(rows, _HUGE)
    for b in range(0, size, WIDTH):
        lowest = lower(lowest, load(rows, first + b) + load(padding, b))
    return least(lowest)


@inline_kernel
def _send(links: Links, slot: int, values: Array, lowest: int, out: Array, to: int) -> None:
    """The least over a of values[a] − lowest + the edge's cost. `values` is between margins."""
    e, (count, size) = slot >> 1, links.diagonals.shape[2:]
    weight, g = fill(out, links.weight[e]), links.group[e]
    first = (2 * g + (slot & 1)) * count * size
    for b in range(0, size, WIDTH):
        best = weight * fill(out, links.top[g]) + fill(out, lowest)
        for k in range(count):
            cost = weight * load(links.diagonals, first + k * size + b)
            best = lower(best, load(values, size + b + k - count // 2) + cost)
        store(out, to + b, best - fill(out, lowest))


@inline_kernel
def _foresee(costs: Array, state: _State, factors: Factors, links: Links, p: int) -> None:
    """Start to fetch what a visit to p will read. A large model's rows are not in the cache."""
    widths, size = state.sums.shape[1:]
    for b in range(0, size, WIDTH):
        prefetch(costs, p * size + b)
        for i in range(links.ends.start[p], links.ends.start[p + 1]):
            prefetch(state.messages, (links.ends.slot[i] >> 1) * size + b)
    for row in range(factors.start[p], factors.start[p + 1]):
        for b in range(0, size, WIDTH):
            prefetch(state.given, row * size + b)
        for i in range(0, widths * size, WIDTH):
            prefetch(state.sums, factors.owner[row] * widths * size + i)
            prefetch(state.tolls, factors.owner[row] * widths * size + i)


@bare_kernel
def _visit(
    stop: Array,
    costs: Array,
    state: _State,
    factors: Factors,
    links: Links,
    work: tuple[Array, ...],
    visits: tuple[int, int, int],
    direction: int,
    chosen: Array,
) -> int:
    """Visit a range of variables, and return their and their edges' part of the bound.

    Given room for the `chosen` labels, it commits each variable to one, and changes only S.
    """
    size, proved = costs.shape[1], 0
    padding, height, values, table, pulled = work
    for p in range(*visits):
        if stop[0]:
            break
        first, count = factors.start[p], factors.start[p + 1] - factors.start[p]
        behind = ahead = 0
        _foresee(costs, state, factors, links, min(max(p + 2 * visits[2], 0), len(costs) - 1))
        for b in range(0, size, WIDTH):
            store(height, b, load(costs, p * size + b))
        for i in range(links.ends.start[p], links.ends.start[p + 1]):
            slot = links.ends.slot[i]
            q, rows, at = links.other[slot], state.messages, (slot >> 1) * size
            if links.way[slot] == direction:
                ahead += 1
            else:
                behind += 1
                if len(chosen):
                    values[:] = _HUGE
                    values[size + chosen[q]], rows, at = 0, pulled, 0
                    _send(links, slot ^ 1, values, 0, rows, at)
            for b in range(0, size, WIDTH):
                store(height, b, load(height, b) + load(rows, at + b))

        for k in range(count):
            f = factors.owner[first + k]
            _add(state, f, state.given, first + k, padding, -1)
            _pull(state, f, factors.prices[f, -1], table, pulled, k)
        for b in range(0, size, WIDTH):
            belief = load(height, b)
            for k in range(count):
                belief = belief + load(pulled, k * size + b)
            store(values, size + b, belief)
        floor = _floor(values, size, size, padding)
        if len(chosen):
            while values[size + chosen[p]] != floor:
                chosen[p] += 1
            pulled[0, :] = _HUGE
            pulled[0, chosen[p]] = 0
            for k in range(count):
                _add(state, factors.owner[first + k], pulled, 0, padding, 1)
            continue

        for k in range(count):
            row, share = (first + k) * size, fill(costs, factors.shares[first + k])
            for b in range(0, size, WIDTH):
                above = load(values, size + b) - fill(costs, floor)
                wanted = upper_half(above + above, share) - load(pulled, k * size + b)
                store(state.given, row + b, wanted)
            lowest = fill(costs, _floor(state.given, row, size, padding))
            cap = fill(costs, factors.prices[factors.owner[first + k], -1])
            for b in range(0, size, WIDTH):
                given = lower(higher(load(state.given, row + b) - lowest, load(padding, b)), cap)
                store(state.given, row + b, given)
                store(height, b, load(height, b) - given)

        floor, share = (
            _floor(height, 0, size, padding),
            fill(costs, (2**31 - 1) / max(behind, ahead, 1)),
        )
        # The edges take no more than the heights above the floor, so the floor stays the least.
        proved += floor
        for i in range(links.ends.start[p], links.ends.start[p + 1]):
            slot = links.ends.slot[i]
            if links.way[slot] == direction:
                at = (slot >> 1) * size
                for b in range(0, size, WIDTH):
                    above = load(height, b) - fill(costs, floor)
                    value = upper_half(above + above, share) - load(state.messages, at + b)
                    blocked = load(padding, b)
                    store(values, size + b, where_less(fill(costs, 0), blocked, blocked, value))
                delta = _floor(values, size, size, padding)
                proved += delta
                _send(links, slot, values, delta, state.messages, at)
        for k in range(count):
            _add(state, factors.owner[first + k], state.given, first + k, padding, 1)
    return proved
