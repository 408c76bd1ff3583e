"""A clock for timing solvers, which stands still while numba compiles or loads a kernel."""

import threading
import time

from numba.core import event


class _Paused(threading.local):
    depth, since, total = 0, 0.0, 0.0


class _Listener(event.Listener):
    def on_start(self, _: object) -> None:
        if not _paused.depth:
            _paused.since = time.perf_counter()
        _paused.depth += 1

    def on_end(self, _: object) -> None:
        _paused.depth = max(_paused.depth - 1, 0)
        if not _paused.depth:
            _paused.total += time.perf_counter() - _paused.since


_paused = _Paused()
event.register("numba:compiler_lock", _Listener())


def now() -> float:
    """Seconds. Without the pauses, whichever solver ran first would seem the slowest."""
    return time.perf_counter() - _paused.total
