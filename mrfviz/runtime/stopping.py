"""Stopping work halfway: at Cancel, at a time limit or at Ctrl-C, even inside a kernel.

A kernel polls a flag, which another thread sets. Python hears a signal only between kernels, so
`attended` moves the work to a second thread and leaves the caller's to listen.
"""

import atexit
import ctypes
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from mrfviz.runtime import jit

P = ParamSpec("P")
R = TypeVar("R")

# In seconds: how long work may overrun before it is stopped, and then take to wind down.
_GRACE, _WINDING_DOWN, _POLL = 0.3, 0.25, 0.05


class Cancelled(Exception):
    """The work was abandoned through its `StopSwitch`."""


class OutOfTime(Exception):
    """`attended` stopped the work at its time limit."""


class StopSwitch:
    """Lets one thread abandon the work of another, even halfway through a kernel."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int32)

    def stop(self) -> None:
        self.flag[0] = 1

    @property
    def stopped(self) -> bool:
        return bool(self.flag[0])

    @contextmanager
    def watching(self) -> Iterator[None]:
        token = _switch.set(self)
        try:
            yield
        finally:
            _switch.reset(token)


_NEVER = StopSwitch()
_switch = ContextVar("switch", default=_NEVER)


def check() -> None:
    """Raise `Cancelled` if the work in this thread is no longer wanted."""
    if _switch.get().stopped:
        raise Cancelled


@contextmanager
def watched() -> Iterator[np.ndarray]:
    """The flag that tells a kernel to stop. If it was set, the block ends in `Cancelled`."""
    yield _switch.get().flag
    check()


def stoppable(kernel: Callable[Concatenate[np.ndarray, P], R]) -> Callable[P, R]:
    """A kernel whose first argument is that flag, which its callers then leave out."""

    def call(*args: P.args, **named: P.kwargs) -> R:
        with watched() as stop:
            return kernel(stop, *args, **named)

    return call


def attended(work: Callable[[], R], seconds: float = math.inf) -> R:
    """Do the work, but return within a second of Ctrl-C, Cancel or the end of these seconds.

    Time spent compiling does not count. Work that does not heed its switch in time is left to
    wind down alone, so it must not touch what the caller goes on to use.
    """
    switch, outcome = StopSwitch(), Future[R]()
    ended = threading.Event()

    def serve() -> None:
        try:
            with switch.watching():
                outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)
        finally:
            ended.set()

    worker = threading.Thread(target=copy_context().run, args=[serve], name="mrfviz", daemon=True)
    check()
    try:
        if started := _start(worker):
            _wait(ended, seconds + _GRACE)
    except BaseException as reason:
        switch.stop()
        if not ended.wait(_WINDING_DOWN) and isinstance(reason, KeyboardInterrupt):
            _interrupt(worker)
        if not ended.wait(_WINDING_DOWN):
            atexit.register(worker.join, 1)  # native code may crash if Python exits under it
        raise
    return outcome.result() if started else work()


def _start(worker: threading.Thread) -> bool:
    """A browser has no threads, and `ulimit -v` may leave no room for one."""
    try:
        worker.start()
    except RuntimeError:
        return False
    return True


def _wait(ended: threading.Event, seconds: float) -> None:
    before = time.perf_counter()
    while not ended.wait(_POLL):
        check()
        now = time.perf_counter()
        seconds, before = seconds - (now - before) * (not jit.compiling()), now
        if seconds <= 0:
            raise OutOfTime


def _interrupt(worker: threading.Thread) -> None:
    """Pass Ctrl-C on to Python code that asks no switch: the compiler, or a user's solver."""
    thread, error = ctypes.c_ulong(worker.ident or 0), ctypes.py_object(KeyboardInterrupt)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
