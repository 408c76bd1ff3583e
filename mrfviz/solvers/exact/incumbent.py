"""What an exact search has so far. A proof is its bound meeting its energy, and nothing else."""

import math

from mrfviz.bounds.certificate import meets
from mrfviz.model.checks import Array, ModelError, Number
from mrfviz.model.terms import Terms

INFEASIBLE = "Every labeling is forbidden by an inf in the costs or tables. Allow more labels."
OUT_OF_TIME = "the search ran out of time"


class Incumbent:
    """The best labeling and the best bound, which stay valid wherever the search is stopped.

    Attributes
    ----------
    energy, bound : number
        On the model's own scale.
    method : str
        What has searched, in words.
    shortfall : str
        Why the search ended before its end, if it did.
    """

    def __init__(self, terms: Terms, labels: Array) -> None:
        self.terms, self.labels = terms, labels
        self.energy = terms.model.energy_parts(labels).total
        self.bound: Number = -math.inf
        self.method = self.shortfall = ""

    @property
    def proved(self) -> bool:
        return meets(self.energy, self.bound)

    def above(self, floor: float) -> float:
        """How far the energy can lie above this sum of the terms."""
        return self.energy - self.terms.offset - floor + self.terms.rounding(self.energy)

    def offer(self, labels: Array) -> None:
        if (energy := self.terms.model.energy_parts(labels).total) <= self.energy:
            self.labels, self.energy = labels, energy

    def prove(self, bound: float) -> None:
        """Take a bound, less all allowances, on the sum of the terms of any better labeling."""
        if bound == math.inf == self.energy:
            raise ModelError(INFEASIBLE)
        if math.isfinite(bound):
            bound = math.ceil(bound) if self.terms.model.is_integer else float(bound)
            self.bound = max(self.bound, min(self.terms.offset + bound, self.energy))

    def settle(self, labels: Array, method: str, doubt: float = 0.0) -> None:
        """Take the result of a method that is exact, but for rounding and this much `doubt`."""
        self.method, self.shortfall = method, ""
        self.offer(labels)
        if math.isinf(self.energy):
            raise ModelError(INFEASIBLE)
        doubt += self.terms.rounding(self.energy)
        self.bound = max(self.bound, self.terms.lowered(self.energy, doubt))
