"""The interval search, which minimises a clique with m = 1 over all its labelings.

Fix the interval [lo, lo + width] that the clique's labels lie in. The clique then costs D(width),
and each member is free to take its best label inside. Intervals at the cap all cost the same, so
one entry for the whole label range stands for them: it is the last entry of `sums`, after one
for each (width, lo).
"""

from mrfviz.model.checks import Array
from mrfviz.model.terms import Cliques
from mrfviz.runtime.jit import inline_kernel


def widths_below_cap(cliques: Cliques) -> int:
    return int((cliques.capped < cliques.capped[:, -1:]).sum(axis=1).max(initial=0))


@inline_kernel
def add_member(sums: Array, c: int, duals: Array, slot: int, sign: float) -> None:
    """Add (or, with sign −1, remove) a member's least −dual within each interval."""
    labels = duals.shape[1]
    widths, overall = (sums.shape[1] - 1) // labels, duals[slot, 0]
    for lo in range(labels):
        best = duals[slot, lo]
        overall = max(overall, best)
        for width in range(min(widths, labels - lo)):
            best = max(best, duals[slot, lo + width])
            sums[c, width * labels + lo] -= sign * best
    sums[c, -1] -= sign * overall


@inline_kernel
def min_marginals(sums: Array, c: int, weight: float, capped: Array, g: int, out: Array) -> None:
    """out[a] is the least cost over the intervals that hold the label a."""
    labels = len(out)
    widths = (sums.shape[1] - 1) // labels
    for a in range(labels):
        out[a] = sums[c, -1] + weight * capped[g, -1]
    for lo in range(labels):
        best = sums[c, -1] + weight * capped[g, -1]
        for width in range(min(widths, labels - lo) - 1, -1, -1):
            best = min(best, sums[c, width * labels + lo] + weight * capped[g, width])
            out[lo + width] = min(out[lo + width], best)
