"""A problem: costs and a graph, with what the screen needs in order to draw and score them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrfviz.model.checks import Array, Number
from mrfviz.model.distances import Distance, potts
from mrfviz.model.model import Model


@dataclass(frozen=True, eq=False)
class Problem:
    """An image problem has an `image`; a small one has `names` and (x, y) `positions`."""

    description: str
    costs: Array
    defaults: Mapping[str, Any]
    label_meaning: str = "label"
    palette: str = "viridis"
    image: Array | None = None
    score: Callable[[Array], str] | None = None
    names: tuple[str, ...] = ()
    positions: Array | None = None
    # None joins the variables as a grid.
    edges: Array | None = None
    edge_weights: Array | int = 1
    potts_edges: Array | None = None
    potts_weight: Number = 1

    @property
    def shape(self) -> tuple[int, ...]:
        return self.costs.shape[:-1]

    @property
    def labels(self) -> int:
        return int(self.costs.shape[-1])

    def name(self, variable: int) -> str:
        """A small problem's own name for a variable, or a pixel's (x,y)."""
        if self.names:
            return self.names[variable]
        y, x = np.unravel_index(variable, self.shape)
        return f"({x},{y})"

    def model(self, distance: Distance, weight: Number) -> Model:
        model = Model(self.costs)
        if self.edges is None:
            return model.with_grid(distance, weight)
        model = model.with_edges(self.edges, distance, weight * self.edge_weights)
        if self.potts_edges is None:
            return model
        return model.with_edges(self.potts_edges, potts(), self.potts_weight)
