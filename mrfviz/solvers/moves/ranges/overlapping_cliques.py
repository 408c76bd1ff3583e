"""Range expansion on large cliques that overlap, with each gadget wired to few of its members.

A gadget charges rate · min(#{y ≥ above}, #{y < below}, limit). Counting only some members never
charges more, and `limit` of them are enough to charge in full. So the graph starts with no member
wired. After each cut, the gadgets that it undercharged get a few more, and the flow goes on. A cut
that undercharges none is the smallest minimum cut of the whole graph.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrfviz.maxflow import boykov_kolmogorov, dynamic_cuts
from mrfviz.maxflow.columns import Columns
from mrfviz.maxflow.gadgets import Gadgets
from mrfviz.maxflow.push_relabel import drain
from mrfviz.model.checks import Array, claim
from mrfviz.model.terms import Cliques, Terms
from mrfviz.runtime.budget import allowance
from mrfviz.runtime.jit import kernel
from mrfviz.runtime.stopping import watched

# It pays where cliques are this large on average, and a variable lies in this many.
SMALLEST, DEEPEST = 36, 6
_FIRST_BATCH = 6
_BYTES_PER_LINK = 100


def suit(terms: Terms) -> bool:
    members = len(terms.cliques.members)
    return members >= max(SMALLEST * len(terms.cliques.weight), DEEPEST * terms.variables)


class _Wires(NamedTuple):
    """Link k belongs to side `side[k]` = 2 · gadget + (0 above, 1 below), and a member's slot."""

    side: Array
    slot: Array
    flow: Array


class SparseCliques:
    """Gadget g of batch b is number b · cliques + g. Each offer resumes from its own last flow."""

    def __init__(self, terms: Terms, batches: Sequence[Gadgets], tolerance: float) -> None:
        """The batches must have a gadget for every clique."""
        self._cliques, self._tolerance = terms.cliques, tolerance
        count = len(terms.cliques.weight)
        self._levels = np.array([(batch.above, batch.below) for batch in batches])
        self._limits = np.concatenate([batch.limit for batch in batches])
        self._level_of = self._levels.repeat(count, axis=0).ravel()
        self._kept: dict[bytes, tuple[_Wires, Array]] = {}

    def cut(
        self, columns: Columns, labels: Array, offered: Array, rates: Array
    ) -> tuple[Array, float]:
        """The best labeling and its saving. `columns` is the move's graph without its gadgets."""
        graph, rates, key = columns.graph, rates.ravel(), offered.tobytes()
        none = _Wires(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        wires, spines = self._kept.pop(key, (none, np.zeros(len(rates))))
        wires = _Wires(*(part[(wires.flow > 0) & (rates[wires.side >> 1] > 0)] for part in wires))

        # A gadget's sides are two nodes, joined by its spine. s or t stands in for a missing side.
        pixels, full = len(graph.to_sink), rates * self._limits
        above, below = (self._level_of[k::2] > 0 for k in (0, 1))
        both = np.flatnonzero(above & below)
        excess = np.zeros(pixels + 2 * len(rates))
        excess[:pixels] = graph.from_source - graph.to_sink
        excess[pixels::2], excess[pixels + 1 :: 2] = -full * ~below, full * ~above
        ends = np.array([graph.tail, graph.head])
        residual = np.array([graph.forward, graph.backward])

        def link(new: Array, capacity: Array, flow: Array) -> None:
            nonlocal ends, residual
            claim(_BYTES_PER_LINK * (ends.shape[1] + len(flow)), "This move's graph")
            flow = np.minimum(flow, capacity)
            excess[:] += np.bincount(new[1], flow, len(excess))
            excess[:] -= np.bincount(new[0], flow, len(excess))
            ends = np.hstack([ends, new.astype(np.int32)])
            residual = np.hstack([residual, [capacity - flow, flow]])

        link(pixels + 2 * both + np.array([[0], [1]]), full[both], spines[both])
        first, more, batch = ends.shape[1], wires, _FIRST_BATCH
        while True:
            link(self._ends(more, columns.height, pixels), rates[more.side >> 1], more.flow)
            side = self._source_side(ends, excess, residual)
            states = columns.states(side)
            gadgets = self._levels, self._limits, rates
            found = _undercharged(self._cliques, *gadgets, wires.side, wires.slot, states, batch)
            if not len(found[0]):
                break
            more, batch = _Wires(*found, np.zeros(len(found[0]))), batch + batch // 2
            wires = _Wires(*map(np.append, wires, more))

        spines[both] = residual[1, first - len(both) : first]
        flows = residual[1, first:]
        self._keep(key, _Wires(*(p[flows > 0] for p in wires._replace(flow=flows))), spines)
        return columns.decode(side, labels), float(excess[side].sum())

    def _ends(self, wires: _Wires, height: int, pixels: int) -> Array:
        member = self._cliques.members[wires.slot] * height + self._level_of[wires.side] - 1
        ends = np.array([member, pixels + wires.side])
        return np.where(wires.side & 1, ends[::-1], ends)

    def _source_side(self, ends: Array, excess: Array, residual: Array) -> Array:
        search = boykov_kolmogorov.search_for(ends[0], ends[1], np.zeros(len(excess), bool))
        with watched() as stop:
            drain(search.first, search.arcs, excess, residual.reshape(-1), stop)
        return boykov_kolmogorov.reached(
            search.first, search.arcs, residual.reshape(-1), excess, self._tolerance
        )

    def _keep(self, key: bytes, wires: _Wires, spines: Array) -> None:
        size = sum(part.nbytes for part in wires) + spines.nbytes
        if (len(self._kept) + 1) * size <= min(dynamic_cuts.KEPT_BYTES, allowance() / 10):
            self._kept[key] = wires, spines


@kernel
def _undercharged(
    cliques: Cliques,
    levels: Array,
    limits: Array,
    rates: Array,
    sides: Array,
    slots: Array,
    states: Array,
    batch: int,
) -> tuple[Array, Array]:
    """The sides and slots of more wires: for each side that counts too few, `batch` to spare."""
    start, count = cliques.start, len(cliques.weight)
    state = states[cliques.members].astype(np.int16)
    charged, wired = (
        np.zeros(2 * len(rates), np.int32),
        np.zeros((levels.size, len(state)), np.bool_),
    )
    for k in range(len(sides)):
        b, lower = (sides[k] >> 1) // count, sides[k] & 1
        if (state[slots[k]] >= levels[b, lower]) != lower:
            charged[sides[k]] += 1
            wired[2 * b + lower, slots[k]] = True

    found_sides, found_slots = [np.int32(0)][:0], [np.int32(0)][:0]
    under = np.zeros(max(levels.max(), states.max()) + 2, np.int64)
    for c in range(count):
        size = start[c + 1] - start[c]
        under[:] = 0
        for slot in range(start[c], start[c + 1]):
            under[state[slot] + 1] += 1
        for y in range(1, len(under)):
            under[y] += under[y - 1]
        for b in range(len(levels)):
            g, below = b * count + c, levels[b, 1]
            due = min(limits[g], size - under[levels[b, 0]], under[below] if below else size)
            for lower in range(2 if rates[g] > 0 else 0):
                wanted = due - charged[2 * g + lower]
                if wanted <= 0 or not levels[b, lower]:
                    continue
                # Scattered, or neighbouring cliques would all pick the same members.
                wanted, at = wanted + batch, (g * 2654435761 >> 7) % size
                step = 37 if size % 37 else 1
                for _ in range(size):
                    slot, at = start[c] + at, (at + step) % size
                    counts = (state[slot] >= levels[b, lower]) != lower
                    if counts and not wired[2 * b + lower, slot]:
                        found_sides.append(np.int32(2 * g + lower))
                        found_slots.append(np.int32(slot))
                        wanted -= 1
                        if not wanted:
                            break
    return np.array(found_sides), np.array(found_slots)
