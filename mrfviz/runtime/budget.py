"""The time and memory that work may take. A caller, a host or `ulimit -v` may limit them."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class _Memory(NamedTuple):
    size: float = math.inf
    wording: str = ""


# The address space that Python, the libraries and the compiler take before any work.
_RESERVED = 9 * 10**8


def _process_limit() -> _Memory:
    """What `ulimit -v` leaves. Near it, a thread or the compiler could fail too."""
    if sys.platform in ("win32", "emscripten"):
        return _Memory()
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return _Memory()
    left = max(limit - _RESERVED, limit / 4)
    return _Memory(left, f"the {left / 1e6:,.0f} MB that this process's limit leaves")


_PROCESS = _process_limit()
_memory: ContextVar[_Memory] = ContextVar("memory", default=_PROCESS)


def allowance() -> float:
    """The bytes that the work in this thread may take."""
    return _memory.get().size


def allowance_in_words() -> str:
    """The limit as an error should name it."""
    return _memory.get().wording or f"the limit of {allowance() / 1e6:,.0f} MB"


@contextmanager
def memory_limit(size: float, wording: str = "") -> Iterator[None]:
    """Hold the work in this thread to `size` bytes. `wording` names the limit in errors."""
    token = _memory.set(min(_Memory(size, wording), _PROCESS))
    try:
        yield
    finally:
        _memory.reset(token)


_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


def seconds_left() -> float:
    """How long the work in this thread may go on. Long work asks, and stops with what it has."""
    return _deadline.get() - time.monotonic()


@contextmanager
def deadline(moment: float) -> Iterator[None]:
    """Ask the work in this thread to end by this `time.monotonic()`, or by any earlier deadline."""
    token = _deadline.set(min(moment, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)
