"""What has been computed of one run for its players, and which job each of them needs next."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from mrfviz.explain import proving
from mrfviz.explain.frames import frame
from mrfviz.explain.guesses import can_guess, verdict
from mrfviz.explain.lens import Lens, open_lens
from mrfviz.explain.scene import Subject, gap_overlay, row, scene
from mrfviz.hosts.server import scheduler
from mrfviz.hosts.server.prover import Prover
from mrfviz.hosts.server.viewer import Viewer
from mrfviz.model.checks import ModelError
from mrfviz.runtime.cache import weigh
from mrfviz.solvers.recording import Recording
from mrfviz.tasks.setups import Setup

SWEEPS_PER_TIGHTEN = 100
# The moves after the cursor that come before finishing the run, and the frames kept unasked.
_URGENT, _SPARE_FRAMES = 2, 100
_CROWDED_WINDOW = range(-2, 8)
_GLIMPSES = (0, 15, 255)
_BYTES_PER_MOVE = 3000


class Job(NamedTuple):
    """`delay` is its place in the queue. One that `solves` cannot be interrupted and made again."""

    delay: float
    work: Callable[[], None]
    solves: bool = False


class Playback:
    """One thread does its jobs, and others may read it meanwhile: a result lands in one step."""

    def __init__(self, setup: Setup) -> None:
        # The head start would leave the lens next to no flow to show.
        plan, labels = setup.plan(engine="native", head_start=False)
        self.problem = setup.problem
        self.recording = Recording(plan, labels, bound=True, checkpoints=True)
        self.recording.loop.defers_bound = True
        self.scene = scene(Subject.of(setup), self.recording)
        self.rows: list[dict[str, Any]] = []
        self.finished, self.tightened = False, 0
        self.prover: Prover | None = None
        self.proof: proving.Verdict | None = None
        # As JSON, which is a fraction of the size, and is encoded once for all who watch.
        self._frames: dict[tuple[int, int], str] = {}
        self._uploads = setup.files and (setup.files, setup.problem)

    @property
    def complete(self) -> bool:
        """Whether the moves and their default certificate are all done."""
        return self.finished and not self.recording.loop.owed

    def unsent(self, viewer: Viewer) -> list[str]:
        request, moves, frames = viewer.request, len(self.rows), self._frames
        ready = [i for i, lens in frames if lens == request.lens]
        wanted = set(ready) & set(viewer.window(moves))
        # While the run races ahead of its frames, the newest one stands in for the cursor's.
        wanted |= {max((i for i in ready if i <= viewer.cursor(moves)), default=-1)} - {-1}
        return [frames[i, request.lens] for i in sorted(wanted) if i not in request.frames]

    def tightening(self, viewer: Viewer) -> bool:
        wanted = viewer.request.tighten * SWEEPS_PER_TIGHTEN
        return self.finished and (self.tightened < wanted or not self.complete)

    def awaits_proof(self, viewer: Viewer) -> bool:
        """Whether this viewer awaits the end of a search for the optimum."""
        return viewer.request.prove and self.complete and self.proof is None

    def stop_proving(self) -> None:
        if self.prover and self.prover.search is None:
            self.prover.switch.stop()
            self.prover = None

    def next_job(self, viewer: Viewer) -> Job | None:
        request, moves = viewer.request, len(self.rows)
        cursor, lens = viewer.cursor(moves), request.lens
        missing = [
            i
            for i in viewer.window(moves)
            if (i, lens) not in self._frames and i not in request.frames
        ]
        if (cursor != request.cursor and not self.finished) or not moves:
            # The player is waiting for a later move: show a glimpse of the way only now and then.
            if cursor in missing and cursor in _GLIMPSES:
                return Job(scheduler.WATCHED, partial(self._draw, cursor, lens))
            return None if self.finished else Job(scheduler.WATCHED, self._advance, solves=True)
        if cursor in missing:
            return Job(scheduler.WATCHED, partial(self._draw, cursor, lens))
        if request.guess and viewer.verdict.get("key") != [cursor, request.guess]:
            return Job(scheduler.WATCHED, partial(self._judge, viewer, cursor, request.guess))
        key = [cursor, self.tightened]
        if request.gap and self.complete and key != (viewer.gap or {}).get("key"):
            return Job(scheduler.WATCHED, partial(self._map_gap, viewer, cursor, key))
        if request.prove and self.complete and (job := self._proving_job(viewer, cursor)):
            return Job(scheduler.WATCHED, job)
        if soon := [i for i in missing if 0 < i - cursor <= _URGENT]:
            return Job(scheduler.SOON, partial(self._draw, soon[0], lens))
        if not self.finished:
            delay = scheduler.SOON if moves <= cursor + _URGENT else scheduler.SOLVING
            return Job(delay, self._advance, solves=True)
        if self.complete and viewer.errands:
            return Job(scheduler.SOLVING, partial(self._run_errand, viewer))
        if cursor - 1 in missing:
            return Job(scheduler.SOON, partial(self._draw, cursor - 1, lens))
        if self.tightening(viewer):
            return Job(scheduler.SOLVING, self._tighten)
        if scheduler.SCHEDULER.crowded:
            missing = [i for i in missing if i - cursor in _CROWDED_WINDOW]
        if missing:
            # In ascending runs, because a replay can only go forward.
            ahead = [i for i in missing if i > cursor]
            return Job(scheduler.LATER, partial(self._draw, (ahead or missing)[0], lens))
        return None

    def weigh(self) -> int:
        records = self.recording.records
        frames = sum(map(len, self._frames.values()))
        held = weigh(self.recording, self._uploads, self.scene, without=[records])
        return held + frames + _BYTES_PER_MOVE * len(records)

    def forget_frames(self, viewers: Iterable[Viewer], spare: int = _SPARE_FRAMES) -> None:
        """Keep those near a viewer's cursor, and the newest `spare` others."""
        near = {(i, v.request.lens) for v in viewers for i in v.window(len(self.rows))}
        others = [key for key in self._frames if key not in near]
        if dropped := set(others[: max(len(others) - spare, 0)]):
            self._frames = {key: f for key, f in self._frames.items() if key not in dropped}

    def stop(self) -> None:
        self.recording.stop()
        self.finished = True

    def _proving_job(self, viewer: Viewer, index: int) -> Callable[[], None] | None:
        if (prover := self.prover) is None:
            return self._start_proving
        if prover.search and (viewer.gap or {}).get("key") != ["optimum", index]:
            return partial(self._map_differences, viewer, index, prover.search)
        return None

    def _start_proving(self) -> None:
        self.prover = Prover(self.recording)

    def _map_differences(self, viewer: Viewer, index: int, search: proving.Search) -> None:
        overlay = proving.differences(self.recording, index, search)
        viewer.gap = {**overlay, "index": index, "key": ["optimum", index]}
        self.proof = proving.verdict(self.recording, search)

    def _advance(self) -> None:
        record = self.recording.advance()
        self.rows.append(row(self.recording, len(self.rows)))
        self.finished = record.last

    def _tighten(self) -> None:
        loop, sweeps = self.recording.loop, SWEEPS_PER_TIGHTEN // 10
        assert loop.certificate is not None
        if loop.owed:
            self.recording.refine_last(sweeps)
            self.rows[-1] = row(self.recording, len(self.rows) - 1)
            loop.owed = max(loop.owed - sweeps, 0)
        else:
            loop.certificate.refine(sweeps, loop.energy.total)
            self.rows[-1] = row(self.recording, len(self.rows) - 1)
            self.tightened += sweeps

    def _lens(self, index: int, lens: int) -> Lens:
        focus = lens if 0 <= lens < self.recording.terms.variables else None
        return open_lens(self.problem, self.recording, index, focus)

    def _draw(self, index: int, lens: int) -> None:
        made = json.dumps(frame(self._lens(index, lens)), separators=(",", ":"))
        self._frames = self._frames | {(index, lens): made}

    def _judge(self, viewer: Viewer, index: int, guess: str) -> None:
        lens = self._lens(index, -1)
        text = verdict(lens, guess) if can_guess(lens) else ""
        viewer.verdict = {"key": [index, guess], "text": text}

    def _map_gap(self, viewer: Viewer, index: int, key: list[int]) -> None:
        viewer.gap = {**gap_overlay(self.recording, index), "index": index, "key": key}

    def _run_errand(self, viewer: Viewer) -> None:
        errand, outcome = viewer.errands.pop(0)
        try:
            outcome.set_result(errand())
        except ModelError as error:
            outcome.set_exception(error)
