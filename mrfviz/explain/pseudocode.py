"""Each solver in a few lines, with the phases during which a line is lit, and its symbols."""

from typing import TypedDict

from mrfviz.solvers.base import Solver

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


class Line(TypedDict):
    text: str
    depth: int
    phases: list[str]


class Pseudocode(TypedDict):
    lines: list[Line]
    symbols: list[tuple[str, str]]


def pseudocode(solver: Solver) -> Pseudocode:
    """The lines that the solver's own class declares, or else its summary."""
    code = vars(type(solver)).get("pseudocode") or f"| {solver.summary}"
    lines: list[Line] = []
    for line in code.splitlines():
        phases, text = line.split("| ", 1) if "| " in line else ("", line)
        depth = (len(text) - len(text.lstrip())) // 2
        lines.append({"text": text.strip(), "depth": depth, "phases": phases.split()})
    symbols = [(symbol, meaning) for mark, symbol, meaning in _SYMBOLS if mark in code]
    return {"lines": lines, "symbols": symbols}
