"""A random walk from a forbidden labeling towards an allowed one, in the manner of WalkSAT.

Each step picks a factor that forbids the labeling, and changes one of its members: mostly in the
way that breaks the fewest factors, and sometimes at random.

References
----------
Selman, Kautz and Cohen, "Noise Strategies for Improving Local Search", AAAI 1994.
"""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.factors import Factors
from mrfviz.model.terms import Incidence
from mrfviz.runtime.jit import compiled_only, kernel

_STEPS, _NOISE = 300_000, 0.4


def repaired(labels: Array, costs: Array, factors: Factors, slots: Incidence) -> Array:
    """An allowed labeling if the walk reaches one. It is seeded, and uses only finite `costs`."""
    labels = np.where(np.isinf(costs[np.arange(len(costs)), labels]), costs.argmin(axis=1), labels)
    entry = factors.first + np.add.reduceat(
        labels[factors.members] * factors.stride, factors.start[:-1]
    )
    _walk(labels, entry, costs, factors, slots, np.random.default_rng(0).random((_STEPS, 2)))
    return labels


@compiled_only
@kernel
def _walk(
    labels: Array, entry: Array, costs: Array, factors: Factors, slots: Incidence, dice: Array
) -> None:
    """`entry` is where each factor's cost under `labels` lies in `factors.values`."""
    # Every broken factor is listed once. One that has been mended stays until it is drawn.
    listed = np.zeros(len(entry), np.bool_)
    broken, count = np.zeros(len(entry), np.int64), 0
    for f in range(len(entry)):
        if factors.values[entry[f]] == np.inf:
            listed[f], broken[count], count = True, f, count + 1
    for step in range(len(dice)):
        while count and factors.values[entry[broken[int(dice[step, 0] * count)]]] < np.inf:
            i, count = int(dice[step, 0] * count), count - 1
            listed[broken[i]], broken[i] = False, broken[count]
        if not count:
            return
        f, best, chosen, label = broken[int(dice[step, 0] * count)], np.inf, -1, 0
        for member in range(factors.start[f], factors.start[f + 1]):
            p = factors.members[member]
            for a in range(costs.shape[1]):
                if a == labels[p] or costs[p, a] == np.inf:
                    continue
                harm = 0
                for slot in slots.slot[slots.start[p] : slots.start[p + 1]]:
                    now = entry[factors.owner[slot]]
                    then = now + (a - labels[p]) * factors.stride[slot]
                    fine = factors.values[now] < np.inf or slot == member
                    harm += fine and factors.values[then] == np.inf
                # A harmless change always wins. Otherwise a noisy step takes any.
                score = min(harm, 1) if dice[step, 1] < _NOISE else harm
                tie = dice[(step + 7 * member + 131 * a + 1) % len(dice), 0]
                if score + tie < best:
                    best, chosen, label = score + tie, p, a
        if chosen < 0:
            return
        for slot in slots.slot[slots.start[chosen] : slots.start[chosen + 1]]:
            g = factors.owner[slot]
            entry[g] += (label - labels[chosen]) * factors.stride[slot]
            if factors.values[entry[g]] == np.inf and not listed[g]:
                listed[g], broken[count], count = True, g, count + 1
        labels[chosen] = label
