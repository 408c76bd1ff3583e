"""One minimum cut, from either engine."""

from functools import partial
from typing import Any

import numpy as np

from mrfviz.maxflow import boykov_kolmogorov
from mrfviz.maxflow.graph import Cut, Graph
from mrfviz.model.checks import Array, ModelError
from mrfviz.runtime.child import Send, apart
from mrfviz.runtime.jit import kernel
from mrfviz.runtime.stopping import watched

ENGINES = ("pymaxflow", "native")
# PyMaxflow cannot be stopped. So it cuts in a child process, if the graph has more links than
# these: one for a run's only cut, which can take far longer than its size suggests.
_LINKS_IN_PLACE, _ONLY_CUT_IN_PLACE = 2_000_000, 100_000


def minimum_cut(graph: Graph, engine: str, tolerance: float = 0.0, *, only: bool = False) -> Cut:
    """The minimum cut with the smallest source side, so that both engines break ties alike.

    Only the native engine reports flows, and only it uses `tolerance`.
    """
    flow = None
    if engine == "native":
        with watched() as stop:
            side, flow = boykov_kolmogorov.max_flow(graph, tolerance, stop)
    elif len(graph.tail) > (_ONLY_CUT_IN_PLACE if only else _LINKS_IN_PLACE):
        load_pymaxflow()
        sides: list[Array] = []
        if code := apart(partial(_send_cut, graph), sides.append):
            raise ModelError(f"PyMaxflow ended with code {code}, perhaps for lack of memory.")
        side = sides[0]
    else:
        side = _pymaxflow(graph)
    return Cut(side, cut_capacity(graph, side), flow)


def load_pymaxflow() -> Any:
    """The module, which is installed with mrfviz only where it has wheels."""
    try:
        import maxflow
    except ImportError as error:
        raise ModelError(
            "The engine pymaxflow needs PyMaxflow, which is not installed: it has no wheel for "
            "Python 3.14, or for ARM Linux or Windows. Leave the engine out, since the native one "
            "gives the same cuts, or run pip install PyMaxflow, which needs a C++ compiler."
        ) from error
    return maxflow


def _send_cut(graph: Graph, send: Send) -> None:
    send(_pymaxflow(graph))


def _pymaxflow(graph: Graph) -> Array:
    nodes = len(graph.from_source)
    if not nodes:
        return np.zeros(0, bool)
    # PyMaxflow reports the smallest sink side, so it gets the graph with every arc reversed.
    reverse = load_pymaxflow().Graph[float](nodes, len(graph.tail))
    ids = reverse.add_nodes(nodes)
    if len(graph.tail):
        reverse.add_edges(graph.head, graph.tail, graph.forward, graph.backward)
    reverse.add_grid_tedges(ids, graph.to_sink, graph.from_source)
    reverse.maxflow()
    return np.asarray(reverse.get_grid_segments(ids))


@kernel
def cut_capacity(graph: Graph, source_side: Array) -> float:
    total = 0.0
    for v in range(len(source_side)):
        total += graph.to_sink[v] if source_side[v] else graph.from_source[v]
    for link in range(len(graph.tail)):
        tail, head = source_side[graph.tail[link]], source_side[graph.head[link]]
        if tail != head:
            total += graph.forward[link] if tail else graph.backward[link]
    return total
