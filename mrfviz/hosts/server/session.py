"""One user's run, computed in the background and served to their player a few moves at a time.

The player says what it has and where its cursor is; `Session.reply` answers with what it lacks.
Nothing depends on an earlier reply having arrived, so a lost one costs only time.
"""

import json
import uuid
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, TypeVar

from mrfviz.hosts.server.playback import SWEEPS_PER_TIGHTEN
from mrfviz.hosts.server.runs import RUNS
from mrfviz.hosts.server.shared_run import SharedRun
from mrfviz.hosts.server.viewer import AHEAD, BEHIND, Request, Viewer
from mrfviz.model.checks import ModelError
from mrfviz.solvers.recording import Recording
from mrfviz.tasks.setups import Setup

__all__ = ["AHEAD", "BEHIND", "Request", "Session"]

_T = TypeVar("_T")


class Session:
    """It holds no run of its own, only the key to one, so an idle user costs next to no memory."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.id = replace(setup), uuid.uuid4().hex
        self._viewer, self._closed = Viewer(), False
        self._key: Hashable = tuple(setup.settings.items()), tuple(sorted(setup.files.items()))
        self._run()  # a refusal is raised here

    @property
    def recording(self) -> Recording:
        return self._run().playback.recording

    def close(self) -> None:
        """Leave the run. If nobody else watches it, it is abandoned even in the middle of a cut."""
        self._closed = True
        if (run := RUNS.find(self._key)) is not None:
            run.leave(self._viewer)

    def finish(
        self, partial: bool = False, waiting: Callable[[Recording], None] = lambda recording: None
    ) -> Recording:
        """Wait for the run to end, and return it. Only with `partial` may a limit have ended it.

        `waiting` is called a few times a second meanwhile, and may raise to give up.
        """

        def done(run: SharedRun) -> bool:
            if not run.playback.complete:
                waiting(run.playback.recording)
            return run.playback.complete

        self._viewer.hold()
        if self._run().lean:
            self._go_private()
        run = self._wait(done)
        if run.playback.recording.stopped and not partial:
            raise ModelError(run.notice or run.error)
        return run.playback.recording

    def perform(self, errand: Callable[[], _T]) -> _T:
        """Have the worker do something with the finished recording, and wait for the result."""
        outcome: Future[_T] = Future()
        self._viewer.errands.append((errand, outcome))
        self._wait(lambda run: outcome.done())
        return outcome.result()

    def reply(self, request: Request) -> dict[str, Any]:
        """What the player lacks, after waiting briefly for there to be some of it."""
        reply = self.encoded_reply(request)
        return reply | {"frames": list(map(json.loads, reply["frames"]))}

    def encoded_reply(self, request: Request) -> dict[str, Any]:
        """The same, with each frame as JSON."""
        if request.run != self.id:
            request = Request("", request.serial, request.cursor, request.lens, gap=request.gap)
        if self._closed:
            idle = dict.fromkeys(("finished", "busy", "patient"), False)
            quiet = dict.fromkeys(("status", "notice", "error"), "")
            nothing: dict[str, Any] = {"scene": None, "firstRow": 0, "rows": [], "frames": []}
            return {"run": self.id, "serial": request.serial, **idle, **quiet, **nothing}
        return {"run": self.id, **self._run_for(request).reply(self._viewer, request)}

    def _run(self) -> SharedRun:
        return RUNS.get(self._key, self.setup)

    def _run_for(self, request: Request) -> SharedRun:
        """Tightening changes a run's numbers, and like the gap map needs duals it may shed."""
        run = self._run()
        tightens = request.tighten * SWEEPS_PER_TIGHTEN > run.playback.tightened
        if (tightens and self._key != self.id) or (run.lean and (tightens or request.gap)):
            self._go_private()
        return self._run()

    def _go_private(self) -> None:
        """Take the run for this user alone, or start a copy if it is shared or has been shed."""
        run = self._run()
        if run.lean or any(viewer is not self._viewer for viewer in run.owners):
            run.leave(self._viewer)
            RUNS.rename(self.id, None)
        else:
            RUNS.rename(self._key, self.id)
        self._key = self.id

    def _wait(self, done: Callable[[SharedRun], object]) -> SharedRun:
        while not self._closed:
            self._viewer.hold()
            run = self._run()
            run.wait(self._viewer, lambda: done(run) or run.error)  # noqa: B023
            if done(run) and run.playback.rows:
                return run
            if run.error:
                raise ModelError(run.error)
        raise ModelError("The run was replaced before it ended.")
