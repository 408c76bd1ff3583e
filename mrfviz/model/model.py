"""The model: a cost per variable and label, plus groups of edges and cliques."""

import copy
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model import checks
from mrfviz.model.checks import Array, ModelError, Number
from mrfviz.model.distances import Distance, potts
from mrfviz.model.factors import FactorGroup, factor_groups
from mrfviz.model.grids import GridWeight
from mrfviz.model.groups import CliqueGroup, EdgeGroup, clique_group, edge_group, grid_group
from mrfviz.model.label_costs import LabelGroup, label_group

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
    """An immutable energy over labelings: each variable's own costs, plus any terms added later.

    Each `with_…` method returns a new model. Variables are numbered from 0 in C order.

    Parameters
    ----------
    costs : array of shape (..., K)
        What each variable pays for each of the K labels: a chain, an image or a volume, with the
        labels on the last axis. A cost that is `inf` or masked forbids its label. It is copied.

    Raises
    ------
    ModelError
        For NaN, a variable with no allowed label, or costs too large to hold or to add up.

    Examples
    --------
    >>> from mrfviz import Model, potts
    >>> model = Model([[0, 5], [4, 3], [6, 1]]).with_grid(potts(), weight=2)
    >>> model
    <Model (3,), 2 labels, 2 edges, 0 cliques>
    >>> model.energy([0, 1, 1])
    6
    """

    # Defaults, so that a model pickled before there were these still works.
    _factors: tuple[FactorGroup, ...] = ()
    _labels: tuple[LabelGroup, ...] = ()
    # Costs that fit in a byte are held so, until someone asks for `costs`.
    _wide: Array | None = None

    @checks.within_memory("This model")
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
        if self._costs.dtype != np.uint8:
            return self._costs.view()
        if self._wide is None:
            self._wide = checks.freeze(self._costs.astype(np.int64))
        return self._wide.view()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a labeling."""
        return self._costs.shape[:-1]

    @property
    def variable_count(self) -> int:
        """How many variables there are."""
        return math.prod(self.shape)

    @property
    def label_count(self) -> int:
        """K: the labels are 0 to K − 1."""
        return int(self._costs.shape[-1])

    @property
    def edge_groups(self) -> tuple[EdgeGroup, ...]:
        """All edges: the `distance_groups`, then a group for each table on two variables."""
        pairs = (group for group in self._factors if group.order == 2)
        return (*self._edges, *(part for g in pairs for part in g.as_edges(self.label_count)))

    @property
    def distance_groups(self) -> tuple[EdgeGroup, ...]:
        """The edges of each call to `with_grid` or `with_edges`."""
        return self._edges

    @property
    def clique_groups(self) -> tuple[CliqueGroup, ...]:
        """The cliques of each call that added some."""
        return self._cliques

    @property
    def factor_groups(self) -> tuple[FactorGroup, ...]:
        """The factors on two or more variables, by the shape of their tables."""
        return self._factors

    @property
    def label_groups(self) -> tuple[LabelGroup, ...]:
        """The label costs of each call that added some."""
        return self._labels

    @property
    def is_integer(self) -> bool:
        """Whether every cost, weight and distance is a whole number."""
        return self._integer

    @checks.within_memory("This model")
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
        group = grid_group(self.shape, distance, weight, connectivity, self.label_count)
        model = self._extended(group, 1)
        model._edges += (group,)
        return model

    @checks.within_memory("This model")
    def with_edges(self, edges: Any, distance: Distance, weight: ArrayLike = 1) -> "Model":
        """Add edges (p, q), each costing weight · D(x_p, x_q). Repeated edges add up.

        Parameters
        ----------
        edges : array, iterable, sparse matrix or NetworkX graph
            Pairs (p, q) or triples (p, q, weight), in any container, or {(p, q): weight}. A
            symmetric adjacency matrix gives each edge once, and any other an edge per entry. A
            graph's nodes are the variables' numbers or indices, and its weights are "weight".
        distance : Distance
            What an edge pays for its two labels.
        weight : number or array of shape (E,)
            Not negative. It multiplies any weights that the edges bring with them.

        Returns
        -------
        Model
            A new model with these edges too.

        Examples
        --------
        >>> free = Model(np.zeros((3, 2)))
        >>> free.with_edges([(0, 1), (1, 2)], potts(), weight=[2, 5]).energy([0, 1, 0])
        7
        >>> free.with_edges({(0, 1, 2), (1, 2, 5)}, potts()).energy([0, 1, 0])
        7
        """
        group = edge_group(edges, distance, weight, self.shape, self.label_count)
        model = self._extended(group, 1)
        model._edges += (group,)
        return model

    @checks.within_memory("This model")
    def with_factors(self, scopes: Iterable[ArrayLike], tables: Any) -> "Model":
        """Add a table of costs on each of several lists of variables, of any lengths.

        A table on one variable joins its costs, and one on two is an edge like any other. Only
        `auto`, `exact` and `icm` take a model with a table on three or more.

        Parameters
        ----------
        scopes : list of lists of int, or array of shape (F, r)
            Each factor's variables.
        tables : list of arrays, or array
            A table for each scope, or one for all. A table has an axis of length K for each
            variable, in its scope's order; it may stop short where the costs forbid the remaining
            labels. An entry that is `inf` or masked forbids that combination.

        Returns
        -------
        Model
            A new model with these factors too.

        Examples
        --------
        >>> odd = 5 * (np.indices((2, 2, 2)).sum(axis=0) % 2)
        >>> model = Model(np.zeros((4, 2))).with_factors([[0, 1, 2], [1, 2, 3]], odd)
        >>> model.energy([1, 1, 0, 0])
        5
        >>> model.with_factors([[3, 0]], [[[0, 2], [9, 0]]]).energy([1, 1, 0, 0])
        7
        """
        model, costs = copy.copy(self), self._costs.reshape(-1, self.label_count)
        for group in factor_groups(scopes, tables, costs):
            model._integer &= checks.is_integral(group.tables)
            low, high = (ends.tolist() for ends in group.extremes)
            model._ceiling += sum(max(-a, b) for a, b in zip(low, high, strict=True))
            model._check_range()
            if group.order > 1:
                model._factors += (group,)
            else:
                model._costs = _with_own_costs(model._costs, group, model._integer)
                model._wide = None
                model._integer &= checks.is_integral(model._costs)
        return model

    @checks.within_memory("This model")
    def with_cliques(
        self, cliques: Iterable[ArrayLike], distance: Distance, weight: ArrayLike = 1, m: int = 1
    ) -> "Model":
        """Add max-of-convex cliques, of any sizes, which may overlap.

        Each costs weight · Σ D(i-th largest label, i-th smallest label) over i ≤ m.

        Parameters
        ----------
        cliques : list of lists of int
            Each clique's variables.
        distance : Distance
            A convex one, with or without a cap, such as `truncated_linear(3)`.
        weight : number, or array with one per clique
            Not negative.
        m : int
            How many pairs a clique pays for. With more, one stray label costs less than many do.

        Returns
        -------
        Model
            A new model with these cliques too.

        Examples
        --------
        >>> from mrfviz import truncated_linear
        >>> model = Model(np.zeros((4, 9))).with_cliques([range(4)], truncated_linear(5), m=2)
        >>> model.energy([0, 2, 3, 8])  # min(8 − 0, 5) + (3 − 2)
        6
        """
        group = clique_group(cliques, distance, weight, m, self.variable_count, self.label_count)
        model = self._extended(group, int(group.pairs.max(initial=0)))
        model._cliques += (group,)
        return model

    def with_pn_potts(self, cliques: Iterable[ArrayLike], weight: ArrayLike = 1) -> "Model":
        """Add Pⁿ Potts cliques: each costs its weight unless all its members agree.

        Parameters
        ----------
        cliques, weight
            As for `with_cliques`.

        Returns
        -------
        Model

        Examples
        --------
        >>> model = Model(np.zeros((3, 2))).with_pn_potts([[0, 1, 2]], weight=4)
        >>> model.energy([1, 1, 1]), model.energy([0, 1, 1])
        (0, 4)
        """
        return self.with_cliques(cliques, potts(), weight)

    def with_robust_pn_potts(
        self, cliques: Iterable[ArrayLike], weight: ArrayLike = 1, m: int = 2
    ) -> "Model":
        """Add the analogue of robust Pⁿ Potts: the weight for each of m pairs that disagrees.

        Parameters
        ----------
        cliques, weight, m
            As for `with_cliques`.

        Returns
        -------
        Model

        Examples
        --------
        >>> model = Model(np.zeros((4, 2))).with_robust_pn_potts([range(4)], weight=3)
        >>> model.energy([0, 0, 0, 1]), model.energy([0, 0, 1, 1])
        (3, 6)
        """
        return self.with_cliques(cliques, potts(), weight, m)

    def with_label_costs(self, costs: ArrayLike, subsets: Iterable[Any] | None = None) -> "Model":
        """Add a cost for each label that is used at all, however many variables take it.

        `auto`, `expansion`, `exact` and `icm` take such a model.

        Parameters
        ----------
        costs : number or array
            One for all, or one for each label or subset. None may be negative.
        subsets : list of lists of labels, optional
            With these, each is paid for once if any of its labels is used.

        Returns
        -------
        Model

        Examples
        --------
        >>> model = Model(np.zeros((3, 3))).with_label_costs(5).with_label_costs(2, [[0, 1]])
        >>> model.energy([2, 2, 2]), model.energy([0, 1, 1])
        (5, 12)
        """
        group = label_group(costs, subsets, self.label_count)
        model = self._extended(group, 1)
        model._labels = (*self._labels, group)
        return model

    def energy(self, labels: ArrayLike) -> Number:
        """The true energy of a labeling.

        Parameters
        ----------
        labels : array of int
            A label for each variable, in the model's `shape` or flat.

        Returns
        -------
        int or float
            An exact `int` where `is_integer` holds, and `inf` if the labeling is forbidden.

        Examples
        --------
        >>> model = Model([[1, 2], [3, np.inf]])
        >>> model.energy([1, 0]), model.energy([0, 1])
        (5, inf)
        """
        return self.energy_parts(self.flat_labels(labels)).total

    def flat_labels(self, labels: ArrayLike, what: str = "labels") -> Array:
        """Check a labeling, and return a flat copy of it.

        Parameters
        ----------
        labels : array of int
            As for `energy`.
        what : str
            What an error calls them.

        Returns
        -------
        ndarray of shape (variable_count,)

        Examples
        --------
        >>> Model(np.zeros((2, 2, 3))).flat_labels([[0, 1], [2, 0]]).tolist()
        [0, 1, 2, 0]
        """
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
        """The two parts of a labeling's energy.

        Parameters
        ----------
        flat : ndarray
            A labeling that `flat_labels` has checked.

        Returns
        -------
        Energy
            `data` sums the variables' own costs, `smoothness` all other terms, and `total` both.

        Examples
        --------
        >>> model = Model([[0, 5], [4, 3]]).with_grid(potts(), weight=2)
        >>> model.energy_parts(model.flat_labels([0, 1]))
        Energy(data=3, smoothness=2)
        """
        picked = self._costs.reshape(-1)[np.arange(flat.size) * self.label_count + flat]
        groups: tuple[Any, ...] = (*self._edges, *self._cliques, *self._factors, *self._labels)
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

    def _extended(self, group: EdgeGroup | CliqueGroup | LabelGroup, pairs: int) -> "Model":
        model = copy.copy(self)
        model._integer &= checks.is_integral(group.table) and group.weight.dtype.kind == "i"
        model._ceiling += _total(group.weight) * checks.largest(group.table) * pairs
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
        edges += sum(len(group.which) for group in self._factors if group.order == 2)
        factors = sum(len(group.which) for group in self._factors if group.order > 2)
        terms = f"{edges} edges, {cliques} cliques" + f", {factors} factors" * bool(factors)
        terms += f", {sum(len(g.weight) for g in self._labels)} label costs" * bool(self._labels)
        return f"<Model {self.shape}, {self.label_count} labels, {terms}>"


def held_costs(model: Model) -> Array:
    """The costs as they are held, a row per variable. Beware: sums of uint8 wrap."""
    return model._costs.reshape(-1, model.label_count)


def check_size(shape: tuple[int, ...]) -> None:
    """Refuse costs of this shape if they are too large, before anything allocates them."""
    if (size := math.prod(shape) * 8) > MAX_COST_BYTES:
        raise ModelError(
            f"Costs of shape {shape} need {checks.gigabytes(size)} of memory, over the limit of "
            f"{checks.gigabytes(MAX_COST_BYTES)}. Use fewer labels or pixels (a lower --width)."
        )
    checks.claim(_COPIES_OF_COSTS * size, "This problem")
    if shape[-1] > MAX_LABELS:
        raise ModelError(
            f"The costs have {shape[-1]} labels, over the limit of {MAX_LABELS}. Check that the "
            "labels are on the last axis."
        )


def _checked_costs(costs: ArrayLike) -> Array:
    view = checks.as_array(costs, "the costs", masks=True)
    if view.ndim < 2 or not view.size:
        raise ModelError(
            f"The costs have shape {view.shape}. Give shape (..., K): at least one variable, "
            "with a cost for each label on the last axis."
        )
    check_size(view.shape)
    plain = checks.forbidding(view)
    if plain.dtype.kind in "iu" and plain.min() >= 0 and plain.max() <= 255:
        # Bytes that were frozen where they are owned cannot change, and so need no copy.
        owner = plain if plain.base is None else plain.base
        frozen = isinstance(owner, np.ndarray) and owner.base is None and not owner.flags.writeable
        shared = frozen and not plain.flags.writeable
        return checks.freeze(np.array(plain, np.uint8, order="C", copy=None if shared else True))
    array = checks.frozen_numbers(plain, "the costs")
    if array.dtype.kind == "f" and (stuck := np.flatnonzero(np.isinf(array).all(axis=-1))).size:
        raise ModelError(f"Variable {stuck[0]} has no allowed label. Give it one finite cost.")
    return array


def _with_own_costs(costs: Array, group: FactorGroup, integer: bool) -> Array:
    """Add tables on one variable. A table on none is a constant, which variable 0 takes."""
    tables = group.padded(costs.shape[-1])[group.which].reshape(len(group.which), -1)
    total = costs.astype(np.result_type(costs, tables, np.int64) if integer else np.float64)
    variables = group.scopes[:, 0] if group.order else np.zeros_like(group.which)
    np.add.at(total.reshape(-1, costs.shape[-1]), variables, tables)
    return _checked_costs(total)


def _total(weights: Array) -> Number:
    """Their sum, as a Python number that has not wrapped."""
    rough = float(weights.sum(dtype=np.float64))
    return weights.sum().item() if rough < 2**62 else sum(weights.tolist())


def _ceiling(costs: Array) -> Number:
    rough = checks.largest(costs) * (costs.size // costs.shape[-1])
    if rough < 2**53 or costs.dtype.kind == "f":
        return rough
    high, low = costs.max(axis=-1).ravel().tolist(), costs.min(axis=-1).ravel().tolist()
    return sum(max(a, -b) for a, b in zip(high, low, strict=True))
