"""The outlines that several solvers' pseudocode shares.

A line is "phases | text", indented by two spaces a level. It is lit during those phases of a move,
and "end" is the run's last phase. `x_{p}` marks a subscript.
"""

KEEP_OR_TAKE = "build a graph in which p keeps x_{p} or takes α"


def sweep_of_cuts(offers: str, build: str) -> str:
    """A sweep over `offers`, each settled by a cut of the graph that `build` describes."""
    return f"""\
| repeat
offer |   for each {offers}:
build |     {build}
flow |     push a maximum flow from s to t
cut |     x′ ← the minimum cut's labeling
relabel |     if E(x′) < E(x): x ← x′
end | until a sweep changes nothing"""


def primal_dual(pre_edit: str, undo: str = "") -> str:
    """The schema with one algorithm's pre-edit, and whatever its post-edit must `undo` first."""
    return f"""\
| repeat
offer |   for each label α:
pre-edit |     {pre_edit}
build |     join s → p where h_{{p}}(α) < h_{{p}}(x_{{p}}), and p → t where it is above
build |     join neighbours p → q by how far y_{{pq}}(α) may still rise
flow |     push a maximum flow f; y(α) ← y(α) + f
cut |     S ← the pixels that s still reaches
relabel |     x_{{p}} ← α for each p in S
post-edit |     {undo}make the active balls' y non-negative
end | until a sweep changes nothing"""


def message_passing(share: str = "") -> str:
    """A pass forward and a pass back. `share` says what a message is made from."""
    return f"""\
| repeat
send |   pass messages m from the first pixel to the last, and back{share}
send |   x′ ← each pixel in turn takes its lowest total
relabel |   if E(x′) < E(x): x ← x′
end | until the passes stop helping"""
