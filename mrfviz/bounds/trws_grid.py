"""TRW-S on a grid, sixteen pixels at a time and in whole numbers. `messages` is the plain form.

Each edge keeps one message, the last that crossed it, as in Kolmogorov's paper. A pixel splits its
heights exactly into one share s for each direction, and sends along each

    m′(b) = min over a of [s(a) − m(a) + ω·D(a, b)] − δ,

where m is the message that came the other way, and δ the least of s − m. So ω·D(a, b) is at least
m′(b) + m(a) − s(a) + δ. Summed over the edges, the messages and shares cancel the pixels' costs,
and no labeling costs less than Σ δ. A pass adds that up in int64, with no rounding at all.

That holds whatever the messages were before the pass, so a sweep may start from a guess. With
`momentum` it guesses, as Nesterov's method does, that each message will keep moving as it last did.
"""

import copy
from typing import Any, NamedTuple

import numpy as np

from mrfviz.bounds.trws_grid_layout import ANY_TABLE, LINEAR, POTTS, Cells, Staircase
from mrfviz.model.checks import Array
from mrfviz.runtime.jit import bare_kernel, inline_kernel
from mrfviz.runtime.simd import (
    WIDTH,
    aligned,
    any_less,
    doubled,
    fill,
    higher,
    load,
    load_as,
    lower,
    prefetch,
    quotient,
    store,
    store_as,
    total,
    upper_half,
    where_less,
)
from mrfviz.runtime.stopping import stoppable

# Covers float64's rounding on the way to whole numbers and back, relative to the sizes summed.
_ROUNDING = 2.0**-47
_MOST_MOMENTUM = 0.95
# Where a message's last value is kept in a byte, that counts in steps of this many units.
_GRAIN = 32


class Ascent(NamedTuple):
    """What the last pass proved, in whole units, and for how many sweeps that has been rising."""

    proved: int = 0
    rises: int = 0

    def momentum(self, most: float) -> float:
        """It builds up while the bound rises, and starts again when it has overshot."""
        return min((self.rises + 1) / (self.rises + 3), most)

    def after(self, proved: int) -> "Ascent":
        return Ascent(proved, self.rises + 1 if proved >= self.proved else 1)


class Wavefront:
    """The messages on one grid. A copy shares all but them.

    With `lean`, which the stairs must allow, it takes 7 bytes for each cost in place of 10.
    """

    def __init__(self, stairs: Staircase, dtype: type | None = None, lean: bool = False) -> None:
        self.stairs, self.sweeps, dtype = stairs, 0, dtype or stairs.dtype
        self._cells, self._scale, self._removed = stairs.quantised(dtype, lean)
        self._directions = tuple(range(len(stairs.steps)))  # a tuple's length is compiled in
        labels = stairs.labels
        self.messages = aligned(int(self._cells.at.max()) + (labels + 1) * WIDTH, dtype)
        self._earlier, self._ascent = np.zeros(0, self._cells.costs.dtype), Ascent()

    def __deepcopy__(self, _: Any) -> "Wavefront":
        twin = copy.copy(self)
        twin.messages, twin._earlier = _copied(self.messages), _copied(self._earlier)
        return twin

    def sweep(self, times: int = 1, *, momentum: bool = False) -> None:
        """Pass forward, then backward, `times` times. With `momentum` the bound may fall."""
        if momentum and not len(self._earlier):
            self._earlier = aligned(len(self.messages), self._earlier.dtype.type)
            if self._earlier.itemsize > 1:
                self._earlier[:] = self.messages
        given = self._cells, self.messages, self._earlier, self._directions, self._workspace()
        for _ in range(times):
            share = self._ascent.momentum(_MOST_MOMENTUM) * momentum
            _pass(*given, 0, int(share * np.iinfo(self.messages.dtype).max))
            self._ascent = self._ascent.after(_pass(*given, 1, 0))
        self.sweeps += times

    @property
    def bound_parts(self) -> tuple[float, float]:
        """What the last pass proved: the cheapest costs' sum, and the edges' part."""
        (cheapest, edges, size), gained = self._removed, self._ascent.proved / self._scale
        return float(cheapest), edges + gained - _ROUNDING * (size + abs(gained))

    def choose(self) -> Array:
        """Each pixel in turn takes its cheapest label, given earlier labels and later messages."""
        dtype = self.messages.dtype.type
        chosen = aligned((self.stairs.count + 1) * WIDTH, dtype)
        _choose(self._cells, self.messages, self._workspace(), np.iinfo(dtype).min, chosen)
        return chosen[WIDTH:][self.stairs.place].astype(np.int64)

    def rows(self, which: Array, out: Array | None = None) -> Array:
        """The message to the earlier pixel of each of these edges, in units of energy."""
        stairs, (direction, pixel, starts) = self.stairs, self._locate(which)
        # Repeated edges share one message.
        shares = stairs.edges.weight[which] / stairs.weights[direction, pixel] / self._scale
        out = np.empty((len(starts), stairs.labels)) if out is None else out
        for a in range(stairs.labels):
            out[:, a] = self.messages[starts + a * WIDTH] * shares
        return out

    def start_from(self, y: Array) -> None:
        """Take the messages from the duals of `messages`, which have a row for each edge slot."""
        edges = self.stairs.edges
        each = np.arange(len(edges.p))
        direction, pixel, starts = self._locate(each)
        cell, lane = np.divmod(self.stairs.place[pixel], WIDTH)
        caps = self._cells.weights[cell, 0, direction, lane].astype(float) * self._cells.top
        slots, scale = 2 * each + (edges.p > edges.q), float(self._scale)
        _adopt(y, slots, self.stairs.labels, scale, caps, starts, self.messages)

    def _locate(self, which: Array) -> tuple[Array, Array, Array]:
        """Each of these edges' direction and earlier pixel, and where its message starts."""
        stairs = self.stairs
        p, q = stairs.edges.p[which], stairs.edges.q[which]
        strides, pixel = stairs.steps @ [stairs.width, 1], np.minimum(p, q)
        direction = (np.abs(q - p)[:, None] == strides).argmax(axis=1)
        cell, lane = np.divmod(stairs.place[pixel], WIDTH)
        return direction, pixel, self._cells.at[cell, 0, direction] + lane

    def _workspace(self) -> Array:
        """Room for K heights, and for K values between margins that are too high to be chosen."""
        dtype = self.messages.dtype.type
        work = aligned(5 * self.stairs.labels * WIDTH, dtype)
        work[:] = np.iinfo(dtype).max // 2
        return work


def _copied(array: Array) -> Array:
    twin = aligned(len(array), array.dtype.type)
    twin[:] = array
    return twin


@inline_kernel
def _cost(cells: Cells, work: Array, at: int) -> Any:
    cost = load_as(work, cells.costs, at)
    return cost * fill(work, cells.unit) if cells.costs.itemsize == 1 else cost


@inline_kernel
def _send_linear(cells: Cells, weight: Any, lowest: Any, work: Array, out: Array, to: int) -> None:
    """Write min over a of [t(a) − lowest + weight · D(a, b)] from `to` on; t is mid-workspace."""
    size = cells.costs.shape[1] * WIDTH
    t, best = 3 * size, weight * fill(work, cells.top)
    limit, step = lowest + best, weight * fill(work, cells.tables[0, 0, 1])
    if cells.form == POTTS:
        for a in range(0, size, WIDTH):
            store(out, to + a, lower(load(work, t + a), limit) - lowest)
    else:
        for a in range(0, size, WIDTH):
            best = lower(lower(load(work, t + a), limit) - lowest, best + step)
            store(work, t + a, best)
        for a in range(size - WIDTH, -1, -WIDTH):
            best = lower(load(work, t + a), best + step)
            store(out, to + a, best)


@inline_kernel
def _send_by_table(
    cells: Cells, side: int, weight: Any, lowest: Any, work: Array, out: Array, to: int
) -> None:
    """The same, for any distance."""
    size = cells.costs.shape[1] * WIDTH
    t, cap, highest = 3 * size, weight * fill(work, cells.top), fill(work, 0)
    for a in range(0, size, WIDTH):
        best = lower(load(work, t + a), lowest + cap) - lowest
        highest = higher(highest, best)
        store(work, t + a, best)
        store(out, to + a, best)
    if cells.form == ANY_TABLE:
        for j in range(size // WIDTH):
            best = cap
            for i in range(max(j - cells.reach, 0), min(j + cells.reach + 1, size // WIDTH)):
                distance = fill(work, cells.tables[np.uint64(side), np.uint64(i), np.uint64(j)])
                best = lower(best, load(work, t + i * WIDTH) + weight * distance)
            store(out, to + j * WIDTH, best)
    else:
        for k in range(1, cells.reach + 1):
            step = weight * fill(work, cells.tables[0, 0, k])
            # A step that costs more than t ever does cannot help.
            for a in range(0, size if any_less(step, highest) else 0, WIDTH):
                best = lower(load(work, t + a - k * WIDTH), load(work, t + a + k * WIDTH))
                store(out, to + a, lower(load(out, to + a), best + step))


@stoppable
@bare_kernel
def _pass(
    stop: Array,
    cells: Cells,
    messages: Array,
    earlier: Array,
    directions: tuple[int, ...],
    work: Array,
    side: int,
    push: int,
) -> int:
    """Send every message toward one side, and return Σ δ. `push` is the momentum's share."""
    count, size, ways = len(cells.costs), cells.costs.shape[1] * WIDTH, len(directions)
    zero = fill(work, 0)
    proved = doubled(zero)
    for visit in range(count):
        if stop[0]:
            break
        n = count - 1 - visit if side else visit
        cell, soon = np.uint64(n), -2 * size if side else 2 * size
        for d in range(ways if push else 0):
            cap = load(cells.weights, (2 * n * ways + d) * WIDTH) * fill(work, cells.top)
            for i in range(cells.at[cell, 0, d], cells.at[cell, 0, d] + size, WIDTH):
                message = load(messages, i)
                if earlier.itemsize == 1:
                    grains = lower(quotient(message, fill(work, _GRAIN)), fill(work, 255))
                    change = (grains - load_as(work, earlier, i)) * fill(work, _GRAIN)
                    store_as(earlier, i, grains)
                else:
                    change = message - load_as(work, earlier, i)
                    store_as(earlier, i, message)
                # Rounded toward 0, so that a change of one unit dies out.
                change = upper_half(change + change, fill(work, push))
                change = change - higher(lower(change, zero), fill(work, -1))
                store(messages, i, lower(higher(message + change, zero), cap))
                prefetch(earlier, i + soon)
        for a in range(0, size, WIDTH):
            height = _cost(cells, work, n * size + a)
            for d in range(ways):
                height = height + load(messages, cells.at[cell, 0, d] + a)
                height = height + load(messages, cells.at[cell, 1, d] + a)
            store(work, a, height)
        for d in range(ways):
            to, lowest = cells.at[cell, side, d], load(work, 2 * size)
            for a in range(0, size, WIDTH):
                # The shares ⌊(h + d) / ways⌋ add up to h.
                share = quotient(load(work, a) + fill(work, d), fill(work, ways))
                value = share - load(messages, to + a)
                lowest = lower(lowest, value)
                store(work, 3 * size + a, value)
                prefetch(messages, to + soon + a)
                prefetch(cells.costs, n * size + soon + a)
            weight = load(cells.weights, ((2 * n + side) * ways + d) * WIDTH)
            if cells.form <= LINEAR:
                _send_linear(cells, weight, lowest, work, messages, to)
            else:
                _send_by_table(cells, side, weight, lowest, work, messages, to)
            proved = proved + doubled(lowest)
    return total(proved)


@bare_kernel
def _choose(cells: Cells, messages: Array, work: Array, bottom: int, chosen: Array) -> None:
    """Totals start from `bottom`, so that they fit signed. `chosen` has one cell of margin."""
    size, ways = cells.costs.shape[1] * WIDTH, cells.at.shape[2]
    zero, one, far = fill(work, 0), fill(work, 1), load(work, 2 * size)
    beyond = fill(work, cells.reach + 1)
    for n in range(len(cells.costs)):
        for a in range(0, size, WIDTH):
            store(work, a, _cost(cells, work, n * size + a) + fill(work, bottom))
            prefetch(cells.costs, (n + 2) * size + a)
        for d in range(ways):
            apart, to = load(chosen, cells.before[n, d] + WIDTH), cells.at[n, 0, d]
            weight = load(cells.weights, ((2 * n + 1) * ways + d) * WIDTH)
            if cells.form <= LINEAR:
                cap, step = (
                    weight * fill(work, cells.top),
                    weight * fill(work, cells.tables[0, 0, 1]),
                )
                for a in range(0, size, WIDTH):
                    edge = lower(lower(higher(apart, zero - apart), beyond) * step, cap)
                    store(work, a, load(work, a) + edge + load(messages, to + a))
                    prefetch(messages, to + 2 * size + a)
                    apart = apart - one
                continue
            # An edge's costs, given one end's label, are the message from an end that has no other.
            for a in range(0, size, WIDTH):
                store(work, 3 * size + a, where_less(higher(apart, zero - apart), one, zero, far))
                prefetch(messages, to + 2 * size + a)
                apart = apart - one
            _send_by_table(cells, 0, weight, zero, work, work, size)
            for a in range(0, size, WIDTH):
                store(work, a, load(work, a) + load(work, size + a) + load(messages, to + a))
        lowest, best, label = load(work, 0), zero, zero
        for a in range(0, size, WIDTH):
            best = where_less(load(work, a), lowest, label, best)
            lowest, label = lower(lowest, load(work, a)), label + one
        store(chosen, (n + 1) * WIDTH, best)


@bare_kernel
def _adopt(
    y: Array, slots: Array, labels: int, scale: float, caps: Array, starts: Array, messages: Array
) -> None:
    """A dual that is more than the cap below its row's highest can be raised at no loss."""
    for e in range(len(slots)):
        highest = y[slots[e], 0]
        for a in range(labels):
            highest = max(highest, y[slots[e], a])
        for a in range(labels):
            value = caps[e] + (y[slots[e], a] - highest) * scale
            messages[starts[e] + a * WIDTH] = np.int64(max(value, 0.0) + 0.5)
