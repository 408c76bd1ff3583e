"""Shortest paths over an image, by sweeping it down and up."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import compiled_only, kernel

_FAR = 1e9


@compiled_only
@kernel
def geodesic(seeds: Array, down: Array, across: Array, sweeps: int) -> Array:
    """Each pixel's distance from the nearest seed, where steps have the given lengths.

    Each sweep after the first lets a path turn between going down and going up once more.
    """
    height, width = seeds.shape
    far = np.where(seeds, 0.0, _FAR)
    for sweep in range(sweeps):
        for i in range(height):
            y, last = (height - 1 - i, height - i) if sweep % 2 else (i, i - 1)
            for x in range(width if i else 0):
                far[y, x] = min(far[y, x], far[last, x] + down[min(y, last), x])
            for x in range(1, width):
                far[y, x] = min(far[y, x], far[y, x - 1] + across[y, x - 1])
            for x in range(width - 2, -1, -1):
                far[y, x] = min(far[y, x], far[y, x + 1] + across[y, x])
    return far
