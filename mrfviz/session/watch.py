"""One user's hold on one run, which is served to their player a few moves at a time."""

import copy
import uuid
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast

from mrfviz.api import solve
from mrfviz.explain.proving import Finding
from mrfviz.explain.scene import optimum
from mrfviz.model.checks import ModelError
from mrfviz.model.model import Model
from mrfviz.runtime import jit
from mrfviz.session.batch import Batch, Call
from mrfviz.session.playback import SWEEPS_PER_TIGHTEN, Playback, Player
from mrfviz.session.protocol import Frames, Request
from mrfviz.session.work import LATER, Runner, Store
from mrfviz.solvers.recording import Recording
from mrfviz.solvers.registry import Unsuitable
from mrfviz.studies.runs import Failure, Tell
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.setups import Setup

PROOF_SECONDS = 20.0
_OVERLAYS = ("gap", "prove", "confidence")
_T = TypeVar("_T")


class Watch:
    """It holds only the key to its run, so an idle user costs next to no memory."""

    def __init__(self, setup: Setup, store: Store) -> None:
        self.setup, self.id, self._store = replace(setup), uuid.uuid4().hex, store
        self._player, self._closed = Player(), False
        self._key: Hashable = setup.key
        # Apart from the run, so that stepping never waits for an integer program.
        self._optimum, self._proof = Batch(store, delay=LATER), Batch(store)
        self._runner()  # a refusal is raised here

    @property
    def recording(self) -> Recording:
        return _playback(self._runner()).recording

    @property
    def problem(self) -> Problem:
        return _playback(self._runner()).problem

    def close(self) -> None:
        """Leave the run. If nobody else watches it, it is abandoned even in the middle of a cut."""
        self._closed = True
        self._optimum.close()
        self._proof.close()
        if (runner := self._store.find(self._key)) is not None:
            runner.leave(self._player)

    def finish(
        self,
        partial: bool = False,
        waiting: Callable[[Recording], None] = lambda recording: None,
        *,
        own: bool = False,
    ) -> Recording:
        """Wait for the run to end, and return it. Only with `partial` may a limit have ended it.

        `waiting` is called a few times a second meanwhile, and may raise to give up. With `own`
        it is a copy, which its caller may replay or tighten while the player goes on.
        """

        def done(playback: Playback) -> bool:
            if not playback.complete:
                waiting(playback.recording)
            return playback.complete

        self._player.hold()
        if self._runner().lean:
            self._go_private()
        playback = self._wait(done)
        if playback.recording.stopped and not partial:
            raise ModelError(playback.notice or playback.error)
        if own:
            model = playback.recording.terms.model
            return self.perform(lambda: copy.deepcopy(playback.recording, {id(model): model}))
        return playback.recording

    def perform(self, errand: Callable[[], _T]) -> _T:
        """Have the runner do something with the finished recording, and wait for the result."""
        outcome: Future[_T] = Future()
        self._player.errands.append((errand, outcome))
        self._wait(lambda playback: outcome.done())
        return outcome.result()

    def reply(self, request: Request) -> Frames:
        """What the player lacks, after waiting briefly for there to be some of it."""
        if request["run"] != self.id:
            request = {**request, "run": "", "rows": 0, "frames": [], "tighten": 0}
            request["guess"], request["prove"] = "", False
        runner, player = self._runner_for(request), self._player
        playback, player.request = _playback(runner), request
        proving = self._prove(playback, request["prove"])
        # On a busy server a player that has its move comes back later, and holds no thread.
        patient = runner.pressed and player.cursor(len(playback.rows)) in request["frames"]
        runner.wait(
            player, lambda: patient or playback.unsent(player) or not runner.job_for(player)
        )
        seeking, key = playback.finished and not runner.job_for(player), ("optimum", self.setup.key)
        if seeking and request["run"]:
            find = partial(optimum, playback.problem, playback.recording.terms)
            self._optimum.want({key: lambda tell: find() or False})
        found = self._optimum.result(key)
        with runner.changed:
            # These are read first, so that what they promise is in the rest of the reply.
            job, finished = runner.job_for(player), playback.finished
            proving = proving or playback.awaits_proof(player)
            # A player that asks again finds the run that has replaced a broken one.
            busy = bool(job) or proving or runner.broken or (finished and found is None)
            # The last row is always sent again, since tightening changes it.
            first = max(min(request["rows"], len(playback.rows) - 1), 0)
            status = (
                f"Searching for up to {self._seconds:g} s" if proving else playback.status(player)
            )
            return Frames(
                run=self.id,
                serial=request["serial"],
                scene=None if request["run"] else playback.scene,
                firstRow=first,
                rows=playback.rows[first:],
                lens=request["lens"],
                frames=[*playback.unsent(player)],
                gap=player.gap if any(map(request.get, _OVERLAYS)) else None,
                proof=player.proof if request["prove"] else None,
                verdict=player.verdict,
                optimum=found if isinstance(found, dict) else None,  # type: ignore[typeddict-item]
                finished=finished,
                busy=busy,
                patient=patient,
                status=(runner.delay or status) if job or proving else "",
                notice=playback.notice,
                error=playback.error,
            )

    @property
    def _seconds(self) -> float:
        return min(PROOF_SECONDS, self._store.seconds)

    def _prove(self, playback: Playback, wanted: bool) -> bool:
        """Keep the search for the optimum going while it is wanted. Returns whether it is."""
        loop, player = playback.recording.loop, self._player
        if not (wanted and playback.complete and loop.certificate) or player.finding:
            self._proof.close()
            return False
        known = Finding(loop.labels.copy(), loop.energy.total, loop.certificate.value)
        key = "proof", self.setup.key, known.energy, known.bound
        call: Call = partial(_searched, loop.terms.model, known, self._seconds)
        self._proof.want({key: call})
        if isinstance(found := self._proof.result(key), Failure):
            found = known._replace(fault=found.reason.rstrip("."))
        player.finding = found
        return found is None

    def _runner(self) -> Runner:
        if self._closed:
            raise ModelError("The run was replaced before it ended.")
        # A copy, so that this user does not keep the model alive after the run has gone.
        return self._store.get(self._key, lambda: Playback(replace(self.setup)))

    def _runner_for(self, request: Request) -> Runner:
        """Tightening changes a run's numbers, and like the gap map needs duals it may shed."""
        runner = self._runner()
        tightens = request["tighten"] * SWEEPS_PER_TIGHTEN > _playback(runner).tightened
        if (tightens and self._key != self.id) or (runner.lean and (tightens or request["gap"])):
            self._go_private()
        return self._runner()

    def _go_private(self) -> None:
        """Take the run for this user alone, or start a copy if it is shared or has been shed."""
        runner = self._runner()
        if runner.lean or any(viewer is not self._player for viewer in runner.owners):
            runner.leave(self._player)
            self._store.rename(self.id, None)
        else:
            self._store.rename(self._key, self.id)
        self._key = self.id

    def _wait(self, done: Callable[[Playback], object]) -> Playback:
        while True:
            self._player.hold()
            playback = _playback(runner := self._runner())
            runner.wait(self._player, lambda: done(playback) or playback.error)  # noqa: B023
            if done(playback) and playback.rows:
                return playback
            if playback.error:
                raise ModelError(playback.error)


def _playback(runner: Runner) -> Playback:
    return cast(Playback, runner.work)


def _searched(model: Model, known: Finding, seconds: float, tell: Tell) -> Finding:
    for _ in range(2):
        if known.proved:
            break
        compiled = jit.compilations()
        try:
            run = solve(
                model, "exact", init=known.labels.reshape(model.shape), time_limit=0.9 * seconds
            )
        except Unsuitable:
            return known._replace(fault="the model is too large for an exact search")
        assert run.lower_bound is not None
        if run.energy < known.energy:
            known = known._replace(labels=run.labels.ravel(), energy=run.energy)
        fault = f"a search of up to {seconds:g} s left a gap"
        known = known._replace(bound=max(known.bound, run.lower_bound), fault=fault)
        if jit.compilations() == compiled:  # or else the compiler had much of the time
            break
    return known
