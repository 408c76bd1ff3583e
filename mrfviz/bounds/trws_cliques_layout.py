"""A model with cliques as `trws_cliques` reads it: factors, edges and an order of visits."""

import math
from typing import NamedTuple

import numpy as np

from mrfviz.bounds.intervals import widths_below_cap
from mrfviz.bounds.min_convolution import shapes_of
from mrfviz.model.checks import Array
from mrfviz.model.terms import Incidence, Terms
from mrfviz.runtime.optional import installed
from mrfviz.runtime.simd import WIDTH, padded

# With more pairs than this, a factor stands for several, at the price of their narrowest.
_MOST_FACTORS = 4
# What a factor takes of a variable's heights, where an edge takes 1, is this ÷ √(members · pairs).
_SHARE = 3.0


class Factors(NamedTuple):
    """Variable p's rows of λ are `start[p]` to `start[p + 1]`, and `owner` has each row's factor.

    `prices[f, width]` ends with the cap. `rows` lists each factor's, and `spared` is 2(i − 1).
    `shares` are fractions of 2³¹.
    """

    start: Array
    owner: Array
    shares: Array
    rows: Incidence
    prices: Array
    spared: Array


class Links(NamedTuple):
    """The edges. `diagonals[group, end, k, b]` joins the label b + k − reach at that end to b.

    `way` is 1 at an edge's earlier end, and −1 at its later.
    """

    ends: Incidence
    other: Array
    way: Array
    weight: Array
    group: Array
    diagonals: Array
    top: Array


class Order(NamedTuple):
    """The variables are visited from a seam outwards. No term joins the two sides beyond it, so
    two cores can take one each."""

    seam: range
    sides: tuple[range, range]

    def precedes(self, p: Array, q: Array) -> Array:
        return np.where(np.minimum(p, q) < self.seam.start, p > q, p < q)


def suits(terms: Terms) -> bool:
    return (
        terms.has_only("edges", "cliques")
        and bool(terms.clique_groups)
        and widths_below_cap(terms.cliques) > 0
        and bool(np.isfinite(terms.edges.tables).all() and 1e-100 < terms.spans.max() < 1e100)
        and installed("numba")
    )


def work_of(terms: Terms) -> int:
    """Roughly how many vector steps a sweep takes."""
    rows = int(np.minimum(terms.cliques.pairs, _MOST_FACTORS) @ np.diff(terms.cliques.start))
    reach = int(shapes_of(terms, terms.edges.tables).reach.max(initial=0))
    steps = rows * (4 + 5 * widths_below_cap(terms.cliques)) + len(terms.edges.p) * (6 + reach)
    return 2 * steps * padded(terms.labels) // WIDTH


def memory_of(terms: Terms) -> int:
    """The bytes of the messages and their momentum."""
    count, widths = np.minimum(terms.cliques.pairs, _MOST_FACTORS), widths_below_cap(terms.cliques)
    rows = int(count @ np.diff(terms.cliques.start))
    lines = rows + 2 * len(terms.edges.p) + terms.variables + 3 * int(count.sum()) * widths
    return 4 * padded(terms.labels) * lines + 12 * rows


def order_of(terms: Terms) -> Order:
    cliques, (p, q, *_), count = terms.cliques, terms.edges, terms.variables
    first, last = (
        np.append(end(p, q), end.reduceat(cliques.members, cliques.start[:-1].astype(np.intp)))
        for end in (np.minimum, np.maximum)
    )

    def seam_from(start: int) -> range:
        return range(start, int(last.max(where=first < start, initial=start - 1)) + 1)

    seam = seam_from((count - len(seam_from(count // 2))) // 2)
    return Order(seam, (range(seam.start - 1, -1, -1), range(seam.stop, count)))


def factors_of(terms: Terms, order: Order, scale: float) -> tuple[Factors, Array]:
    """The factors, and each row's position in `cliques.members`."""
    cliques, sizes = terms.cliques, np.diff(terms.cliques.start)
    count = np.minimum(cliques.pairs, _MOST_FACTORS)
    clique = np.repeat(np.arange(len(count)), count)
    nth = np.arange(len(clique)) - (count.cumsum() - count)[clique]
    before, last = (cliques.pairs[clique] * n // count[clique] for n in (nth, nth + 1))
    steps = cliques.capped[:, [*range(widths_below_cap(cliques)), -1]] - cliques.capped[:, :1]
    weight = cliques.weight[clique] * (last - before)
    prices = (weight[:, None] * steps[cliques.group[clique]] * scale).astype(np.int32)

    slots = Incidence(cliques.start, np.arange(len(cliques.members), dtype=np.int32)).of_all(clique)
    members = cliques.members[slots]
    start, placed = terms.incidence(members)
    rows = Incidence(np.append(0, sizes[clique].cumsum()), np.empty(len(placed), np.int32))
    rows.slot[placed] = np.arange(len(placed))
    owner = np.repeat(np.arange(len(clique), dtype=np.int32), sizes[clique])[placed]

    ends = np.array([terms.edges.p, terms.edges.q])
    ends = np.where(order.precedes(*ends), ends, ends[::-1])
    sides = (np.bincount(end, minlength=terms.variables) for end in ends)
    wanted, members = (_SHARE / np.sqrt(sizes * count))[clique][owner], members[placed]
    shares = wanted / (np.maximum(*sides) + np.bincount(members, wanted, terms.variables))[members]
    shares = (shares * (2**31 - 1)).astype(np.int32)
    return Factors(start, owner, shares, rows, prices, 2 * last - 2), slots[placed]


def links_of(terms: Terms, order: Order, scale: float, span: float) -> Links:
    edges, labels = terms.edges, terms.labels
    tables = edges.tables - edges.tables.min(axis=(1, 2), keepdims=True, initial=math.inf)
    # A weight times an entry must be whole, so a table with fractions takes half of the digits.
    highest = tables.max(axis=(1, 2), initial=0)
    whole = (tables % 1 == 0).all(axis=(1, 2)) & (highest <= math.sqrt(scale * span))
    units = np.where(whole, 1, math.sqrt(scale * span) / np.where(whole, 1, highest))
    tables = (tables * units[:, None, None]).astype(np.int32)
    reach = int(shapes_of(terms, edges.tables).reach.max(initial=0))
    to = np.arange(padded(labels))
    at = (to + np.arange(-reach, reach + 1)[:, None]).clip(0, labels - 1), to.clip(0, labels - 1)
    diagonals = np.stack([tables[:, at[0], at[1]], tables[:, at[1], at[0]]], axis=1)
    weight = (edges.weight * (highest > 0)[edges.group] * scale / units[edges.group]).astype(
        np.int32
    )
    other = np.stack([edges.q, edges.p], axis=1).ravel()
    first = np.where(order.precedes(edges.p, edges.q), 1, -1).astype(np.int8)
    way = np.stack([first, -first], axis=1).ravel()
    diagonals, top = np.ascontiguousarray(diagonals), tables.max(axis=(1, 2), initial=0)
    return Links(terms.edge_ends, other, way, weight, edges.group, diagonals, top)
