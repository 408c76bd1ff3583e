"""Clique gadgets: extra nodes that charge for how many of a clique's columns pass a level.

References
----------
Pansari and Kumar, "Truncated Max-of-Convex Models", CVPR 2017.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mrfviz.maxflow.graph import Graph, empty_graph
from mrfviz.model.checks import Array
from mrfviz.runtime.jit import kernel


@dataclass(frozen=True, eq=False)
class Gadgets:
    """A batch of gadgets, each costing rate · min(#{y ≥ above}, #{y < below}, limit).

    Gadget g belongs to `clique[g]` and counts over `members[start[g]:stop[g]]`. A level of 0
    drops that count, and the gadget then needs one node, not two:

        each V_above → W (rate),   W → U (limit · rate),   U → each V_below (rate)

    with t in place of U if `below` is 0, and s in place of W if `above` is 0.
    """

    role: str
    above: int
    below: int
    clique: Array
    rate: Array
    limit: Array
    start: Array
    stop: Array
    members: Array

    @property
    def width(self) -> int:
        """Nodes per gadget."""
        return (self.above > 0) + (self.below > 0)

    @property
    def nodes(self) -> int:
        return self.width * len(self.rate)

    @property
    def links(self) -> int:
        return self.width * int((self.stop - self.start).sum()) + (self.width - 1) * len(self.rate)


def clique_gadgets(
    role: str, start: Array, members: Array, rate: Array, limit: Array | int, above: int, below: int
) -> Gadgets:
    """One gadget for each clique whose rate is positive."""
    live = np.flatnonzero(rate > 0)
    limits = np.broadcast_to(limit, rate.shape)[live].astype(np.int64)
    return Gadgets(
        role, above, below, live, rate[live], limits, start[live], start[live + 1], members
    )


class Wiring(NamedTuple):
    """Gadgets as links of a `Workspace`, whatever their rates.

    At a rate of 1, gadget g gives `node[g]` an excess of `feed[g]`, and each of its links k, from
    start[g] to start[g + 1], a capacity of times[k].
    """

    nodes: int
    node: Array
    feed: Array
    start: Array
    tail: Array
    head: Array
    times: Array


def wiring_of(batches: Sequence[Gadgets], height: int, place: Array, places: int) -> Wiring:
    """The batches must all have rates of 1."""
    inner, nodes = len(place) * height, sum(batch.nodes for batch in batches)
    graph = empty_graph(inner + nodes, sum(batch.links for batch in batches))
    add_gadgets(graph, batches, height, inner, 0)
    columns = np.add.outer(place, np.arange(height) * places).ravel()
    renamed = np.append(columns, height * places + np.arange(nodes)).astype(np.int32)
    widths = np.concatenate([np.full(len(batch.rate), batch.width) for batch in batches])
    sizes = np.concatenate([batch.stop - batch.start for batch in batches])
    first = inner + widths.cumsum() - widths
    feed = (graph.from_source - graph.to_sink)[first]
    start = np.append(0, (widths * (sizes + 1) - 1).cumsum())
    ends = renamed[graph.tail], renamed[graph.head]
    return Wiring(nodes, renamed[first], feed, start, *ends, graph.forward)


def add_gadgets(
    graph: Graph, batches: Sequence[Gadgets], height: int, node: int, link: int
) -> None:
    """Write the batches into `graph`, from the given node and link on."""
    for batch in batches:
        counted = batch.start, batch.stop, batch.members
        levels = batch.above, batch.below
        _add_batch(graph, batch.rate, batch.limit, counted, levels, height, node, link)
        node, link = node + batch.nodes, link + batch.links


@kernel
def _add_batch(
    graph: Graph,
    rate: Array,
    limit: Array,
    counted: tuple[Array, Array, Array],
    levels: tuple[int, int],
    height: int,
    node: int,
    link: int,
) -> None:
    (start, stop, members), (above, below) = counted, levels
    for g in range(len(rate)):
        w, u = node, node + 1 if above and below else node
        node = u + 1
        for slot in range(start[g], stop[g]):
            top = members[slot] * height - 1
            if above:
                graph.tail[link], graph.head[link], graph.forward[link] = top + above, w, rate[g]
                link += 1
            if below:
                graph.tail[link], graph.head[link], graph.forward[link] = u, top + below, rate[g]
                link += 1
        if not above:
            graph.from_source[u] = limit[g] * rate[g]
        elif not below:
            graph.to_sink[w] = limit[g] * rate[g]
        else:
            graph.tail[link], graph.head[link], graph.forward[link] = w, u, limit[g] * rate[g]
            link += 1
