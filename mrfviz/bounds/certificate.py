"""The best lower bound that a run has proved so far."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mrfviz.bounds import small_cliques, trws_cliques_layout, trws_packed
from mrfviz.bounds.facilities import LabelPassing
from mrfviz.bounds.factor_messages import FactorPassing
from mrfviz.bounds.messages import ROUNDING, Duals, Passing, Quick
from mrfviz.bounds.trws_cliques import CliqueMessages
from mrfviz.bounds.trws_grid import Wavefront
from mrfviz.bounds.trws_grid_layout import Staircase, staircase_of
from mrfviz.model.checks import Array, Number
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import allowance, seconds_left

DEFAULT_SWEEPS = 50
MAX_DUAL_BYTES = 3 * 10**9
# The default budget shrinks on models so large that its sweeps would compute more than this.
_DEFAULT_WORK = 6 * 10**8
_SWEEPS_PER_CHECK = 10
_OPTIMAL_WITHIN = 1e-7
# Below this many members × labels, loading the kernels of `trws_cliques` costs more than it saves.
_FEWEST_FOR_KERNELS = 20_000


class Proof(NamedTuple):
    """Where a bound came from: "cheapest", "fit", "duals", "trws", "split", "search" or "exact"."""

    kind: str
    parts: tuple[float, ...] = ()
    sweeps: int = 0


class Certificate:
    """Keeps the best valid bound it is shown, and its own duals, which TRW-S refines."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.duals: Duals | Quick | None = None
        self.sweeps = 0
        self._proved: Number = -math.inf
        self.unrounded = terms.least.total - ROUNDING * terms.least.size
        self.proof = Proof("cheapest")
        # On a small model with cliques: the duals after so many sweeps.
        self._earlier: dict[int, Duals] = {}

    @cached_property
    def passing(self) -> Any:
        """A `Passing`, or for a model with factors its like."""
        terms = self.terms
        if terms.factor_groups:
            return FactorPassing(terms)
        if terms.label_groups:
            return LabelPassing(terms)
        if small_cliques.suits(terms):
            return small_cliques.SmallCliques(terms)
        return Passing(terms, packs=True)

    @property
    def stairs(self) -> Staircase | None:
        """The grid, if its sweeps are to be made in whole numbers. Small models keep float64."""
        large = len(self.terms.edges.p) * self.terms.labels > trws_packed.SMALLEST
        return staircase_of(self.terms) if large or isinstance(self.duals, Wavefront) else None

    @cached_property
    def on_cliques(self) -> bool:
        """Whether its sweeps are those of `trws_cliques`."""
        return suits_cliques(self.terms)

    @property
    def fits(self) -> bool:
        """Whether there is room for the duals that refinement needs."""
        if self.on_cliques:
            return True
        return has_room(self.stairs.memory() if self.stairs else self.passing.memory)

    @property
    def default_sweeps(self) -> int:
        if self.on_cliques:
            work = trws_cliques_layout.work_of(self.terms)
        else:
            work = self.stairs.work if self.stairs else self.passing.work
        return max(4, min(DEFAULT_SWEEPS, _DEFAULT_WORK // max(work, 1)))

    @property
    def value(self) -> Number:
        """The bound. Where every energy is a whole number, it is rounded up to one."""
        if self.terms.model.is_integer:
            return max(self._proved, self.terms.offset + math.ceil(self.unrounded))
        return max(self._proved, self.terms.offset + self.unrounded)

    def prove(self, bound: Number, energy: Number, kind: str = "search") -> None:
        """Take a bound on the model's own scale, from a search that has reached this energy."""
        if meets(energy, bound) or bound > self.value:
            self.proof = Proof("exact" if kind == "search" and meets(energy, bound) else kind)
        self._proved = max(self._proved, min(bound, energy))

    def consider(self, bound: float, proof: Proof) -> None:
        """Take a valid bound on the sum of the terms."""
        if bound > self.unrounded:
            self.unrounded = float(bound)
            if self.proof.kind != "exact" and self.terms.offset + bound > self._proved:
                self.proof = proof

    def examine(self, duals: Duals | Quick, kind: str) -> None:
        """Take the bound that these duals prove."""
        parts = duals.bound_parts if isinstance(duals, Quick) else self.passing.bound_parts(duals)
        self.consider(sum(parts), Proof(kind, parts, self.sweeps))

    def closed(self, energy: Number) -> bool:
        """Whether the bound has met this energy, so that refining it is pointless."""
        slack = 0 if self.terms.model.is_integer else 1e-11 * abs(self.value)
        return energy - self.value <= slack

    def refine(self, sweeps: int, energy: Number) -> None:
        """Run up to `sweeps` TRW-S sweeps on the certificate's duals."""
        if not self.fits:
            return
        while sweeps > 0 and not self.closed(energy) and seconds_left() > 0:
            duals = self.duals = self._to_refine()
            if isinstance(duals, Quick):
                duals.sweep(batch := 1, momentum=True)  # each sweep sums its own bound
            else:
                batch = min(sweeps, _SWEEPS_PER_CHECK if seconds_left() == math.inf else 2)
                self.passing.sweep(duals, batch)
            self.sweeps, sweeps = self.sweeps + batch, sweeps - batch
            self.examine(duals, "trws")
            if isinstance(duals, Duals) and isinstance(self.passing, small_cliques.SmallCliques):
                self._earlier[self.sweeps] = Duals(*(rows.copy() for rows in duals))

    def duals_behind(self, proof: Proof) -> Duals | None:
        """On a small model with cliques: duals whose lowest heights add up to the proof's bound."""
        terms = self.terms
        if proof.kind != "cheapest":
            return self._earlier.get(proof.sweeps) if proof.kind == "trws" else None
        if not (terms.has_only("edges", "cliques") and small_cliques.suits(terms)):
            return None
        passing = small_cliques.SmallCliques(terms)
        passing.level(duals := passing.zeros())
        return duals

    def _to_refine(self) -> Duals | Quick:
        if self.on_cliques and not self.duals:
            return CliqueMessages(self.terms)
        if isinstance(self.duals, Quick) or not self.stairs:
            return self.duals or self.passing.zeros()
        messages = Wavefront(self.stairs)
        if self.duals:
            messages.start_from(self.duals.edge)
        return messages

    def shed(self) -> None:
        """Keep the bound, and free the duals behind it."""
        self.duals = None
        self.__dict__.pop("passing", None)

    def gaps(self, labels: Array, energy: Number) -> Array:
        """Where energy − bound sits: a share for each variable, adding up to the whole gap."""
        if self.closed(energy):
            return np.zeros(self.terms.variables)
        if not has_room(self.passing.memory):
            costs = self.terms.costs
            shares = costs[np.arange(len(costs)), labels] - costs.min(axis=1)
        elif isinstance(self.duals, Quick):
            shares = self.passing.gaps(self.passing.widened(self.duals), labels)
        else:
            shares = self.passing.gaps(self.duals or self.passing.zeros(), labels)
        # The bound may be rounded up, or come from elsewhere, so its gap can be the smaller.
        total, gap = shares.sum(), energy - self.value
        return shares * (gap / total) if total > 0 and math.isfinite(gap) else shares


def meets(energy: Number, bound: Number) -> bool:
    """Whether a bound proves an energy optimal: exactly, or for floats to a part in 10⁷."""
    if isinstance(energy, int) or math.isinf(energy):
        return bool(bound >= energy)
    return bool(energy - bound <= _OPTIMAL_WITHIN * abs(energy))


def has_room(size: float) -> bool:
    """Whether duals of this many bytes may be kept."""
    return size <= min(MAX_DUAL_BYTES, allowance() / 3)


def suits_cliques(terms: Terms) -> bool:
    """Whether a model's messages are `CliqueMessages`: it is large, or no other form counts m."""
    large = len(terms.cliques.members) * terms.labels > _FEWEST_FOR_KERNELS
    several = (
        terms.cliques.pairs.max(initial=0) > 1 and terms.variables > small_cliques.FEW_VARIABLES
    )
    if not (large or (several and not small_cliques.suits(terms))):
        return False
    return trws_cliques_layout.suits(terms) and has_room(trws_cliques_layout.memory_of(terms))


def safe_sum(values: Array) -> float:
    """A sum that rounding cannot have lifted above the true one."""
    return float(values.sum() - ROUNDING * np.abs(values).sum())


def ratio(energy: Number, bound: Number | None) -> float | None:
    """Energy over bound: the result is at most this many times the optimum."""
    if bound is None or bound <= 0:
        return 1.0 if energy == bound else None
    # An exact method's allowance for rounding is no gap.
    return (
        1.0 if isinstance(energy, float) and 0 <= energy - bound < 1e-11 * bound else energy / bound
    )
