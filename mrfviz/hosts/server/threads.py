"""The one runner with a thread. It serves all who want its work, and holds that to the limits."""

import threading
import time
from collections.abc import Callable
from contextlib import nullcontext

from mrfviz.explain.words import counted
from mrfviz.hosts.server import limits
from mrfviz.hosts.server.scheduler import SCHEDULER, Ticket
from mrfviz.runtime import jit
from mrfviz.runtime.stopping import Cancelled, StopSwitch
from mrfviz.session.work import LATER, REPLY_SECONDS, Job, Runner, Viewer, Work

_WEIGH_SECONDS = 0.2
# Drawing a move cuts its plain graph, which may take this many times as long as the move did.
_REPLAYS = 4


class ThreadedRunner(Runner):
    """Its thread exists only while a viewer has a job for it."""

    def __init__(self, work: Work, waiting: Callable[["ThreadedRunner"], int]) -> None:
        """`waiting` says how many others must end before there is memory for this one to start."""
        super().__init__(work)
        self.bytes, self._waiting = work.weigh(), waiting
        self.admitted = self.working = self._late = False
        self._ticket, self._switch = Ticket(), StopSwitch()
        self._job: Job | None = None
        self._began = self._spent = self._weighed = 0.0
        self._ahead = 0

    @property
    def pressed(self) -> bool:  # type: ignore[override]
        return SCHEDULER.busy or SCHEDULER.crowded

    @property
    def crowded(self) -> bool:  # type: ignore[override]
        return SCHEDULER.crowded

    @property
    def viewers(self) -> list[Viewer]:
        return [viewer for viewer in self.owners if viewer.present]

    @property
    def at_rest(self) -> bool:
        return not self.working and not self._held

    @property
    def _held(self) -> bool:
        return any(time.monotonic() <= viewer.held_until for viewer in self.owners)

    @property
    def delay(self) -> str:
        if jit.compiling():
            return "Compiling the solver, which happens only once"
        ahead = self._ahead or SCHEDULER.ahead_of(self._ticket)
        return f"Waiting for the server: {counted(ahead, 'run')} ahead" if ahead else ""

    def start(self, viewer: Viewer) -> None:
        with self.changed:
            super().start(viewer)
            if (job := self.job_for(viewer)) is not None:
                SCHEDULER.hasten(self._ticket, job.delay or 0)
                if not self.working:
                    self.working = True
                    threading.Thread(target=self._work, name="mrfviz-run", daemon=True).start()

    def wait(
        self, viewer: Viewer, done: Callable[[], object], seconds: float = REPLY_SECONDS
    ) -> None:
        with self.changed:
            viewer.asked = time.monotonic()
            self.start(viewer)
            self.changed.wait_for(done, seconds)

    def leave(self, viewer: Viewer) -> None:
        super().leave(viewer)
        self.check()

    def pause(self) -> None:
        if self._job and self._job.delay is not None:
            self._spent, self._began = self._spent + time.monotonic() - self._began, float("inf")
            SCHEDULER.share(self._ticket, self._job.delay, lambda: self._switch.stopped)
            self._began = time.monotonic()

    def check(self) -> None:
        """Interrupt the job in hand if nobody is left to want it, or if it is out of time."""
        with self.changed:
            if (job := self._job) is None:
                return
            spent = time.monotonic() - self._began + self._spent * job.solves
            late = spent > limits.RUN_SECONDS.value * (1 if job.solves else _REPLAYS)
            if not self.viewers:
                # A drawing can be made again, but half a move cannot be taken back.
                self.broken |= job.solves
                self._switch.stop()
            elif late and job.delay is not None and not jit.compiling():
                self._late = True
                self._switch.stop()

    def shed(self) -> None:
        """Free what can be made again, if the work is over and nothing is wanted of it soon."""
        with self.changed:
            if self._job or self._held or self.broken or not self.work.complete:
                return
            # On a busy server a run may never rest, as the moves ahead wait long to be drawn.
            if self.working and (job := self._choose()) and (job.delay or 0) < LATER:
                return
            self.work.shed(self.owners, in_use=self.working and self.lean)
            self.lean, self.bytes = True, self.work.weigh()

    def discard(self) -> None:
        """Free the large arrays now, as the collector may not come to them for a long time."""
        with self.changed:
            if not self.working and self.work.working_bytes:
                self.broken = True
                self.work.shed((), in_use=False)

    def _choose(self) -> Job | None:
        """The most urgent job. Among equals, that of the viewer who was served longest ago."""
        jobs = [(job, viewer) for viewer in self.viewers if (job := self.job_for(viewer))]
        if not jobs:
            return None
        job, viewer = min(jobs, key=lambda pair: (pair[0].delay or 0, pair[1].served))

        def serve() -> None:
            viewer.served = time.monotonic()
            job.work()

        return job._replace(work=serve)

    def _work(self) -> None:
        while not self.admitted and self.viewers:
            self._ahead = self._waiting(self)
            time.sleep(REPLY_SECONDS / 5 * bool(self._ahead))
        self._ahead = 0
        while True:
            with self.changed:
                if (job := self._choose()) is None:
                    self.bytes, self.working = self.work.weigh(), False
                    # A call that lost its viewers in the queue is begun afresh when they return.
                    self.broken |= not (self.work.complete or self.work.working_bytes)
                    self.changed.notify_all()
                    return
            turn = SCHEDULER.take(self._ticket, job.delay or 0, lambda: not self.viewers)
            with nullcontext(True) if job.delay is None else turn as given:
                with self.changed:
                    # What is most urgent may have changed during the wait.
                    self._job = self._choose() if given else None
                    self._switch, self._began, self._late = StopSwitch(), time.monotonic(), False
                if self._job is not None:
                    self._attempt(self._job)
            for then in [viewer.then for viewer in self.viewers if viewer.then]:
                then()

    def _attempt(self, job: Job) -> None:
        reason = ""
        try:
            with self._switch.watching(), limits.applied():
                reason = self.attempt(job) or self._over_limit(job)
        except Cancelled as where:
            late = self._late and not self.broken
            reason = f"{limits.out_of_time()} {where}".strip() if late else ""
            self.broken |= job.solves and not reason
        with self.changed:
            self._job = None
            self.finish(job, reason)

    def _over_limit(self, job: Job) -> str:
        now = time.monotonic()
        if now - self._weighed > _WEIGH_SECONDS:
            self.bytes, self._weighed = self.work.weigh(), now
        if not job.solves or self.work.solved:
            return ""
        self._spent += now - self._began
        if self.bytes > (most := limits.RUN_MEGABYTES.value) * 1e6:
            return f"The run outgrew this server's limit of {most:g} MB (--run-megabytes)."
        return limits.out_of_time() if self._spent > limits.RUN_SECONDS.value else ""
