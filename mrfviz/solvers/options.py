"""The options of `solve` and `steps`, checked once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypedDict

import numpy as np

from mrfviz.maxflow.engines import ENGINES, load_pymaxflow
from mrfviz.model.checks import ModelError, count, positive

STARTS = ("zeros", "cheapest", "random")
ORDERS = ("ascending", "shuffled")
OVERESTIMATES = ("tight", "paper", "kumar")
RESOLVES = ("first", "second")
# Every solver takes these; the rest belong to the solvers that list them.
COMMON = (
    *("order", "seed", "engine", "chosen", "head_start"),
    *("max_sweeps", "bound_sweeps", "time_limit", "target_ratio"),
)


class SolveOptions(TypedDict, total=False):
    """The options as a caller gives them. `mrfviz.solve` says what each does.

    Examples
    --------
    >>> import mrfviz
    >>> options: mrfviz.SolveOptions = {"order": "shuffled", "max_sweeps": 1}
    >>> len(mrfviz.solve(mrfviz.Model([[0, 4], [3, 1]]), "expansion", **options).steps)
    2
    """

    interval: int | None
    mu: float | None
    overestimate: str | None
    truncate: bool | None
    resolve: Literal["first", "second"] | Callable[[int, int, int], str] | None
    trees: int | None
    order: Literal["ascending", "shuffled"] | Iterable[int | Sequence[int]] | None
    seed: int | None
    max_sweeps: int | None
    engine: Literal["pymaxflow", "native"] | None
    bound_sweeps: int | None
    chosen: Mapping[int, int | Sequence[int]] | None
    head_start: bool | None
    time_limit: float | None
    target_ratio: float | None


@dataclass(frozen=True)
class Options:
    """`SolveOptions` once checked, with the defaults filled in."""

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
    time_limit: float | None = None
    target_ratio: float | None = None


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
    if name in ("mu", "time_limit"):
        return positive(value, name)
    if name == "target_ratio":
        if positive(value, name) < 1:
            raise ModelError(f"target_ratio must be 1 or more, as in 1.01 for 1%, not {value!r}.")
        return float(value)
    if name == "overestimate":
        return _choice(name, value, OVERESTIMATES)
    if name == "engine":
        if value == "pymaxflow":
            load_pymaxflow()  # so that its absence is explained before any work is done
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
