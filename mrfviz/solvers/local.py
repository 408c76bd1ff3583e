"""What each label would cost one variable, term by term, with every other label held fixed."""

from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms


class Tally(NamedTuple):
    """A variable's own costs, and a row (kind, neighbour or clique, cost per label) per term."""

    data: Array
    rows: list[tuple[str, int, Array]]

    @property
    def total(self) -> Array:
        return self.data + sum(row for _, _, row in self.rows)


def local_costs(terms: Terms, labels: Array, p: int) -> Tally:
    rows = []
    for slot in terms.edge_ends.of(p):
        q = terms.neighbour(slot)
        rows.append(("edge", q, terms.edge_costs(slot)[:, labels[q]]))
    for clique in terms.owner[terms.memberships.of(p)]:
        members, m = terms.members(clique), terms.cliques.pairs[clique]
        others = np.sort(labels[members[members != p]])
        # Only the m lowest and the m highest of the others can be paired.
        others = np.delete(others, slice(m, -m))
        trials = np.column_stack([np.tile(others, (terms.labels, 1)), np.arange(terms.labels)])
        rows.append(("clique", int(clique), terms.clique_cost(clique, trials)))
    factors = terms.factors
    for slot in terms.factor_slots.of(p) if terms.factor_groups else ():
        f = factors.owner[slot]
        rest = [s for s in range(factors.start[f], factors.start[f + 1]) if s != slot]
        first = factors.first[f] + factors.stride[rest] @ labels[factors.members[rest]]
        steps = np.minimum(np.arange(terms.labels), factors.size[slot] - 1) * factors.stride[slot]
        # A factor is a clique with a table of its own.
        rows.append(("clique", len(terms.cliques.weight) + int(f), factors.values[first + steps]))
    return Tally(terms.costs[p], rows)
