"""What each label would cost one variable, term by term, with every other label held fixed."""

from typing import NamedTuple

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
    for kind in terms.kinds:
        for term in kind.at(p).tolist():
            row = kind.local_costs(term, labels, p)
            # An edge is known by its other end, and every larger term counts as a clique.
            if kind.noun == "edge":
                rows.append(("edge", int(kind.members(term).sum()) - p, row))
            else:
                rows.append(("clique", term, row))
    return Tally(terms.costs[p], rows)
