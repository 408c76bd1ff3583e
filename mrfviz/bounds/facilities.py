"""The bound with label costs: each label's cost is shared out among the variables that want it.

Given heights h, a variable is worth v_p if no label a is asked for more than its cost f_a, that is
Σ_p max(v_p − h_p(a), 0) ≤ f_a. Then no labeling's heights and label costs add up to under Σ v_p.
A subset's cost counts as split evenly among its labels, which charges no labeling more.

References
----------
Erlenkotter, "A Dual-Based Procedure for Uncapacitated Facility Location", Operations Research 26,
1978.
"""

import numpy as np

from mrfviz.bounds.messages import ROUNDING, Duals, Passing
from mrfviz.model.checks import Array
from mrfviz.model.label_costs import LabelKind
from mrfviz.runtime.jit import kernel
from mrfviz.runtime.stopping import stoppable


class LabelPassing(Passing):
    def bound_parts(self, duals: Duals) -> tuple[float, float]:
        """As for edges alone, with what the label costs add to the second part."""
        (lowest, rest), group = super().bound_parts(duals), LabelKind(self.terms).group
        heights = self.minima(duals).heights
        shares = (group.weight / group.table.sum(axis=1)) @ group.table
        gained = _ascent(heights - heights.min(axis=1, keepdims=True), shares)
        doubt = ROUNDING * heights.size * (gained + float(group.weight.sum()))
        return lowest, rest + max(gained - doubt, 0.0)


@stoppable
@kernel
def _ascent(stop: Array, heights: Array, left: Array) -> float:
    """Raise each variable's worth to its next height in turn, while its labels have cost `left`."""
    count, labels = heights.shape
    worth, rising = np.zeros(count), True
    while rising and not stop[0]:
        rising = False
        for p in range(count):
            room, above = np.inf, np.inf
            for a in range(labels):
                if heights[p, a] <= worth[p]:
                    room = min(room, left[a])
                else:
                    above = min(above, heights[p, a])
            if room <= 0:
                continue
            step = min(room, above - worth[p])
            for a in range(labels):
                left[a] -= step * (heights[p, a] <= worth[p])
            worth[p], rising = above if step < room else worth[p] + step, True
    return worth.sum()
