"""Hard small models. Few random ones are hard, so thousands are sifted by ideal expansions."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.plugins.cases import Case, Edge
from mrfviz.solvers.loop import start_labels

_BATCH = 12_000


def candidates(like: Case, rng: np.random.Generator, pixels: int, labels: int) -> Iterator[Case]:
    """By turns, one that traps expansion and one that does not, first those that take it long."""
    blank = replace(like, costs=np.zeros((pixels, labels), int))
    pairs = [Edge(p, q, 1) for p, q in itertools.combinations(range(pixels), 2)]
    table = blank.table[np.isfinite(blank.table) & (blank.table > 0)]
    scale = max(round(float(np.median(table))), 1) if table.size else 1
    size = min(_BATCH, 400_000 // len(blank.labelings))
    weights = rng.integers(1, 5, (size, len(pairs)))
    weights *= (rng.random(weights.shape) < 0.7) | np.array([e.q == e.p + 1 for e in pairs], bool)
    # A trap needs labels that are all but forbidden, beside others that are nearly tied.
    costs = rng.integers(0, 4 * scale + 1, (size, pixels, labels))
    costs += 12 * scale * (rng.random(costs.shape) < rng.random((size, 1, 1)) * 0.6)

    # Messages are fooled by a cycle of pixels that are each torn between two labels.
    torn = rng.random((size // 2, pixels, labels)).argsort(axis=2) > 1
    costs[::2][: size // 2] = np.where(torn, 12 * scale, rng.random(torn.shape) < 0.2)

    x = blank.labelings
    energies = costs[:, np.arange(pixels), x].sum(axis=2) + blank.energies.astype(float)
    for edge, weight in zip(pairs, weights.T, strict=True):
        energies += (
            np.where(weight[:, None], blank.edge_cost(edge, x[:, edge.p], x[:, edge.q]), 0)
            * weight[:, None]
        )
    places = labels ** np.arange(pixels)[::-1]
    starts = costs.argmin(axis=2)
    if like.start != "cheapest":
        terms = replace(blank, clique=0).terms
        starts[:] = start_labels(terms, like.start, like.options.get("seed") or 0)
    rows, least = np.arange(size), energies.min(axis=1)
    state, subsets = starts @ places, np.indices([2] * pixels).reshape(pixels, -1).T
    movable = energies[rows, state] > least
    for move, alpha in enumerate([*range(labels)] * 3):
        if move == labels:
            slow = energies[rows, state] > least
        reach: Array = np.where(subsets, alpha, x[state][:, None]) @ places
        state = reach[rows, energies[rows[:, None], reach].argmin(axis=1)]
    hard = energies[rows, state] > least
    others = [*np.flatnonzero(slow & ~hard)[:8], *np.flatnonzero(movable & ~slow)]
    mixed = itertools.zip_longest(np.flatnonzero(hard), others)
    for i in (i for pair in mixed for i in pair if i is not None and least[i] < math.inf):
        edges = tuple(
            e._replace(weight=int(w)) for e, w in zip(pairs, weights[i], strict=True) if w
        )
        yield replace(like, costs=costs[i], edges=edges)
