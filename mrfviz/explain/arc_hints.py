"""What each node and arc of a move's graph means, and the sum that gives its capacity."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrfviz.cuts.columns import Columns
from mrfviz.cuts.gadgets import Gadgets
from mrfviz.explain.balls import raise_terms
from mrfviz.explain.lens import Lens
from mrfviz.explain.words import addition, number, worked
from mrfviz.kernels import balances
from mrfviz.model.checks import Array
from mrfviz.solvers.ishikawa import Ishikawa
from mrfviz.solvers.primal_dual import PrimalDual
from mrfviz.solvers.range_swap import RangeSwap
from mrfviz.solvers.swap import Swap

# For each kind of gadget: what it charges for, and the factor beside ωc in its rate.
_ROLES = {
    "keep": ("each member that keeps its label, up to m", "T, the overestimate for a mixed pair"),
    "move": (
        "the members that move, counting at most m of them",
        "the step between two pairs' distances",
    ),
    "spread": ("each pair, up to m, that spans these levels", "the rise in d's slope there"),
    "appear": ("the offered label appearing in the clique", "the rise in the clique's distance"),
    "survive": ("an extreme label surviving", "the least that its vanishing saves"),
    "differ": ("any member refusing the offer", "what full agreement would save"),
    "leave": ("any member taking the offer", "what breaking its agreement costs"),
}


class Gadget(NamedTuple):
    """One gadget of a batch, and its first node."""

    batch: Gadgets
    position: int
    node: int


class ColumnHints:
    """For a layered graph."""

    def __init__(self, lens: Lens, columns: Columns) -> None:
        self.lens, self.columns, self.height = lens, columns, columns.height
        self.keeps = not isinstance(lens.solver, Swap | RangeSwap | Ishikawa)

    @cached_property
    def gadgets(self) -> list[Gadget]:
        """Those of the lens's clique."""
        found, node = [], len(self.columns.movers) * self.height
        for batch in self.columns.gadgets:
            for g in np.flatnonzero(batch.clique == self.lens.clique).tolist():
                found.append(Gadget(batch, g, node + g * batch.width))
            node += batch.nodes
        return found

    def band(self, y: int) -> str:
        """What cutting a column at this height means."""
        offered = self.lens.record.offer.labels
        if not self.keeps:
            return f"take {offered[min(y, len(offered) - 1)]}"
        if y == 0:
            return "keep"
        return f"take {offered[y - 1]}" if len(offered) == self.height else "take offer"

    def node_name(self, v: int) -> str:
        if v >= len(self.columns.movers) * self.height:
            return "a clique node"
        name = self._name(v // self.height)
        return name if self.height == 1 else f"{name}_{{{v % self.height + 1}}}"

    def node(self, v: int) -> str:
        k, i = divmod(v, self.height)
        more = " or higher" if i + 1 < self.height else ""
        return f"{self.node_name(v)} is on the side of s if {self._state(k, i + 1)}{more}."

    def gadget(self, gadget: Gadget) -> str:
        return f"A node of the lens's clique. It charges for {_ROLES[gadget.batch.role][0]}."

    def arc(self, tail: int, head: int, link: int | None, capacity: float) -> str:
        columns, height = self.columns, self.height
        if max(tail, head) >= len(columns.movers) * height:
            return self._gadget_arc(tail, head, capacity)
        if link is None:
            k, y = (head // height, 0) if tail < 0 else (tail // height, height)
            return self._column_arc(k, y, capacity)
        if link >= columns.first_link[0]:
            return self._pair_arc(tail, head, link, capacity)
        if head < tail:
            return "infinite, so that the cut crosses this column only once."
        return self._column_arc(head // height, head % height, capacity)

    def _name(self, k: int) -> str:
        return self.lens.name(int(self.columns.movers[k]))

    def _state(self, k: int, y: int) -> str:
        verb = "keeps" if self.keeps and y == 0 else "takes"
        return f"{self._name(k)} {verb} label {self.columns.choices[k, y]}"

    def _column_arc(self, k: int, y: int, capacity: float) -> str:
        columns, pairs, split = self.columns, self.columns.pairs, self.columns.split
        title, label = f"cut if {self._state(k, y)}.", columns.choices[k, y]
        data, own = self.lens.terms.costs[columns.movers[k], label], columns.own[k, y]
        if np.isinf(capacity):
            return f"{title}\nThat label is forbidden there, so the capacity is infinite."
        parts = [("a stand-in for a forbidden cost", own)]
        if np.isfinite(data):
            parts = [(f"cost c_{{{self._name(k)}}}({label})", data)]
            parts.append(("edges to fixed neighbours", own - data))
        for mine, other, shares in (
            (pairs.first, pairs.second, split.first_share),
            (pairs.second, pairs.first, split.second_share),
        ):
            for pair in np.flatnonzero(mine == k):
                share = pairs.weight[pair] * shares[pairs.kind[pair], y]
                parts.append((f"share of the edge to {self._name(other[pair])}", share))
        parts.append(("a lift of the whole column", columns.lift[k]))
        parts = parts[:1] + [part for part in parts[1:] if part[1]]
        formula = " + ".join(name for name, _ in parts)
        return worked(title, formula, addition(value for _, value in parts), capacity)

    def _pair_arc(self, tail: int, head: int, link: int, capacity: float) -> str:
        columns, pairs, split = self.columns, self.columns.pairs, self.columns.split
        pair = np.searchsorted(columns.first_link, link, side="right") - 1
        (a, i), (b, j) = divmod(tail, self.height), divmod(head, self.height)
        kind, weight = pairs.kind[pair], pairs.weight[pair]
        table, arcs = pairs.tables[kind], split.forward[kind]
        shares = split.first_share[kind], split.second_share[kind]
        if a != pairs.first[pair]:
            table, arcs, shares = table.T, split.backward[kind].T, shares[::-1]
        if i or j:
            title = f"cut if {self._state(a, i + 1)} or higher and {self._state(b, j)} or lower."
            corners = table[i + 1, j], table[i, j + 1], -table[i, j], -table[i + 1, j + 1]
            formula = "ω · half the second difference of the edge's distances at these labels"
            return worked(title, formula, f"{number(weight)} · ({addition(corners)}) / 2", capacity)

        more = " or higher" if self.height > 1 else ""
        title = f"cut if {self._state(a, 1)}{more} and {self._state(b, 0)}."
        x, z = columns.choices[a, 1], columns.choices[b, 0]
        slot = next(
            s
            for s in self.lens.terms.edge_ends.of(columns.movers[a])
            if self.lens.terms.neighbour(s) == columns.movers[b]
        )
        exact = np.isclose(self.lens.terms.edge_costs(slot)[x, z], weight * table[1, 0])
        formula = f"ω · D({x}, {z})" if exact else f"ω · the overestimate of D({x}, {z})"
        values = f"{number(weight)} · {number(table[1, 0])}"
        for name, part in (
            ("what the columns already carry", shares[0][1] + shares[1][0]),
            ("the other arcs cut with it", arcs[0, 1:].sum()),
        ):
            if part:
                formula, values = f"{formula} − {name}", values + addition([0, -weight * part])[1:]
        return worked(title, formula, values, capacity)

    def _gadget_arc(self, tail: int, head: int, capacity: float) -> str:
        node = max(tail, head)
        batch, g, _ = next(x for x in self.gadgets if 0 <= node - x.node < x.batch.width)
        weight = self.lens.terms.cliques.weight[batch.clique[g]]
        purpose, factor = _ROLES[batch.role]
        formula, values = f"ωc · {factor}", f"{number(weight)} · {number(batch.rate[g] / weight)}"
        if 0 <= min(tail, head) < len(self.columns.movers) * self.height:
            return worked(f"charges for {purpose}.", formula, values, capacity)
        title = f"caps the charge for {purpose}."
        return worked(title, f"limit · {formula}", f"{batch.limit[g]} · {values}", capacity)


class PrimalDualHints:
    """For the graph G^c, which is built from the duals after the pre-edit."""

    def __init__(self, lens: Lens) -> None:
        assert isinstance(lens.solver, PrimalDual)
        self.lens, self.solver, self.c = lens, lens.solver, lens.record.offer.labels[0]

    def band(self, y: int) -> str:
        return f"take {self.c}" if y else "keep"

    def node_name(self, v: int) -> str:
        return self.lens.name(v)

    def node(self, v: int) -> str:
        if self.lens.before[v] == self.c:
            return f"{self.lens.name(v)} already has label {self.c}, so it needs no arcs."
        return f"{self.lens.name(v)} takes label {self.c} if it ends on the side of s."

    def arc(self, tail: int, head: int, link: int | None, capacity: float) -> str:
        lens, c = self.lens, self.c
        y = lens.move.workings.stages[1]
        if link is not None:
            return self._interior(tail, head, link, y, capacity)
        p = max(tail, head)
        name, x = lens.name(p), lens.before[p]
        heights = lens.terms.costs[p] + sum(row for _, row in raise_terms(lens, y, p))
        high, low = (x, c) if tail < 0 else (c, x)
        title = f"ball {c} is this far {'below' if tail < 0 else 'above'} the active ball {x}."
        formula = f"h_{{{name}}}({high}) − h_{{{name}}}({low})"
        return worked(title, formula, addition([heights[high], -heights[low]]), capacity)

    def _interior(self, p: int, q: int, e: int, y: Array, capacity: float) -> str:
        lens, c, edges = self.lens, self.c, self.lens.terms.edges
        first, second, b = lens.name(p), lens.name(q), lens.before[q]
        if np.isinf(capacity):
            return f"infinite. The triangle inequality fails here, so {first} may not move alone."
        forward = edges.p[e] == p
        raised = y[:, np.searchsorted(lens.move.workings.edges, e)] * (1 if forward else -1)
        title = f"how much more this edge can raise ball {c} at {first}."
        weight, own = number(edges.weight[e]), f"y_{{{first}→{second}}}({c})"
        if self.solver.rule == balances.PD1:
            values = f"{weight} · {number(self.solver.d_min[edges.group[e]])} / 2"
            values += addition([0, -raised[c]])[1:]
            return worked(title, f"ω · d_{{min}} / 2 − {own}", values, capacity)
        table = edges.tables[edges.group[e]]
        formula = f"ω · D({c}, {b}) − {own} − y_{{{second}→{first}}}({b})"
        values = f"{weight} · {number(table[c, b] if forward else table[b, c])}"
        values += addition([0, -raised[c], raised[b]])[1:]
        if self.solver.mu != 1:
            formula, values = f"μ · {formula}", f"{number(self.solver.mu)} · {values}"
        return worked(title, formula, values, capacity)
