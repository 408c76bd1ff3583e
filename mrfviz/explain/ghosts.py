"""What to call a run's settings once it is the ghost behind the next run's curves."""

from collections.abc import Mapping
from typing import Any, TypedDict

from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks.catalogue import DISTANCES
from mrfviz.tasks.parameters import PARAMETERS

_SYMBOLS = {"M", "m", "L", "ω", "ωc", "κ", "λ", "τ", "σ", "μ"}
# These change how a result is scored or shown, and no curve.
_UNCHARTED = ("truth-scale", "fill")
_LONGEST_LEGEND = 24


class Was(TypedDict):
    """A setting's value, as a legend's entry and as a sentence."""

    legend: str
    sentence: str


def as_ghost(settings: Mapping[str, Any]) -> dict[str, Was]:
    """The words for each setting that shapes the curves."""
    worded = {key: _was(key, value) for key, value in settings.items() if key not in _UNCHARTED}
    if "distance" in settings and settings.get("cliques", "none") == "none":
        worded["cliques"] = Was(legend="without cliques", sentence="There were no cliques.")
    return worded


def _was(key: str, value: Any) -> Was:
    parameter = PARAMETERS[key]
    label, symbol = parameter.label, parameter.label.split()[0]
    if parameter.kind == "text":
        return Was(legend="before the edit", sentence=f"“{label}” has been edited since.")
    if key == "interval" and value is None:
        return Was(legend="was the default L", sentence="L was at its default.")
    if symbol in _SYMBOLS:
        return Was(legend=f"was {symbol} {value}", sentence=f"{symbol} was {value}.")
    if key == "solver":
        value = SOLVERS[value].title if value in SOLVERS else "Automatic"
    elif key == "distance":
        value = DISTANCES[value].title
    elif parameter.kind == "flag":
        value = "on" if value else "off"
    legend = f"was {value}" if key in ("solver", "distance") else f"{label.lower()} was {value}"
    short = legend if len(legend) <= _LONGEST_LEGEND else "previous run"
    return Was(legend=short, sentence=f"“{label}” was {value}.")
