"""Ending a call into somebody else's Python, which asks no stop switch and may never return."""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from mrfviz.runtime import jit
from mrfviz.runtime.stopping import watched

R = TypeVar("R")

# In seconds: between looks, and how long a call may go on once it has been told to stop.
_POLL, _GRACE = 0.05, 1.0


class Stuck(BaseException):
    """Raised inside the call. It is no `Exception`, so that the call's own handlers let it by."""


@dataclass
class _Call:
    left: float
    stop: Any
    interrupted: bool = False


_calls: dict[int, _Call] = {}
_lock = threading.Lock()
_watchers: list[threading.Thread] = []


def within(seconds: float, call: Callable[[], R]) -> R:
    """The call's result, or `Stuck` if it outlasts these seconds or its thread's stop switch.

    Importing and compiling do not count, and nor does time in which the process was not running.
    """
    thread = threading.get_ident()
    if thread in _calls:
        return call()
    with watched() as stop:
        try:
            try:
                _enter(thread, _Call(seconds, stop))
                return call()
            finally:
                _leave(thread)
        except Stuck:
            _leave(thread)  # it may have arrived during the first attempt
            raise


def overdue() -> bool:
    """Whether a call goes on although it was interrupted, as native code does."""
    with _lock:
        return any(call.interrupted for call in _calls.values())


def _enter(thread: int, call: _Call) -> None:
    with _lock, suppress(RuntimeError):  # a browser has no threads
        _calls[thread] = call
        if not _watchers:
            watcher = threading.Thread(target=_watch, name="mrfviz-watchdog", daemon=True)
            watcher.start()
            _watchers.append(watcher)


def _leave(thread: int) -> None:
    with _lock:
        if (call := _calls.pop(thread, None)) and call.interrupted:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), None)


def _watch() -> None:
    while True:
        time.sleep(_POLL)
        with _lock:
            if not _calls:
                return _watchers.clear()
            for thread, call in _calls.items():
                if jit.compiling() or _importing(thread):
                    continue
                call.left = min(call.left, _GRACE) if call.stop[0] else call.left
                call.left -= _POLL
                if call.left <= 0:
                    call.left, call.interrupted = _GRACE, True
                    error = ctypes.py_object(Stuck)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), error)


def _importing(thread: int) -> bool:
    """Whether the call is in an import. One that the call itself lies within does not count."""
    top = sys._current_frames().get(thread)
    for frame, _ in traceback.walk_stack(top) if top else ():
        if frame.f_code is within.__code__:
            break
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
    return False
