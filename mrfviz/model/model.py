"""The model: a cost per variable and label, plus groups of edges and cliques."""

import copy
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model import checks
from mrfviz.model.checks import Array, ModelError, Number
from mrfviz.model.distances import Distance, potts
from mrfviz.model.grids import GridWeight, grid_edges
from mrfviz.model.groups import CliqueGroup, EdgeGroup, clique_group, edge_group

MAX_LABELS = 4096
MAX_COST_BYTES = 2 * 10**9
# The problem, the model and the solver each hold the costs, and a grid's duals are as large again.
_COPIES_OF_COSTS = 4


class Energy(NamedTuple):
    """An energy, split into the variables' own costs and those of the edges and cliques."""

    data: Number
    smoothness: Number

    @property
    def total(self) -> Number:
        return self.data + self.smoothness


class Model:
    """An immutable energy over labelings.

    `costs` has shape (..., K): a chain, an image or a volume, with the labels on the last axis.
    Variables are numbered in C order, and a cost of `inf` forbids a label.
    """

    def __init__(self, costs: ArrayLike) -> None:
        self._costs = _checked_costs(costs)
        self._edges: tuple[EdgeGroup, ...] = ()
        self._cliques: tuple[CliqueGroup, ...] = ()
        self._integer = checks.is_integral(self._costs)
        # No labeling's energy is larger in magnitude than this.
        self._ceiling = _ceiling(self._costs)
        self._check_range()

    @property
    def costs(self) -> Array:
        """The costs, read-only."""
        return self._costs.view()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a labeling."""
        return self._costs.shape[:-1]

    @property
    def variable_count(self) -> int:
        return math.prod(self.shape)

    @property
    def label_count(self) -> int:
        return int(self._costs.shape[-1])

    @property
    def edge_groups(self) -> tuple[EdgeGroup, ...]:
        return self._edges

    @property
    def clique_groups(self) -> tuple[CliqueGroup, ...]:
        return self._cliques

    @property
    def is_integer(self) -> bool:
        """Whether every cost, weight and distance is a whole number."""
        return self._integer

    def with_grid(
        self, distance: Distance, weight: GridWeight = 1, connectivity: int = 1
    ) -> "Model":
        """Add an edge between each pair of neighbours in the array of variables.

        Parameters
        ----------
        distance : Distance
            What an edge pays for its two labels, such as `potts()`.
        weight : number, list or function
            One number for every edge, diagonal or not. Or a list with a number or an array for
            each direction; an array is one shorter along each axis that its direction crosses.
            The axes come first, then the diagonals: in an image, down, right, down-right and
            down-left. Or a function of two arrays, the numbers p and q of each edge's variables.
        connectivity : int
            How many axes one step may cross, from 1 to their number, as in scikit-image. In an
            image, 1 gives 4 neighbours and 2 gives 8; in a volume, 1, 2 and 3 give 6, 18 and 26.

        Returns
        -------
        Model
            A new model with these edges too.

        Examples
        --------
        >>> image = Model(np.zeros((2, 2, 2)))
        >>> image.with_grid(potts(), weight=3).energy([[1, 0], [0, 0]])
        6
        >>> image.with_grid(potts(), [3, 3, 2, 2], connectivity=2).energy([[1, 0], [0, 0]])
        8
        """
        edges, weights = grid_edges(self.shape, weight, connectivity)
        return self.with_edges(edges, distance, weights)

    def with_edges(self, edges: ArrayLike, distance: Distance, weight: ArrayLike = 1) -> "Model":
        """Add edges (p, q), each costing weight · D(x_p, x_q). Repeated edges add up."""
        group = edge_group(edges, distance, weight, self.variable_count, self.label_count)
        model = self._extended(group, 1)
        model._edges += (group,)
        return model

    def with_cliques(
        self, cliques: Iterable[ArrayLike], distance: Distance, weight: ArrayLike = 1, m: int = 1
    ) -> "Model":
        """Add max-of-convex cliques, of any sizes, which may overlap.

        Each costs weight · Σ D(i-th largest label, i-th smallest label) over i ≤ m. With a
        larger m, one stray label costs less than many do.
        """
        group = clique_group(cliques, distance, weight, m, self.variable_count, self.label_count)
        model = self._extended(group, int(group.pairs.max(initial=0)))
        model._cliques += (group,)
        return model

    def with_pn_potts(self, cliques: Iterable[ArrayLike], weight: ArrayLike = 1) -> "Model":
        """Add Pⁿ Potts cliques: each costs its weight unless all its members agree."""
        return self.with_cliques(cliques, potts(), weight)

    def with_robust_pn_potts(
        self, cliques: Iterable[ArrayLike], weight: ArrayLike = 1, m: int = 2
    ) -> "Model":
        """Add the analogue of robust Pⁿ Potts: the weight for each of m pairs that disagrees."""
        return self.with_cliques(cliques, potts(), weight, m)

    def energy(self, labels: ArrayLike) -> Number:
        """The true energy: an exact `int` where all costs are integers, `inf` if forbidden."""
        return self.energy_parts(self.flat_labels(labels)).total

    def flat_labels(self, labels: ArrayLike, what: str = "labels") -> Array:
        """Check a labeling, and return a flat copy of it."""
        given = checks.indices(labels, what)
        if given.shape not in (self.shape, (self.variable_count,)):
            raise ModelError(
                f"The shape of {what} is {given.shape}. Give one label per variable, in shape "
                f"{self.shape}."
            )
        outside = (given < 0) | (given >= self.label_count)
        if outside.any():
            raise ModelError(
                f"Found the label {given[outside][0]} in {what}. Use 0 to {self.label_count - 1}."
            )
        return given.flatten()

    def energy_parts(self, flat: Array) -> Energy:
        """The two parts of the energy of a labeling that `flat_labels` has checked."""
        picked = self._costs.reshape(-1)[np.arange(flat.size) * self.label_count + flat]
        groups: tuple[EdgeGroup | CliqueGroup, ...] = (*self._edges, *self._cliques)
        smoothness = sum(self._sum(group.distances(flat), group.weight) for group in groups)
        return Energy(self._sum(picked, np.asarray(1)), smoothness)

    price = energy_parts  # its released name

    def _sum(self, values: Array, weight: Array) -> Number:
        if values.dtype.kind == "f" and np.isinf(values).any():
            # An edge of weight 0 forbids nothing.
            values = np.where(weight > 0, values, 0)
            if np.isinf(values).any():
                return math.inf
        kind = np.int64 if self._integer else np.float64
        return (values.astype(kind, copy=False) * weight).sum().item()

    def _extended(self, group: EdgeGroup | CliqueGroup, pairs: int) -> "Model":
        model = copy.copy(self)
        model._integer &= checks.is_integral(group.table) and group.weight.dtype.kind == "i"
        model._ceiling += sum(group.weight.tolist()) * checks.largest(group.table) * pairs
        model._check_range()
        return model

    def _check_range(self) -> None:
        if self._integer and self._ceiling > checks.INT64_MAX:
            raise ModelError(
                f"The energy could reach {self._ceiling:.3g}, which int64 cannot hold. Scale the "
                "costs and weights down, and forbid a label with inf, not with a huge cost."
            )
        if self._ceiling > 1e290:
            raise ModelError(
                "The energy could overflow float64. Scale the costs and weights down, and forbid "
                "a label with inf, not with a huge cost."
            )

    def __repr__(self) -> str:
        edges = sum(len(group.weight) for group in self._edges)
        cliques = sum(len(group.weight) for group in self._cliques)
        return f"<Model {self.shape}, {self.label_count} labels, {edges} edges, {cliques} cliques>"


def check_size(shape: tuple[int, ...]) -> None:
    """Refuse costs of this shape if they are too large, before anything allocates them."""
    if (size := math.prod(shape) * 8) > MAX_COST_BYTES:
        raise ModelError(
            f"Costs of shape {shape} need {checks.gigabytes(size)} of memory, over the limit of "
            f"{checks.gigabytes(MAX_COST_BYTES)}. Use fewer labels or pixels (a lower width)."
        )
    checks.claim(_COPIES_OF_COSTS * size, "This problem")
    if shape[-1] > MAX_LABELS:
        raise ModelError(
            f"The costs have {shape[-1]} labels, over the limit of {MAX_LABELS}. Check that the "
            "labels are on the last axis."
        )


def _checked_costs(costs: ArrayLike) -> Array:
    view = checks.as_array(costs, "the costs")
    if view.ndim < 2 or not view.size:
        raise ModelError(
            f"The costs have shape {view.shape}. Give shape (..., K): at least one variable, "
            "with a cost for each label on the last axis."
        )
    check_size(view.shape)
    array = checks.frozen_numbers(view, "the costs")
    if array.dtype.kind == "f" and (stuck := np.flatnonzero(np.isinf(array).all(axis=-1))).size:
        raise ModelError(f"Variable {stuck[0]} has no allowed label. Give it one finite cost.")
    return array


def _ceiling(costs: Array) -> Number:
    rough = checks.largest(costs) * (costs.size // costs.shape[-1])
    if rough < 2**53 or costs.dtype.kind == "f":
        return rough
    high, low = costs.max(axis=-1).ravel().tolist(), costs.min(axis=-1).ravel().tolist()
    return sum(max(a, -b) for a, b in zip(high, low, strict=True))
