"""A page's background work."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Mapping
from contextlib import nullcontext
from typing import Any

from mrfviz.hosts.server import limits
from mrfviz.hosts.server.scheduler import SCHEDULER, SOLVING, Ticket
from mrfviz.model.checks import ModelError
from mrfviz.runtime.cache import weigh
from mrfviz.runtime.stopping import Cancelled, StopSwitch
from mrfviz.studies.runs import Failure, Tell

Job = Callable[[Tell], Any]
# Results that are no longer wanted stay up to this size, for a user who goes back.
_KEPT_BYTES = 16 * 10**6

_log = logging.getLogger(__name__)


class Jobs:
    """Runs the jobs that a page wants, in order, on worker threads, and keeps their results.

    The page says what it wants each time it polls. A job that it no longer wants is cancelled,
    even in the middle of a cut. After `patience` seconds with no poll, all of them are.

    Jobs that only wait for shared runs must not be `scheduled`, or they would hold the very turns
    that those runs need.
    """

    def __init__(self, threads: int, patience: float = 15, *, scheduled: bool = True) -> None:
        self._threads, self._patience, self._scheduled = threads, patience, scheduled
        self._lock = threading.Lock()
        self._wanted: dict[Hashable, Job] = {}
        self._running: dict[Hashable, StopSwitch] = {}
        self._results: dict[Hashable, Any] = {}
        self._sizes: dict[Hashable, int] = {}
        self._progress: dict[Hashable, Any] = {}
        self._workers, self._asked = 0, 0.0

    def want(self, jobs: Mapping[Any, Job]) -> None:
        """Have these jobs done, and no others."""
        with self._lock:
            self._wanted, self._asked = dict(jobs), time.monotonic()
            for key, switch in self._running.items():
                if key not in jobs:
                    switch.stop()
            budget = _KEPT_BYTES
            for key in reversed([key for key in self._results if key not in jobs]):
                if (budget := budget - self._sizes[key]) < 0:
                    del self._results[key], self._sizes[key]
            left = sum(key not in self._results for key in jobs)
            while self._workers < min(self._threads, left):
                self._workers += 1
                threading.Thread(target=self._work, name="mrfviz-study", daemon=True).start()

    def close(self) -> None:
        """Cancel all that is unfinished. The results stay."""
        self.want({})

    def result(self, key: Hashable) -> Any:
        """What the job returned, a `Failure` if it raised, or None if it has not finished."""
        return self._results.get(key)

    def progress(self, key: Hashable) -> Any:
        """What a running job last told."""
        return self._progress.get(key)

    @property
    def idle(self) -> bool:
        return not self._workers

    def _abandoned(self) -> bool:
        return time.monotonic() - self._asked > self._patience

    def _work(self) -> None:
        while True:
            with self._lock:
                waiting = (k for k in self._wanted if k not in self._results)
                key = next((k for k in waiting if k not in self._running), None)
                if key is None or self._abandoned():
                    self._workers -= 1
                    return
                job, switch = self._wanted[key], self._running.setdefault(key, StopSwitch())
            result = self._attempt(key, job, switch)
            with self._lock:
                if result is not None:
                    self._results[key], self._sizes[key] = result, weigh(result)
                self._progress.pop(key, None)
                del self._running[key]

    def _attempt(self, key: Hashable, job: Job, switch: StopSwitch) -> Any:
        ticket, began = Ticket(), time.monotonic()

        def unwanted() -> bool:
            return switch.stopped or self._abandoned()

        def tell(progress: Any) -> None:
            nonlocal began
            paused = time.monotonic()
            if self._scheduled:
                SCHEDULER.share(ticket, SOLVING, unwanted)
            began += time.monotonic() - paused
            if unwanted():
                raise Cancelled
            if self._scheduled and time.monotonic() - began > limits.RUN_SECONDS.value:
                raise ModelError(limits.out_of_time())
            self._progress[key] = progress

        turn = SCHEDULER.take(ticket, SOLVING, unwanted) if self._scheduled else nullcontext()
        try:
            with turn, switch.watching(), limits.applied():
                began = time.monotonic()
                result = None if unwanted() else job(tell)
        except Cancelled:
            return None
        except Exception as error:
            if not isinstance(error, ModelError):
                _log.exception("A run failed")
            result = Failure.of(error)
        return None if switch.stopped else result
