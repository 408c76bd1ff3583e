"""A second core for work that splits in two. Results never depend on whether it was free."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from mrfviz.hosting.turns import TURNS

_alone: ContextVar[bool] = ContextVar("alone", default=False)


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


def both(work: Callable[[int], object]) -> None:
    """Call work(0) and work(1), which must touch different data, at once if a core is free."""
    pool, turn = _helper(os.getpid())
    alone = _alone.get() or TURNS.busy or (os.cpu_count() or 1) < 2
    if alone or not turn.acquire(blocking=False):
        work(0)
        work(1)
        return
    try:
        other = pool.submit(work, 1)
        try:
            work(0)
        finally:
            # If the helper has not even woken yet, it is quicker to do its half too.
            unstarted = other.cancel()
            if not unstarted:
                other.result()
        if unstarted:
            work(1)
    finally:
        turn.release()
