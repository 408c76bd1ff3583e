"""A second core for work that splits in two. Results never depend on whether it was free."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

_T = TypeVar("_T")
_alone: ContextVar[bool] = ContextVar("alone", default=False)
_rivals: list[Callable[[], bool]] = []


@cache
def core_count() -> int:
    """The cores that this process may use, within its affinity and its container's limit."""
    import joblib  # slow to import, and a small model never asks

    return int(joblib.cpu_count())


def give_way_to(busy: Callable[[], bool]) -> None:
    """Let a host keep work off the second core whenever it is `busy`."""
    _rivals.append(busy)


@contextmanager
def one_core() -> Iterator[None]:
    """For a caller that already keeps every core busy."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


@cache
def _helper(process: int) -> tuple[ThreadPoolExecutor, threading.Lock]:
    """One for each process, since a forked child inherits no threads."""
    return ThreadPoolExecutor(1, "mrfviz-half"), threading.Lock()


def both(work: Callable[[int], _T]) -> tuple[_T, _T]:
    """Call work(0) and work(1), which must touch different data, at once if a core is free."""
    pool, turn = _helper(os.getpid())
    alone = _alone.get() or any(busy() for busy in _rivals) or core_count() < 2
    if alone or not turn.acquire(blocking=False):
        return work(0), work(1)
    try:
        other = pool.submit(work, 1)
        try:
            first = work(0)
        finally:
            # If the helper has not even woken yet, it is quicker to do its half too.
            unstarted = other.cancel()
            if not unstarted:
                other.result()
        return first, work(1) if unstarted else other.result()
    finally:
        turn.release()
