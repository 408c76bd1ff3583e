"""Shortest paths over an image, by sweeping it back and forth."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import kernel

# Each round lets a path turn back on itself once more. Few paths need more than two.
_ROUNDS = 3
_FAR = 1e9


@kernel
def geodesic(seeds: Array, down: Array, across: Array) -> Array:
    """Each pixel's distance from the nearest seed, where steps have the given lengths."""
    height, width = seeds.shape
    far = np.where(seeds, 0.0, _FAR)
    for _ in range(_ROUNDS):
        for y in range(height):
            if y:
                for x in range(width):
                    far[y, x] = min(far[y, x], far[y - 1, x] + down[y - 1, x])
            for x in range(1, width):
                far[y, x] = min(far[y, x], far[y, x - 1] + across[y, x - 1])
        for y in range(height - 1, -1, -1):
            if y < height - 1:
                for x in range(width):
                    far[y, x] = min(far[y, x], far[y + 1, x] + down[y, x])
            for x in range(width - 2, -1, -1):
                far[y, x] = min(far[y, x], far[y, x + 1] + across[y, x])
    return far
