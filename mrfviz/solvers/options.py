"""The options of `solve` and `steps`, checked once."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal, TypedDict

import numpy as np

from mrfviz.maxflow.engines import ENGINES, load_pymaxflow
from mrfviz.model.checks import ModelError, Number, count, positive, tidy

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


@dataclass(frozen=True)
class Slider:
    """A number that a solver or a distance of your own takes, as a slider, link key and flag.

    Attributes
    ----------
    default, low, high : number
        Its first value and its range. If all three are `int`, it takes only integers.
    help : str
        What it does, in a sentence.

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.Slider(2, 1, 8, "How far a pixel may jump.").read("3")
    3
    """

    default: Number
    low: Number
    high: Number
    help: str = ""

    def __post_init__(self) -> None:
        numbers = self.low, self.default, self.high
        real = all(isinstance(n, Real) and math.isfinite(n) for n in numbers)
        if not (real and self.low <= self.default <= self.high and self.low < self.high):
            raise ModelError(
                "A Slider takes three numbers: its default, its lowest and its highest value, as "
                f"in Slider(2, 1, 8), not ({self.default!r}, {self.low!r}, {self.high!r})."
            )

    @property
    def whole(self) -> bool:
        """Whether it takes only integers."""
        return all(isinstance(n, int | np.integer) for n in (self.default, self.low, self.high))

    @property
    def step(self) -> Number:
        """The power of ten that gives it from 10 to 100 places, or 1 if it is whole."""
        return 1 if self.whole else 10.0 ** math.ceil(math.log10(self.high - self.low) - 2)

    def read(self, given: Any) -> Number:
        """The value that `given` spells, as text or otherwise."""
        try:
            value = float(given)
        except (TypeError, ValueError):
            value = math.nan
        if not self.low <= value <= self.high or (self.whole and not value.is_integer()):
            kind = "a whole number" if self.whole else "a number"
            raise ModelError(f"it must be {kind} from {self.low:g} to {self.high:g}")
        return tidy(value)

    def spread(self, count: int = 5) -> list[Number]:
        """Up to so many values, from the lowest to the highest."""
        inner = np.linspace(self.low, self.high, count)[1:-1]
        stepped = (tidy(float(f"{round(v / self.step) * self.step:.12g}")) for v in inner)
        return sorted({tidy(float(self.low)), *stepped, tidy(float(self.high))})


def read_options(given: Mapping[str, Any], sliders: Mapping[str, Slider] = {}) -> Options:
    """Check each option's own value. One that is None takes its default.

    The result also has an attribute for each of a solver's own `sliders`.
    """
    names = [*sliders, *(item.name for item in fields(Options))]
    for name in given:
        if name not in names:
            raise ModelError(f"There is no option {name!r}. Use one of: {', '.join(names)}.")
    values = {k: v for k, v in given.items() if v is not None}
    options = Options(**{k: _checked(k, v) for k, v in values.items() if k not in sliders})
    for name, slider in sliders.items():
        try:
            vars(options)[name] = slider.read(values.get(name, slider.default))
        except ModelError as error:
            raise ModelError(f"{name} cannot be {values[name]!r}: {error}.") from None
    return options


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
