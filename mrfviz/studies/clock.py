"""A clock for timing solvers, which stands still while numba compiles or loads a kernel."""

import sys
import threading
import time

from mrfviz.runtime import jit

# The thread's own time, so that other runs and the page's drawing do not count. Windows keeps
# that only to 16 ms, which is longer than a small run, and a browser not at all.
_read = time.perf_counter if sys.platform in ("win32", "emscripten") else time.thread_time


class _Paused(threading.local):
    depth, since, total = 0, 0.0, 0.0


def _pause() -> None:
    if not _paused.depth:
        _paused.since = _read()
    _paused.depth += 1


def _resume() -> None:
    _paused.depth = max(_paused.depth - 1, 0)
    if not _paused.depth:
        _paused.total += _read() - _paused.since


_paused = _Paused()
jit.listen("numba:compiler_lock", _pause, _resume)


def now() -> float:
    """Seconds. Without the pauses, whichever solver ran first would seem the slowest."""
    return _read() - _paused.total
