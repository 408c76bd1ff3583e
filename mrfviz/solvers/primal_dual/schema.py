"""The primal-dual schema of Komodakis and Tziritas; equation numbers are their paper's.

Each label at each variable is a ball at height h_p(a) = c_p(a) + Σ_q y_pq(a), with y_qp = −y_pq.
A c-iteration pushes flow to raise the c-balls above the active ones, and a variable whose c-ball
stays below takes the label c. The algorithms differ only in how far y_pq(c) may range.
`plain` spells that out as Fig. 7 does; the solvers here run it with kernels.

Departure: Fig. 7's pre-edit resets y_pq(c) to one end of its range. Here it is moved only as far
as needed to lie inside, which gives the same cut and keeps the flow of the sweep before. On a
large grid it is then moved further inside its range, by `diffusion`, to give the flow a head start.

References
----------
Komodakis and Tziritas, "Approximate Labeling via Graph Cuts Based on Linear Programming", IEEE
    PAMI, 2007.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mrfviz.bounds import guarantees, trws_packed
from mrfviz.bounds.certificate import safe_sum
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.bounds.messages import Duals
from mrfviz.maxflow.dynamic_cuts import Precision
from mrfviz.maxflow.engines import cut_capacity
from mrfviz.maxflow.graph import Cut
from mrfviz.model.checks import Array, ModelError, claim
from mrfviz.model.tables import extremes
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Sweeping
from mrfviz.solvers.moves.pairs import edge_kinds
from mrfviz.solvers.options import RESOLVES, Options
from mrfviz.solvers.primal_dual import balances_kernel
from mrfviz.solvers.primal_dual.graph_kernel import DualGraph
from mrfviz.solvers.pseudocode import primal_dual

# Smaller models are quick enough without a head start, and show the flows that the paper describes.
HEAD_START_VARIABLES = 50_000
_LIMIT = "move each y_{pq}(α) within its limits"


@dataclass(frozen=True, eq=False)
class Iteration:
    """The workings of a c-iteration.

    `stages` holds y[:, edges] at the start, and after the pre-edit, the flow and the post-edit.
    An arc between variables has room up to `mu` times its edge's cost or, as in PD1, up to half
    of its weight times its group's `d_min`.
    """

    edges: Array
    stages: list[Array]
    pre_edited: int
    conflicts: int
    post_edited: int
    apf: float
    mu: float
    d_min: Array | None


class PrimalDual(Sweeping):
    """The memory is y[a, e] = y_pq(a) for each edge e = (p, q)."""

    greedy = False
    kind = "primal-dual"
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
        span, exact = float(terms.spans.max()), terms.exact and self.mu == 1
        # By (28) the duals stay within the span, unless infinite arcs let PD3b's grow.
        largest = (
            math.inf if self.rule == balances_kernel.PD3B else 2 * terms.largest_cost + 8 * span
        )
        self.precision = Precision.of(exact, largest, span)
        # Under these rules the loads, and so the cuts, depend on the labels alone.
        plain_loads = self.rule in (balances_kernel.PD2, balances_kernel.PD3A)
        self._resumes = exact and plain_loads and not callable(options.resolve)
        self._head_start = (
            options.head_start
            and plain_loads
            and terms.variables >= HEAD_START_VARIABLES
            and bool(np.isfinite(terms.compact).all())
        )
        self._second = np.full(
            len(edges.p), "resolve" in self.takes and options.resolve == "second"
        )

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        return (
            needs.no_cliques(terms)
            or needs.finite_tables(terms)
            or needs.semimetric(terms.edges.tables, strict=cls.rule == balances_kernel.PD1)
        )

    def begin(self, labels: Array) -> Array:
        """INIT_DUALS: the two ends of each edge share its load equally."""
        edges = self.terms.edges
        claim(2 * self.memory_bytes, "Keeping the duals")
        y: Array = np.zeros((self.terms.labels, len(edges.p)), self.precision.dtype)
        each = np.flatnonzero(labels[edges.p] != labels[edges.q])
        a, b, group = labels[edges.p[each]], labels[edges.q[each]], edges.group[each]
        distance = (
            self.d_min[group] if self.rule == balances_kernel.PD1 else edges.tables[group, a, b]
        )
        y[a, each] = self.mu * edges.weight[each] * distance / 2
        y[b, each] = -y[a, each]
        return y

    @property
    def tolerance(self) -> float:
        return self.precision.tolerance

    @property
    def memory_bytes(self) -> int:
        return super().memory_bytes * np.dtype(self.precision.dtype).itemsize // 8

    def move(self, labels: Array, memory: Array, offer: Offer, watch: Array | None = None) -> Move:
        terms, y, c = self.terms, memory, offer.labels[0]
        if self.scratch is None:
            own = y if self._resumes else None
            costs = self._costs_by_label
            self.scratch = DualGraph(terms, costs, self.precision, self._head_start, own)
        graph: DualGraph = self.scratch
        slots = [terms.edge_ends.of(p) for p in (() if watch is None else watch)]
        watched = np.unique(np.concatenate([np.zeros(0, np.int64), *slots]) // 2)
        stages = [y[:, watched]]

        rules = balances_kernel.Rules(
            self.rule, float(self.mu), self.d_min, self._resolve(labels, c)
        )
        edited, conflicts, active = graph.pre_edit(y, labels, c, rules, watch is not None)
        built = None if watch is None else graph.built()
        stages.append(y[:, watched])

        moved, saving = graph.push()
        graph.add_flow(y[c])  # (24)
        proposal = np.where(moved, c, labels) if moved.any() else labels  # the reassign rule
        stages.append(y[:, watched])

        restored, lowered = graph.post_edit(y, proposal, c, moved, self.rule)
        stages.append(y[:, watched])
        if built is None or active is None:
            # Where a move resumed, its loads are the edges' costs, so it stands at the energy.
            return Move(proposal, saving=saving, standing=active)

        flow = graph.add_flow(np.zeros(len(built.tail))).clip(-built.backward, built.forward)
        cut = Cut(moved, cut_capacity(built, moved), flow)
        stages, apf = [stage.astype(float) for stage in stages], active - saving - lowered
        d_min = self.d_min if self.rule == balances_kernel.PD1 else None
        workings = Iteration(watched, stages, edited, conflicts, restored, apf, self.mu, d_min)
        return Move(proposal, built, cut, active - float(built.from_source.sum()), workings)

    def release(self) -> None:
        super().release()
        self.__dict__.pop("_costs_by_label", None)
        self._resumes = False  # only replays are left, which jump about

    def _resolve(self, labels: Array, c: int) -> Array:
        """RESOLVE: for each edge, whether (a, c) gives way in a conflict, and not (c, b)."""
        resolve, tables = self.options.resolve, self.terms.edges.tables
        if "resolve" not in self.takes or not callable(resolve):
            return self._second
        kind, group, a, b = edge_kinds(self.terms.edges, labels)
        answers = np.zeros(len(group), bool)
        for k in np.flatnonzero(tables[group, a, b] > tables[group, a, c] + tables[group, c, b]):
            answer = resolve(int(a[k]), int(b[k]), c)
            if answer not in RESOLVES:
                raise ModelError(f"resolve must return 'first' or 'second', not {answer!r}.")
            answers[k] = answer == "second"
        return answers[kind]

    def heights(self, memory: Array) -> Array:
        return self.terms.costs + self._raises(memory).T

    def _raises(self, y: Array) -> Array:
        return balances_kernel.raises(
            y, self.terms.edges, self.terms.edge_runs, self.terms.variables
        )

    @cached_property
    def _costs_by_label(self) -> Array:
        return np.ascontiguousarray(self.terms.costs.T, self.precision.dtype)

    def duals(self, memory: Array) -> Duals:
        if trws_packed.suits(self.terms):
            return Duals(trws_packed.rows_of(memory), np.zeros((0, len(memory))))
        rows = np.empty((2 * memory.shape[1], len(memory)))
        rows[0::2] = memory.T
        np.negative(rows[0::2], out=rows[1::2])
        return Duals(rows, np.zeros((0, len(memory))))

    def dual_fit(self, memory: Array) -> float | None:
        """DUAL_FIT: y ÷ (μ·f_app) is feasible, by (28)."""
        if math.isinf(self._fit):
            return None
        lowest = balances_kernel.lowest_heights(
            self._costs_by_label, self._raises(memory), 1 / self._fit
        )
        return safe_sum(lowest) - 2.0**-46 * float(self.terms.spans.sum())

    @cached_property
    def _fit(self) -> float:
        if self.rule in (balances_kernel.PD1, balances_kernel.PD3B):
            return 1.0 if self.rule == balances_kernel.PD1 else math.inf
        return self.mu * guarantees.f_app(self.terms)

    def guarantee(self) -> Guarantee:
        if self.rule == balances_kernel.PD3B:
            return guarantees.NONE
        return guarantees.dual_fitting(self.terms, underestimates=self.rule == balances_kernel.PD3C)


class PD1(PrimalDual):
    name = "pd1"
    title = "PD1"
    summary = "Primal-dual with duals that are always feasible. It sees only the least distance."
    pseudocode = primal_dual("keep each y_{pq}(α) within ±ω·d_{min}/2")
    rule = balances_kernel.PD1


class PD2(PrimalDual):
    name = "pd2"
    title = "PD2"
    summary = "Primal-dual for metrics. At μ = 1 it makes α-expansion's moves."
    pseudocode = primal_dual(f"{_LIMIT}, which are set by μ·ω·D")
    takes = ("mu",)
    rule = balances_kernel.PD2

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
    pseudocode = primal_dual(
        f"{_LIMIT}; in a conflict, overcharge one end", "undo any overcharge; "
    )
    words: Mapping[str, str] = {"conflict": "PD3a overcharges one side until the post-edit"}
    takes = ("resolve",)
    rule = balances_kernel.PD3A


class PD3b(PrimalDual):
    name = "pd3b"
    title = "PD3b"
    summary = "Primal-dual for any distance. Where a triangle fails, it forbids one side."
    pseudocode = primal_dual(f"{_LIMIT}; in a conflict, forbid one end to move alone")
    words: Mapping[str, str] = {"conflict": "PD3b forbids one end to move alone"}
    takes = ("resolve",)
    rule = balances_kernel.PD3B


class PD3c(PrimalDual):
    name = "pd3c"
    title = "PD3c"
    summary = "Primal-dual for any distance. Where a triangle fails, it undercharges the long side."
    pseudocode = primal_dual(f"{_LIMIT}; in a conflict, first lower the load")
    words: Mapping[str, str] = {"conflict": "PD3c first lowers the load"}
    rule = balances_kernel.PD3C
