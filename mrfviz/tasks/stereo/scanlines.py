"""Stereo's inner loops: the census cost, a quick match along rows and columns, and a median."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import bare_kernel, compiled_only, inline_kernel, kernel


@inline_kernel
def _ones(bits: int) -> int:
    bits -= (bits >> 1) & 0x55555555
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
    return ((((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF


@compiled_only
@bare_kernel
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
                bits = _ones(left_codes[y, x] ^ right_codes[y, u])
                colour = by_colour[min(int(apart + 0.5), len(by_colour) - 1)]
                costs[y, x, label] = int(by_bits[bits] + colour + 0.5)


@compiled_only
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


def semi_global(costs: Array, down: Array, across: Array) -> Array:
    """Each pixel's best label for its row and its column together, as in Hirschmüller's SGM.

    An edge costs its weight for a step of one label, and twice that for more.
    """
    total = costs.astype(np.float32)
    for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        # A spare label at each end, which is never cheapest, saves a test in the inner loop.
        paths = np.full((2, costs.shape[1], costs.shape[2] + 2), 1e9, np.float32)
        _add_paths(costs, (down if dy else across).astype(np.float32, "C"), dy, dx, paths, total)
    return total.argmin(axis=2)


@compiled_only
@bare_kernel
def _add_paths(costs: Array, weights: Array, dy: int, dx: int, paths: Array, total: Array) -> None:
    """Add to each cost the cheapest way to arrive at it in one direction.

    `paths` holds those ways, with their own costs, for this row and the last.
    """
    height, width, labels = costs.shape
    for i in range(height):
        y = i if dy >= 0 else height - 1 - i
        for j in range(width):
            x = j if dx >= 0 else width - 1 - j
            here = paths[i % 2, x]
            if (i if dy else j) == 0:
                for a in range(labels):
                    here[a + 1] = costs[y, x, a]
                continue
            before, weight = paths[(i + dy) % 2, x - dx], weights[min(y, y - dy), min(x, x - dx)]
            least, own, summed = before[1], costs[y, x], total[y, x]
            for a in range(labels):
                least = min(least, before[a + 1])
            jump = least + weight + weight
            for a in range(labels):
                near = min(before[a], before[a + 2]) + weight
                arrival = min(min(before[a + 1], near), jump) - least
                here[a + 1] = np.float32(own[a]) + arrival
                summed[a] += arrival


def weighted_median(labels: Array, where: Array, image: Array, radius: int, scale: float) -> Array:
    """Give each pixel in `where` the median of nearby labels, weighted by likeness in colour."""
    result, votes = labels.copy(), np.zeros(labels.max() + 1)
    likeness = np.exp(-np.arange(256 * image.shape[2]) / (scale * image.shape[2]))
    _vote(labels, where, image.astype(np.int16, "C"), radius, likeness, votes, result)
    return result


@compiled_only
@bare_kernel
def _vote(
    labels: Array,
    where: Array,
    image: Array,
    radius: int,
    likeness: Array,
    votes: Array,
    result: Array,
) -> None:
    height, width = labels.shape
    for y in range(height):
        for x in range(width):
            if not where[y, x]:
                continue
            rest = 0.0
            # Every second pixel is enough.
            for v in range(max(y - radius, y % 2), min(y + radius + 1, height), 2):
                for u in range(max(x - radius, x % 2), min(x + radius + 1, width), 2):
                    apart = 0
                    for channel in range(image.shape[2]):
                        apart += abs(image[y, x, channel] - image[v, u, channel])
                    votes[labels[v, u]] += likeness[apart]
                    rest += likeness[apart] / 2
            for label in range(len(votes)):
                if rest > 0:
                    result[y, x] = label
                rest -= votes[label]
                votes[label] = 0
