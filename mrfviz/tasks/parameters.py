"""Every setting, declared once for the sidebar, the URL and the command line."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mrfviz.model.checks import ModelError, Number, tidy
from mrfviz.solvers.options import ORDERS, OVERESTIMATES, RESOLVES, STARTS
from mrfviz.solvers.registry import NAMES
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.cliques import SUPERPIXELS
from mrfviz.tasks.inputs import FIELDS
from mrfviz.tasks.stereo_matching import FILLS

_LARGEST = 10**12


@dataclass(frozen=True)
class Parameter:
    """`kind` is choice, count, number, flag or text. A slider spans `low` to `high`."""

    kind: str
    label: str
    help: str
    default: Any = None
    choices: Sequence[str] = ()
    low: Number = 1
    high: Number = 1

    def read(self, given: Any) -> Any:
        """The value that `given` spells, as text or otherwise."""
        text = str(given).strip()
        if self.kind == "text":
            return text
        if self.kind == "flag":
            if text.lower() not in ("true", "1", "false", "0"):
                raise ModelError("it must be true or false")
            return text.lower() in ("true", "1")
        if self.kind == "choice":
            if text.lower() not in self.choices:
                raise ModelError(f"it must be one of {', '.join(self.choices)}")
            return text.lower()
        try:
            value = tidy(float(text))
        except ValueError:
            value = math.nan
        if self.kind == "count":
            if not (isinstance(value, int) and self.low <= value <= _LARGEST):
                raise ModelError(f"it must be a whole number from {self.low} to {_LARGEST:,}")
        elif not (0 <= value <= _LARGEST) or (value == 0 and self.low > 0):
            least = "above 0" if self.low > 0 else "from 0"
            raise ModelError(f"it must be a number {least}, up to {_LARGEST:,}")
        return value


def _choice(label: str, help: str, choices: Any, default: str | None = None) -> Parameter:
    return Parameter("choice", label, help, default or next(iter(choices)), tuple(choices))


PARAMETERS: Mapping[str, Parameter] = {
    "problem": _choice("Problem", "The costs of each label at each pixel.", PROBLEMS),
    "field": _choice("Field", "Which paper's generator to use.", FIELDS),
    "costs": Parameter("text", "Costs", "A row per variable, and a column per label."),
    "edges": Parameter(
        "text",
        "Edges",
        "A row per edge, as v0 v1 or 0-1, and perhaps a weight. Empty: a chain or grid.",
    ),
    "header": Parameter("flag", "First row is a header", "The table's first row names the labels."),
    "row-names": Parameter(
        "flag", "First column names the rows", "The table's first column is not a label's costs."
    ),
    "all-numbers": Parameter(
        "flag", "Every number is a cost", "No part of the table is left out as ids or a total."
    ),
    "names": Parameter("text", "Names", "The pixels of an edited problem, as p,q,r.", ""),
    "members": Parameter("text", "Members", "A row per listed clique, as v0 v1 v2.", ""),
    "labels": Parameter("count", "Labels", "How many labels there are.", low=2, high=256),
    "min-disparity": Parameter(
        "count", "Min disparity", "The disparity of label 0.", low=-4096, high=256
    ),
    "radius": Parameter("count", "Radius", "The longest motion along an axis, in pixels.", high=12),
    "cost": _choice(
        "Cost",
        "How a label is compared with the images.",
        dict.fromkeys(c for e in PROBLEMS.values() for c in e.costs),
    ),
    "cost-cap": Parameter("number", "Cost cap", "The most that a mismatch counts for.", high=255),
    "contrast": Parameter(
        "number", "Contrast", "Multiplies ω between pixels that look alike.", high=8
    ),
    "fill": _choice(
        "Fill",
        "After solving, pixels that the right view does not confirm take the background's "
        "disparity. The labeling and its energy stay as they are.",
        FILLS,
    ),
    "occlusion": Parameter(
        "number",
        "Occlusion",
        "The cost of an extra label for hidden pixels; 0 leaves it out.",
        low=0,
        high=40,
    ),
    "scanline": Parameter(
        "count", "Scanline", "Solve this row alone; -1 solves them all.", low=-1, high=400
    ),
    "width": Parameter(
        "count",
        "Max size",
        "A picture whose longer side exceeds this is scaled down; 0 never scales.",
        low=0,
        high=1000,
    ),
    "truth-scale": Parameter(
        "number", "Truth ÷", "What the truth's values are divided by.", high=256
    ),
    "holes": Parameter("text", "Holes", "Painted holes.", ""),
    "neighbours": _choice(
        "Neighbours", "How many pixels each is joined to. With 4, cuts favour the axes.", ("8", "4")
    ),
    "strokes": Parameter(
        "text",
        "Strokes",
        "Scribbles as class:radius:x.y.x.y, in thousandths of the longer side.",
        "",
    ),
    "distance": _choice(
        "Model", "What neighbours pay for different labels.", DISTANCES, "truncated-linear"
    ),
    "M": Parameter(
        "number", "M cap", "No jump costs more than M. A low cap keeps edges sharp.", 5, high=30
    ),
    "kappa": Parameter(
        "number", "κ slope", "A jump of up to κ labels costs its size.", 2, low=0, high=10
    ),
    "lam": Parameter("number", "λ jump", "A jump of more than κ labels costs λ.", 10, high=40),
    "tau": Parameter(
        "number", "τ turn", "Paid where two motions differ by over 45°.", 1, low=0, high=10
    ),
    "sigma": Parameter(
        "number", "σ scale", "The difference in motion that starts to count.", 0.5, low=0.1, high=5
    ),
    "values": Parameter("text", "Values", "d(0), d(1), … for labels 0, 1, … apart."),
    "table": Parameter(
        "text", "Distance table", "A row per label. In a matrix, inf forbids a pair."
    ),
    "weight": Parameter(
        "number", "ω edges", "The weight of each edge. More gives a smoother result.", 1, (), 0, 30
    ),
    "cliques": _choice(
        "Cliques",
        "Overlapping windows, superpixels, or those listed in members.",
        ("none", "windows", *SUPERPIXELS, "listed"),
    ),
    "clique-size": Parameter("count", "Size", "A clique's width in pixels.", 3, low=2, high=20),
    "clique-stride": Parameter(
        "count",
        "Stride",
        "How far a window slides; 0 means 1, or on an image its size less 1.",
        0,
        low=0,
        high=20,
    ),
    "clique-falloff": Parameter(
        "number",
        "Falloff",
        "Multiplies ωc by exp(-variance / this²); 0 leaves it be.",
        0,
        low=0,
        high=100,
    ),
    "clique-weight": Parameter(
        "number", "ωc cliques", "The weight of each clique.", 1, low=0, high=300
    ),
    "m": Parameter(
        "count",
        "m pairs",
        "A clique pays for its m widest pairs of labels: highest with lowest, and so on inward. "
        "With a larger m, one stray label matters less beside many.",
        1,
        high=5,
    ),
    "solver": Parameter("choice", "Solver", "The algorithm.", "pd3a", NAMES),
    "interval": Parameter("count", "L labels", "How many labels each move offers."),
    "overestimate": _choice(
        "Estimate", "What a move charges where only one neighbour moves.", OVERESTIMATES
    ),
    "mu": Parameter(
        "number", "μ load", "Loads are μ times the true edge costs. 1 is α-expansion.", 1, (), 0.01
    ),
    "truncate": Parameter(
        "flag", "Drop negative arcs", "Lets expansion take a distance that is not a metric.", False
    ),
    "resolve": _choice(
        "Conflicts",
        "Where the triangle inequality fails on an edge, which end is overcharged (PD3a) or "
        "forbidden (PD3b) for moving alone.",
        RESOLVES,
    ),
    "trees": Parameter("count", "Trees", "How many random trees to try.", 5, high=20),
    "init": _choice("Start", "The labeling before the first move.", STARTS, "cheapest"),
    "order": _choice("Order", "The order of the moves in a sweep.", ORDERS),
    "seed": Parameter("count", "Seed", "Fixes every random choice.", 0, low=0, high=20),
    "moves": Parameter("text", "Chosen moves", "Moves chosen by hand, as number:labels.", ""),
    "painted": Parameter("text", "Painted start", "Labels painted over the start.", ""),
}
_KEYS = list(PARAMETERS)
MODEL_KEYS = tuple(_KEYS[_KEYS.index("distance") : _KEYS.index("solver")])
SOLVER_KEYS = ("interval", "overestimate", "mu", "truncate", "resolve", "trees", "order", "seed")


def read_moves(text: str) -> dict[int, tuple[int, ...]]:
    """'3:2,5:1-4' offers label 2 as move 3 and labels 1 to 4 as move 5, counting from 1."""
    chosen = {}
    for item in filter(None, text.split(",")):
        if not (match := re.fullmatch(r"([1-9]\d{0,5}):(\d{1,4})(?:-(\d{1,4}))?", item.strip())):
            raise ModelError("Chosen moves must look like 3:2,5:1-4.")
        chosen[int(match[1]) - 1] = tuple(int(label) for label in match.groups()[1:] if label)
    return chosen


def write_moves(chosen: Mapping[int, tuple[int, ...]]) -> str:
    return ",".join(f"{i + 1}:{'-'.join(map(str, offer))}" for i, offer in sorted(chosen.items()))
