"""Every setting, declared once for the sidebar and the URL."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mrfviz.model.checks import ModelError, Number, tidy
from mrfviz.solvers.options import ORDERS, OVERESTIMATES, RESOLVES, STARTS
from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.cliques import SUPERPIXELS

_LARGEST = 10**6


@dataclass(frozen=True)
class Parameter:
    """`kind` is choice, count, number, flag or text. A slider spans `low` to `high`."""

    kind: str
    label: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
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
        if self.kind == "count" and not (isinstance(value, int) and self.low <= value <= _LARGEST):
            raise ModelError(f"it must be a whole number from {self.low} to {_LARGEST:,}")
        if not (0 <= value <= _LARGEST) or (value == 0 and self.low > 0):
            least = "above 0" if self.low > 0 else "from 0"
            raise ModelError(f"it must be a number {least}, up to {_LARGEST:,}")
        return value


def _choice(label: str, help: str, choices: Any, default: str | None = None) -> Parameter:
    return Parameter("choice", label, help, default or next(iter(choices)), tuple(choices))


PARAMETERS: Mapping[str, Parameter] = {
    "problem": _choice("Problem", "The costs of each label at each pixel.", PROBLEMS),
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
    "values": Parameter("text", "Values", "d(0), d(1), … for labels 0, 1, … apart."),
    "table": Parameter("text", "Table", "A row per label. In a matrix, inf forbids a pair."),
    "weight": Parameter(
        "number", "ω edges", "The weight of each edge. More gives a smoother result.", 1, (), 0, 30
    ),
    "cliques": _choice(
        "Cliques", "Overlapping windows, or superpixels.", ("none", "windows", *SUPERPIXELS)
    ),
    "clique-size": Parameter("count", "Size", "A clique's width in pixels.", 3, low=2, high=20),
    "clique-weight": Parameter(
        "number", "ωc cliques", "The weight of each clique.", 1, low=0, high=100
    ),
    "m": Parameter(
        "count",
        "m pairs",
        "A clique pays for its m widest pairs of labels: highest with lowest, and so on inward. "
        "With a larger m, one stray label matters less beside many.",
        1,
        high=5,
    ),
    "solver": _choice("Solver", "The algorithm to step through.", ("auto", *SOLVERS), "pd3a"),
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
}


def read_table(text: str) -> list[list[float]]:
    """Rows end at a line break, or at a semicolon if there is only one line."""
    lines = [line for line in text.lstrip("\ufeff").splitlines() if line.strip(" \t,;[]")]
    if len(lines) == 1:
        lines = re.split(r";|\]\s*,?\s*\[", lines[0])
    rows: list[list[float]] = []
    for line in lines:
        # Beside a semicolon or a tab, a comma is a decimal mark, as spreadsheets paste it.
        spelled = line.replace(",", ".") if re.search(r"\d[;\t]", line.rstrip("; \t")) else line
        cells = [cell for cell in re.split(r"[\s,;\[\]\"]+", spelled) if cell]
        try:
            row = [float(cell.replace("∞", "inf").replace("−", "-")) for cell in cells]
        except ValueError:
            raise ModelError(f"Row {len(rows) + 1} of the table is not all numbers.") from None
        rows += [row] if row else []
    return rows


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
