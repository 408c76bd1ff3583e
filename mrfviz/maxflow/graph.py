"""The st-graph of one move, its minimum cut, and the public view of both."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array, ModelError, Number, claim, gigabytes

MAX_GRAPH_BYTES = 4 * 10**9
_BYTES_PER_LINK = 96
_BYTES_PER_NODE = 80


class Graph(NamedTuple):
    """Inner nodes 0..n−1 with their terminal arcs, joined by links.

    A link is two opposite arcs: tail → head of capacity `forward`, and back of `backward`.
    """

    from_source: Array
    to_sink: Array
    tail: Array
    head: Array
    forward: Array
    backward: Array


class Cut(NamedTuple):
    """The smallest source side of a minimum cut, and the net flow tail → head on each link."""

    source_side: Array
    value: float
    flow: Array | None


@dataclass(frozen=True, eq=False)
class Network:
    """A maximum flow, arc by arc. The cut's capacity plus `constant` is the move's estimate.

    Attributes
    ----------
    tail, head, capacity, flow : ndarray
        One entry for each arc.
    source_side : ndarray of bool
        For each node, whether the minimum cut leaves it on the side of s.
    source, sink : int
        The nodes s and t.
    constant : number
        The part of the estimate that is the same for every cut.

    Examples
    --------
    >>> import mrfviz
    >>> model = mrfviz.Model([[0, 4], [3, 1], [4, 0]]).with_grid(mrfviz.potts(), 2)
    >>> step = mrfviz.solve(model, "expansion").steps[1]
    >>> net = step.network()
    >>> float(net.flow[net.tail == net.source].sum()) + net.constant == step.estimate
    True
    """

    tail: Array
    head: Array
    capacity: Array
    flow: Array
    source_side: Array
    source: int
    sink: int
    constant: Number


def empty_graph(nodes: int, links: int) -> Graph:
    """A graph of zero capacities, to be filled in."""
    if objection := size_objection(nodes, links):
        raise ModelError(f"This move cannot be built: {objection}. Use a shorter interval.")
    claim(nodes * _BYTES_PER_NODE + links * _BYTES_PER_LINK, "This move's graph")
    tail, head = np.zeros(links, np.int32), np.zeros(links, np.int32)
    return Graph(np.zeros(nodes), np.zeros(nodes), tail, head, np.zeros(links), np.zeros(links))


def size_objection(nodes: int, links: int) -> str | None:
    """Why a graph of this size must not be allocated, if it must not."""
    size = nodes * _BYTES_PER_NODE + links * _BYTES_PER_LINK
    if size <= MAX_GRAPH_BYTES:
        return None
    return f"its graph needs {gigabytes(size)}, over the limit of {gigabytes(MAX_GRAPH_BYTES)}"


def terminal_flows(graph: Graph, flow: Array) -> tuple[Array, Array]:
    """The flow on s → v and on v → t, which follows from conservation at v."""
    nodes = len(graph.from_source)
    sent = np.bincount(graph.tail, flow, nodes) - np.bincount(graph.head, flow, nodes)
    direct = np.minimum(graph.from_source, graph.to_sink)
    return (
        np.minimum(direct + np.maximum(sent, 0), graph.from_source),
        np.minimum(direct + np.maximum(-sent, 0), graph.to_sink),
    )


def as_network(graph: Graph, source_side: Array, flow: Array, constant: Number) -> Network:
    """List every arc of positive capacity. The source and the sink are the last two nodes."""
    nodes = len(graph.from_source)
    inner, source, sink = np.arange(nodes), nodes, nodes + 1
    tail = np.concatenate([np.full(nodes, source), inner, graph.tail, graph.head])
    head = np.concatenate([inner, np.full(nodes, sink), graph.head, graph.tail])
    capacity = np.concatenate([graph.from_source, graph.to_sink, graph.forward, graph.backward])
    flows = np.concatenate([*terminal_flows(graph, flow), flow.clip(0), (-flow).clip(0)])
    real = capacity > 0
    sides = np.append(source_side, [True, False])
    return Network(
        tail[real], head[real], capacity[real], flows[real], sides, source, sink, constant
    )
