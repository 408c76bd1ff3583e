"""The memory that work may take. It is unlimited unless a host, such as the app, sets it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_allowance: ContextVar[float] = ContextVar("allowance", default=math.inf)


def allowance() -> float:
    """The bytes that the work in this thread may take."""
    return _allowance.get()


@contextmanager
def memory_limit(size: float) -> Iterator[None]:
    """Hold the work in this thread to `size` bytes."""
    token = _allowance.set(size)
    try:
        yield
    finally:
        _allowance.reset(token)
