"""Steps that the layered-graph solvers share when they turn edges into tables over states."""

import numpy as np

from mrfviz.maxflow.columns import Columns, Pairs, build_columns, split_tables
from mrfviz.model.checks import Array, Number
from mrfviz.model.tables import second_differences
from mrfviz.model.terms import Edges, Terms
from mrfviz.runtime.jit import kernel


def proved_by_cuts(terms: Terms, labels: Array) -> Number:
    """The bound that is proved when cuts that are exact on paper end at these labels.

    Their capacities are as large as the tables' range, and stand for the nearest convex tables.
    """
    energy, edges = terms.model.energy_parts(labels).total, terms.edges
    size = terms.labels * (terms.size_below(energy) + float(terms.spans.sum()))
    if terms.exact or terms.sums_exactly(size):
        return energy
    split = split_tables(edges.tables)
    misfit = np.abs(second_differences(edges.tables) - split.forward - split.backward)
    misfits = float(edges.weight @ misfit.sum(axis=(1, 2))[edges.group])
    return terms.lowered(energy, 2.0**-50 * size + terms.labels * misfits)


def edge_kinds(edges: Edges, labels: Array) -> tuple[Array, Array, Array, Array]:
    """Number the distinct (group, x_p, x_q), so that a move builds each table only once.

    Returns each edge's kind, then each kind's group, x_p and x_q.
    """
    size = edges.tables.shape[1]
    if edges.tables.size > 8 * len(edges.p) + 4096:
        keys = (edges.group.astype(np.int64) * size + labels[edges.p]) * size + labels[edges.q]
        present, kind = np.unique(keys, return_inverse=True)
    else:
        present, kind = _number_kinds(edges, labels)
    return kind, present // size**2, present // size % size, present % size


@kernel
def _number_kinds(edges: Edges, labels: Array) -> tuple[Array, Array]:
    size, count = edges.tables.shape[1], 0
    number, present = np.full(edges.tables.size, -1), np.empty(edges.tables.size, np.int64)
    kind = np.empty(len(edges.p), np.int64)
    for e in range(len(kind)):
        a, b = labels[np.uint32(edges.p[e])], labels[np.uint32(edges.q[e])]
        key = np.uint64((edges.group[e] * size + a) * size + b)
        if number[key] < 0:
            number[key], present[count] = count, key
            count += 1
        kind[e] = number[key]
    return present[:count], kind


def keep_or_take(terms: Terms, labels: Array, offered: Array) -> tuple[Array, Array, Array]:
    """Movers, choices and costs where each variable keeps its label (y = 0) or takes one."""
    choices = np.empty((terms.variables, len(offered) + 1), np.int64)
    choices[:, 0], choices[:, 1:] = labels, offered
    return np.arange(terms.variables), choices, np.take_along_axis(terms.costs, choices, axis=1)


def all_pairs(edges: Edges, kind: Array, tables: Array) -> Pairs:
    """Every edge as a pair, for a move in which every variable has a column."""
    return Pairs(edges.p, edges.q, edges.weight, kind, tables)


def closed_move(terms: Terms, labels: Array, free: Array, offered: Array, tables: Array) -> Columns:
    """The graph in which each `free` variable chooses among `offered`, and the rest stay.

    `tables` holds, per edge group, the distances that an edge with two free ends is charged.
    """
    edges, movers = terms.edges, np.flatnonzero(free)
    column = np.where(free, free.cumsum() - 1, -1).astype(np.int32)
    own = np.ascontiguousarray(terms.costs[movers[:, None], offered])
    constant = _charge_fixed(own, terms.costs, edges, labels, column, offered)
    inner = np.flatnonzero(free[edges.p] & free[edges.q])
    pairs = Pairs(
        column[edges.p[inner]],
        column[edges.q[inner]],
        edges.weight[inner],
        edges.group[inner].astype(np.int64),
        np.ascontiguousarray(tables[:, offered[:, None], offered]),
    )
    return build_columns(movers, np.broadcast_to(offered, own.shape), own, pairs, (), constant)


@kernel
def _charge_fixed(
    own: Array, costs: Array, edges: Edges, labels: Array, column: Array, offered: Array
) -> float:
    """Add each edge with one fixed end to its free end's costs, and total what cannot change."""
    constant = 0.0
    for p in range(len(labels)):
        if column[p] < 0:
            constant += costs[p, labels[p]]
    for e in range(len(edges.p)):
        p, q, weight, g = edges.p[e], edges.q[e], edges.weight[e], edges.group[e]
        if column[p] < 0 and column[q] < 0:
            constant += weight * edges.tables[g, labels[p], labels[q]]
        elif column[q] < 0:
            for y in range(len(offered)):
                own[column[p], y] += weight * edges.tables[g, offered[y], labels[q]]
        elif column[p] < 0:
            for y in range(len(offered)):
                own[column[q], y] += weight * edges.tables[g, labels[p], offered[y]]
    return constant
