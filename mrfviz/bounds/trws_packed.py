"""TRW-S on a large model with edges alone, sixteen labels at a time. `messages` is the plain form.

The duals are float32, in rows padded to whole lanes. Any duals at all prove a bound, so their
rounding costs a little tightness and no truth: the bound itself is summed in float64.
"""

from typing import Any

import numpy as np

from mrfviz.bounds.min_convolution import Shapes
from mrfviz.model.checks import Array
from mrfviz.model.terms import Edges, Incidence, Terms
from mrfviz.runtime.jit import bare_kernel, inline_kernel, kernel
from mrfviz.runtime.simd import (
    WIDTH,
    aligned,
    doubled,
    fill,
    higher,
    least,
    load,
    lower,
    padded,
    store,
)
from mrfviz.runtime.stopping import stoppable

# Smaller models are quick in float64, which can also close their gap to the last digit.
SMALLEST = 100_000
_MOST_LABELS = 512
_BLOCKED = 1e30


def suits(terms: Terms) -> bool:
    edges = terms.edges
    return (
        not terms.clique_groups
        and len(edges.p) > terms.variables
        and len(edges.p) * terms.labels > SMALLEST
        and terms.labels <= _MOST_LABELS
        and 1e-15 < terms.spans.max() < 1e15
        and bool(np.abs(edges.tables).max() < 1e15 and edges.weight.max() < 1e15)
    )


def zero_rows(edges: int, labels: int) -> Array:
    return aligned(2 * edges * padded(labels), np.float32).reshape(2 * edges, -1)


def rows_of(y: Array) -> Array:
    """The rows for a primal-dual solver's y[a, e]."""
    rows = zero_rows(y.shape[1], len(y))
    _transpose(y, rows)
    return rows


class Packed:
    def __init__(self, costs: Array, edges: Edges, ends: Incidence, shapes: Shapes) -> None:
        self._graph, self._exact_costs = (edges, ends, shapes), costs
        labels, width = costs.shape[1], padded(costs.shape[1])
        self._costs = aligned(len(costs) * width, np.float32).reshape(-1, width)
        _relative(costs, self._costs)
        # [g, end, a, b]: b is the label at that end of the edge, and a the label at the other.
        self._tables = np.zeros((len(edges.tables), 2, labels, width))
        self._tables[..., :labels] = np.stack([edges.tables.swapaxes(1, 2), edges.tables], axis=1)
        self._single = aligned(self._tables.size, np.float32).reshape(self._tables.shape)
        self._single[:] = self._tables
        self._padding = np.where(np.arange(width) < labels, 0, _BLOCKED).astype(np.float32)

    def sweep(self, rows: Array, times: int) -> None:
        height = aligned(len(self._padding), np.float32)
        for direction in (1, -1) * times:
            _pass(rows, self._costs, *self._graph, self._single, self._padding, height, direction)

    def minima(self, rows: Array) -> tuple[Array, Array, float]:
        """Each variable's lowest height, each edge's least value, and the duals' size."""
        padding = np.where(self._padding > 0, np.inf, 0)
        return _minima(rows, self._exact_costs, *self._graph, self._tables, padding)


@bare_kernel
def _transpose(y: Array, rows: Array) -> None:
    for first in range(0, y.shape[1], 64):
        for a in range(len(y)):
            for e in range(first, min(first + 64, y.shape[1])):
                rows[2 * e, a], rows[2 * e + 1, a] = y[a, e], -y[a, e]


@bare_kernel
def _relative(costs: Array, out: Array) -> None:
    for p in range(len(costs)):
        cheapest = costs[p, 0]
        for a in range(costs.shape[1]):
            cheapest = min(cheapest, costs[p, a])
        for a in range(costs.shape[1]):
            out[p, a] = costs[p, a] - cheapest


@inline_kernel
def _highest(rows: Array, slot: int, padding: Array) -> float:
    lowest = fill(padding, np.inf)
    for b in range(0, len(padding), WIDTH):
        lowest = lower(lowest, load(padding, b) - load(rows, slot * len(padding) + b))
    return -least(lowest)


@inline_kernel
def _message(
    rows: Array, slot: int, weight: float, g: Any, reach: int, tables: Array, b: int, capped: float
) -> Any:
    """Lanes b onward of the message to the end `slot`; see `min_convolution.convolve`."""
    labels, width = tables.shape[2], tables.shape[3]
    table, other = (2 * g + (slot & 1)) * labels * width + b, np.uint64(slot ^ 1)
    first, last = max(b - reach, 0), min(b + WIDTH + reach, labels) - 1
    # From both ends at once, so that each minimum need not wait for the one before.
    scale, front, back = fill(tables, weight), fill(tables, capped), fill(tables, capped)
    while first <= last:
        paid = fill(tables, rows[other, np.uint64(first)])
        front = lower(scale * load(tables, table + first * width) - paid, front)
        paid = fill(tables, rows[other, np.uint64(last)])
        back = lower(scale * load(tables, table + last * width) - paid, back)
        first, last = first + 1, last - 1
    return lower(front, back)


@stoppable
@bare_kernel
def _pass(
    stop: Array,
    rows: Array,
    costs: Array,
    edges: Edges,
    ends: Incidence,
    shapes: Shapes,
    tables: Array,
    padding: Array,
    height: Array,
    direction: int,
) -> None:
    variables, width = costs.shape
    for visit in range(variables):
        if stop[0]:
            return
        p = visit if direction > 0 else variables - 1 - visit
        behind = ahead = 0
        for b in range(0, width, WIDTH):
            store(height, b, load(costs, p * width + b))
        for i in range(ends.start[p], ends.start[p + 1]):
            slot = ends.slot[np.uint64(i)]
            e = np.uint64(slot >> 1)
            if (edges.p[e] + edges.q[e] - 2 * p) * direction < 0:
                behind += 1
                weight, g, highest = (
                    edges.weight[e],
                    np.uint32(edges.group[e]),
                    _highest(rows, slot ^ 1, padding),
                )
                capped = weight * shapes.top[g] - highest
                for b in range(0, width, WIDTH):
                    message = _message(rows, slot, weight, g, shapes.reach[g], tables, b, capped)
                    store(rows, slot * width + b, message + fill(rows, highest))
            else:
                ahead += 1
            for b in range(0, width, WIDTH):
                store(height, b, load(height, b) + load(rows, slot * width + b))

        lowest = fill(rows, np.inf)
        for b in range(0, width, WIDTH):
            lowest = lower(lowest, load(height, b) + load(padding, b))
        floor, share = fill(rows, least(lowest)), fill(rows, 1 / max(behind, ahead, 1))
        for i in range(ends.start[p], ends.start[p + 1]):
            slot = ends.slot[np.uint64(i)]
            e = np.uint64(slot >> 1)
            if (edges.p[e] + edges.q[e] - 2 * p) * direction > 0:
                for b in range(0, width, WIDTH):
                    at = slot * width + b
                    store(rows, at, load(rows, at) - share * (load(height, b) - floor))


@stoppable
@kernel
def _minima(
    stop: Array,
    rows: Array,
    costs: Array,
    edges: Edges,
    ends: Incidence,
    shapes: Shapes,
    tables: Array,
    padding: Array,
) -> tuple[Array, Array, float]:
    width, blocked = len(padding), np.minimum(padding, _BLOCKED).astype(np.float32)
    lowest, minima, own, size = np.empty(len(costs)), np.empty(len(edges.p)), padding.copy(), 0.0
    for e in range(len(edges.p)):
        if stop[0]:
            break
        weight, g = edges.weight[e], edges.group[e]
        capped = weight * shapes.top[g] - _highest(rows, 2 * e + 1, blocked)
        best = fill(tables, np.inf)
        for b in range(0, width, WIDTH):
            message = _message(rows, 2 * e, weight, g, shapes.reach[g], tables, b, capped)
            best = lower(best, message - doubled(load(rows, 2 * e * width + b)) + load(padding, b))
        minima[e] = least(best)
    zero = fill(tables, 0)
    for p in range(len(costs)):
        for a in range(costs.shape[1]):
            own[a] = costs[p, a]
        best = fill(tables, np.inf)
        for b in range(0, width, WIDTH):
            height, sizes = load(own, b), zero
            for i in range(ends.start[p], ends.start[p + 1]):
                row = doubled(load(rows, ends.slot[i] * width + b))
                height, sizes = height + row, sizes + higher(row, zero - row)
            best, size = lower(best, height), size - least(zero - sizes)
        lowest[p] = least(best)
    return lowest, minima, size
