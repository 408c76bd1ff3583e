"""Work that is one call with one result, such as a cell of a sheet, a proof or a download."""

import threading
import time
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

from mrfviz.runtime.cache import weigh
from mrfviz.runtime.stopping import check
from mrfviz.session.work import SOLVING, Job, Runner, Store, Viewer, Work
from mrfviz.studies.runs import Failure, Tell, run_setup
from mrfviz.tasks.setups import Setup

Call = Callable[[Tell], Any]
# What an entry in the store is taken to weigh at the least, so that their number is limited too.
_LEAST_BYTES = 100_000


class Once(Work):
    """`progress` is what the call last told, and `result` what it returned, or a `Failure`."""

    def __init__(self, call: Call, delay: float | None) -> None:
        self._call: Call | None = call
        self._delay = delay
        self.progress: Any = None
        self.result: Any = None

    @property
    def complete(self) -> bool:
        return self._call is None

    def next_job(self, viewer: Viewer, runner: Runner) -> Job | None:
        return None if self.complete else Job(self._delay, partial(self._run, runner), solves=True)

    def _run(self, runner: Runner) -> None:
        def tell(progress: Any) -> None:
            runner.pause()
            check()
            self.progress = progress

        assert self._call is not None
        result = self._call(tell)
        check()  # a call that was stopped may have returned with less than it would have
        self.result, self._call, self.progress = result, None, None

    def halt(self, reason: str, job: Job) -> None:
        self.result, self._call, self.progress = Failure(" ".join(reason.split())), None, None

    def weigh(self) -> int:
        return weigh(self.result) + _LEAST_BYTES


class Batch:
    """The calls that one page wants, made in order, so many `at_once`.

    The page says what it wants each time it polls. A call that nobody wants any more is cancelled,
    even in the middle of a cut. Users share the store, so a key must name all that its call uses.
    """

    def __init__(
        self,
        store: Store,
        at_once: int = 1,
        patience: float | None = None,
        delay: float | None = SOLVING,
    ) -> None:
        self._store, self._at_once, self._delay = store, at_once, delay
        self._viewer, self._lock = Viewer(patience, self._begin), threading.RLock()
        self._wanted: dict[Hashable, Call] = {}
        # These hold their results, whatever the store drops.
        self._runners: dict[Hashable, Runner] = {}

    def want(self, calls: Mapping[Any, Call], seconds: float = 0) -> None:
        """Have these calls made, and no others. Wait up to this long for the first of them."""
        with self._lock:
            self._wanted, self._viewer.asked = dict(calls), time.monotonic()
            for key in self._runners.keys() - calls.keys():
                self._runners.pop(key).leave(self._viewer)
            self._begin()
            running = self._running
        for runner in running[:1]:
            runner.wait(self._viewer, lambda: runner.work.complete, seconds)  # noqa: B023

    def close(self) -> None:
        """Cancel all that is unfinished. The results stay in the store."""
        self.want({})

    def result(self, key: Hashable) -> Any:
        """What the call returned, a `Failure` if it raised, or None if it has not finished."""
        return getattr(self._work(key), "result", None)

    def progress(self, key: Hashable) -> Any:
        """What a running call last told."""
        return getattr(self._work(key), "progress", None)

    @property
    def idle(self) -> bool:
        with self._lock:
            return not self._running

    @property
    def _running(self) -> list[Runner]:
        return [r for r in self._runners.values() if not (r.work.complete or r.broken)]

    def _work(self, key: Hashable) -> Work | None:
        runner = self._runners.get(key) or self._store.find((Once, key))
        return runner.work if runner and not runner.broken else None

    def _begin(self) -> None:
        with self._lock:
            for key, call in self._wanted.items():
                if len(self._running) >= self._at_once or not self._viewer.present:
                    return
                if key not in self._runners or self._runners[key].broken:
                    self._runners[key] = self._store.get(
                        (Once, key), partial(Once, call, self._delay)
                    )
                    self._runners[key].start(self._viewer)


def solving(setup: Setup, bound: bool = False, **how: Any) -> tuple[Hashable, Call]:
    """The key and the call for a run's outcome. It holds no model while it waits."""
    # The native engine lets go of the interpreter, and can be stopped in the middle of a cut.
    settings, files = setup.settings, setup.files
    return (setup.key, bound), lambda tell: run_setup(
        Setup(settings, files), tell, bound=bound, engine="native", **how
    )
