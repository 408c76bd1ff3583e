"""Edges from whatever holds them: pairs, weighted triples, an adjacency matrix or a graph."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from mrfviz.model.checks import Array, ModelError, as_array, frozen_numbers, indices
from mrfviz.model.notices import notice
from mrfviz.runtime.optional import need


def edge_list(edges: Any, shape: tuple[int, ...]) -> tuple[Array, Array | None]:
    """The pairs in shape (E, 2), and their own weights if they have any."""
    variables = math.prod(shape)
    if hasattr(edges, "tocoo"):  # SciPy's sparse matrices, without its import
        return _from_matrix(edges, variables)
    if hasattr(edges, "is_directed") and hasattr(edges, "nodes"):  # NetworkX, without its import
        number = _node_numbers(list(edges.nodes), shape)
        edges = [(number[p], number[q], w) for p, q, w in edges.edges(data="weight", default=1)]
    elif isinstance(edges, Mapping):
        edges = _from_mapping(edges)
    elif isinstance(edges, set | frozenset):
        edges = sorted(map(_row, edges))
    elif isinstance(edges, Iterable) and not hasattr(edges, "shape"):
        edges = list(edges)
    if isinstance(edges, list):
        edges = [_row(edge) for edge in edges]
        if any(len(edge) == 3 for edge in edges):
            edges = [(*edge, 1) if len(edge) == 2 else edge for edge in edges]

    rows = as_array(edges, "the edges")
    if not rows.size:
        return np.zeros((0, 2), np.int64), None
    if rows.shape == (variables, variables) and variables > 3:
        return _from_matrix(frozen_numbers(rows, "the adjacency matrix"), variables)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        turn = ": transpose them" if rows.ndim == 2 and len(rows) == 2 else ""
        raise ModelError(
            f"The edges have shape {rows.shape}. Give pairs, in shape (E, 2), or pairs and their "
            f"weights, in shape (E, 3){turn}."
        )
    ends = indices(rows[:, :2], "the edges")
    if rows.shape[1] == 2:
        return ends, None
    if len(rows) == variables == 3 and (rows == rows.T).all() and not rows.trace():
        notice(
            "The 3×3 edges were read as rows (p, q, weight). If they are an adjacency matrix, "
            "pass them through scipy.sparse.coo_array."
        )
    return ends, frozen_numbers(rows[:, 2], "the edge weights")


def _row(edge: Any) -> tuple[Any, ...]:
    if isinstance(edge, str) or not isinstance(edge, Iterable):
        raise ModelError(f"The edges hold {edge!r:.30}. Give pairs, as in [(0, 1), (1, 2)].")
    row = tuple(sorted(edge) if isinstance(edge, set | frozenset) else edge)
    if len(row) == 3 and isinstance(row[2], Mapping):
        return (*row[:2], row[2].get("weight", 1))
    return row[:2] if len(row) == 3 and row[2] is None else row


def _from_mapping(edges: Mapping[Any, Any]) -> list[tuple[Any, ...]]:
    """{(p, q): weight}, or a NetworkX view, whose third key tells parallel edges apart."""
    return [(*_row(key)[:2], weight) for key, weight in edges.items()]


def _from_matrix(matrix: Any, variables: int) -> tuple[Array, Array]:
    if matrix.shape != (variables, variables):
        raise ModelError(
            f"The adjacency matrix has shape {matrix.shape}. Give it a row and a column for each "
            f"of the {variables} variables."
        )
    sparse = need("scipy.sparse", "an adjacency matrix")
    stored = sparse.coo_array(matrix)
    # Repeated entries add up, which must not wrap.
    values = frozen_numbers(stored.data, "the adjacency matrix")
    summed = sparse.coo_array((values, (stored.row, stored.col)), matrix.shape).tocsr()
    summed.eliminate_zeros()
    entries = summed.tocoo()
    p, q, keep = entries.row, entries.col, entries.row != entries.col
    if not keep.all():
        notice("The adjacency matrix's diagonal was left out: no edge joins a variable to itself.")
    # Weights that were computed in both directions may differ by rounding.
    noise = 1e-12 * np.abs(values).max(initial=0) if values.dtype.kind == "f" else 0
    if not np.abs((summed - summed.T).data).max(initial=0) > noise:
        keep = p < q
    elif (both := (summed != 0).multiply(summed.T != 0)).sum() > both.diagonal().sum():
        notice(
            "The adjacency matrix is not symmetric, so each entry is an edge, and (p, q) adds to "
            "(q, p)."
        )
    ends = indices(np.column_stack([p, q])[keep], "the edges")
    return ends, frozen_numbers(entries.data[keep], "the edge weights")


def _node_numbers(nodes: list[Any], shape: tuple[int, ...]) -> dict[Any, int]:
    variables = math.prod(shape)
    if all(isinstance(node, Integral) and 0 <= int(node) < variables for node in nodes):
        return {node: int(node) for node in nodes}
    if all(isinstance(node, tuple) for node in nodes):
        cells = {cell: p for p, cell in enumerate(np.ndindex(shape))}
        if all(node in cells for node in nodes):
            return cells
    if len(nodes) != variables:
        raise ModelError(
            f"The graph has {len(nodes)} nodes, and the costs have {variables} variables. Name "
            f"the nodes 0 to {variables - 1}, or give one node for each variable."
        )
    if all(isinstance(node, Integral) for node in nodes):
        nodes = sorted(nodes)
    notice(
        f"The graph's nodes are not named 0 to {variables - 1}, so they were matched to the "
        f"variables in the order {', '.join(f'{node!r:.20}' for node in nodes[:3])}"
        f"{', …' if variables > 3 else '.'}"
    )
    return {node: p for p, node in enumerate(nodes)}
