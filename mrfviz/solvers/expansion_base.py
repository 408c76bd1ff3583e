"""What expansion and range expansion share: every variable may keep its label or take an offer."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from mrfviz.cuts.columns import Columns
from mrfviz.kernels.workspace import Precision
from mrfviz.model.checks import Array
from mrfviz.solvers.base import Move, Offer, Sweeping

# Where terms are this many times larger than the costs, the tolerance would hide gains.
_WIDEST_RANGE = 2**20


class ExpansionBase(Sweeping):
    """Each move has two forms that find the same cut: one to be read and drawn, and a quick one."""

    kind = "expansion"

    @abstractmethod
    def columns(self, labels: Array, offered: Array) -> Columns:
        """The move's graph."""

    @abstractmethod
    def quick_cut(
        self, labels: Array, offered: Array, precision: Precision
    ) -> tuple[Array, float] | None:
        """The labeling that its cut stands for, and the estimate's saving; None if it cannot."""

    @property
    @abstractmethod
    def reach(self) -> float:
        """More than one variable's state can change the estimate of its edges and cliques by."""

    @property
    def integral(self) -> bool:
        """Whether an integer model's estimates are made of whole numbers too."""
        return True

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        offered = np.array(offer.labels)
        precision = None if self.options.engine == "pymaxflow" else self.precision
        if precision and watch is None and (found := self.quick_cut(labels, offered, precision)):
            return Move(found[0], saving=found[1])
        tolerance = precision.tolerance if precision else 0.0
        return self.cut_columns(self.columns(labels, offered), labels, watch, tolerance)

    @cached_property
    def precision(self) -> Precision | None:
        """None where the quick form could lose digits that matter."""
        terms = self.terms
        exact = terms.exact and self.integral and self.reach * terms.variables <= 2**50
        if not exact:
            finite = np.where(np.isinf(terms.costs), terms.costs.min(axis=1)[:, None], terms.costs)
            spread = float(np.median(np.ptp(finite, axis=1)))
            if terms.model.is_integer or self.reach > _WIDEST_RANGE * spread:
                return None
        return Precision.of(exact, 2 * terms.largest_cost + 4 * self.reach, self.reach)
