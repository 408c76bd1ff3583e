"""A cache that is limited by the bytes it holds."""

import threading
import types
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])
_DEFAULT_BYTES = 120e6
_OBJECT_BYTES = 64


def weigh(*roots: object, without: Iterable[object] = ()) -> int:
    """Roughly the bytes that can be reached from these, counting each array once."""
    seen, stack, size = set(map(id, without)), list(roots), 0
    while stack:
        item = stack.pop()
        if item is None or isinstance(item, int | float | type | types.ModuleType):
            continue
        if id(item) in seen:
            continue
        seen.add(id(item))
        size += _OBJECT_BYTES
        if isinstance(item, np.ndarray):
            size += item.nbytes * (not isinstance(item.base, np.ndarray))
            stack.append(item.base if isinstance(item.base, np.ndarray) else None)
        elif isinstance(item, str | bytes):
            size += len(item)
        elif isinstance(item, dict):
            stack += list(item.values())
        elif isinstance(item, list | tuple):
            stack += item
        elif isinstance(item, types.FunctionType):
            stack += [cell.cell_contents for cell in item.__closure__ or ()]
        else:
            stack.append(getattr(item, "__dict__", None))
    return size


_lock = threading.Lock()
_held: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
_making: dict[Hashable, threading.Lock] = {}
_capacity: Callable[[], float] = lambda: _DEFAULT_BYTES  # noqa: E731


def set_capacity(capacity: Callable[[], float]) -> None:
    """Let a host say how many bytes the cache may hold."""
    global _capacity
    _capacity = capacity


def held_bytes() -> int:
    with _lock:
        return sum(size for _, size in _held.values())


def cached(function: F) -> F:
    """Like `lru_cache`, but all such functions share one limit in bytes.

    Callers that ask for the same thing at once wait for one of them to make it.
    """

    @wraps(function)
    def lookup(*arguments: Hashable, **named: Hashable) -> Any:
        key = function, arguments, tuple(named.items())
        with _lock:
            turn = _making.setdefault(key, threading.Lock())
        try:
            with turn:
                if (entry := _held.get(key)) is None:
                    value = function(*arguments, **named)
                    entry = value, weigh(value, arguments)
                _keep(key, entry)
                return entry[0]
        finally:
            _making.pop(key, None)

    return cast(F, lookup)


def _keep(key: Hashable, entry: tuple[Any, int]) -> None:
    with _lock:
        _held[key] = entry
        _held.move_to_end(key)
        over = sum(size for _, size in _held.values()) - _capacity()
        # The newest stays whatever its size, since its user is about to ask for it again.
        while over > 0 and len(_held) > 1:
            over -= _held.popitem(last=False)[1][1]
