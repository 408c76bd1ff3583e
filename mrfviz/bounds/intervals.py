"""The interval search, which minimises a clique with m = 1 over all its labelings.

Fix the interval [lo, lo + width] that the clique's labels lie in. The clique then costs D(width),
and each member is free to take its best label inside. Intervals at the cap all cost the same, so
one entry for the whole label range stands for them: it is the last entry of `sums`, after one
for each (width, lo).
"""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Cliques
from mrfviz.runtime.jit import inline_kernel


def widths_below_cap(cliques: Cliques) -> int:
    return int((cliques.capped < cliques.capped[:, -1:]).sum(axis=1).max(initial=0))


@inline_kernel
def add_member(sums: Array, c: int, duals: Array, slot: int, sign: float, best: Array) -> None:
    """Add (or, with sign −1, remove) a member's least −dual within each interval.

    `best` is scratch of K values. The inner loops run over the intervals' starts, to be vectorised.
    """
    labels = duals.shape[1]
    overall = duals[slot, 0]
    for lo in range(labels):
        best[lo] = duals[slot, lo]
        overall = max(overall, duals[slot, lo])
    for width in range((sums.shape[1] - 1) // labels):
        row, shift = np.uint64(width * labels), np.uint64(width)
        for lo in range(np.uint64(labels - width)):
            best[lo] = max(best[lo], duals[slot, lo + shift])
            sums[c, row + lo] -= sign * best[lo]
    sums[c, -1] -= sign * overall


@inline_kernel
def min_marginals(
    sums: Array, c: int, weight: float, capped: Array, g: int, out: Array, best: Array
) -> None:
    """out[a] is the least cost over the intervals that hold the label a."""
    labels, whole = len(out), sums[c, -1] + weight * capped[g, -1]
    for a in range(labels):
        out[a] = best[a] = whole
    for width in range((sums.shape[1] - 1) // labels - 1, -1, -1):
        row, shift, price = np.uint64(width * labels), np.uint64(width), weight * capped[g, width]
        for lo in range(np.uint64(labels - width)):
            best[lo] = min(best[lo], sums[c, row + lo] + price)
            out[lo + shift] = min(out[lo + shift], best[lo])
