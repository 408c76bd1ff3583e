"""Label distances: what an edge or a clique pays for the labels it joins."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, Number, frozen_numbers, positive
from mrfviz.model.tables import first_supermodular


class Distance(ABC):
    """D(a, b) = min(d(a, b), M). Make one with `potts`, `truncated_linear` and their kin.

    Attributes
    ----------
    name : str
        Its kind, such as "truncated-linear".
    M : number
        Its cap; `inf` if it has none.

    Examples
    --------
    >>> import mrfviz
    >>> distance = mrfviz.truncated_quadratic(3)
    >>> distance.uncapped(3)[0].tolist(), distance.table(3)[0].tolist()
    ([0, 1, 4], [0, 1, 3])
    """

    name: str
    M: Number

    @abstractmethod
    def uncapped(self, labels: int) -> Array:
        """The table of d, before the cap, for `labels` labels."""

    def table(self, labels: int) -> Array:
        """The table of D; `table[a, b]` is for an edge (p, q) with x_p = a and x_q = b."""
        uncapped = self.uncapped(labels)
        capped = uncapped if uncapped.max() <= self.M else np.minimum(uncapped, self.M)
        return frozen_numbers(capped, "the distance")


def _differences(labels: int) -> Array:
    return np.abs(np.subtract.outer(np.arange(labels), np.arange(labels)))


@dataclass(frozen=True)
class Convex(Distance):
    """A convex function of |a − b| with a cap: a power, or a list of values."""

    name: str
    M: Number
    power: int | None = None
    values: tuple[Number, ...] = ()

    def profile(self, labels: int) -> Array:
        """d(0), d(1), …, d(labels − 1)."""
        if self.power is not None:
            return np.arange(labels) ** self.power
        values = np.array(self.values)
        missing = labels - len(values)
        if missing <= 0:
            return values[:labels]
        if values[-1] < self.M or len(values) < 2:
            raise ModelError(
                f"The convex table has {len(values)} values, but {labels} labels need d(0) to "
                f"d({labels - 1}). List them all, or list them until they reach the cap M."
            )
        # Past the cap any convex continuation gives the same energy.
        slope = values[-1] - values[-2]
        return np.append(values, values[-1] + slope * np.arange(1, missing + 1))

    def uncapped(self, labels: int) -> Array:
        return self.profile(labels)[_differences(labels)]


@dataclass(frozen=True)
class D4(Distance):
    """The primal-dual paper's d₄: |a − b| up to κ, and λ beyond."""

    kappa: Number
    lam: Number
    name: str = "d4"
    M: Number = math.inf

    def uncapped(self, labels: int) -> Array:
        apart = _differences(labels)
        return np.where(apart <= self.kappa, apart, self.lam)


@dataclass(frozen=True, eq=False)
class Table(Distance):
    """A full table with a cap."""

    name: str
    M: Number
    values: Array

    def uncapped(self, labels: int) -> Array:
        size = len(self.values)
        if size != labels:
            raise ModelError(
                f"The distance table is {size}×{size}, but the costs have {labels} labels. "
                f"Give a {labels}×{labels} table."
            )
        return self.values


def potts() -> Distance:
    """1 for any two different labels. It favours flat regions, whatever the jump between them.

    Returns
    -------
    distance : Distance

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.potts().table(4)[0].tolist()
    [0, 1, 1, 1]
    """
    return Convex("potts", 1, power=1)


def linear() -> Distance:
    """|a − b|. One cut solves it exactly, but large jumps cost dearly.

    Returns
    -------
    distance : Distance

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.linear().table(4)[0].tolist()
    [0, 1, 2, 3]
    """
    return Convex("linear", math.inf, power=1)


def quadratic() -> Distance:
    """(a − b)². One cut solves it exactly, but it blurs every edge into a slope.

    Returns
    -------
    distance : Distance

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.quadratic().table(4)[0].tolist()
    [0, 1, 4, 9]
    """
    return Convex("quadratic", math.inf, power=2)


def truncated_linear(M: float) -> Distance:
    """min(|a − b|, M). A smaller M keeps more jumps sharp.

    Parameters
    ----------
    M : float
        The cap, above 0. A jump that reaches it costs no more, so outlines stay sharp.

    Returns
    -------
    distance : Distance

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.truncated_linear(2).table(4)[0].tolist()
    [0, 1, 2, 2]
    """
    return Convex("truncated-linear", positive(M, "M", infinite=True), power=1)


def truncated_quadratic(M: float) -> Distance:
    """min((a − b)², M). It favours gentle slopes and keeps jumps; not a metric for M > 2.

    Parameters
    ----------
    M : float
        The cap, above 0. A jump that reaches it costs no more, so outlines stay sharp.

    Returns
    -------
    distance : Distance

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.truncated_quadratic(5).table(4)[0].tolist()
    [0, 1, 4, 5]
    """
    return Convex("truncated-quadratic", positive(M, "M", infinite=True), power=2)


def d4(kappa: float, lam: float) -> Distance:
    """|a − b| up to `kappa`, and `lam` beyond. Slopes are cheap and jumps are dear.

    Parameters
    ----------
    kappa : float
        The steepest step that counts as a slope.
    lam : float
        What any larger step costs. If it is at least `kappa`, range moves take the distance.

    Returns
    -------
    distance : Distance

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.d4(2, 30).table(5)[0].tolist()
    [0, 1, 2, 30, 30]
    """
    return D4(0 if kappa == 0 else positive(kappa, "kappa"), positive(lam, "lam"))


def convex(values: ArrayLike, M: float = math.inf) -> Distance:
    """min(values[|a − b|], M), for values whose increments never shrink.

    Parameters
    ----------
    values : sequence of float
        d(0), d(1), …, with d(0) ≥ 0. The list may stop once it reaches M.
    M : float
        The cap, above 0. A jump that reaches it costs no more, so outlines stay sharp.

    Returns
    -------
    distance : Distance

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.convex([0, 1, 3, 7], M=6).table(5)[0].tolist()
    [0, 1, 3, 6, 6]
    """
    d = frozen_numbers(values, "the convex values")
    if d.ndim != 1 or not d.size or not np.isfinite(d).all() or d[0] < 0:
        raise ModelError("The convex values must be a finite list d(0), d(1), … with d(0) ≥ 0.")
    increments = np.diff(d, prepend=d[0])
    bends = np.flatnonzero(np.diff(increments) < -1e-12 * np.abs(d[1:]))
    if bends.size:
        k = int(bends[0]) + 1
        raise ModelError(
            f"The values are not convex: d({k}) − d({k - 1}) = {increments[k]:g} is less than "
            f"{increments[k - 1]:g}. Give the values before the cap, or use matrix()."
        )
    return Convex("convex", positive(M, "M", infinite=True), values=tuple(d.tolist()))


def matrix(table: ArrayLike) -> Distance:
    """Any square table. It may be asymmetric, and `inf` forbids a pair of labels.

    Parameters
    ----------
    table : (K, K) array
        `table[a, b]` is for an edge (p, q) with x_p = a and x_q = b. It may be negative.

    Returns
    -------
    distance : Distance

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.matrix([[0, 3], [1, 0]]).table(2).tolist()
    [[0, 3], [1, 0]]
    """
    return Table("matrix", math.inf, _square(table))


def submodular(table: ArrayLike, M: float = math.inf) -> Distance:
    """min(table[a, b], M) for a submodular table, which range moves treat like a convex one.

    Parameters
    ----------
    table : (K, K) array
        Finite, with t[a, b] + t[a + 1, b + 1] ≤ t[a, b + 1] + t[a + 1, b] everywhere.
    M : float
        The cap, above 0. A jump that reaches it costs no more, so outlines stay sharp.

    Returns
    -------
    distance : Distance

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.submodular([[0, 5], [2, 1]], M=4).table(2).tolist()
    [[0, 4], [2, 1]]
    """
    values = _square(table)
    if not np.isfinite(values).all():
        raise ModelError("A submodular table must be finite. Use matrix() to forbid pairs.")
    if (corner := first_supermodular(values)) is not None:
        a, b = corner
        raise ModelError(
            f"The table is not submodular: d({a},{b}) + d({a + 1},{b + 1}) exceeds "
            f"d({a},{b + 1}) + d({a + 1},{b}). Give the table before the cap, or use matrix()."
        )
    return Table("submodular", positive(M, "M", infinite=True), values)


def _square(table: ArrayLike) -> Array:
    values = frozen_numbers(table, "the distance table")
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise ModelError(
            f"The distance table has shape {values.shape}; it must be square, with a row and a "
            "column per label. Pad unequal label counts with inf."
        )
    if np.isinf(values).all():
        raise ModelError("The distance table forbids every pair of labels. Allow at least one.")
    return values
