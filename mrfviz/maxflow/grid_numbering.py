"""A numbering of a grid's pixels and edges in which `diffusion` can work on many at once.

Colour the grid as a chessboard, and number the black pixels before the white. The edges that leave
one colour along one axis then form a *band*: their tails are consecutive, so are their heads, and
no two of them touch. Padding each axis to an odd stride makes the colour a position's parity.
"""

import math
from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Edges
from mrfviz.runtime.jit import kernel
from mrfviz.runtime.simd import padded

# Below this many variables, diffusion saves less than it costs.
SMALLEST = 400


class Lattice(NamedTuple):
    """Variable p has the number `place[p]` out of `places`, and edge e `slot[e]` out of `slots`.

    A row of `bands` holds a band's first tail, first head and first slot, and each is `length`
    long. `reach` is the furthest that a head lies ahead of its tail. Numbers that stand for
    nothing get no capacity, and edges that fit no band take the last slots.
    """

    place: Array
    slot: Array
    places: int
    slots: int
    bands: Array
    length: int
    reach: int


def plain(variables: int, edges: int) -> Lattice:
    """Every variable and edge under its own number, with no bands."""
    place, slot = np.arange(variables, dtype=np.uint32), np.arange(edges, dtype=np.uint32)
    return Lattice(place, slot, variables, edges, np.zeros((0, 3), np.int64), 0, 0)


def lattice_of(shape: tuple[int, ...], edges: Edges) -> Lattice:
    """The chessboard numbering if the edges hold most of a grid of this shape, else `plain`."""
    variables, shape = math.prod(shape), tuple(length for length in shape if length > 1)
    if variables < SMALLEST:
        return plain(variables, len(edges.p))
    strides, position, size = [], np.zeros(1, np.uint32), 1
    for length in reversed(shape):
        strides.append(size)
        position = np.add.outer(np.arange(length, dtype=np.uint32) * size, position).ravel()
        size = size * length | 1
    run, reach = padded(size // 2 + 1), padded(strides[-1] // 2 + 1)
    half = run + reach
    place = (position & 1) * half + (position >> 1)
    slot, loose = _slots(edges.p, edges.q, position, place, np.array(strides), 2 * half)
    if 2 * (len(slot) - loose) < len(strides) * variables:
        return plain(variables, len(edges.p))
    bands = [
        (odd * half, (1 - odd) * half + (stride + odd) // 2, (2 * axis + odd) * half)
        for axis, stride in enumerate(strides)
        for odd in (0, 1)
    ]
    return Lattice(
        place, slot, 2 * half, padded(len(bands) * half + loose), np.array(bands), run, reach
    )


@kernel
def _slots(
    p: Array, q: Array, position: Array, place: Array, strides: Array, places: int
) -> tuple[Array, int]:
    slot, taken = np.empty(len(p), np.uint32), np.zeros(len(strides) * places, np.bool_)
    loose = 0
    for e in range(len(p)):
        slot[e] = len(taken) + loose
        for axis in range(len(strides)):
            wanted = axis * places + place[p[e]]
            if position[p[e]] + strides[axis] == position[q[e]] and not taken[wanted]:
                slot[e], taken[wanted] = wanted, True
        loose += slot[e] >= len(taken)
    return slot, loose
