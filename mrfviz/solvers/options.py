"""The options of `solve` and `steps`, checked once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from mrfviz.cuts.engines import ENGINES
from mrfviz.model.checks import ModelError, count, positive

STARTS = ("zeros", "cheapest", "random")
ORDERS = ("ascending", "shuffled")
OVERESTIMATES = ("tight", "paper")
RESOLVES = ("first", "second")
# Every solver takes these; the rest belong to the solvers that list them.
COMMON = ("order", "seed", "max_sweeps", "engine", "bound_sweeps", "chosen", "head_start")


@dataclass(frozen=True)
class Options:
    """See docs/api.md for what each does."""

    interval: int | None = None
    mu: float = 1.0
    overestimate: str = "tight"
    truncate: bool = False
    resolve: Any = "first"
    trees: int = 5
    order: Any = "ascending"
    seed: int = 0
    max_sweeps: int | None = None
    engine: str | None = None
    bound_sweeps: int | None = None
    chosen: Mapping[int, Any] = field(default_factory=dict)
    head_start: bool = True


def read_options(given: Mapping[str, Any]) -> Options:
    """Check each option's own value. One that is None takes its default."""
    names = [item.name for item in fields(Options)]
    for name in given:
        if name not in names:
            raise ModelError(f"There is no option {name!r}. Use one of: {', '.join(names)}.")
    return Options(**{k: _checked(k, v) for k, v in given.items() if v is not None})


def _checked(name: str, value: Any) -> Any:
    if name in ("interval", "trees", "max_sweeps"):
        return count(value, name)
    if name in ("seed", "bound_sweeps"):
        return count(value, name, 0)
    if name == "mu":
        return positive(value, name)
    if name == "overestimate":
        return _choice(name, value, OVERESTIMATES)
    if name == "engine":
        return _choice(name, value, ENGINES)
    if name == "resolve":
        return value if callable(value) else _choice(name, value, RESOLVES, "a function")
    if name == "order":
        return _order(value)
    if name == "chosen":
        if not isinstance(value, Mapping):
            raise ModelError("chosen must map move numbers to offers, as in {0: 2, 5: 1}.")
        return {count(index, "a chosen move's number", 0): item for index, item in value.items()}
    if not isinstance(value, bool | np.bool_):
        raise ModelError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _order(value: Any) -> Any:
    if isinstance(value, str) or not isinstance(value, Iterable):
        spelled = "shuffled" if value in ("shuffle", "random") else value
        return _choice("order", spelled, ORDERS, "a list of offers")
    if not (listed := tuple(value)):
        raise ModelError("order is empty. List at least one label or interval.")
    return listed


def _choice(name: str, value: Any, choices: tuple[str, ...], other: str = "") -> str:
    if not isinstance(value, str) or value not in choices:
        allowed = " or ".join([*map(repr, choices), *filter(None, [other])])
        raise ModelError(f"{name} must be {allowed}, not {value!r}.")
    return value
