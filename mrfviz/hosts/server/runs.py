"""All of a server's runs. Equal settings share one, and together they keep to a memory limit."""

import threading
import time
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import replace

from mrfviz.hosts.server import heap, limits
from mrfviz.hosts.server.shared_run import SharedRun, State
from mrfviz.tasks.setups import Setup

_WATCH_SECONDS, _TIDY_SECONDS = 0.25, 20
# A run at work holds about this many times its costs. All at work may fill this share.
_WORKING_COPIES, _WORKING_SHARE = 16, 0.5


class Runs:
    """A run that is dropped is solved again when someone asks, and gives the same moves."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._runs: OrderedDict[Hashable, SharedRun] = OrderedDict()
        self._queue: list[SharedRun] = []
        self._watching = False

    @property
    def bytes(self) -> int:
        with self._lock:
            return sum(run.bytes for run in self._runs.values())

    def find(self, key: Hashable) -> SharedRun | None:
        run = self._runs.get(key)
        return None if run is None or run.state is State.BROKEN else run

    def get(self, key: Hashable, setup: Setup) -> SharedRun:
        if (run := self.find(key)) is None:
            with limits.applied():
                # A copy, so that the caller's does not keep the model alive after the run has gone.
                run = SharedRun(replace(setup), self._waiting)
        with self._lock:
            self._runs[key] = run = self.find(key) or run
            self._runs.move_to_end(key)
            if not self._watching:
                self._watching = True
                threading.Thread(target=self._watch, name="mrfviz-watch", daemon=True).start()
        return run

    def rename(self, key: Hashable, new: Hashable | None) -> None:
        """Keep a run under another key, or under none."""
        with self._lock:
            if (run := self._runs.pop(key, None)) is not None and new is not None:
                self._runs[new] = run

    def _waiting(self, run: SharedRun) -> int:
        """Let a run start if the memory that it will need is free. Small ones never wait."""
        with self._lock:
            self._queue = [r for r in self._queue if r.viewers and r.state is State.QUEUED]
            self._queue += [run] * (run not in self._queue)
            budget = _WORKING_SHARE * limits.CACHE_MEGABYTES.value * 1e6

            def need(other: SharedRun) -> float:
                return min(
                    _WORKING_COPIES * other.playback.recording.terms.costs.nbytes, budget / 3
                )

            busy = [r for r in self._runs.values() if r.state is State.LIVE and r.working]
            busy = [other for other in busy if not other.playback.complete]
            free = budget - sum(map(need, busy))
            if need(run) < budget / 50 or (run is self._queue[0] and need(run) <= free):
                run.admit()
                return 0
            return max(len(busy) + self._queue.index(run), 1)

    def _watch(self) -> None:
        dropped, tidied = False, time.monotonic()
        while self._watching:
            time.sleep(_WATCH_SECONDS)
            with self._lock:
                runs = list(self._runs.values())
                self._watching = any(run.working or run.viewers for run in runs)
            for run in runs:
                run.check()
            del runs[:]
            dropped |= self._trim()
            if dropped and (not self._watching or time.monotonic() - tidied > _TIDY_SECONDS):
                heap.give_back()
                dropped, tidied = False, time.monotonic()

    def _trim(self) -> bool:
        """Oldest first: drop the runs that everyone has left, shed the others, then drop those."""
        with self._lock:
            entries = sorted(self._runs.items(), key=lambda entry: bool(entry[1].owners))
        limit, dropped = limits.CACHE_MEGABYTES.value * 1e6, False
        for gently in (True, False):
            for key, run in entries:
                broken = run.state is State.BROKEN
                if not broken and self.bytes <= limit:
                    continue
                if gently and run.owners and not broken:
                    run.shed()
                    continue
                if not (broken or run.at_rest):
                    continue
                with self._lock:
                    if self._runs.get(key) is run:
                        del self._runs[key]
                        dropped = True
                        run.discard()
        return dropped


RUNS = Runs()
