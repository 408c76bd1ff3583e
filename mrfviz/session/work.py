"""Background work: what it is, the runner that does it, and the store that keeps it by its key.

These do the work in slices, in the caller's thread. A host with threads gives a session the
subclasses in `hosts.server`.
"""

import logging
import threading
import time
import weakref
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mrfviz.model.checks import ModelError
from mrfviz.runtime.stopping import Cancelled

# How long each kind of job lets later arrivals go first. None waits for ever.
WATCHED, SOON, SOLVING, LATER = 0.0, 0.3, 1.0, 3.0
# A page polls while it waits, so a silence this long means that it has closed.
ABANDONED_SECONDS = 15.0
REPLY_SECONDS, _LEAST_SLICE, _HOLD_SECONDS = 0.25, 0.04, 2.0
_KEPT = 12

_log = logging.getLogger(__name__)


class Job(NamedTuple):
    """`delay` is its place in the queue for the cores, or None if it only waits for other work.

    One that `solves` cannot be interrupted and made again.
    """

    delay: float | None
    work: Callable[[], None]
    solves: bool = False


@dataclass(eq=False)
class Viewer:
    """Someone who wants some work done. `then` is called in a worker thread after each job."""

    patience: float | None = None
    then: Callable[[], None] | None = None
    asked: float = 0.0
    served: float = 0.0
    held_until: float = 0.0

    @property
    def present(self) -> bool:
        return time.monotonic() - self.asked < (self.patience or ABANDONED_SECONDS)

    def hold(self) -> None:
        """Keep the work whole for a moment, as an export is reading it."""
        self.held_until = time.monotonic() + _HOLD_SECONDS


class Work(ABC):
    """Something that is computed a job at a time, by one thread, while others may read it."""

    # Why it cannot go on, if it cannot.
    error = ""
    # Roughly the most memory that it needs while it is incomplete.
    working_bytes = 0

    @property
    @abstractmethod
    def complete(self) -> bool:
        """Whether all that cannot be made again has been made."""

    @property
    def solved(self) -> bool:
        """Whether no job that `solves` is left."""
        return self.complete

    @abstractmethod
    def next_job(self, viewer: Any, runner: "Runner") -> Job | None:
        """The most urgent thing that this viewer lacks."""

    @abstractmethod
    def weigh(self) -> int:
        """The bytes that it holds."""

    def halt(self, reason: str, job: Job) -> None:
        """The job has failed, or has met a limit."""
        self.error = reason

    def tidy(self, viewers: Sequence[Any]) -> None:  # noqa: B027
        """After each job: free what none of these viewers is near."""

    def shed(self, viewers: Sequence[Any], in_use: bool) -> None:  # noqa: B027
        """Free what can be made again."""


class Runner:
    """One piece of work and those who want it."""

    # Whether it has been shed, and whether it was abandoned where nobody can resume it.
    lean = broken = False
    # Whether every core has work, and whether several have lately had to queue at once.
    pressed = crowded = False

    def __init__(self, work: Work) -> None:
        self.work = work
        # Guards the viewers, and signals each finished job.
        self.changed = threading.Condition()
        self._viewers: tuple[weakref.ref[Viewer], ...] = ()

    @property
    def owners(self) -> list[Viewer]:
        """Those who have not left it, though they may be idle."""
        return [viewer for ref in self._viewers if (viewer := ref()) is not None]

    @property
    def delay(self) -> str:
        """What it is waiting for, in words, if anything."""
        return ""

    def job_for(self, viewer: Viewer) -> Job | None:
        return None if self.work.error or self.broken else self.work.next_job(viewer, self)

    def start(self, viewer: Viewer) -> None:
        """Take this viewer on."""
        with self.changed:
            self._viewers = tuple(map(weakref.ref, {*self.owners, viewer}))

    def wait(
        self, viewer: Viewer, done: Callable[[], object], seconds: float = REPLY_SECONDS
    ) -> None:
        """Work for this viewer until `done`, or for about this long."""
        viewer.asked = began = time.monotonic()
        self.start(viewer)
        while (job := self.job_for(viewer)) is not None:
            self.finish(job, self.attempt(job))
            if time.monotonic() - began > (_LEAST_SLICE if done() else seconds):
                return

    def leave(self, viewer: Viewer) -> None:
        with self.changed:
            self._viewers = tuple(map(weakref.ref, set(self.owners) - {viewer}))

    def pause(self) -> None:
        """A long job calls this now and then, to let others have a turn."""

    def attempt(self, job: Job) -> str:
        """Do a job, and return why it failed, if it did."""
        try:
            job.work()
        except Cancelled:
            raise
        except (ModelError, MemoryError, ImportError) as error:
            return str(error) or "There is not enough memory."
        except Exception as error:
            _log.exception("A run failed")
            return f"The run stopped on an unexpected {type(error).__name__}. Try other settings."
        return ""

    def finish(self, job: Job, reason: str) -> None:
        with self.changed:
            if reason:
                self.work.halt(reason, job)
            self.work.tidy(self.owners)
            self.changed.notify_all()


class Store:
    """All work by its key. What is dropped is made again on request, and comes out the same."""

    # The most seconds that one run may compute.
    seconds = float("inf")

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._runners: OrderedDict[Hashable, Any] = OrderedDict()

    def find(self, key: Hashable) -> Runner | None:
        runner: Runner | None = self._runners.get(key)
        return None if runner is None or runner.broken else runner

    def get(self, key: Hashable, make: Callable[[], Work]) -> Runner:
        runner = self.find(key) or self.runner(make)
        with self._lock:
            self._runners[key] = runner = self.find(key) or runner
            self._runners.move_to_end(key)
            self.keep_to_limit()
        return runner

    def rename(self, key: Hashable, new: Hashable | None) -> None:
        """Keep some work under another key, or under none."""
        with self._lock:
            if (runner := self._runners.pop(key, None)) is not None and new is not None:
                self._runners[new] = runner

    def runner(self, make: Callable[[], Work]) -> Runner:
        return Runner(make())

    def keep_to_limit(self) -> None:
        unwanted = [key for key, runner in self._runners.items() if not runner.owners]
        for key in unwanted[:-_KEPT]:
            del self._runners[key]
