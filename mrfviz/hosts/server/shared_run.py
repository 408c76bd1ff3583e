"""The worker behind one run. It serves everyone who watches the run, and holds it to its limits."""

import logging
import threading
import time
import weakref
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from mrfviz.explain.scene import optimum
from mrfviz.explain.words import counted, number
from mrfviz.hosts.server import limits, scheduler
from mrfviz.hosts.server.playback import Job, Playback
from mrfviz.hosts.server.scheduler import SCHEDULER, Ticket
from mrfviz.hosts.server.viewer import Request, Viewer
from mrfviz.model.checks import ModelError
from mrfviz.runtime import jit
from mrfviz.runtime.stopping import Cancelled, StopSwitch
from mrfviz.tasks.setups import Setup

REPLY_SECONDS = 0.25
_WEIGH_SECONDS = 0.2
# Drawing a move cuts its plain graph, which may take this many times as long as the move did.
_REPLAYS = 4

_log = logging.getLogger(__name__)


class State(Enum):
    """A run's life. It only moves down this list, though it may skip."""

    QUEUED = auto()  # waiting for the memory to start
    LIVE = auto()
    LEAN = auto()  # finished, and rid of all that can be replayed
    BROKEN = auto()  # abandoned inside a move, or discarded, so nobody can resume it


class SharedRun:
    """One run and its viewers. A worker thread exists only while one of them has a job for it."""

    def __init__(self, setup: Setup, waiting: Callable[["SharedRun"], int]) -> None:
        """`waiting` says how many runs must end before there is memory for this one to start."""
        self.playback, self._waiting = Playback(setup), waiting
        self.bytes = self.playback.weigh()
        self.state = State.QUEUED
        self._worker: threading.Thread | None = None
        # Guards the viewers and the state, and signals each finished job.
        self._changed = threading.Condition()
        self._viewers: tuple[weakref.ref[Viewer], ...] = ()
        self._ticket, self._switch = Ticket(), StopSwitch()
        self._job: Job | None = None
        self._began = self._spent = self._weighed = 0.0
        self._optimum: dict[str, Any] | None = None
        self._searcher: threading.Thread | None = None
        self._ahead, self.notice, self.error = 0, "", ""

    @property
    def working(self) -> bool:
        return self._worker is not None

    @property
    def lean(self) -> bool:
        return self.state is State.LEAN

    def admit(self) -> None:
        """Let it start."""
        if self.state is State.QUEUED:
            self.state = State.LIVE

    @property
    def owners(self) -> list[Viewer]:
        """Those who have not left it, though they may be idle."""
        return [viewer for ref in self._viewers if (viewer := ref()) is not None]

    @property
    def viewers(self) -> list[Viewer]:
        return [viewer for viewer in self.owners if viewer.present]

    @property
    def at_rest(self) -> bool:
        return not self.working and not self._held

    @property
    def _held(self) -> bool:
        return any(time.monotonic() <= viewer.held_until for viewer in self.owners)

    def wait(self, viewer: Viewer, done: Callable[[], object]) -> None:
        """Work for this viewer, and wait briefly for `done`."""
        with self._changed:
            viewer.asked = time.monotonic()
            self._viewers = tuple(map(weakref.ref, {*self.owners, viewer}))
            if (job := self._job_for(viewer)) is not None:
                SCHEDULER.hasten(self._ticket, job.delay)
                if not self.working:
                    worker = threading.Thread(target=self._work, name="mrfviz-run", daemon=True)
                    self._worker = worker
                    worker.start()
            self._changed.wait_for(done, REPLY_SECONDS)

    def leave(self, viewer: Viewer) -> None:
        with self._changed:
            self._viewers = tuple(map(weakref.ref, set(self.owners) - {viewer}))
        self.check()

    def reply(self, viewer: Viewer, request: Request) -> dict[str, Any]:
        """What the player lacks, after waiting briefly for there to be some of it."""
        playback, viewer.request = self.playback, request
        # On a busy server a player that has its move comes back later, and holds no thread.
        busy_server = SCHEDULER.busy or SCHEDULER.crowded
        patient = busy_server and viewer.cursor(len(playback.rows)) in request.frames
        self.wait(viewer, lambda: patient or playback.unsent(viewer) or not self._job_for(viewer))
        with self._changed:
            # These are read first, so that what they promise is in the rest of the reply.
            job, finished = self._job_for(viewer), playback.finished
            searching = bool(self._searcher and self._searcher.is_alive())
            # A player that asks again finds the run that has replaced a broken one.
            proving = playback.awaits_proof(viewer)
            busy = job is not None or searching or proving or self.state is State.BROKEN
            busy |= self.working and self._searcher is None
            frames = playback.unsent(viewer)
            # The last row is always sent again, since tightening changes it.
            first = max(min(request.rows, len(playback.rows) - 1), 0)
            return {
                "serial": request.serial,
                "scene": None if request.run else playback.scene,
                "firstRow": first,
                "rows": playback.rows[first:],
                "lens": request.lens,
                "frames": frames,
                "gap": viewer.gap if request.gap or request.prove else None,
                "proof": playback.proof if request.prove else None,
                "verdict": viewer.verdict,
                "optimum": self._optimum,
                "finished": finished,
                "busy": busy,
                "patient": patient,
                "status": self._status(viewer) if job or proving else "",
                "notice": self.notice,
                "error": self.error,
            }

    def check(self) -> None:
        """Interrupt the job in hand if nobody is left to want it, or if it is out of time."""
        with self._changed:
            if not any(viewer.request.prove for viewer in self.viewers):
                self.playback.stop_proving()
            if self._job is None:
                return
            spent = time.monotonic() - self._began + self._spent * self._job.solves
            if not self.viewers:
                self._abandon(self._job)
                self._switch.stop()
            elif (
                spent > limits.RUN_SECONDS.value * (1 if self._job.solves else _REPLAYS)
                and not jit.compiling()
            ):
                self._switch.stop()

    def shed(self) -> None:
        """Free what can be replayed, if the run is over and nothing is wanted of it soon."""
        with self._changed:
            if self._job or self._held or self.state is State.BROKEN or not self.playback.complete:
                return
            # On a busy server a run may never rest, as the moves ahead wait long to be drawn.
            if self.working and (job := self._choose()) and job.delay < scheduler.LATER:
                return
            if self.working and self.lean:
                # It keeps its place, or each of those moves would be replayed from the start.
                self.playback.recording.forget_checkpoints()
            else:
                self.playback.recording.shed()
            self.playback.forget_frames(self.owners, spare=0)
            self.state, self.bytes = State.LEAN, self.playback.weigh()

    def discard(self) -> None:
        """Free the large arrays now, as the collector may not come to them for a long time."""
        with self._changed:
            if not self.working:
                self.state = State.BROKEN
                self.playback.recording.shed()

    def _abandon(self, job: Job) -> None:
        """A drawing can be made again, but half a move cannot be taken back."""
        if job.solves:
            self.state = State.BROKEN

    def _status(self, viewer: Viewer) -> str:
        if jit.compiling():
            return "Compiling the solver, which happens only once"
        if ahead := self._ahead or SCHEDULER.ahead_of(self._ticket):
            return f"Waiting for the server: {counted(ahead, 'run')} ahead"
        if not self.playback.finished:
            return f"Solving: move {len(self.playback.rows) + 1}"
        if self.playback.awaits_proof(viewer) and (prover := self.playback.prover):
            return f"Searching for up to {prover.seconds:g} s"
        return "Tightening the bound" if self.playback.tightening(viewer) else ""

    def _job_for(self, viewer: Viewer) -> Job | None:
        over = self.error or self.state is State.BROKEN
        return None if over else self.playback.next_job(viewer)

    def _choose(self) -> Job | None:
        """The most urgent job. Among equals, that of the viewer who was served longest ago."""
        jobs = [(job, viewer) for viewer in self.viewers if (job := self._job_for(viewer))]
        if not jobs:
            return None
        job, viewer = min(jobs, key=lambda pair: (pair[0].delay, pair[1].served))
        return job._replace(work=lambda: self._serve(viewer, job))

    def _serve(self, viewer: Viewer, job: Job) -> None:
        viewer.served = time.monotonic()
        job.work()

    def _work(self) -> None:
        while self.state is State.QUEUED and self.viewers:
            self._ahead = self._waiting(self)
            time.sleep(REPLY_SECONDS / 5 * bool(self._ahead))
        self._ahead = 0
        while True:
            with self._changed:
                if (job := self._choose()) is None:
                    self.bytes, self._worker = self.playback.weigh(), None
                    self._changed.notify_all()
                    return
            with SCHEDULER.take(self._ticket, job.delay, lambda: not self.viewers) as given:
                with self._changed:
                    # What is most urgent may have changed during the wait.
                    self._job = self._choose() if given else None
                    self._switch, self._began = StopSwitch(), time.monotonic()
                if self._job is not None:
                    self._attempt(self._job)

    def _attempt(self, job: Job) -> None:
        reason = ""
        try:
            with self._switch.watching(), limits.applied():
                job.work()
            reason = self._over_limit(job)
        except Cancelled:
            if self.viewers and self.state is not State.BROKEN:
                reason = limits.out_of_time()
            else:
                self._abandon(job)
        except (ModelError, MemoryError) as error:
            reason = str(error) or "The server ran out of memory."
        except Exception as error:
            _log.exception("The run failed")
            reason = f"The run stopped on an unexpected {type(error).__name__}. Try other settings."
        with self._changed:
            self._job = None
            if reason:
                self._halt(reason, can_draw=job.solves)
            if self.playback.finished and self._searcher is None:
                self._searcher = threading.Thread(target=self._search, daemon=True)
                self._searcher.start()
            self.playback.forget_frames(self.owners)
            self._changed.notify_all()

    def _over_limit(self, job: Job) -> str:
        now = time.monotonic()
        if now - self._weighed > _WEIGH_SECONDS:
            self.bytes, self._weighed = self.playback.weigh(), now
        if not job.solves or self.playback.finished:
            return ""
        self._spent += now - self._began
        if self.bytes > (most := limits.RUN_MEGABYTES.value) * 1e6:
            return f"The run outgrew this server's limit of {most:g} MB (--run-megabytes)."
        return limits.out_of_time() if self._spent > limits.RUN_SECONDS.value else ""

    def _halt(self, reason: str, can_draw: bool) -> None:
        recording = self.playback.recording
        if not self.playback.finished:
            self.playback.stop()
            if recording.records:
                reason += (
                    f" It stopped after {counted(len(recording.records), 'move')}, and Download "
                    f"gives its best labeling, of energy {number(recording.loop.energy.total)}."
                )
        if can_draw and recording.records:
            self.notice = reason
        else:
            self.error = reason

    def _search(self) -> None:
        """In a thread of its own, so that stepping never waits for an integer program."""
        with SCHEDULER.take(Ticket(slow=True), scheduler.LATER):
            self._optimum = optimum(self.playback.problem, self.playback.recording.terms)
