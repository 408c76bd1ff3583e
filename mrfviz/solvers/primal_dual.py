"""The primal-dual schema of Komodakis and Tziritas; equation numbers are their paper's.

Each label at each variable is a ball at height h_p(a) = c_p(a) + Σ_q y_pq(a), with y_qp = −y_pq.
A c-iteration pushes flow to raise the c-balls above the active ones, and a variable whose c-ball
stays below takes the label c. The algorithms differ only in how far y_pq(c) may range.

Departure: Fig. 7's pre-edit resets y_pq(c) to one end of its range. Here it is moved only as far
as needed to lie inside, which gives the same cut and keeps the flow of the sweep before.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.certificate import safe_sum
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.bounds.messages import Duals
from mrfviz.cuts.engines import minimum_cut
from mrfviz.cuts.graph import empty_graph
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.tables import extremes
from mrfviz.model.terms import Terms
from mrfviz.solvers import balances, needs
from mrfviz.solvers.base import Move, Offer, Sweeping
from mrfviz.solvers.options import RESOLVES, Options
from mrfviz.solvers.pairs import edge_kinds


@dataclass(frozen=True, eq=False)
class Iteration:
    """The workings of a c-iteration.

    `stages` holds y[:, edges] at the start, and after the pre-edit, the flow and the post-edit.
    """

    edges: Array
    stages: list[Array]
    pre_edited: int
    conflicts: int
    post_edited: int
    apf: float


class PrimalDual(Sweeping):
    """The memory is y[a, e] = y_pq(a) for each edge e = (p, q)."""

    greedy = False
    rule: ClassVar[int]

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        if options.engine == "pymaxflow":
            raise ModelError(
                f"{self.name} needs the flow on every arc, which engine='pymaxflow' does not "
                "report. Use engine='native', or the solver expansion."
            )
        self.mu = options.mu if "mu" in self.takes else 1.0
        edges = terms.edges
        self.d_min = np.array([extremes(table)[0] for table in edges.tables])
        # Without a tolerance, rounding noise in the flows could flip labels for ever.
        span = float(terms.spans.max())
        self.tolerance = 0.0 if terms.exact and self.mu == 1 else 2.0**-44 * span

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return (
            needs.no_cliques(terms)
            or needs.finite_tables(terms)
            or needs.semimetric(terms.edges.tables, strict=cls.rule == balances.PD1)
        )

    def begin(self, labels: Array) -> Array:
        """INIT_DUALS: the two ends of each edge share its load equally."""
        edges = self.terms.edges
        a, b, each = labels[edges.p], labels[edges.q], np.arange(len(edges.p))
        distance = edges.tables[edges.group, a, b]
        if self.rule == balances.PD1:
            distance = self.d_min[edges.group] * (a != b)
        y = np.zeros((self.terms.labels, len(each)))
        y[a, each] += self.mu * edges.weight * distance / 2
        y[b, each] -= self.mu * edges.weight * distance / 2
        return y

    def move(self, labels: Array, memory: Array, offer: Offer, watch: Array | None = None) -> Move:
        terms, y, c = self.terms, memory, offer.labels[0]
        slots = [terms.edge_ends.of(p) for p in (() if watch is None else watch)]
        watched = np.unique(np.concatenate([np.zeros(0, np.int64), *slots]) // 2)
        stages = [y[:, watched]]

        graph = empty_graph(terms.variables, len(terms.edges.p))
        settings = balances.Rules(self.rule, float(self.mu), self.d_min, self._resolve(labels, c))
        edited, conflicts = balances.pre_edit(y, labels, c, terms.edges, settings, graph)
        constant = balances.exterior_arcs(y, labels, c, terms.costs, graph)
        stages.append(y[:, watched])

        cut = minimum_cut(graph, "native", self.tolerance)
        y[c] += cut.flow  # (24)
        proposal = np.where(cut.source_side, c, labels)  # the reassign rule
        stages.append(y[:, watched])

        restored, lowered = balances.post_edit(y, labels, proposal, terms.edges, self.rule)
        stages.append(y[:, watched])
        apf = cut.value + constant - lowered
        workings = Iteration(watched, stages, edited, conflicts, restored, apf)
        return Move(proposal, graph, cut, constant, workings)

    def _resolve(self, labels: Array, c: int) -> Array:
        """RESOLVE: for each edge, whether (a, c) gives way in a conflict, and not (c, b)."""
        resolve, tables = self.options.resolve, self.terms.edges.tables
        if "resolve" not in self.takes or not callable(resolve):
            second = "resolve" in self.takes and resolve == "second"
            return np.full(len(self.terms.edges.p), second)
        kind, group, a, b = edge_kinds(self.terms, labels)
        answers = np.zeros(len(group), bool)
        for k in np.flatnonzero(tables[group, a, b] > tables[group, a, c] + tables[group, c, b]):
            answer = resolve(int(a[k]), int(b[k]), c)
            if answer not in RESOLVES:
                raise ModelError(f"resolve must return 'first' or 'second', not {answer!r}.")
            answers[k] = answer == "second"
        return answers[kind]

    def heights(self, memory: Array) -> Array:
        return self.terms.costs + balances.raises(memory, self.terms.edges, self.terms.variables).T

    def duals(self, memory: Array) -> Duals:
        rows = np.empty((2 * memory.shape[1], len(memory)))
        rows[0::2] = memory.T
        np.negative(rows[0::2], out=rows[1::2])
        return Duals(rows, np.zeros((0, len(memory))))

    def dual_fit(self, memory: Array) -> float | None:
        """DUAL_FIT: y ÷ (μ·f_app) is feasible, by (28)."""
        if math.isinf(self._fit):
            return None
        raised = balances.raises(memory, self.terms.edges, self.terms.variables).T
        lowest = (self.terms.costs + raised / self._fit).min(axis=1)
        return safe_sum(lowest) - 2.0**-46 * float(self.terms.spans.sum())

    @cached_property
    def _fit(self) -> float:
        if self.rule in (balances.PD1, balances.PD3B):
            return 1.0 if self.rule == balances.PD1 else math.inf
        return self.mu * guarantees.f_app(self.terms)

    def guarantee(self) -> Guarantee:
        if self.rule == balances.PD3B:
            return guarantees.NONE
        return guarantees.dual_fitting(self.terms, underestimates=self.rule == balances.PD3C)


class PD1(PrimalDual):
    name = "pd1"
    title = "PD1"
    summary = "Primal-dual with duals that are always feasible. It sees only the least distance."
    rule = balances.PD1


class PD2(PrimalDual):
    name = "pd2"
    title = "PD2"
    summary = "Primal-dual for metrics. At μ = 1 it makes α-expansion's moves."
    takes = ("mu",)
    rule = balances.PD2

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        least = self.least_mu(terms)
        if not least * (1 - 1e-9) <= self.mu <= 1:
            raise ModelError(
                f"mu = {self.mu:g} is outside PD2's range for this model. Use a value from "
                f"1/f_app = {least:.4g} to 1."
            )

    @staticmethod
    def least_mu(terms: Terms) -> float:
        return 1 / guarantees.f_app(terms) if terms.edge_groups and terms.labels > 1 else 0.0

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return super().objection(terms, options) or needs.triangle(terms.edges.tables)


class PD3a(PrimalDual):
    name = "pd3a"
    title = "PD3a"
    summary = "Primal-dual for any distance. Where a triangle fails, it overcharges one side."
    takes = ("resolve",)
    rule = balances.PD3A


class PD3b(PrimalDual):
    name = "pd3b"
    title = "PD3b"
    summary = "Primal-dual for any distance. Where a triangle fails, it forbids one side."
    takes = ("resolve",)
    rule = balances.PD3B


class PD3c(PrimalDual):
    name = "pd3c"
    title = "PD3c"
    summary = "Primal-dual for any distance. Where a triangle fails, it undercharges the long side."
    rule = balances.PD3C
