"""What each node and arc of a move's graph means, and the sum that gives its capacity.

An arc also names the terms of the energy that it carries: "data:p:a" is c_p(a), "edges:p:q" the
edge between p < q, and "cliques:p:q:…" the clique of those members.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrfviz.explain.balls import raise_terms
from mrfviz.explain.lens import Lens
from mrfviz.explain.words import number, worked
from mrfviz.maxflow.columns import Columns
from mrfviz.maxflow.gadgets import Gadgets
from mrfviz.model.checks import Array

# For each kind of gadget: what it charges for, and the factor beside ωc in its rate.
_ROLES = {
    "open": ("any pixel taking the offer, which is not yet in use", ""),
    "close": ("any of these pixels keeping a label that the move could do away with", ""),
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


class Meaning(NamedTuple):
    """An arc's explanation, and how much of its capacity is owed to each term that it carries."""

    hint: str
    terms: dict[str, float]


class Gadget(NamedTuple):
    """One gadget of a batch, and its first node."""

    batch: Gadgets
    position: int
    node: int


def edge_term(p: int, q: int) -> str:
    return f"edges:{min(p, q)}:{max(p, q)}"


def _already(name: str, label: int) -> str:
    return f"{name} already has label {label}, so to take it and to keep it are the same."


class ColumnHints:
    """For a layered graph. They are read from the columns, so they hold for any solver's."""

    def __init__(self, lens: Lens, columns: Columns) -> None:
        self.lens, self.columns, self.height = lens, columns, columns.height
        self.pixels = len(columns.movers) * columns.height
        # A swap's first state can be every mover's label too, but only by chance.
        self.keeps = lens.solver.kind not in ("swap", "global", "fusion") and np.array_equal(
            columns.choices[:, 0], lens.before[columns.movers]
        )

    def gadgets(self, every: bool) -> list[Gadget]:
        """Those of the lens's clique, or of every clique."""
        found, node = [], self.pixels
        for batch in self.columns.gadgets:
            for g in np.flatnonzero(every | (batch.clique == self.lens.clique)).tolist():
                found.append(Gadget(batch, g, node + g * batch.width))
            node += batch.nodes
        return found

    def _gadget_at(self, v: int) -> Gadget:
        batches, first = iter(self.columns.gadgets), self.pixels
        while v >= first + (batch := next(batches)).nodes:
            first += batch.nodes
        g = (v - first) // batch.width
        return Gadget(batch, g, first + g * batch.width)

    def band(self, y: int) -> str:
        """What cutting a column at this height means."""
        labels = self.columns.choices[:, y]
        if self.keeps and y == 0:
            return "keep"
        if len(labels) and (labels == labels[0]).all():
            return f"take {labels[0]}"
        return f"option {y + 1 - self.keeps}"

    def already(self, v: int) -> bool:
        """Whether the node stands for taking the label that its pixel could also keep."""
        k, i = divmod(v, self.height)
        return self.keeps and bool(self.columns.choices[k, i + 1] == self.columns.choices[k, 0])

    def node_name(self, v: int) -> str:
        if v >= self.pixels:
            return "a clique node"
        name = self._name(v // self.height)
        return name if self.height == 1 else f"{name}_{{{v % self.height + 1}}}"

    def node(self, v: int) -> str:
        k, i = divmod(v, self.height)
        hint = f"{self.node_name(v)} is on the side of s if {self._at_least(k, i + 1)}."
        if self.already(v):
            hint += "\n" + _already(self._name(k), self.columns.choices[k, 0])
        return hint

    def gadget(self, gadget: Gadget) -> str:
        members = self._members(gadget)
        whose = f"a clique of {len(members):,} pixels" if members else "the solver's own"
        whose = "a label's cost" if gadget.batch.role in ("open", "close") else whose
        if 0 < len(members) <= 9:
            whose = f"the clique of {', '.join(map(self.lens.name, members))}"
        batch = gadget.batch
        if batch.role != "spread":
            return f"A node of {whose}. It charges for {_purpose(batch)}."
        rate, limit = (number(values[gadget.position]) for values in (batch.rate, batch.limit))
        high, low = self.band(batch.above), self.band(batch.below - 1)
        return (
            f"In {whose}, W counts members that {high} or more, and U those that "
            f"{'keep or ' * self.keeps}{low} or less. Each such pair pays {rate}; "
            f"W → U stops at {limit}."
        )

    def arc(self, tail: int, head: int, link: int | None, capacity: float) -> Meaning:
        columns, height = self.columns, self.height
        if max(tail, head) >= self.pixels:
            return self._gadget_arc(tail, head, capacity)
        if link is None:
            k, y = (head // height, 0) if tail < 0 else (tail // height, height)
            return self._column_arc(k, y, capacity)
        if link >= columns.first_link[0]:
            return self._pair_arc(tail, head, link, capacity)
        if head < tail:
            return Meaning("infinite, so that the cut crosses this column only once.", {})
        return self._column_arc(head // height, head % height, capacity)

    def _name(self, k: int) -> str:
        return self.lens.name(int(self.columns.movers[k]))

    def _state(self, k: int, y: int) -> str:
        verb = "keeps" if self.keeps and y == 0 else "takes"
        return f"{self._name(k)} {verb} label {self.columns.choices[k, y]}"

    def _at_least(self, k: int, y: int) -> str:
        return self._state(k, y) + self._others(self.columns.choices[k, y:], "higher")

    def _at_most(self, k: int, y: int) -> str:
        taken = self.columns.choices[k, int(self.keeps) : y + 1]
        kept = " (or keeps its own)" if self.keeps and y else ""
        return self._state(k, y) + self._others(taken, "lower") + kept

    @staticmethod
    def _others(labels: Array, way: str) -> str:
        """The rest of a run of states, whose first is named if the way is higher, else its last."""
        if len(labels) < 2:
            return ""
        if (np.diff(labels) == 1).all():
            return f" or {way}"
        return "".join(f" or {a}" for a in (labels[1:] if way == "higher" else labels[:-1]))

    @cached_property
    def _moving(self) -> Array:
        moving = np.zeros(self.lens.terms.variables, bool)
        moving[self.columns.movers] = True
        return moving

    def _pair_ends(self, k: int) -> list[tuple[int, np.intp, Array]]:
        """For each pair at column k: the other column, the pair, and this column's shares."""
        pairs, split, found = self.columns.pairs, self.columns.split, []
        for mine, other, shares in (
            (pairs.first, pairs.second, split.first_share),
            (pairs.second, pairs.first, split.second_share),
        ):
            found += [(other[i], i, shares[pairs.kind[i]]) for i in np.flatnonzero(mine == k)]
        return found

    def _column_arc(self, k: int, y: int, capacity: float) -> Meaning:
        columns, terms, lens = self.columns, self.lens.terms, self.lens
        p, label = int(columns.movers[k]), int(columns.choices[k, y])
        title, term = f"cut if {self._state(k, y)}.", f"data:{p}:{label}"
        data, own = terms.costs[p, label], columns.own[k, y]
        if np.isinf(capacity):
            why = "That label is forbidden there"
            if np.isfinite(data):
                why, term = "This graph does not allow that", ""
            hint = f"{title}\n{why}, so the capacity is infinite."
            return Meaning(hint, {term: capacity} if term else {})
        parts = [("a stand-in for a forbidden cost", own, term)]
        if np.isfinite(data):
            parts = [(f"cost c_{{{self._name(k)}}}({label})", data, term)]
            fixed = []
            for slot in terms.edge_ends.of(p):
                if not self._moving[q := terms.neighbour(slot)]:
                    cost = terms.edge_costs(slot)[label, lens.before[q]]
                    fixed.append((f"edge to {lens.name(q)}, which stays", cost, edge_term(p, q)))
            if np.isclose(data + sum(cost for _, cost, _ in fixed), own, rtol=1e-12):
                parts += fixed
            else:
                parts.append(("what the solver adds to it", own - data, ""))
        for other, pair, shares in self._pair_ends(k):
            share, q = columns.pairs.weight[pair] * shares[y], int(columns.movers[other])
            parts.append((f"share of the edge to {lens.name(q)}", share, edge_term(p, q)))
        parts.append(("a lift of the whole column", columns.lift[k], ""))
        parts = parts[:1] + [part for part in parts[1:] if abs(part[1]) > 1e-12]
        names, values, _ = zip(*parts, strict=True)
        hint = worked(title, " + ".join(names), values, capacity)
        return Meaning(hint, _by_term([(term, value) for _, value, term in parts]))

    def _pair_arc(self, tail: int, head: int, link: int, capacity: float) -> Meaning:
        columns, pairs, split = self.columns, self.columns.pairs, self.columns.split
        pair = np.searchsorted(columns.first_link, link, side="right") - 1
        (a, i), (b, j) = divmod(tail, self.height), divmod(head, self.height)
        kind, weight = pairs.kind[pair], pairs.weight[pair]
        table, arcs = pairs.tables[kind], split.forward[kind]
        shares = split.first_share[kind], split.second_share[kind]
        if a != pairs.first[pair]:
            table, arcs, shares = table.T, split.backward[kind].T, shares[::-1]
        terms, p, q = self.lens.terms, int(columns.movers[a]), int(columns.movers[b])
        title = f"cut if {self._at_least(a, i + 1)} and {self._at_most(b, j)}."
        carried = {edge_term(p, q): capacity}
        if i or j:
            corners = table[i + 1, j], table[i, j + 1], -table[i, j], -table[i + 1, j + 1]
            formula = "ω · half the second difference of what the edge is charged at these labels"
            form = "{} · ({} + {} + {} + {}) / 2"
            return Meaning(worked(title, formula, [weight, *corners], capacity, form), carried)

        x, z, charged = columns.choices[a, 1], columns.choices[b, 0], weight * table[1, 0]
        slots = [slot for slot in terms.edge_ends.of(p) if terms.neighbour(slot) == q]
        costs = np.array([terms.edge_costs(slot)[x, z] for slot in slots])
        formula = f"ω · what the solver charges for D({x}, {z})"
        if np.isclose(costs, charged).any():
            formula = f"ω · D({x}, {z})"
        elif slots and (costs < charged).all():
            formula = f"ω · the overestimate of D({x}, {z})"
        values, form = [weight, table[1, 0]], "{} · {}"
        for name, part in (
            ("what the columns already carry", shares[0][1] + shares[1][0]),
            ("the other arcs cut with it", arcs[0, 1:].sum()),
        ):
            if part:
                formula, form = f"{formula} − {name}", form + " + {}"
                values.append(-weight * part)
        return Meaning(worked(title, formula, values, capacity, form), carried)

    def _members(self, gadget: Gadget) -> list[int]:
        """Those of its clique. A solver may also add gadgets that belong to none."""
        clique, terms = gadget.batch.clique[gadget.position], self.lens.terms
        return sorted(terms.members(clique).tolist()) if clique < len(terms.cliques.weight) else []

    def _gadget_arc(self, tail: int, head: int, capacity: float) -> Meaning:
        batch, g, _ = gadget = self._gadget_at(max(tail, head))
        members = self._members(gadget)
        formula, values = "its rate", [batch.rate[g]]
        if members and batch.role in _ROLES:
            weight = self.lens.terms.cliques.weight[batch.clique[g]]
            formula = f"ωc · {_ROLES[batch.role][1]}"
            values = [weight, batch.rate[g] / weight]
        title = f"charges for {_purpose(batch)}."
        if not 0 <= min(tail, head) < self.pixels:
            title = f"caps the charge for {_purpose(batch)}."
            formula, values = f"limit · {formula}", [batch.limit[g], *values]
        # A picture's cliques can be huge, and cannot be selected one by one.
        term = ":".join(["cliques", *map(str, members if self.lens.small else [])])
        hint = worked(title, formula, values, capacity, " · ".join(["{}"] * len(values)))
        return Meaning(hint, {term: capacity} if members else {})


def _purpose(batch: Gadgets) -> str:
    return _ROLES[batch.role][0] if batch.role in _ROLES else "the members on the other side of it"


def _by_term(parts: list[tuple[str, float]]) -> dict[str, float]:
    terms: dict[str, float] = {}
    for term, value in parts:
        if term:
            terms[term] = terms.get(term, 0) + float(value)
    return terms


class PrimalDualHints:
    """For the graph G^c, which is built from the duals after the pre-edit."""

    def __init__(self, lens: Lens) -> None:
        self.lens, self.c = lens, lens.record.offer.labels[0]

    def band(self, y: int) -> str:
        return f"take {self.c}" if y else "keep"

    def already(self, v: int) -> bool:
        return bool(self.lens.before[v] == self.c)

    def node_name(self, v: int) -> str:
        return self.lens.name(v)

    def node(self, v: int) -> str:
        hint = (
            f"{self.lens.name(v)} is on the side of s if {self.lens.name(v)} takes label {self.c}."
        )
        return f"{hint}\n{_already(self.lens.name(v), self.c)}" if self.already(v) else hint

    def arc(self, tail: int, head: int, link: int | None, capacity: float) -> Meaning:
        lens, c = self.lens, self.c
        y = lens.move.workings.stages[1]
        if link is not None:
            hint = self._interior(tail, head, link, y, capacity)
            return Meaning(hint, {edge_term(tail, head): capacity})
        p = max(tail, head)
        name, x, costs = lens.name(p), lens.before[p], lens.terms.costs[p]
        raises = raise_terms(lens, y, p)
        heights = costs + sum(row for _, row in raises)
        high, low = (x, c) if tail < 0 else (c, x)
        title = f"ball {c} is this far {'below' if tail < 0 else 'above'} the active ball {x}."
        formula = f"h_{{{name}}}({high}) − h_{{{name}}}({low})"
        hint = worked(title, formula, [heights[high], -heights[low]], capacity)
        lifts = [(edge_term(p, q), row[high] - row[low]) for q, row in raises]
        own = [(f"data:{p}:{high}", costs[high]), (f"data:{p}:{low}", -costs[low])]
        return Meaning(hint, _by_term(own + [lift for lift in lifts if abs(lift[1]) > 1e-12]))

    def _interior(self, p: int, q: int, e: int, y: Array, capacity: float) -> str:
        lens, c, edges = self.lens, self.c, self.lens.terms.edges
        first, second, b = lens.name(p), lens.name(q), lens.before[q]
        if np.isinf(capacity):
            return f"infinite. The triangle inequality fails here, so {first} may not move alone."
        forward, work = edges.p[e] == p, lens.move.workings
        raised = y[:, np.searchsorted(work.edges, e)] * (1 if forward else -1)
        title = f"how much more this edge can raise ball {c} at {first}."
        weight, own = edges.weight[e], f"y_{{{first}→{second}}}({c})"
        if work.d_min is not None:
            values = [weight, work.d_min[edges.group[e]], -raised[c]]
            return worked(title, f"ω · d_{{min}} / 2 − {own}", values, capacity, "{} · {} / 2 + {}")
        table = edges.tables[edges.group[e]]
        formula = f"ω · D({c}, {b}) − {own} − y_{{{second}→{first}}}({b})"
        values = [weight, table[c, b] if forward else table[b, c], -raised[c], raised[b]]
        form = "{} · {} + {} + {}"
        if work.mu != 1:
            formula, values, form = f"μ · {formula}", [work.mu, *values], "{} · " + form
        return worked(title, formula, values, capacity, form)
