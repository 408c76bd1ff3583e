"""The edges at a few variables, found without a look at every edge."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.runtime.jit import bare_kernel

_BLOCK = 64


def touching(terms: Terms, marked: Array) -> Array:
    """The edges with a marked end, in ascending order."""
    p, q = terms.edges.p, terms.edges.q
    which = np.empty(len(p) + 1, np.uint32)
    return which[: _gather(p, q, terms.edge_runs, marked.view(np.uint8), which)]


@bare_kernel
def _gather(p: Array, q: Array, runs: Array, marked: Array, which: Array) -> int:
    # Along a run the ends are consecutive, so a block of them is ruled out with a few vectors.
    count = 0
    for k in range(len(runs) - 1):
        for first in range(runs[k], runs[k + 1], _BLOCK):
            size = min(_BLOCK, runs[k + 1] - first)
            at_p, at_q, found = marked[p[first] :], marked[q[first] :], np.uint8(0)
            for i in range(size):
                found = np.uint8(found | at_p[i] | at_q[i])
            for i in range(size if found else 0):
                which[np.uint32(count)] = first + i
                count += int(at_p[i] | at_q[i])
    return count
