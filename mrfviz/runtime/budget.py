"""The memory that work may take. It is unlimited unless a host, such as the app, sets it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class _Memory(NamedTuple):
    size: float = math.inf
    wording: str = ""


_NO_LIMIT = _Memory()
_memory: ContextVar[_Memory] = ContextVar("memory", default=_NO_LIMIT)


def allowance() -> float:
    """The bytes that the work in this thread may take."""
    return _memory.get().size


def allowance_in_words() -> str:
    """The limit as an error should name it."""
    return _memory.get().wording or f"the limit of {allowance() / 1e6:,.0f} MB"


@contextmanager
def memory_limit(size: float, wording: str = "") -> Iterator[None]:
    """Hold the work in this thread to `size` bytes. `wording` names the limit in errors."""
    token = _memory.set(_Memory(size, wording))
    try:
        yield
    finally:
        _memory.reset(token)
