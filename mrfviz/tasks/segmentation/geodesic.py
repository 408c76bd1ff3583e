"""Shortest paths over an image or a volume, by sweeping it to and fro."""

from collections.abc import Sequence

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import compiled_only, kernel

FAR = 1e9


def geodesic(start: Array, steps: Sequence[Array], sweeps: int) -> Array:
    """Each pixel's least distance from any other, plus that one's `start`, which is 0 at a seed.

    `steps` has the steps' lengths along each axis. Each sweep lets a path turn back once more.
    """
    far = np.array(start, np.float32, order="C", ndmin=3)
    lengths = [np.ascontiguousarray(each, np.float32) for each in steps]
    if start.ndim == 2:
        lengths = [far[:0], *(each[None] for each in lengths)]
    _sweep(far, lengths[0], lengths[1], lengths[2], sweeps)
    return far.reshape(start.shape)


@compiled_only
@kernel
def _sweep(far: Array, deep: Array, down: Array, across: Array, sweeps: int) -> None:
    depth, height, width = far.shape
    for sweep in range(sweeps):
        for k in range(depth):
            z, behind = (depth - 1 - k, depth - k) if (sweep + 1) // 2 % 2 else (k, k - 1)
            for i in range(height):
                y, last = (height - 1 - i, height - i) if sweep % 2 else (i, i - 1)
                for x in range(width if k else 0):
                    far[z, y, x] = min(far[z, y, x], far[behind, y, x] + deep[min(z, behind), y, x])
                for x in range(width if i else 0):
                    far[z, y, x] = min(far[z, y, x], far[z, last, x] + down[z, min(y, last), x])
                for x in range(1, width):
                    far[z, y, x] = min(far[z, y, x], far[z, y, x - 1] + across[z, y, x - 1])
                for x in range(width - 2, -1, -1):
                    far[z, y, x] = min(far[z, y, x], far[z, y, x + 1] + across[z, y, x])
