"""Where a small graph's variables are drawn. Neighbours stand about one unit apart."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from mrfviz.model.checks import Array

# The longest row that stays readable, and how near an edge may pass to a variable that it skips.
ROW, _CLEARANCE = 7, 0.4
_STARTS, _ROUNDS = 15, 200
# An edge that runs under a variable is as bad as this many crossings.
_HIDDEN = 20


def lay_out(size: int, edges: Array) -> Array:
    """An (x, y) for each variable: a row if that hides nothing, or the best of several."""
    row = np.column_stack([np.arange(size), np.zeros(size)])
    if size <= ROW and not faults(row, edges):
        return row
    hops = np.where(np.eye(size), 0, np.inf)
    hops[edges[:, 0], edges[:, 1]] = hops[edges[:, 1], edges[:, 0]] = 1
    for via in range(size):
        hops = np.minimum(hops, hops[:, via, None] + hops[via])
    positions, left, top, bottom = np.zeros((size, 2)), 0.0, 0.0, 0.0
    for part in sorted({tuple(np.flatnonzero(reach)) for reach in np.isfinite(hops)}):
        placed = _connected(hops[np.ix_(part, part)])
        if left and left + placed[:, 0].max() > max(np.sqrt(2 * size), 3):
            left, top = 0.0, bottom
        positions[list(part)] = placed + np.array([left, top])
        left, bottom = positions[part, 0].max() + 1, positions[:, 1].max() + 1
    return positions.round(3)


def as_diagram(places: Array, edges: Array) -> Array | None:
    """Given positions with the closest two a unit apart, if a diagram of them hides nothing."""
    apart = np.linalg.norm(places[:, None] - places, axis=2)[np.triu_indices(len(places), 1)]
    if not apart.all():
        return None
    scaled = (places - places.min(axis=0)) / (apart.min() if apart.size else 1)
    return scaled.round(3) if scaled.max() < ROW and faults(scaled, edges) < _HIDDEN else None


def faults(positions: Array, edges: Array) -> int:
    """One for each two edges that cross, and twenty for each edge that runs under a variable."""
    points = positions @ np.array([1, 1j])
    start, along = points[edges[:, 0], None], np.diff(points[edges])
    # Seen from an edge, its own ends are at 0 and 1, and the sign of the height tells the sides.
    seen = (points - start) / along
    height = (seen.imag * np.abs(along)).round(6)
    under = (np.abs(seen.real - 0.5) < 0.499) & (np.abs(height) < _CLEARANCE)
    parts = height[:, edges[:, 0]] * height[:, edges[:, 1]] < 0
    return _HIDDEN * int(under.sum()) + int((parts & parts.T).sum()) // 2


def _connected(hops: Array) -> Array:
    """A connected graph's layout, from the lengths of its shortest paths."""
    if len(hops) == 1:
        return np.zeros((1, 2))
    edges, pairs = np.argwhere(np.triu(hops == 1)), np.triu_indices(len(hops), 1)

    def gaps(positions: Array) -> Array:
        return np.linalg.norm(positions[pairs[0]] - positions[pairs[1]], axis=1)

    def score(positions: Array) -> float:
        span = float(gaps(positions).max())
        return round(faults(positions, edges) + span / 2 + 3 * max(span + 1 - ROW, 0), 1)

    spread = (found / gap for found in _candidates(hops) if (gap := gaps(found).min()) > 1e-6)
    return _upright(min(spread, key=score), edges)


def _candidates(hops: Array) -> Iterator[Array]:
    """Kamada and Kawai's layout, by stress majorisation from several starts; then a ring."""
    size, walk = len(hops), [0]
    while len(walk) < size:
        walk.append(min(set(range(size)) - set(walk), key=lambda p: (hops[walk[-1], p], p)))
    ring = np.exp(2j * np.pi * np.argsort(walk) / size)
    points = np.vstack([ring, np.random.default_rng(0).normal(size=(_STARTS, size, 2)) @ [1, 1j]])
    pull = (hops > 0) / np.maximum(hops, 1) ** 2
    inverse = np.linalg.pinv(np.diag(pull.sum(axis=1)) - pull)
    for _ in range(_ROUNDS):
        apart = points[:, :, None] - points[:, None]
        points = (pull * hops * apart / (np.abs(apart) + 1e-12)).sum(axis=2) @ inverse
    return (np.column_stack([layout.real, layout.imag]) for layout in (*points, ring))


def _upright(positions: Array, edges: Array) -> Array:
    """Turned so that most edges are level or plumb, it is wide, and it reads from the top left."""
    points = positions @ np.array([1, 1j])
    order = np.arange(len(points)) - (len(points) - 1) / 2

    def merit(turned: Array) -> tuple[float, ...]:
        along = np.diff(turned[edges])
        square = np.minimum(np.abs(along.real), np.abs(along.imag)) < 0.03
        wide = np.ptp(turned.real) - np.ptp(turned.imag)
        corner = turned.real.min() + turned.imag.min() - turned[0].real - turned[0].imag
        return square.sum(), round(wide, 1), round(corner, 1), order @ turned.imag

    pairs = [*edges.tolist(), *combinations(range(min(len(points), 4)), 2)]
    level = [points * np.exp(-1j * np.angle(points[q] - points[p])) for p, q in pairs]
    turns = [
        turn * side for one in level for side in (one, one.conj()) for turn in (1, 1j, -1, -1j)
    ]
    best = max(turns, key=merit)
    upright = np.column_stack([best.real, best.imag])
    return np.asarray((upright - upright.min(axis=0)).round(2))
