"""Each solver in a few lines, with the phases during which a line is lit, and its symbols."""

from typing import Any

from mrfviz.solvers.base import Solver

# A line is "phases | text", indented by two spaces a level. "end" is the run's last phase.
_SWEEP = """\
| repeat
offer |   for each {offers}:
build |     {build}
flow |     push a maximum flow from s to t
cut |     x′ ← the minimum cut's labeling
relabel |     if E(x′) < E(x): x ← x′
end | until a sweep changes nothing"""
_PRIMAL_DUAL = """\
| repeat
offer |   for each label α:
pre-edit |     {pre_edit}
build |     join s → p where h_{{p}}(α) < h_{{p}}(x_{{p}}), and p → t where it is above
build |     join neighbours p → q by how far y_{{pq}}(α) may still rise
flow |     push a maximum flow f; y(α) ← y(α) + f
cut |     S ← the pixels that s still reaches
relabel |     x_{{p}} ← α for each p in S
post-edit |     {post_edit}
end | until a sweep changes nothing"""
_MESSAGES = """\
| repeat
send |   pass messages m from the first pixel to the last, and back{share}
send |   x′ ← each pixel in turn takes its lowest total
relabel |   if E(x′) < E(x): x ← x′
end | until the passes stop helping"""
_LIMIT = "move each y_{pq}(α) within its limits"
_BALANCE = "make the active balls' y non-negative"
_KEEP_OR_TAKE = "build a graph in which p keeps x_{p} or takes α"


def _dual(pre_edit: str, post_edit: str = _BALANCE) -> str:
    return _PRIMAL_DUAL.format(pre_edit=pre_edit, post_edit=post_edit)


_CODE = {
    "expansion": _SWEEP.format(offers="label α", build=_KEEP_OR_TAKE),
    "cooccurrence": _SWEEP.format(
        offers="label α", build=f"{_KEEP_OR_TAKE}, with nodes for the labels that a clique uses"
    ),
    "swap": _SWEEP.format(
        offers="pair α, β", build="build a graph in which each p labelled α or β takes either"
    ),
    "range-expansion": _SWEEP.format(
        offers="interval I of L labels",
        build="build a graph for Ê, in which p keeps x_{p} or takes a label in I",
    ),
    "range-swap": _SWEEP.format(
        offers="interval I of L labels",
        build="build a graph in which each p labelled in I takes a label in I",
    ),
    "ishikawa": """\
offer | offer every label to every pixel
build | build a column of arcs for each p, an arc per label; join neighbours' columns
flow | push a maximum flow from s to t
cut | x′ ← the label at which each column is cut
relabel end | x ← x′, which has the least E(x)""",
    "pd1": _dual("keep each y_{pq}(α) within ±ω·d_{min}/2"),
    "pd2": _dual(f"{_LIMIT}, which are set by μ·ω·D"),
    "pd3a": _dual(
        f"{_LIMIT}; in a conflict, overcharge one end", f"undo any overcharge; {_BALANCE}"
    ),
    "pd3b": _dual(f"{_LIMIT}; in a conflict, forbid one end to move alone"),
    "pd3c": _dual(f"{_LIMIT}; in a conflict, first lower the load"),
    "trws": _MESSAGES.format(share=", each from a share of p's total"),
    "bp": _MESSAGES.format(share=""),
    "icm": """\
| repeat
visit |   for each pixel p in turn:
visit |     x′_{p} ← its cheapest label, given its neighbours
relabel |   if E(x′) < E(x): x ← x′
end | until a sweep changes nothing""",
    "exact": """\
search | x′ ← the labeling with the least E, by a method that suits the model
relabel end | x ← x′""",
    "parsimonious": """\
| for each random tree over the labels:
offer |   for each parent, and each of its children:
build |     build a graph in which p stays or follows that child's labeling
flow |     push a maximum flow from s to t
cut |     x′ ← the minimum cut's labeling
relabel |     if E(x′) < E(x): x ← x′
end | return the best labeling seen""",
}

# A symbol is listed where its mark occurs in the code.
_SYMBOLS = (
    ("x", "x, x_{p}", "the labeling, and pixel p's label"),
    ("x′", "x′", "the labeling that a move proposes"),
    ("E", "E(x)", "energy: own costs + edges + cliques"),
    ("Ê", "Ê", "an overestimate of E that a cut can minimise"),
    (" s ", "s, t", "the graph's source and sink"),
    ("label α", "α", "the label on offer"),
    ("β", "α, β", "the two labels on offer"),
    ("interval I", "I, L", "the labels on offer, and how many"),
    ("h_{", "h_{p}(α)", "ball α's height: its cost + Σ_{q} y_{pq}(α)"),
    ("y_{", "y_{pq}(α)", "how far edge pq raises ball α at p"),
    ("ω", "ω, D", "an edge's weight and distance"),
    ("d_{min}", "d_{min}", "the least distance between two labels"),
    ("μ", "μ", "the share of an edge's cost that is load"),
    ("conflict", "conflict", "an edge with D(a,b) > D(a,α) + D(α,b)"),
    ("messages m", "m", "what each label would cost the pixels beyond"),
)


def pseudocode(solver: Solver) -> dict[str, Any]:
    code, lines = _CODE.get(solver.name, f"| {solver.summary}"), []
    for line in code.splitlines():
        phases, _, text = line.partition("| ")
        depth = (len(text) - len(text.lstrip())) // 2
        lines.append({"text": text.strip(), "depth": depth, "phases": phases.split()})
    symbols = [(symbol, meaning) for mark, symbol, meaning in _SYMBOLS if mark in code]
    return {"lines": lines, "symbols": symbols}
