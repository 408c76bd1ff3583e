"""Problems made of the user's own costs, edges or whole model."""

import math
from dataclasses import replace
from string import ascii_uppercase
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array
from mrfviz.model.distances import potts
from mrfviz.model.model import Model
from mrfviz.tasks.layouts import ROW, lay_out
from mrfviz.tasks.problem import FixedEdges, Problem
from mrfviz.tasks.typed_terms import TypedEdges, read_edges

# A diagram stays readable up to this many labels, and variables in a graph that is not a grid.
MOST_LABELS, _GRAPH = 9, 12


def own_problem(costs: ArrayLike, edges: ArrayLike | None = None) -> Problem:
    """A problem of your own costs. A small one is drawn as a diagram.

    Parameters
    ----------
    costs : array of shape (..., K)
        What each variable pays for each label; `inf` forbids one.
    edges : array of shape (E, 2), optional
        Pairs of variables, numbered from 0 in C order, or anything else that `Model.with_edges`
        takes, with its weights. By default, a chain or a grid.

    Returns
    -------
    Problem
        Its `model(distance, weight)` is the energy.

    Examples
    --------
    >>> own_problem([[0, 5], [4, 3], [6, 1]], [[0, 1], [1, 2], [2, 0]]).names
    ('v0', 'v1', 'v2')
    """
    model = Model(costs)
    group = None if edges is None else model.with_edges(edges, potts()).edge_groups[0]
    joined = None if group is None else group.edges
    problem = Problem("Your own costs.", model.costs, {"distance": "potts"}, edges=joined)
    if group is not None and (group.weight != 1).any():
        problem = replace(problem, edge_weights=group.weight)
    shape, size = model.shape, model.variable_count
    if model.label_count <= MOST_LABELS:
        if joined is None and len(shape) <= 3 and max(math.prod(shape[:-1]), shape[-1]) <= ROW:
            names = tuple(map(cell_name, np.ndindex(shape))) if len(shape) > 1 else None
            return replace(problem, names=names or numbered(size), positions=slices(shape))
        if size <= _GRAPH:
            drawn = edge_list(problem.model(potts(), 1))
            return replace(problem, names=numbered(size), positions=lay_out(size, drawn))
    return replace(problem, image=cheapest_picture(model.costs)) if len(shape) == 2 else problem


def with_typed_edges(costs: Array, text: str) -> Problem:
    """These costs, joined by the edges in `text`, or if it is empty as a chain or a grid."""
    if not text:
        return own_problem(costs)
    edges = read_edges(text, math.prod(costs.shape[:-1]))
    return with_edges(own_problem(costs, edges.pairs), edges)


def with_edges(problem: Problem, edges: TypedEdges) -> Problem:
    pairs = Model(problem.costs).with_edges(edges.pairs, potts()).edge_groups[0].edges
    free, fixed = ~edges.potts, edges.potts
    chords = FixedEdges(pairs[fixed], potts(), cast(Any, edges.weights[fixed]))
    return replace(
        problem,
        edges=pairs[free],
        edge_weights=edges.weights[free],
        fixed_edges=(chords,) if fixed.any() else (),
    )


def whole_problem(model: Model) -> Problem:
    """A complete model, as read from a file."""
    problem = own_problem(model.costs, edge_list(model) if len(model.shape) == 1 else None)
    return replace(problem, description="Your own model.", whole=model, defaults={"solver": "auto"})


def edge_list(model: Model) -> Array:
    """The edges of all its groups, in shape (E, 2)."""
    return np.concatenate([np.zeros((0, 2), int), *(group.edges for group in model.edge_groups)])


def numbered(size: int) -> tuple[str, ...]:
    return tuple(f"v{p}" for p in range(size))


def cheapest_picture(costs: Array) -> Array:
    """Stands in for a photograph: each pixel's cheapest label, as a grey value."""
    return (costs.argmin(axis=-1) * 255 // max(costs.shape[-1] - 1, 1)).astype(np.uint8)


def cell_name(cell: tuple[int, ...]) -> str:
    """As in a spreadsheet, with a prime for each further slice: B3, B3′."""
    depth, row, column = (0, 0, *cell)[-3:]
    return f"{ascii_uppercase[column]}{row + 1}{'′' * depth}"


def slices(shape: tuple[int, ...]) -> Array:
    """Grid positions, with a volume's slices one under another."""
    full = (1, 1, *shape)[-3:]
    depth, row, column = np.indices(full).reshape(3, -1)
    return np.column_stack([column, row + depth * (full[1] + 0.4)])
