"""Problems made of the user's own costs, edges or whole model."""

import math
from dataclasses import replace
from string import ascii_uppercase

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array
from mrfviz.model.distances import potts
from mrfviz.model.model import Model
from mrfviz.tasks.problem import Problem

# A diagram stays readable up to this many labels, and variables in a grid's row or in a ring.
_LABELS, _ROW, _RING = 9, 7, 12


def own_problem(costs: ArrayLike, edges: ArrayLike | None = None) -> Problem:
    """Costs of shape (..., K), joined by `edges`, or else as a chain or a grid."""
    model = Model(costs)
    joined = None if edges is None else model.with_edges(edges, potts()).edge_groups[0].edges
    problem = Problem("Your own costs.", model.costs, {"distance": "potts"}, edges=joined)
    shape, size = model.shape, model.variable_count
    if model.label_count <= _LABELS:
        if joined is None and len(shape) <= 3 and max(math.prod(shape[:-1]), shape[-1]) <= _ROW:
            names = tuple(map(cell_name, np.ndindex(shape))) if len(shape) > 1 else None
            return replace(problem, names=names or _numbered(size), positions=slices(shape))
        if size <= _RING:
            turn = 2 * np.pi * np.arange(size) / size
            ring = max(size / 4, 1) * np.column_stack([1 + np.sin(turn), 1 - np.cos(turn)])
            return replace(problem, names=_numbered(size), positions=ring - ring.min(axis=0))
    return replace(problem, image=cheapest_picture(model.costs)) if len(shape) == 2 else problem


def whole_problem(model: Model) -> Problem:
    """A complete model, as read from a file."""
    edges = np.concatenate([np.zeros((0, 2), int), *(g.edges for g in model.edge_groups)])
    problem = own_problem(model.costs, edges if len(model.shape) == 1 else None)
    return replace(problem, description="Your own model.", whole=model, defaults={"solver": "auto"})


def _numbered(size: int) -> tuple[str, ...]:
    return tuple(f"v{p}" for p in range(size))


def cheapest_picture(costs: Array) -> Array:
    """Stands in for a photograph: each pixel's cheapest label, as a grey value."""
    return (costs.argmin(axis=2) * 255 // max(costs.shape[2] - 1, 1)).astype(np.uint8)


def cell_name(cell: tuple[int, ...]) -> str:
    """As in a spreadsheet, with a prime for each further slice: B3, B3′."""
    depth, row, column = (0, 0, *cell)[-3:]
    return f"{ascii_uppercase[column]}{row + 1}{'′' * depth}"


def slices(shape: tuple[int, ...]) -> Array:
    """Grid positions, with a volume's slices one under another."""
    full = (1, 1, *shape)[-3:]
    depth, row, column = np.indices(full).reshape(3, -1)
    return np.column_stack([column, row + depth * (full[1] + 0.4)])
