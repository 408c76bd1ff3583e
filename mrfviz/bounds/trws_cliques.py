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

from mrfviz.bounds.intervals import widths_below_cap
from mrfviz.bounds.min_convolution import shapes_of
from mrfviz.model.checks import Array
from mrfviz.model.terms import Incidence, Terms
from mrfviz.runtime.jit import bare_kernel, inline_kernel
from mrfviz.runtime.optional import installed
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
    store,
    upper_half,
    where_less,
)
from mrfviz.runtime.stopping import stoppable

# With more pairs than this, a factor stands for several, at the price of their narrowest.
_MOST_FACTORS = 4
# No sum is larger, and a label that only pads a row costs this much.
_HUGE = 2**29
_ROUNDING = 2.0**-46
_MOST_MOMENTUM = 0.9
_NONE = np.zeros(0, np.int64)
# Below this many members × labels, loading the kernels would take longer than the plain form.
_SMALLEST = 20_000
# What a factor takes of a variable's heights, where an edge takes 1, is this ÷ √(members · pairs).
_SHARE = 3.0


class _Factors(NamedTuple):
    """Variable p's rows of λ are `start[p]` to `start[p + 1]`, and `owner` has each row's factor.

    `prices[f, width]` ends with the cap. `rows` lists each factor's, and `spared` is 2(i − 1).
    `shares` are fractions of 2³¹.
    """

    start: Array
    owner: Array
    shares: Array
    rows: Incidence
    prices: Array
    spared: Array


class _Links(NamedTuple):
    """The edges. `diagonals[group, end, k, b]` joins the label b + k − reach at that end to b."""

    ends: Incidence
    other: Array
    weight: Array
    group: Array
    diagonals: Array
    top: Array


class _State(NamedTuple):
    """λ by row, the edges' messages, and S and π by factor, width and lowest label."""

    given: Array
    messages: Array
    sums: Array
    tolls: Array


def suits(terms: Terms) -> bool:
    cliques = terms.cliques
    return (
        len(cliques.members) * terms.labels > _SMALLEST
        and terms.has_only("edges", "cliques")
        and widths_below_cap(cliques) > 0
        and bool(np.isfinite(terms.edges.tables).all() and 1e-100 < terms.spans.max() < 1e100)
        and installed("numba")
    )


def work_of(terms: Terms) -> int:
    """Roughly how many vector steps a sweep takes."""
    rows = int(np.minimum(terms.cliques.pairs, _MOST_FACTORS) @ np.diff(terms.cliques.start))
    reach = int(shapes_of(terms, terms.edges.tables).reach.max(initial=0))
    steps = rows * (4 + 5 * widths_below_cap(terms.cliques)) + len(terms.edges.p) * (6 + reach)
    return 2 * steps * padded(terms.labels) // WIDTH


def memory_of(terms: Terms) -> int:
    """The bytes of the messages and their momentum."""
    count, widths = np.minimum(terms.cliques.pairs, _MOST_FACTORS), widths_below_cap(terms.cliques)
    rows = int(count @ np.diff(terms.cliques.start))
    lines = rows + 2 * len(terms.edges.p) + terms.variables + 3 * int(count.sum()) * widths
    return 4 * padded(terms.labels) * lines + 12 * rows


class CliqueMessages:
    """The messages on a model that `suits`. A copy shares all but them."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self.sweeps, size = terms, 0, padded(terms.labels)
        cliques, span = terms.cliques, float(terms.spans.max())
        dearest = cliques.weight * cliques.pairs * cliques.capped[cliques.group, -1]
        scale = _HUGE / max(4 * span, float((2 * dearest * (np.diff(cliques.start) + 1)).max()))
        self._scale = scale = 2.0 ** math.floor(math.log2(scale))
        self._factors, self._slots = _factors_of(terms, scale)
        self._links = _links_of(terms, scale, span)
        self._costs = _rows(terms.variables, size)
        above = terms.compact - terms.compact.min(axis=1, keepdims=True)
        self._costs[:, : terms.labels] = np.minimum(above, 2 * span) * scale
        count, widths = self._factors.prices.shape
        sums = (_rows(count * (widths - 1), size).reshape(count, -1, size) for _ in range(2))
        given, messages = _rows(len(self._factors.owner), size), _rows(len(terms.edges.p), size)
        self._state = _State(given, messages, *sums)
        self._earlier = _copied(messages)
        self._proved = self._rises = 0

    def __deepcopy__(self, _: Any) -> "CliqueMessages":
        twin = copy.copy(self)
        twin._state, twin._earlier = _State(*map(_copied, self._state)), _copied(self._earlier)
        return twin

    def sweep(self, times: int = 1, *, momentum: bool = False) -> None:
        """Pass forward, then backward, `times` times. With `momentum` the bound may fall."""
        state, factors, work = self._state, self._factors, self._workspace()
        tops = _rows(int(factors.spared.max()) + 1, state.sums[0].size)
        for _ in range(times):
            # A factor that spares nobody keeps its first tolls, and so its sums.
            tolled = np.flatnonzero(factors.spared >= min(self.sweeps, 1))
            share = momentum * min((self._rises + 1) / (self._rises + 3), _MOST_MOMENTUM)
            _extrapolate(state.messages, self._earlier, self._links, int(share * 2**31))
            _set_tolls(state, factors, tolled, tops, work[0])
            for direction in (1, -1):
                proved = _pass(self._costs, state, factors, self._links, work, direction, _NONE)
            lowest = np.minimum(state.sums.min(axis=(1, 2)), factors.prices[:, -1])
            proved += int(lowest.sum(dtype=np.int64))
            self._rises = self._rises + 1 if proved >= self._proved else 1
            self._proved, self.sweeps = proved, self.sweeps + 1

    @property
    def bound_parts(self) -> tuple[float, float]:
        """What the last pass proved: every term's least cost, and what the messages add."""
        least, gained = self.terms.least, self._proved / self._scale
        return least.total, gained - _ROUNDING * (least.size + abs(gained))

    def choose(self) -> Array:
        """Each variable in turn takes its cheapest label, given earlier labels and later costs."""
        state = self._state._replace(sums=self._state.sums.copy())
        chosen = np.zeros(self.terms.variables, np.int64)
        _pass(self._costs, state, self._factors, self._links, self._workspace(), 1, chosen)
        return chosen

    def rows(self, which: Array, out: Array) -> Array:
        """The message to the earlier end of each of these edges, in units of energy."""
        return np.divide(self._state.messages[which, : self.terms.labels], self._scale, out=out)

    def clique_rows(self) -> Array:
        """Each member's duals in the plain form: minus what it gives to its clique's factors."""
        terms, rows = self.terms, np.zeros((len(self.terms.cliques.members), self.terms.labels))
        np.subtract.at(rows, self._slots, self._state.given[:, : terms.labels] / self._scale)
        return rows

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


def _factors_of(terms: Terms, scale: float) -> tuple[_Factors, Array]:
    """The factors, and each row's position in `cliques.members`."""
    cliques, sizes = terms.cliques, np.diff(terms.cliques.start)
    count = np.minimum(cliques.pairs, _MOST_FACTORS)
    clique = np.repeat(np.arange(len(count)), count)
    nth = np.arange(len(clique)) - (count.cumsum() - count)[clique]
    before, last = (cliques.pairs[clique] * n // count[clique] for n in (nth, nth + 1))
    steps = cliques.capped[:, [*range(widths_below_cap(cliques)), -1]] - cliques.capped[:, :1]
    weight = cliques.weight[clique] * (last - before)
    prices = (weight[:, None] * steps[cliques.group[clique]] * scale).astype(np.int32)

    slots = Incidence(cliques.start, np.arange(len(cliques.members), dtype=np.int32)).of_all(clique)
    members = cliques.members[slots]
    start, order = terms.incidence(members)
    rows = Incidence(np.append(0, sizes[clique].cumsum()), np.empty(len(order), np.int32))
    rows.slot[order] = np.arange(len(order))
    owner = np.repeat(np.arange(len(clique), dtype=np.int32), sizes[clique])[order]

    p, q = terms.edges.p, terms.edges.q
    sides = (np.bincount(end(p, q), minlength=terms.variables) for end in (np.minimum, np.maximum))
    wanted, members = (_SHARE / np.sqrt(sizes * count))[clique][owner], members[order]
    shares = wanted / (np.maximum(*sides) + np.bincount(members, wanted, terms.variables))[members]
    shares = (shares * (2**31 - 1)).astype(np.int32)
    return _Factors(start, owner, shares, rows, prices, 2 * last - 2), slots[order]


def _links_of(terms: Terms, scale: float, span: float) -> _Links:
    edges, labels = terms.edges, terms.labels
    tables = edges.tables - edges.tables.min(axis=(1, 2), keepdims=True, initial=math.inf)
    # A weight times an entry must be whole, so a table with fractions takes half of the digits.
    highest = tables.max(axis=(1, 2), initial=0)
    whole = (tables % 1 == 0).all(axis=(1, 2)) & (highest <= math.sqrt(scale * span))
    units = np.where(whole, 1, math.sqrt(scale * span) / np.where(whole, 1, highest))
    tables = (tables * units[:, None, None]).astype(np.int32)
    reach = int(shapes_of(terms, edges.tables).reach.max(initial=0))
    to = np.arange(padded(labels))
    at = (to + np.arange(-reach, reach + 1)[:, None]).clip(0, labels - 1), to.clip(0, labels - 1)
    diagonals = np.stack([tables[:, at[0], at[1]], tables[:, at[1], at[0]]], axis=1)
    weight = (edges.weight * (highest > 0)[edges.group] * scale / units[edges.group]).astype(
        np.int32
    )
    other = np.stack([edges.q, edges.p], axis=1).ravel()
    top = tables.max(axis=(1, 2), initial=0)
    return _Links(terms.edge_ends, other, weight, edges.group, np.ascontiguousarray(diagonals), top)


@bare_kernel
def _extrapolate(rows: Array, earlier: Array, links: _Links, share: int) -> None:
    size, zero = rows.shape[1], fill(rows, 0)
    for e in range(len(rows)):
        cap = fill(rows, links.weight[e] * links.top[links.group[e]])
        for i in range(e * size, (e + 1) * size, WIDTH):
            now = load(rows, i)
            change = now - load(earlier, i)
            store(earlier, i, now)
            guess = now + upper_half(change + change, fill(rows, share))
            store(rows, i, lower(higher(guess, zero), cap))


@stoppable
@bare_kernel
def _set_tolls(
    stop: Array, state: _State, factors: _Factors, which: Array, tops: Array, padding: Array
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
            for b in range(0, size, WIDTH):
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
def _send(links: _Links, slot: int, values: Array, lowest: int, out: Array, to: int) -> None:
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


@stoppable
@bare_kernel
def _pass(
    stop: Array,
    costs: Array,
    state: _State,
    factors: _Factors,
    links: _Links,
    work: tuple[Array, ...],
    direction: int,
    chosen: Array,
) -> int:
    """Visit every variable, and return the variables' and the edges' part of the bound.

    Given room for the `chosen` labels, it commits each variable to one, and changes only S.
    """
    (variables, size), proved = costs.shape, 0
    padding, height, values, table, pulled = work
    for visit in range(variables):
        if stop[0]:
            break
        p = visit if direction > 0 else variables - 1 - visit
        first, count = factors.start[p], factors.start[p + 1] - factors.start[p]
        behind = ahead = 0
        for b in range(0, size, WIDTH):
            store(height, b, load(costs, p * size + b))
        for i in range(links.ends.start[p], links.ends.start[p + 1]):
            slot = links.ends.slot[i]
            q, rows, at = links.other[slot], state.messages, (slot >> 1) * size
            if (q - p) * direction > 0:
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
            if (links.other[slot] - p) * direction > 0:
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
