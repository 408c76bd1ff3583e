"""All of a server's work. Equal keys share it, and together it keeps to a memory limit."""

import threading
import time
from collections.abc import Callable

from mrfviz.hosts.server import heap, limits
from mrfviz.hosts.server.threads import ThreadedRunner
from mrfviz.session.work import Store, Work

_WATCH_SECONDS, _TIDY_SECONDS = 0.25, 20
# All the runs that are at work may fill this share of the limit.
_WORKING_SHARE = 0.5


class SharedStore(Store):
    def __init__(self) -> None:
        super().__init__()
        self._queue: list[ThreadedRunner] = []
        self._watching = False

    @property
    def seconds(self) -> float:  # type: ignore[override]
        return limits.RUN_SECONDS.value

    @property
    def bytes(self) -> int:
        with self._lock:
            return sum(runner.bytes for runner in self._runners.values())

    def runner(self, make: Callable[[], Work]) -> ThreadedRunner:
        with limits.applied():
            return ThreadedRunner(make(), self._waiting)

    def keep_to_limit(self) -> None:
        if not self._watching:
            self._watching = True
            threading.Thread(target=self._watch, name="mrfviz-watch", daemon=True).start()

    def _waiting(self, runner: ThreadedRunner) -> int:
        """Let a run start if the memory that it will need is free. Small ones never wait."""
        with self._lock:
            self._queue = [r for r in self._queue if r.viewers and not r.admitted]
            self._queue += [runner] * (runner not in self._queue)
            budget = _WORKING_SHARE * limits.CACHE_MEGABYTES.value * 1e6

            def need(other: ThreadedRunner) -> float:
                return min(other.work.working_bytes, budget / 3)

            busy = [r for r in self._runners.values() if r.admitted and r.working and need(r)]
            busy = [other for other in busy if not other.work.complete]
            free = budget - sum(map(need, busy))
            if need(runner) < budget / 50 or (runner is self._queue[0] and need(runner) <= free):
                runner.admitted = True
                return 0
            return max(len(busy) + self._queue.index(runner), 1)

    def _watch(self) -> None:
        dropped, tidied, watching = False, time.monotonic(), True
        while watching:
            time.sleep(_WATCH_SECONDS)
            with self._lock:
                runners = list(self._runners.values())
                self._watching = watching = any(r.working or r.viewers for r in runners)
            for runner in runners:
                runner.check()
            del runners[:]
            dropped |= self._trim()
            if dropped and (not watching or time.monotonic() - tidied > _TIDY_SECONDS):
                heap.give_back()
                dropped, tidied = False, time.monotonic()

    def _trim(self) -> bool:
        """Oldest first: drop the work that everyone has left, shed the rest, then drop that."""
        with self._lock:
            entries = sorted(self._runners.items(), key=lambda entry: bool(entry[1].owners))
        over, dropped = self.bytes - limits.CACHE_MEGABYTES.value * 1e6, False
        for gently in (True, False):
            for key, runner in entries:
                if over <= 0 and not runner.broken:
                    continue
                before = runner.bytes
                if gently and runner.owners and not runner.broken:
                    runner.shed()
                    over -= before - runner.bytes
                elif runner.broken or runner.at_rest:
                    with self._lock:
                        if key in self._runners and self._runners[key] is runner:
                            del self._runners[key]
                            dropped, over = True, over - before
                            runner.discard()
        return dropped


STORE = SharedStore()
