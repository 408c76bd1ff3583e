"""The settings that can be tuned, and values to start from."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mrfviz.explain.words import listing
from mrfviz.model.checks import ModelError, Number, tidy
from mrfviz.solvers.primal_dual.schema import PD2
from mrfviz.solvers.registry import SOLVERS
from mrfviz.studies.values import read_values
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.parameters import MODEL_KEYS, PARAMETERS, SLIDERS
from mrfviz.tasks.setups import Setup, complete

TUNABLE = (
    *("M", "weight", "interval", "m", "clique-weight", "kappa", "lam", "mu", "tau", "sigma"),
    *("cost", "cost-cap", "contrast"),
)
MOST_VALUES = 9
# What makes a setting apply, and what else may have to give way before the model can be solved.
_NEEDS = {
    "M": ("distance", "truncated-linear"),
    "interval": ("solver", "range-expansion"),
    "m": ("cliques", "windows"),
    "clique-weight": ("cliques", "windows"),
    "kappa": ("distance", "d4"),
    "lam": ("distance", "d4"),
    "mu": ("solver", "pd2"),
}
_FALLBACKS = (("solver", "pd3a"), ("distance", "truncated-linear"), ("cliques", "none"))

Spot = tuple[Any, ...]


class Axis(NamedTuple):
    key: str
    values: tuple[Any, ...]

    @property
    def symbol(self) -> str:
        return PARAMETERS[self.key].symbol

    @property
    def titles(self) -> list[str]:
        return list(map(PARAMETERS[self.key].said, self.values))

    def __str__(self) -> str:
        return f"{self.key}:{','.join(map(str, self.values))}"


def read_axis(text: str, setup: Setup) -> Axis:
    """'M:1,3,5', or 'M' alone for five values around the present one."""
    key, _, listed = text.partition(":")
    if key not in (*TUNABLE, *SLIDERS):
        raise ModelError(f"{key[:40]!r} cannot be tuned. Use one of: {', '.join(TUNABLE)}.")
    if key not in setup.settings:
        raise ModelError(f"{key} does not apply to this model and solver.")
    if key == "cost":
        costs = tuple(PROBLEMS[setup.settings["problem"]].costs)
        names = read_values(key, listed, MOST_VALUES) if listed.strip() else costs
        if set(names) - set(costs):
            raise ModelError(f"This problem's costs are {listing(costs)}.")
        return Axis(key, names)
    if not listed.strip():
        return Axis(key, _first_values(key, setup))
    values = tuple(sorted(read_values(key, listed, MOST_VALUES)))
    if key == "interval" and values[-1] > setup.problem.labels:
        raise ModelError(f"L cannot be over {setup.problem.labels}, the number of labels.")
    return Axis(key, values)


def can_switch(key: str, setup: Setup) -> bool:
    """Flow vectors have no order, and a model file is fixed, so they allow few switches."""
    if key not in _NEEDS:
        return False
    if setup.problem.vectors is not None:
        return key == "mu"
    return setup.problem.whole is None or key not in MODEL_KEYS


def switches(key: str, setup: Setup) -> dict[str, Any]:
    """The fewest changes that give a model and a solver which have `key` and suit each other."""
    if not can_switch(key, setup) or (key in setup.settings and key in MODEL_KEYS):
        return {}
    needed: dict[str, Any] = {} if key in setup.settings else dict([_NEEDS[key]])
    if "cliques" in needed:
        needed = {"cliques": "windows", "solver": "range-expansion"}
        if setup.problem.drawn_as == "picture":
            needed |= {"cliques": "slic", "interval": 1}  # expansion's moves, as PD3a makes
    fixed = setup.problem.vectors is not None or setup.problem.whole is not None
    spare = () if fixed else _FALLBACKS
    kept = {k: v for k, v in setup.settings.items() if k not in ("interval", "mu")}
    options = (dict(more) | needed for n in range(4) for more in itertools.combinations(spare, n))
    found = next((o for o in options if _runs(key, complete(kept | o, setup.files))), needed)
    return {k: v for k, v in found.items() if setup.settings.get(k) != v}


def _runs(key: str, setup: Setup) -> bool:
    try:
        return key in setup.settings and bool(setup.plan())
    except ModelError:
        return False


def switch_text(key: str, changes: Mapping[str, Any]) -> str:
    said = []
    if "distance" in changes:
        said.append(f"the model is now {DISTANCES[changes['distance']].title.lower()}")
    if method := changes.get("cliques"):
        kind = "sliding windows" if method == "windows" else "superpixels"
        said.append("the cliques are off" if method == "none" else f"{kind} are added as cliques")
    if "solver" in changes:
        said.append(f"the solver is now {SOLVERS[changes['solver']].title}")
    if "interval" in changes:
        said.append(f"L is {changes['interval']}")
    return f"To tune {Axis(key, ()).symbol}, {listing(said)}."


def _first_values(key: str, setup: Setup) -> tuple[Number, ...]:
    values: Any
    if key in SLIDERS:
        values = SLIDERS[key].spread()
    elif key == "interval":
        values = [n for n in (1, 2, 3, 5, 8) if n < setup.problem.labels]
        values = [*values, setup.problem.labels][:5]
    elif key == "m":
        values = [1, 2, 3]
    elif key == "mu":
        values = np.linspace(math.ceil(100 * PD2.least_mu(setup.terms)) / 100, 1, 5).round(2)
    elif key == "kappa":
        values = range(5)
    else:
        middle = setup.settings[key] or 1
        values = [middle * factor for factor in (1 / 4, 1 / 2, 1, 2, 4)]
        if isinstance(middle, int):
            # Whole numbers keep the energies whole.
            whole = [*map(math.ceil, values), 8 * middle, 16 * middle]
            values = sorted(set(whole))[:5]
    return tuple(sorted({tidy(float(value)) for value in values}))
