"""A grid in whole numbers, laid out so that `trws_grid` can visit sixteen pixels at once.

The image is cut into sixteen upright bands, one for each lane of a vector, and each band runs one
row behind the band to its left. The sixteen pixels of a *cell* then lie along an anti-diagonal, no
edge joins two of them, and visiting the cells in order gives the same messages as reading order.

Costs and weights are scaled, and rounded *down*. So no labeling costs more here than in the model,
and a bound that is proved here holds there. Where the model is whole, nothing is lost.
"""

import math
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Edges, Terms
from mrfviz.runtime.jit import bare_kernel
from mrfviz.runtime.simd import WIDTH, aligned

POTTS, LINEAR, BANDED, ANY_TABLE = range(4)
_MOST_DIRECTIONS = 4
# A grid that would be mostly padding is better left to `trws_packed`.
_MOST_PADDING = 2.6
# Messages stall where a typical edge's smallest cost is fewer units than this.
_FEWEST_UNITS: dict[type, int] = {np.int16: 24, np.int32: 256}
# From this many costs, memory counts for more than compiling the kernels for bytes too.
_LEAN_FROM = 8_000_000


class Cells(NamedTuple):
    """What the kernels read. Side 0 is a pixel's edges to later pixels, and side 1 to earlier.

    `costs[cell, label, lane]` and `weights[cell, side, direction, lane]` are 0 where there is no
    pixel or edge. `at[cell, side, direction]` is where that edge's message starts, and `before`
    where the earlier neighbours' labels do. `tables[side]` has this pixel's label as the row; it
    equals `top` wherever the labels are more than `reach` apart. Costs that are held in bytes are
    to be multiplied by `unit`.
    """

    costs: Array
    weights: Array
    at: Array
    before: Array
    tables: Array
    form: int
    reach: int
    top: int
    unit: int


class Staircase:
    """A model whose edges share one table, and run along at most four directions of a grid."""

    def __init__(self, terms: Terms, width: int, steps: Array, weights: Array) -> None:
        """`steps` has each direction's (rows, columns); `weights[direction, earlier pixel]`."""
        self.width, self.steps, self.weights = width, steps, weights
        self.edges, self.variables, self.labels = terms.edges, terms.variables, terms.labels
        self._costs, self._whole = terms.compact, terms.model.is_integer
        self.band = -(-width // WIDTH)
        self.count = (terms.variables // width + WIDTH - 1) * self.band
        table = terms.edges.tables[0]
        self._least, self._table = float(table.min()), table - table.min()
        apart = np.abs(np.subtract.outer(*[np.arange(terms.labels)] * 2))
        self.reach = int(apart[table < table.max()].max(initial=0))
        self.form = _form(self._table, apart, self.reach)
        # The most that a pixel's label can change the cost of its edges.
        self._span = 2 * float(weights.max(axis=1).sum() * self._table.max())

    @property
    def work(self) -> int:
        """Roughly how many vector steps a sweep takes."""
        taps = {POTTS: 0, LINEAR: 0, BANDED: self.reach, ANY_TABLE: 2 * self.reach}[self.form]
        return 2 * self.count * len(self.steps) * self.labels * (4 + taps)

    @cached_property
    def dtype(self) -> type:
        """The narrowest type that serves."""
        return np.int16 if self.holds(np.int16) else np.int32

    @property
    def lean(self) -> bool:
        """Whether its costs and momentum can be held in bytes, and it is large enough to gain."""
        narrow = self._costs.dtype == np.uint8 and self.dtype is np.int16
        return narrow and self._costs.size >= _LEAN_FROM

    def memory(self, dtype: type | None = None) -> int:
        """The bytes of the costs, the messages and their momentum."""
        vectors = self.count * (2 * len(self.steps) + 1) * (self.labels + 2)
        return vectors * WIDTH * np.dtype(dtype or self.dtype).itemsize

    def holds(self, dtype: type, *, roughly: bool = False) -> bool:
        """Whether this type is fine enough. int16 must be exact, unless `roughly` will do."""
        per_weight, per_distance = self._scales(dtype)
        whole = self._whole and per_weight >= 1
        if dtype is np.int16 and not (whole or roughly):
            return False
        weights = self.edges.weight
        typical = float(np.median(weights[:: len(weights) // 1000 + 1])) * per_weight
        step = float(self._table[self._table > 0].min()) * per_distance
        return min(typical, step) >= 1 and typical * step >= _FEWEST_UNITS[dtype]

    def _ceiling(self, dtype: type) -> int:
        """How many spans above a pixel's cheapest cost its others are cut off.

        Past one span a label is never best, and past two it has no effect on any message.
        """
        return 1 if dtype is np.int16 else 2

    def _scales(self, dtype: type) -> tuple[float, float]:
        """What the weights and the table are multiplied by, so that a height fits unsigned."""
        room = 2 * np.iinfo(dtype).max - 2 * _MOST_DIRECTIONS
        scale = room / (self._ceiling(dtype) + 1) / self._span
        whole = [k for k in (1, 2, 4) if not (self._table * k % 1).any()]
        per_distance = whole[0] if whole else math.sqrt(scale * self._span) / self._table.max()
        per_weight = scale / per_distance
        return math.floor(per_weight) if whole and per_weight >= 1 else per_weight, per_distance

    @cached_property
    def place(self) -> Array:
        """Each pixel's cell · 16 + lane."""
        lane, column = np.divmod(np.arange(self.width), self.band)
        rows = np.arange(self.variables // self.width)[:, None] * self.band * WIDTH
        return (rows + (lane * self.band + column) * WIDTH + lane).ravel()

    def quantised(self, dtype: type, lean: bool) -> tuple[Cells, float, tuple[float, float, float]]:
        """The cells, their units per unit of energy, and what was taken off to make them.

        That is the cheapest costs' sum, the edges' least costs' sum, and the size of both.
        """
        directions = len(self.steps)
        per_weight, per_distance = self._scales(dtype)
        scale = per_weight * per_distance
        held, unit = (np.uint8, int(scale)) if lean else (dtype, 1)
        costs = aligned(self.count * self.labels * WIDTH, held).reshape(self.count, -1, WIDTH)
        cheapest = np.empty(self.variables)
        ceiling = self._ceiling(dtype) * self._span * scale + 1
        _quantise(self._costs, self.place, scale / unit, ceiling / unit, costs, cheapest)
        weights = aligned(self.count * 2 * directions * WIDTH, dtype)
        weights = weights.reshape(self.count, 2, directions, WIDTH)
        _spread(self.weights, float(per_weight), self.place, self.steps @ [self.width, 1], weights)
        table = (self._table * per_distance).astype(dtype)
        shape = np.stack([table, table.T]), self.form, self.reach, int(table.max()), unit
        edges = self._least * float(self.edges.weight.sum())
        size = float(np.abs(cheapest).sum()) + abs(edges)
        at, before = self._addresses()
        return (
            Cells(costs, weights, at, before, *shape),
            scale,
            (cheapest.sum(), edges, size),
        )

    def _addresses(self) -> tuple[Array, Array]:
        """A message lies in the lane of its edge's earlier pixel.

        An edge that crosses into the next band changes lane, so its later pixel reads it one number
        off. The lane that falls off the end stands for no edge, and so does a blank vector put
        beside each band's first and last column; both always hold 0.
        """
        band, cell = self.band, np.arange(self.count)[:, None]
        offsets = self.steps @ [band, 1]
        margin = band * (int(offsets.max()) // band + 2)

        def start(n: Array) -> Array:
            row, column = np.divmod(np.arange(len(offsets)) * (margin + self.count) + n, band)
            blanks = 2 * row + (column > 0) + (column == band - 1)
            return ((row * band + column) * self.labels + blanks) * WIDTH

        shift = (cell % band - self.steps[:, 1]) // band
        at = np.stack([start(margin + cell), start(margin + cell - offsets) + shift], axis=1)
        return at, ((cell - offsets) * WIDTH + shift).clip(-1)


def staircase_of(terms: Terms) -> Staircase | None:
    """None unless the model is such a grid."""
    if terms not in _known:
        _known[terms] = _find(terms)
    return _known[terms]


_known: WeakKeyDictionary[Terms, Staircase | None] = WeakKeyDictionary()


def _find(terms: Terms) -> Staircase | None:
    edges = terms.edges
    if not terms.has_only("edges") or len(edges.p) <= terms.variables:
        return None
    table = edges.tables[0]
    if not (edges.tables == table).all() or not np.isfinite(table).all():
        return None
    if not all(1e-100 < size < 1e100 for size in (np.ptp(table), edges.weight.max())):
        return None
    if (table != table.T).any() and (edges.p > edges.q).any():
        return None
    for width in _widths(terms):
        steps = np.zeros((_MOST_DIRECTIONS, 2), np.int64)
        weights = np.zeros((_MOST_DIRECTIONS, terms.variables))
        if (found := _directions(edges, width, steps, weights)) >= 2:
            stairs = Staircase(terms, width, steps[:found], weights[:found])
            if stairs.count * WIDTH <= _MOST_PADDING * terms.variables and stairs.holds(np.int32):
                return stairs
    return None


def _widths(terms: Terms) -> list[int]:
    """The lengths that a row may have. Costs in one long list may still be a grid's."""
    widths = [length for length in terms.model.shape if length > 1][-1:]
    if widths == [terms.variables]:
        longest = int(np.abs(terms.edges.p - terms.edges.q).max())
        widths = [longest, longest - 1]
    return [width for width in widths if width > WIDTH and terms.variables % width == 0]


def _form(table: Array, apart: Array, reach: int) -> int:
    if table[0, 0] or (table != table[0, apart]).any():
        return ANY_TABLE
    if not reach:
        return POTTS
    linear = (table[0] == np.minimum(table[0, 1] * apart[0], table.max())).all()
    # Rounding a table down keeps it linear only if it is whole.
    return LINEAR if linear and not table[0, 1] % 1 else BANDED


@bare_kernel
def _directions(edges: Edges, width: int, steps: Array, weights: Array) -> int:
    """Sort the edges by direction, and count the directions; 0 if this is no grid."""
    found = 0
    for e in range(len(edges.p)):
        p, q = np.uint32(min(edges.p[e], edges.q[e])), np.uint32(max(edges.p[e], edges.q[e]))
        rows = np.int64(q // np.uint32(width)) - np.int64(p // np.uint32(width))
        columns = np.int64(q) - np.int64(p) - rows * width
        d = 0
        while d < found and (steps[d, 0] != rows or steps[d, 1] != columns):
            d += 1
        if d == len(steps) or abs(columns) > 1:
            return 0
        steps[d, 0], steps[d, 1], found = rows, columns, max(found, d + 1)
        weights[d, p] += edges.weight[e]
    return found


@bare_kernel
def _quantise(
    costs: Array, place: Array, scale: float, ceiling: float, out: Array, cheapest: Array
) -> None:
    for p in range(len(costs)):
        least = float(costs[p, 0])
        for a in range(costs.shape[1]):
            least = min(least, float(costs[p, a]))
        cheapest[p] = least
        cell, lane = np.uint64(place[p] // WIDTH), np.uint64(place[p] % WIDTH)
        for a in range(costs.shape[1]):
            out[cell, a, lane] = np.int64(min((float(costs[p, a]) - least) * scale, ceiling))


@bare_kernel
def _spread(weights: Array, scale: float, place: Array, strides: Array, out: Array) -> None:
    for d in range(len(weights)):
        for p in range(weights.shape[1] - strides[d]):
            weight, here, there = np.int64(weights[d, p] * scale), place[p], place[p + strides[d]]
            out[here // WIDTH, 0, d, here % WIDTH] = weight
            out[there // WIDTH, 1, d, there % WIDTH] = weight
