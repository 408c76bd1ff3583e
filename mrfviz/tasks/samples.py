"""The small problems in sample_data/."""

import json
from string import ascii_uppercase

import numpy as np

from mrfviz.model.checks import Array, ModelError
from mrfviz.paths import SAMPLES
from mrfviz.tasks.problem import Problem

_FORMAT = "mrfviz-problem", 1


def sample(name: str) -> Problem:
    path = SAMPLES / f"{name}.json"
    data = json.loads(path.read_text(encoding="utf-8-sig"))
    if (data.get("format"), data.get("version")) != _FORMAT:
        raise ModelError(f"{path.name} is not {_FORMAT[0]} version {_FORMAT[1]}. Upgrade mrfviz.")
    costs = np.array(data["costs"], float)
    costs[np.isnan(costs)] = np.inf  # JSON's null forbids a label
    arrays = {key: np.array(data[key]) for key in ("edges", "potts_edges") if key in data}
    cells = list(np.ndindex(costs.shape[:-1]))
    return Problem(
        data["description"],
        costs,
        data["defaults"],
        names=tuple(data.get("names") or map(_cell_name, cells)),
        positions=np.array(data["positions"]) if "positions" in data else _slices(costs.shape[:-1]),
        edges=arrays.get("edges"),
        edge_weights=np.array(data.get("edge_weights", 1)),
        potts_edges=arrays.get("potts_edges"),
        potts_weight=data.get("potts_weight", 1),
    )


def _cell_name(cell: tuple[int, ...]) -> str:
    """As in a spreadsheet, with a prime for each further slice: B3, B3′."""
    depth, row, column = (0, 0, *cell)[-3:]
    return f"{ascii_uppercase[column]}{row + 1}{'′' * depth}"


def _slices(shape: tuple[int, ...]) -> Array:
    """Grid positions, with a volume's slices one under another."""
    full = (1, 1, *shape)[-3:]
    depth, row, column = np.indices(full).reshape(3, -1)
    return np.column_stack([column, row + depth * (full[1] + 0.4)])
