"""What expansion and range expansion share: every variable may keep its label or take an offer."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from mrfviz.maxflow.columns import Columns
from mrfviz.maxflow.dynamic_cuts import Precision
from mrfviz.model.checks import Array
from mrfviz.solvers.base import Move, Offer, Sweeping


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

    @cached_property
    @abstractmethod
    def precision(self) -> Precision | None:
        """The quick form's numbers; None where it could lose digits that matter."""

    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        offered = np.array(offer.labels)
        precision = None if self.options.engine == "pymaxflow" else self.precision
        if precision and watch is None and (found := self.quick_cut(labels, offered, precision)):
            return Move(found[0], saving=found[1])
        tolerance = precision.tolerance if precision else 0.0
        return self.cut_columns(self.columns(labels, offered), labels, watch, tolerance)
