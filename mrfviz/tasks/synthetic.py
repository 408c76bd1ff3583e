"""The three papers' random fields. `defaults` holds each paper's own settings."""

from collections.abc import Callable

import numpy as np

from mrfviz.model.checks import Array, count
from mrfviz.model.distances import Distance, matrix, potts
from mrfviz.model.model import Model, check_size
from mrfviz.runtime.optional import need
from mrfviz.tasks.own import cheapest_picture
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.task import OF_ONE_PICTURE, Command, Task, choice


def _costs(
    seed: int, size: int, labels: int, low: int, high: int
) -> tuple[Array, np.random.Generator]:
    shape = count(size, "size", 2), size, count(labels, "labels", 2)
    check_size(shape)
    rng = np.random.default_rng(count(seed, "seed", 0))
    return rng.uniform(low, high, shape), rng


def range_moves_field(seed: int = 0, size: int = 50, labels: int = 20, power: int = 1) -> Problem:
    """The range-moves paper's random field.

    Costs are uniform on [0, 10], edge weights on [0, 5], and M lies between d(5) and d(10).

    Parameters
    ----------
    seed : int
        Fixes every random number.
    size : int
        The side of the square grid.
    labels : int
        How many labels there are.
    power : 1 or 2
        Whether the distance is truncated linear or truncated quadratic.

    Returns
    -------
    Problem
        Its `defaults` hold the paper's model.

    Examples
    --------
    >>> range_moves_field(size=4).costs.shape
    (4, 4, 20)
    """
    costs, rng = _costs(seed, size, labels, 0, 10)
    weights = [rng.uniform(0, 5, shape) for shape in ((size - 1, size), (size, size - 1))]
    defaults = {
        "distance": "truncated-linear" if power == 1 else "truncated-quadratic",
        "M": int(rng.integers(5**power, 10**power + 1)),
        "solver": "range-expansion",
    }
    description = "The range-moves paper's random field: random costs, and a weight for each edge."
    return Problem(
        description, costs, defaults, image=cheapest_picture(costs), edge_weights=weights
    )


def primal_dual_field(
    seed: int = 0, size: int = 30, labels: int = 60, tree: bool = False
) -> Problem:
    """The primal-dual paper's random field, with costs uniform on [1, 100].

    Parameters
    ----------
    seed : int
        Fixes every random number.
    size : int
        The side of the square grid.
    labels : int
        How many labels there are.
    tree : bool
        Keeps only a random spanning tree of the grid, on which the optimum is known.

    Returns
    -------
    Problem
        Its distance is `random_distance`, which is not a metric.

    Examples
    --------
    >>> len(primal_dual_field(size=4, tree=True).edges)
    15
    """
    costs, rng = _costs(seed, size, labels, 1, 100)
    edges = None
    if tree:
        grid = Model(costs[..., :1]).with_grid(potts()).edge_groups[0].edges
        sparse = need("scipy.sparse", "a random tree")
        lengths = sparse.coo_array(
            (1 + rng.random(len(grid)), tuple(grid.T.astype(np.int32))), (size**2,) * 2
        )
        edges = np.column_stack(sparse.csgraph.minimum_spanning_tree(lengths).nonzero())
    description = "The primal-dual paper's random field: random costs, and a random distance."
    return Problem(
        description, costs, {"distance": "random"}, image=cheapest_picture(costs), edges=edges
    )


def max_of_convex_field(seed: int = 0, size: int = 100, labels: int = 20) -> Problem:
    """The max-of-convex paper's random field, with costs uniform on [1, 100].

    Parameters
    ----------
    seed : int
        Fixes every random number.
    size : int
        The side of the square grid.
    labels : int
        How many labels there are.

    Returns
    -------
    Problem
        Its `defaults` ask for 10×10 windows as cliques. The paper's have a stride of 1.

    Examples
    --------
    >>> max_of_convex_field(size=12).defaults["cliques"]
    'windows'
    """
    costs, _ = _costs(seed, size, labels, 1, 100)
    defaults = {"cliques": "windows", "clique-size": 10, "clique-weight": 5, "weight": 0, "M": 5}
    description = "The max-of-convex paper's random field: random costs, and windows as cliques."
    return Problem(description, costs, defaults, image=cheapest_picture(costs))


def random_distance(labels: int, seed: int = 0) -> Distance:
    """A random table of distances.

    Parameters
    ----------
    labels : int
        How many labels there are.
    seed : int
        Fixes the table.

    Returns
    -------
    Distance
        Symmetric, with a zero diagonal and the rest uniform on [1, 100].

    Examples
    --------
    >>> random_distance(3).table(3).diagonal().tolist()
    [0.0, 0.0, 0.0]
    """
    upper = np.triu(np.random.default_rng([seed, 1]).uniform(1, 100, (labels, labels)), 1)
    return matrix(upper + upper.T)


FIELDS: dict[str, Callable[[int], Problem]] = {
    "range-moves-linear": range_moves_field,
    "range-moves-quadratic": lambda seed: range_moves_field(seed, power=2),
    "primal-dual-grid": primal_dual_field,
    "primal-dual-tree": lambda seed: primal_dual_field(seed, tree=True),
    "max-of-convex": max_of_convex_field,
}
SYNTHETIC = Task(
    "Random fields",
    lambda settings, files: FIELDS[settings["field"]](settings["seed"]),
    {"field": "range-moves-linear", "seed": 0},
    parameters={
        "field": choice("Field", "Which paper's generator to use.", FIELDS, forgets=OF_ONE_PICTURE)
    },
    command=Command("synthetic", "solve one of the papers' random fields"),
)
