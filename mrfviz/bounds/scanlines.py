"""Rough min-marginals on a picture, from messages along its rows and columns. They are no bound.

Each pixel sees two combs: its column with every row that crosses it, and its row with every column.

References
----------
Bleyer and Gelautz, "Simple but Effective Tree Structures for Dynamic Programming-Based Stereo
Matching", VISAPP 2008.
"""

from functools import reduce

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.runtime.cores import both
from mrfviz.runtime.jit import bare_kernel
from mrfviz.runtime.stopping import check

# What a comb's teeth count for. In full, they would make a pixel far surer than it should be.
_TEETH = 0.15
# A boundary's pixels tend to take the side with more texture, however sure their costs are.
# For each side of a window, what the share of boundary in it counts against a margin.
_BOUNDARIES = {3: 1.5, 31: 4}
# Where the costs are flat over a window of this side, as in what the other view cannot see, the
# labels only continue the neighbours', and this share of the margin is left.
_FLAT_SIDE, _FLAT = 5, 0.2
_FOR_TWO_CORES = 200_000


def suits(terms: Terms) -> bool:
    """Whether the model is a picture whose edges share one finite, symmetric table."""
    shape, (p, q, _, _, tables) = terms.model.shape, terms.edges
    if len(shape) != 2 or min(shape) < 2 or not terms.has_only("edges") or not len(p):
        return False
    alike = (tables == tables[0].T).all() and np.isfinite(tables).all()
    apart = np.abs(q - p)
    return bool(alike and np.count_nonzero((apart == 1) | (apart == shape[1])) >= 0.45 * len(p))


def margins(terms: Terms, labels: Array, skip: int) -> Array:
    """How much dearer than its own is each pixel's best label more than `skip` away, on average
    over the 3×3 pixels around it, and less among boundaries and where the costs are flat."""
    (height, width), (p, q, weight, _, tables) = terms.model.shape, terms.edges
    table = tables[0] - tables[0].min()
    apart, first = np.abs(q - p), np.minimum(p, q)
    # In units of the dearest edge, so that float32 holds a model of any scale.
    unit, shares = float(weight.max() * table.max()) or 1.0, weight / weight.max()
    down, right = (
        np.bincount(first, shares * (apart == step), height * width)
        .reshape(height, width)
        .astype(np.float32)
        for step in (width, 1)
    )
    right = right.T.copy()
    table = (table / (table.max() or 1)).astype(np.float32)
    steps = np.abs(np.subtract.outer(*[np.arange(terms.labels)] * 2))
    reach = int(steps[table < table.max()].max(initial=0))
    linear = reach > 1 and np.allclose(table, np.minimum(table[0, 1] * steps, 1))

    def scanned(costs: Array, weights: Array, share: float) -> Array:
        check()
        out, spare = costs.copy(), np.empty((3, *costs.shape[1:]), np.float32)
        _scan(costs, weights, table, 0 if linear else reach, linear, np.float32(share), out, spare)
        return out

    rows = np.empty((height, terms.labels, width), np.float32)
    _lay_out(terms.costs, 1 / unit, rows)

    def comb(upright: int) -> Array:
        if upright:
            return scanned(_turned(scanned(_turned(rows), right, 1)), down, _TEETH)
        return _turned(scanned(_turned(scanned(rows, down, 1)), right, _TEETH))

    across, upright = both(comb) if rows.size > _FOR_TWO_CORES else (comb(0), comb(1))
    found = np.full((height, width), 1e6, np.float32)
    _margins(across, upright, labels.reshape(height, width), skip, found)
    mean = reduce(np.add, _around(np.minimum(found, 1e3))) / 9
    return (mean * _trust(terms, labels, skip)).ravel().astype(float) * (unit / 2)


def _trust(terms: Terms, labels: Array, skip: int) -> Array:
    """The share of each pixel's margin that counts, since the model itself errs in known places."""
    shape, labels = terms.model.shape, labels.astype(np.int32)
    near, trust = _around(labels.reshape(shape)), np.ones(shape, np.float32)
    boundary = reduce(np.maximum, near) - reduce(np.minimum, near) > skip
    for side, weight in _BOUNDARIES.items():
        trust /= 1 + _count_around(boundary, side) * np.float32(weight / side**2)
    if skip:
        flat = np.empty(terms.variables, bool)
        _tied(terms.costs, labels, flat)
        trust[_count_around(flat.reshape(shape), _FLAT_SIDE) == _FLAT_SIDE**2] *= _FLAT
    return trust


def _around(picture: Array) -> list[Array]:
    """The picture, and its eight shifts by one pixel."""
    padded, (height, width) = np.pad(picture, 1, "edge"), picture.shape
    return [padded[y : y + height, x : x + width] for y in range(3) for x in range(3)]


def _count_around(marked: Array, side: int) -> Array:
    """How many are marked in each pixel's window. Importing scipy.ndimage would add 0.1 s."""
    (height, width), padded = marked.shape, np.pad(marked, side // 2, "edge").astype(np.int16)
    rows = reduce(np.add, (padded[y : y + height] for y in range(side)))
    return reduce(np.add, (rows[:, x : x + width] for x in range(side)))


def _turned(costs: Array) -> Array:
    out = np.empty(costs.shape[::-1], np.float32)
    _turn(costs, out)
    return out


@bare_kernel
def _lay_out(costs: Array, scale: float, out: Array) -> None:
    """As [row, label, column], so that the loops below run along a whole row at once."""
    height, labels, width = out.shape
    for y in range(height):
        for x in range(width):
            least = costs[y * width + x, 0]
            for a in range(labels):
                least = min(least, costs[y * width + x, a])
            for a in range(labels):
                out[y, a, x] = min((costs[y * width + x, a] - least) * scale, 1e3)


@bare_kernel
def _tied(costs: Array, labels: Array, out: Array) -> None:
    """Whether each pixel's label costs it just what a label two away does."""
    for p, a in enumerate(labels):
        below = a >= 2 and costs[p, a - 2] == costs[p, a]
        out[p] = below or (a + 2 < costs.shape[1] and costs[p, a + 2] == costs[p, a])


@bare_kernel
def _turn(costs: Array, out: Array) -> None:
    height, labels, width = costs.shape
    for a in range(labels):
        for top in range(0, height, 16):
            for x in range(width):
                for y in range(np.uint64(top), np.uint64(min(top + 16, height))):
                    out[x, a, y] = costs[y, a, x]


@bare_kernel
def _scan(
    costs: Array,
    weights: Array,
    table: Array,
    reach: int,
    linear: bool,
    share: np.float32,
    out: Array,
    spare: Array,
) -> None:
    """Add to `out` the messages down and up every column, on which costs count for `share`."""
    height, labels, width = costs.shape
    message, sent, least = spare[0], spare[1], spare[2, 0]
    for way in (1, -1):
        for a in range(labels):
            for x in range(width):
                message[a, x] = 0
        for i in range(height - 1):
            y = i if way > 0 else height - 1 - i
            weight = weights[min(y, y + way)]
            for x in range(width):
                least[x] = 1e30
            for a in range(labels):
                for x in range(width):
                    sent[a, x] = share * costs[y, a, x] + message[a, x]
                    least[x] = min(least[x], sent[a, x])
            for b in range(labels):
                for x in range(width):
                    message[b, x] = least[x] + weight[x]
                for a in range(max(b - reach, 0), min(b + reach + 1, labels)):
                    price = table[a, b]
                    for x in range(width):
                        message[b, x] = min(message[b, x], sent[a, x] + price * weight[x])
            for k in range(2 * (labels - 1) if linear else 0):
                a, price = (k if k < labels - 1 else 2 * (labels - 1) - k), table[0, 1]
                source, target = message[a], message[a + 1 if k < labels - 1 else a - 1]
                for x in range(width):
                    target[x] = min(target[x], source[x] + price * weight[x])
            for b in range(labels):
                for x in range(width):
                    message[b, x] -= least[x]
                    out[y + way, b, x] += message[b, x]


@bare_kernel
def _margins(first: Array, second: Array, labels: Array, skip: int, out: Array) -> None:
    height, count, width = first.shape
    for y in range(height):
        for a in range(count):
            for x in range(width):
                total = first[y, a, x] + second[y, a, x]
                out[y, x] = min(out[y, x], total if abs(a - labels[y, x]) > skip else out[y, x])
        for x in range(width):
            out[y, x] -= first[y, labels[y, x], x] + second[y, labels[y, x], x]
