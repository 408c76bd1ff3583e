"""TRW-S and min-sum belief propagation. One move is one sweep there and back.

After each sweep the variables choose in order: each takes the label that is cheapest given the
neighbours that have chosen and the messages from those that have not.

References
----------
Kolmogorov, "Convergent Tree-Reweighted Message Passing for Energy Minimization", IEEE PAMI, 2006.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mrfviz.bounds.certificate import MAX_DUAL_BYTES
from mrfviz.bounds.messages import Duals, Passing
from mrfviz.bounds.trws_grid import Wavefront
from mrfviz.bounds.trws_grid_layout import Staircase, staircase_of
from mrfviz.model.checks import Array, claim, gigabytes
from mrfviz.model.energy_change import energy_after
from mrfviz.model.model import Energy
from mrfviz.model.terms import Edges, Incidence, Terms
from mrfviz.runtime.jit import kernel
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Solver
from mrfviz.solvers.local import Tally
from mrfviz.solvers.options import Options
from mrfviz.solvers.pseudocode import message_passing

_DEFAULT_SWEEPS = 100
_PATIENCE = 8
# From this many edges times labels, TRW-S on a grid works in whole numbers, many pixels at a time.
QUICK_FROM = 1_000_000


@dataclass
class Messages:
    """The duals, the labeling last read off them with its `costs`, and the best figures so far."""

    duals: Duals | Wavefront
    reading: Array
    costs: Energy
    energy: float = math.inf
    bound: float = -math.inf
    idle: int = 0


class MessagePassing(Solver):
    kind = "messages"
    words: Mapping[str, str] = {
        "send": "Messages pass from the first pixel to the last and back. Then each pixel in turn "
        "takes its lowest total; that costs {proposed}."
    }
    reweighted: ClassVar[bool]

    def __init__(self, terms: Terms, options: Options) -> None:
        super().__init__(terms, options)
        large = self.reweighted and len(terms.edges.p) * terms.labels >= QUICK_FROM
        self.stairs = _quick_grid(terms) if large else None

    @cached_property
    def passing(self) -> Passing:
        return Passing(self.terms)

    @classmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        size = 16 * len(terms.edges.p) * terms.labels
        if size > MAX_DUAL_BYTES and cls.reweighted and (stairs := _quick_grid(terms)):
            size = stairs.memory()
        if size > MAX_DUAL_BYTES:
            return f"its messages need {gigabytes(size)}, over {gigabytes(MAX_DUAL_BYTES)}"
        return needs.no_cliques(terms)

    def begin(self, labels: Array) -> Messages:
        claim(2 * self.memory_bytes, "Message passing")
        duals = Wavefront(self.stairs) if self.stairs else self.passing.zeros()
        return Messages(duals, labels, self.terms.model.energy_parts(labels))

    @property
    def memory_bytes(self) -> int:
        return self.stairs.memory() // 2 if self.stairs else self.passing.memory

    def move(
        self, labels: Array, memory: Messages, offer: Offer, watch: Array | None = None
    ) -> Move:
        terms, duals = self.terms, memory.duals
        if isinstance(duals, Wavefront):
            duals.sweep()
            proposal, bound = duals.choose(), sum(duals.bound_parts)
        else:
            self.passing.sweep(duals, reweighted=self.reweighted)
            proposal = choose(self.passing, duals)
            bound = self.passing.bound(duals) if self.reweighted else -math.inf
        memory.costs = energy_after(terms, memory.costs, memory.reading, proposal)
        memory.reading, energy = proposal, memory.costs.total - terms.offset
        progress = energy < memory.energy
        memory.energy = min(memory.energy, energy)
        if self.reweighted:
            progress |= bound - memory.bound > 1e-3 * (memory.energy - bound)
            memory.bound = max(memory.bound, bound)
        memory.idle = 0 if progress else memory.idle + 1
        watched = () if watch is None else watch
        return Move(
            proposal, workings={p: choice_tally(terms, p, proposal, duals) for p in watched}
        )

    def finished(self, memory: Messages, sweep: int, changed: bool) -> bool:
        gap = memory.energy - memory.bound
        closed = gap < 1 if self.terms.exact else gap <= 1e-11 * abs(memory.bound)
        limit = self.options.max_sweeps or _DEFAULT_SWEEPS
        return (self.reweighted and closed) or memory.idle >= _PATIENCE or sweep + 1 >= limit


class TRWS(MessagePassing):
    name = "trws"
    title = "TRW-S"
    summary = "Passes messages that raise a lower bound. It takes any table."
    reweighted = True
    pseudocode = message_passing(", each from a share of p's total")
    refines_bound = True

    def duals(self, memory: Messages) -> Duals | Wavefront:
        if isinstance(memory.duals, Wavefront):
            return memory.duals  # no copy: the certificate changes them only after the run
        return Duals(memory.duals.edge.copy(), memory.duals.clique.copy())


class BP(MessagePassing):
    name = "bp"
    title = "Belief propagation"
    summary = "Passes min-sum messages. Exact on a chain; on a grid it may not settle."
    reweighted = False
    pseudocode = message_passing()


def _quick_grid(terms: Terms) -> Staircase | None:
    """With more than four neighbours, the quick form's border pixels would pass other shares."""
    stairs = staircase_of(terms)
    return stairs if stairs and len(stairs.steps) == 2 else None


def choose(passing: Passing, duals: Duals) -> Array:
    """The labels that the variables take in turn."""
    return _choose(passing.costs, duals.edge, passing.edges, passing.terms.edge_ends)


def choice_tally(terms: Terms, p: int, chosen: Array, duals: Duals | Wavefront) -> Tally:
    """The totals that p chose among."""
    rows = []
    for slot in terms.edge_ends.of(p):
        q = terms.neighbour(slot)
        if q < p:
            rows.append(("edge", q, terms.edge_costs(slot)[:, chosen[q]]))
        elif isinstance(duals, Wavefront):
            message = duals.rows(np.array([slot // 2]))[0]
            rows.append(("message", q, message - message.min()))
        else:
            rows.append(("message", q, duals.edge[slot].copy()))
    return Tally(terms.costs[p], rows)


@kernel
def _choose(costs: Array, y: Array, edges: Edges, ends: Incidence) -> Array:
    variables, labels = costs.shape
    chosen, total = np.zeros(variables, np.int64), np.empty(labels)
    for p in range(variables):
        for a in range(labels):
            total[a] = costs[p, a]
        for i in range(ends.start[p], ends.start[p + 1]):
            slot = ends.slot[i]
            e = slot >> 1
            q, weight, g = edges.p[e] + edges.q[e] - p, edges.weight[e], edges.group[e]
            for a in range(labels):
                if q > p:
                    total[a] += y[slot, a]
                elif slot & 1:
                    total[a] += weight * edges.tables[g, chosen[q], a]
                else:
                    total[a] += weight * edges.tables[g, a, chosen[q]]
        chosen[p] = total.argmin()
    return chosen
