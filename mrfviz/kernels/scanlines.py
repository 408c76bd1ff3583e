"""Stereo's inner loops: the census cost, and a quick match along rows and columns."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import inline_kernel, kernel


@inline_kernel
def _ones(bits: int) -> int:
    bits -= (bits >> 1) & 0x55555555
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
    return ((((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF


@kernel
def census_volume(
    codes: tuple[Array, Array],
    views: tuple[Array, Array],
    lowest: int,
    by_bits: Array,
    by_colour: Array,
    costs: Array,
) -> None:
    """Fill `costs` wherever the match is inside the right view and both pixels have a code.

    The tables give the cost of each number of differing bits, and of each summed difference of
    the views' channels.
    """
    height, width, labels = costs.shape
    (left_codes, right_codes), (left, right) = codes, views
    for y in range(height):
        for x in range(width):
            for label in range(max(0, x - lowest - width + 1), min(labels, x - lowest + 1)):
                u = x - lowest - label
                if left_codes[y, x] < 0 or right_codes[y, u] < 0:
                    continue
                apart = 0.0
                for channel in range(left.shape[2]):
                    apart += abs(left[y, x, channel] - right[y, u, channel])
                bits = _ones(np.int64(left_codes[y, x] ^ right_codes[y, u]))
                colour = by_colour[min(int(apart + 0.5), len(by_colour) - 1)]
                costs[y, x, label] = int(by_bits[bits] + colour + 0.5)


@kernel
def from_the_right(costs: Array, lowest: int, outside: float) -> Array:
    """The costs listed by the right view's pixels. A match off the left view costs `outside`."""
    height, width, labels = costs.shape
    turned = np.empty_like(costs)
    for y in range(height):
        for u in range(width):
            for label in range(labels):
                x = u + lowest + label
                turned[y, u, label] = costs[y, x, label] if 0 <= x < width else outside
    return turned


@kernel
def semi_global(costs: Array, down: Array, across: Array) -> Array:
    """Each pixel's best label for its row and its column together, as in Hirschmüller's SGM.

    An edge costs its weight for a step of one label, and twice that for more.
    """
    height, width, labels = costs.shape
    total = np.zeros(costs.shape, np.float32)
    for y in range(height):
        _add_path(costs[y], across[y], total[y], 1)
        _add_path(costs[y], across[y], total[y], -1)
    for x in range(width):
        _add_path(costs[:, x], down[:, x], total[:, x], 1)
        _add_path(costs[:, x], down[:, x], total[:, x], -1)
    best = np.empty((height, width), np.int64)
    for y in range(height):
        for x in range(width):
            for a in range(labels):
                total[y, x, a] -= 3 * costs[y, x, a]  # each of the four paths has counted it
            best[y, x] = np.argmin(total[y, x])
    return best


@kernel
def _add_path(costs: Array, weights: Array, total: Array, step: int) -> None:
    length, labels = costs.shape
    before, after = np.full((2, labels + 2), np.float32(1e9))
    before[1:-1] = 0
    least = np.float32(0)
    for i in range(length):
        p = i if step > 0 else length - 1 - i
        weight = np.float32(weights[p - (step > 0)] if i else 0)
        jump = least + weight + weight
        for a in range(labels):
            near = min(before[a], before[a + 2]) + weight
            after[a + 1] = np.float32(costs[p, a]) + min(before[a + 1], near, jump) - least
            total[p, a] += after[a + 1]
        before, after = after, before
        least = before[1]
        for a in range(labels):
            least = min(least, before[a + 1])


@kernel
def weighted_median(labels: Array, where: Array, image: Array, radius: int, scale: float) -> Array:
    """Give each pixel in `where` the median of nearby labels, weighted by likeness in colour."""
    height, width = labels.shape
    result, votes = labels.copy(), np.zeros(labels.max() + 1)
    likeness = np.exp(-np.arange(256 * image.shape[2]) / (scale * image.shape[2]))
    for y, x in np.argwhere(where):
        votes[:] = 0
        for v in range(max(y - radius, y % 2), min(y + radius + 1, height), 2):
            for u in range(max(x - radius, x % 2), min(x + radius + 1, width), 2):
                apart = 0
                for channel in range(image.shape[2]):
                    apart += abs(np.int64(image[y, x, channel]) - np.int64(image[v, u, channel]))
                votes[labels[v, u]] += likeness[apart]
        rest, label = votes.sum() / 2 - votes[0], 0
        while rest > 0:
            label += 1
            rest -= votes[label]
        result[y, x] = label
    return result
