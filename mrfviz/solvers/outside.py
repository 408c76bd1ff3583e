"""Calling code from outside the package, so that what goes wrong in it is told with its line."""

import inspect
import linecache
import math
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from functools import partial, wraps
from pathlib import PurePath
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mrfviz.maxflow import columns
from mrfviz.maxflow.columns import Columns, Pairs
from mrfviz.maxflow.gadgets import Gadgets
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.terms import Terms
from mrfviz.runtime.jit import interrupted
from mrfviz.runtime.stopping import Cancelled, OutOfTime, check
from mrfviz.runtime.watchdog import Stuck, within
from mrfviz.solvers.base import Solver, Sweeping

R = TypeVar("R")

# The modules whose lines a fault may be told with.
MODULES: set[str] = set()
# By a setting and its value, as ("solver", "mine"), the name of the plugin that registered it.
PLUGIN_OF: dict[tuple[str, str], str] = {}
# A model with more costs than this is allowed longer, in proportion.
_SMALL = 10_000
_END = object()


class Patience:
    """How many seconds one call may take on a small model. The library by itself sets no limit."""

    seconds = math.inf
    # In place of that, for one thread.
    here = ContextVar[float | None]("patience", default=None)


class Line(NamedTuple):
    file: str
    number: int

    def __str__(self) -> str:
        code = linecache.getline(self.file, self.number).strip()
        code = code if len(code) <= 80 else f"{code[:79]}…"
        return f"{PurePath(self.file).name}, line {self.number}" + f" “{code}”" * bool(code)


class PluginError(ModelError):
    """Outside code raised an exception, which is this one's cause, or was `endless`."""

    def __init__(self, message: str, line: Line | None = None, endless: bool = False) -> None:
        super().__init__(message)
        self.line, self.endless = line, endless


def blamed(who: str, call: Callable[[], R], terms: Terms | None = None) -> R:
    """The call's result, or a `PluginError` that names `who`."""
    seconds = Patience.here.get() or Patience.seconds
    seconds *= max(terms.variables * terms.labels / _SMALL, 1) if terms else 1
    try:
        return within(seconds, call)
    except (PluginError, Cancelled, OutOfTime, MemoryError):
        raise
    except Stuck as error:
        line = _last_line(error)
        running = f"{who} was still running" + f" at {line}" * bool(line)
        try:
            check()
        except Cancelled:
            raise Cancelled(f"{running}.") from None
        text = f"{running} after {seconds:.3g} s, so it may be in an endless loop."
        raise PluginError(text, line, endless=True) from None
    except (Exception, SystemExit) as error:
        line, ours = _last_line(error), isinstance(error, ModelError)
        if interrupted(error) or (ours and not line):
            raise
        said = str(getattr(error, "msg", None) or error).strip().partition("\n")[0][:300]
        what = "failed" if ours else f"raised {type(error).__name__}"
        text = f"{who} {what}" + f" at {line}" * bool(line) + f": {said}" * bool(said)
        raise PluginError(f"{text.rstrip('.')}.", line) from error


def _last_line(error: BaseException) -> Line | None:
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return Line(error.filename, error.lineno)
    lines = [
        Line(frame.f_code.co_filename, number or frame.f_code.co_firstlineno)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") in MODULES
    ]
    return lines[-1] if lines else None


def plugins_behind(settings: Mapping[str, Any]) -> list[str]:
    """The names of the plugins whose solver or distance these settings name."""
    return sorted({name for (key, value), name in PLUGIN_OF.items() if settings.get(key) == value})


def first_line(solver: type[Solver], method: str) -> Line | None:
    """Where outside code defines this method, if it does."""
    function = inspect.unwrap(getattr(solver, method))
    if getattr(function, "__module__", None) not in MODULES or not hasattr(function, "__code__"):
        return None
    return Line(function.__code__.co_filename, function.__code__.co_firstlineno)


def guard(solver: type[Solver]) -> None:
    """Have each member that the package calls on this class go through `blamed`."""
    ancestors = (kind.__module__ for kind in solver.__mro__)
    MODULES.update(
        name for name in ancestors if not name.startswith(("mrfviz.", "builtins", "abc"))
    )
    for name in ("__init__", "interval", *(n for n in dir(Sweeping) if not n.startswith("_"))):
        member = inspect.getattr_static(solver, name, None)
        if member in (vars(Solver).get(name), vars(Sweeping).get(name)):
            continue
        if isinstance(member, classmethod | staticmethod):
            setattr(solver, name, type(member)(_guarded(solver.name, member.__func__)))
        elif isinstance(member, property):
            setattr(solver, name, member.getter(_guarded(solver.name, member.fget)))
        elif inspect.isfunction(member):
            setattr(solver, name, _guarded(solver.name, member))


def _guarded(who: str, function: Any) -> Any:
    function = getattr(function, "unguarded", function)

    @wraps(function)
    def call(*args: Any, **named: Any) -> Any:
        held = (getattr(given, "terms", given) for given in args[:2])
        terms = next((each for each in held if isinstance(each, Terms)), None)
        result = blamed(who, partial(function, *args, **named), terms)
        if function.__name__ == "offers":
            return _one_by_one(who, blamed(who, partial(iter, result)), terms)
        return result

    vars(call)["unguarded"] = function
    return call


def _one_by_one(who: str, items: Iterator[Any], terms: Terms | None) -> Iterator[Any]:
    while (item := blamed(who, partial(next, items, _END), terms)) is not _END:
        yield item


def build_columns(
    movers: Array,
    choices: Array,
    own: Array,
    pairs: Pairs,
    gadgets: Sequence[Gadgets] = (),
    constant: float = 0.0,
) -> Columns:
    """The graph in which pixel `movers[k]` takes `choices[k, y]` in state y, at `own[k, y]`.

    `pairs` joins those columns, and `constant` is the energy of whatever cannot change.
    """
    # The kernels check no index, so a wrong one would write outside their arrays.
    movers, choices, own = (
        _whole(movers, "movers"),
        _whole(choices, "choices"),
        np.array(own, float, order="C"),
    )
    if movers.ndim != 1 or choices.ndim != 2 or len(choices) != len(movers) or not choices.shape[1]:
        raise ModelError(
            f"choices has the shape {choices.shape}, and movers {movers.shape}. Give a row of "
            "labels for each pixel that may move."
        )
    if own.shape != choices.shape:
        raise ModelError(f"own has the shape {own.shape}, but choices has {choices.shape}.")
    if isinstance(gadgets, int | float | np.number):
        raise ModelError("Give the constant by its name, as in constant=3.")
    first, second, kind = (
        _whole(getattr(pairs, name), name) for name in ("first", "second", "kind")
    )
    weight, tables = np.array(pairs.weight, float), np.array(pairs.tables, float, order="C")
    states = choices.shape[1]
    tables = tables if tables.size else tables.reshape(0, states, states)
    if tables.shape[1:] != (states, states):
        raise ModelError(
            f"The pairs' tables have the shape {tables.shape}, but a column has {states} states. "
            f"Give a {states}×{states} table for each kind."
        )
    if first.ndim != 1 or not first.shape == second.shape == weight.shape == kind.shape:
        raise ModelError("Pairs needs one first, second, weight and kind for each pair.")
    for end in (first, second):
        if len(wrong := end[(end < 0) | (end >= len(movers))]):
            raise ModelError(
                f"A pair joins column {wrong[0]}, but the number of columns is {len(movers)}. "
                "Number its ends by their places in movers."
            )
    if len(wrong := kind[(kind < 0) | (kind >= len(tables))]):
        raise ModelError(f"A pair has kind {wrong[0]}, but the number of tables is {len(tables)}.")
    if np.isnan(own).any() or not np.isfinite(weight).all() or (weight < 0).any():
        raise ModelError("own must hold no NaN, and a weight must be finite and not negative.")
    pairs = Pairs(first.astype(np.int32), second.astype(np.int32), weight, kind, tables)
    return columns.build_columns(movers, choices, own, pairs, gadgets, float(constant))


def _whole(given: Any, what: str) -> Array:
    array = np.asarray(given)
    if array.size and (array.dtype.kind not in "iuf" or (array % 1).any()):
        raise ModelError(f"{what} must hold integers, not {array.dtype}.")
    return array.astype(np.int64)
