"""Where a small graph's variables are drawn. Neighbours stand about one unit apart."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.spatial.distance import pdist

from mrfviz.model.checks import Array

# The longest row that stays readable, and how near an edge may pass to a variable that it skips.
ROW, _CLEARANCE = 7, 0.4


def lay_out(size: int, edges: Array) -> Array:
    """An (x, y) for each variable: a row if that hides nothing, or the best of NetworkX's."""
    row = np.column_stack([np.arange(size), np.zeros(size)])
    if size <= ROW and not faults(row, edges):
        return row
    import networkx as nx  # slow to import, and a chain or a grid does without it

    graph = nx.empty_graph(size)
    graph.add_edges_from(edges.tolist())
    positions, left, top, bottom = np.zeros((size, 2)), 0.0, 0.0, 0.0
    for part in map(sorted, nx.connected_components(graph)):
        piece = nx.convert_node_labels_to_integers(graph.subgraph(part), ordering="sorted")
        placed = _connected(len(part), np.array(piece.edges, int).reshape(-1, 2))
        if left and left + placed[:, 0].max() > max(np.sqrt(2 * size), 3):
            left, top = 0.0, bottom
        positions[part] = placed + np.array([left, top])
        left, bottom = positions[part, 0].max() + 1, positions[:, 1].max() + 1
    return positions.round(3)


def faults(positions: Array, edges: Array) -> int:
    """One for each two edges that cross, and twenty for each edge that runs under a variable."""
    points = positions @ np.array([1, 1j])
    start, along = points[edges[:, 0], None], np.diff(points[edges])
    # Seen from an edge, its own ends are at 0 and 1, and the sign of the height tells the sides.
    seen = (points - start) / along
    height = (seen.imag * np.abs(along)).round(6)
    under = (np.abs(seen.real - 0.5) < 0.499) & (np.abs(height) < _CLEARANCE)
    parts = height[:, edges[:, 0]] * height[:, edges[:, 1]] < 0
    return 20 * int(under.sum()) + int((parts & parts.T).sum()) // 2


def _connected(size: int, edges: Array) -> Array:
    if size == 1:
        return np.zeros((1, 2))

    def score(positions: Array) -> float:
        span = float(pdist(positions).max())
        return round(faults(positions, edges) + span / 2 + 3 * max(span + 1 - ROW, 0), 1)

    spread = (found / gap for found in _candidates(size, edges) if (gap := pdist(found).min()))
    return _upright(min(spread, key=score), edges)


def _candidates(size: int, edges: Array) -> Iterator[Array]:
    import networkx as nx

    graph = nx.empty_graph(size)
    graph.add_edges_from(edges.tolist())
    ring = nx.circular_layout(list(nx.dfs_preorder_nodes(graph)))
    starts = [ring, *(nx.spring_layout(graph, seed=seed) for seed in range(2))]
    layouts = [*(nx.kamada_kawai_layout(graph, pos=start) for start in starts), ring]
    if nx.is_planar(graph):
        layouts.append(nx.planar_layout(graph))
    return (np.array([layout[p] for p in range(size)], float) for layout in layouts)


def _upright(positions: Array, edges: Array) -> Array:
    """Turned so that most edges are level or plumb, it is wide, and it reads from the top left."""
    points = positions @ np.array([1, 1j])
    order = np.arange(len(points)) - (len(points) - 1) / 2

    def merit(turned: Array) -> tuple[float, ...]:
        along = np.diff(turned[edges])
        square = np.minimum(np.abs(along.real), np.abs(along.imag)) < 0.03
        wide = np.ptp(turned.real) - np.ptp(turned.imag)
        corner = turned.real.min() + turned.imag.min() - turned[0].real - turned[0].imag
        return square.sum(), round(wide, 1), round(corner, 1), order @ turned.imag

    pairs = [*edges.tolist(), *combinations(range(min(len(points), 4)), 2)]
    level = [points * np.exp(-1j * np.angle(points[q] - points[p])) for p, q in pairs]
    turns = [
        turn * side for one in level for side in (one, one.conj()) for turn in (1, 1j, -1, -1j)
    ]
    best = max(turns, key=merit)
    upright = np.column_stack([best.real, best.imag])
    return np.asarray((upright - upright.min(axis=0)).round(2))
