"""What has been computed of one run for its players, and which job each of them needs next."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mrfviz.explain import plain, proving
from mrfviz.explain.arguments.why import doubt
from mrfviz.explain.frames import frame
from mrfviz.explain.guesses import can_guess, verdict
from mrfviz.explain.lens import Lens, open_lens
from mrfviz.explain.scene import Row, Subject, gap_overlay, row, scene
from mrfviz.explain.words import counted, number
from mrfviz.model.checks import ModelError
from mrfviz.runtime.cache import weigh
from mrfviz.session import protocol, work
from mrfviz.session.work import Job, Runner, Viewer, Work
from mrfviz.solvers.recording import Recording
from mrfviz.tasks.setups import Setup

# Moves kept ready before and after the cursor.
BEHIND, AHEAD = 6, 14
SWEEPS_PER_TIGHTEN = 100
# The moves after the cursor that come before finishing the run, and the frames kept unasked.
_URGENT, _SPARE_FRAMES = 2, 100
_CROWDED_WINDOW = range(-2, 8)
_GLIMPSES = (0, 15, 255)
_BYTES_PER_MOVE = 3000
# A run at work holds about this many times its costs.
_WORKING_COPIES = 16


@dataclass(eq=False)
class Player(Viewer):
    """What one user's player last asked for, and what has been made for it alone."""

    request: protocol.Request = field(default_factory=protocol.request)
    gap: protocol.Overlay | None = None
    verdict: protocol.Verdict | None = None
    finding: proving.Finding | None = None
    proof: proving.Verdict | None = None
    errands: list[tuple[Callable[[], Any], Future[Any]]] = field(default_factory=list)

    def cursor(self, moves: int) -> int:
        """The move that the player shows: the one it asked for, or the nearest of those made."""
        asked = self.request["cursor"]
        return moves - 1 if asked < 0 else min(asked, moves - 1)

    def window(self, moves: int) -> range:
        cursor = self.cursor(moves)
        return range(max(cursor - BEHIND, 0), min(cursor + AHEAD + 1, moves))

    def has_gap(self, *key: int | str) -> bool:
        return self.gap is not None and self.gap["key"] == list(key)


class Playback(Work):
    """A result lands in one step, so that others may read it while a job is being done."""

    def __init__(self, setup: Setup) -> None:
        # The head start would leave the lens next to no flow to show.
        plan, labels = setup.plan(engine="native", head_start=False)
        self.problem = setup.problem
        self.recording = Recording(plan, labels, bound=True, checkpoints=True)
        self.recording.loop.defers_bound = True
        self.scene = scene(Subject.of(setup), self.recording)
        self.rows: list[Row] = []
        self.finished, self.tightened = False, 0
        # Why the run was stopped early, if it was.
        self.notice = ""
        self.working_bytes = _WORKING_COPIES * plan.terms.costs.nbytes
        # As JSON, which is a fraction of the size, and is encoded once for all who watch.
        self._frames: dict[tuple[int, int], str] = {}
        self._uploads = setup.files and (setup.files, setup.problem)

    @property
    def complete(self) -> bool:
        """Whether the moves and their default certificate are all done."""
        return self.finished and not self.recording.loop.owed

    @property
    def solved(self) -> bool:
        return self.finished

    def unsent(self, viewer: Player) -> list[str]:
        request, moves, frames = viewer.request, len(self.rows), self._frames
        ready = [i for i, lens in frames if lens == request["lens"]]
        wanted = set(ready) & set(viewer.window(moves))
        # While the run races ahead of its frames, the newest one stands in for the cursor's.
        wanted |= {max((i for i in ready if i <= viewer.cursor(moves)), default=-1)} - {-1}
        return [frames[i, request["lens"]] for i in sorted(wanted) if i not in request["frames"]]

    def tightening(self, viewer: Player) -> bool:
        wanted = viewer.request["tighten"] * SWEEPS_PER_TIGHTEN
        return self.finished and (self.tightened < wanted or not self.complete)

    def awaits_proof(self, viewer: Player) -> bool:
        """Whether this viewer awaits the end of a search for the optimum."""
        return viewer.request["prove"] and self.complete and viewer.proof is None

    def status(self, viewer: Player) -> str:
        if not self.finished:
            return f"Solving: move {len(self.rows) + 1}"
        return "Tightening the bound" if self.tightening(viewer) else ""

    def next_job(self, viewer: Player, runner: Runner) -> Job | None:
        request, moves = viewer.request, len(self.rows)
        cursor, lens = viewer.cursor(moves), request["lens"]
        missing = [
            i
            for i in viewer.window(moves)
            if (i, lens) not in self._frames and i not in request["frames"]
        ]
        if (cursor != request["cursor"] and not self.finished) or not moves:
            # The player is waiting for a later move: show a glimpse of the way only now and then.
            if cursor in missing and cursor in _GLIMPSES:
                return Job(work.WATCHED, partial(self._draw, cursor, lens))
            return None if self.finished else Job(work.WATCHED, self._advance, solves=True)
        if cursor in missing:
            return Job(work.WATCHED, partial(self._draw, cursor, lens))
        if request["guess"] and (
            not viewer.verdict or viewer.verdict["key"] != [cursor, request["guess"]]
        ):
            return Job(work.WATCHED, partial(self._judge, viewer, cursor, request["guess"]))
        if request["gap"] and self.complete and not viewer.has_gap(cursor, self.tightened):
            return Job(work.WATCHED, partial(self._map_gap, viewer, cursor))
        if request["confidence"] and self.finished and not viewer.has_gap("confidence", cursor):
            return Job(work.WATCHED, partial(self._map_doubt, viewer, cursor))
        if (
            request["prove"]
            and viewer.finding
            and self.complete
            and not viewer.has_gap("optimum", cursor)
        ):
            return Job(work.WATCHED, partial(self._map_differences, viewer, cursor, viewer.finding))
        if soon := [i for i in missing if 0 < i - cursor <= _URGENT]:
            return Job(work.SOON, partial(self._draw, soon[0], lens))
        if not self.finished:
            delay = work.SOON if moves <= cursor + _URGENT else work.SOLVING
            return Job(delay, self._advance, solves=True)
        if self.complete and viewer.errands:
            return Job(work.SOLVING, partial(self._run_errand, viewer))
        if cursor - 1 in missing:
            return Job(work.SOON, partial(self._draw, cursor - 1, lens))
        if self.tightening(viewer):
            return Job(work.SOLVING, self._tighten)
        if runner.crowded:
            missing = [i for i in missing if i - cursor in _CROWDED_WINDOW]
        if missing:
            # In ascending runs, because a replay can only go forward.
            ahead = [i for i in missing if i > cursor]
            return Job(work.LATER, partial(self._draw, (ahead or missing)[0], lens))
        return None

    def weigh(self) -> int:
        records = self.recording.records
        frames = sum(map(len, self._frames.values()))
        held = weigh(self.recording, self._uploads, self.scene, without=[records])
        return held + frames + _BYTES_PER_MOVE * len(records)

    def tidy(self, viewers: Sequence[Player], spare: int = _SPARE_FRAMES) -> None:
        """Keep those near a viewer's cursor, and the newest `spare` others."""
        near = {(i, v.request["lens"]) for v in viewers for i in v.window(len(self.rows))}
        others = [key for key in self._frames if key not in near]
        if dropped := set(others[: max(len(others) - spare, 0)]):
            self._frames = {key: f for key, f in self._frames.items() if key not in dropped}

    def shed(self, viewers: Sequence[Player], in_use: bool) -> None:
        if in_use:
            # It keeps its place, or each of the moves ahead would be replayed from the start.
            self.recording.forget_checkpoints()
        else:
            self.recording.shed()
        self.tidy(viewers, spare=0)

    def halt(self, reason: str, job: Job) -> None:
        recording = self.recording
        if not self.finished:
            recording.stop()
            self.finished = True
            if recording.records:
                reason += (
                    f" It stopped after {counted(len(recording.records), 'move')}, and Download "
                    f"gives its best labeling, of energy {number(recording.loop.energy.total)}."
                )
        if job.solves and recording.records:
            self.notice = reason
        else:
            self.error = reason

    def _map_differences(self, viewer: Player, index: int, found: proving.Finding) -> None:
        overlay = proving.differences(self.recording, index, found)
        viewer.gap = {**overlay, "index": index, "key": ["optimum", index]}
        viewer.proof = proving.verdict(self.recording, found)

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
        shown = frame(opened := self._lens(index, lens))
        if "tour" in self.scene:
            plain.add_words(opened, shown["stages"])
        made = json.dumps(shown, separators=(",", ":"))
        self._frames = self._frames | {(index, lens): made}

    def _judge(self, viewer: Player, index: int, guess: str) -> None:
        lens = self._lens(index, -1)
        text = verdict(lens, guess) if can_guess(lens) else ""
        viewer.verdict = {"key": [index, guess], "text": text}

    def _map_gap(self, viewer: Player, index: int) -> None:
        overlay = gap_overlay(self.recording, index)
        viewer.gap = {**overlay, "index": index, "key": [index, self.tightened]}

    def _map_doubt(self, viewer: Player, index: int) -> None:
        overlay = doubt(self.problem, self.recording, index)
        viewer.gap = {**overlay, "index": index, "key": ["confidence", index]}

    def _run_errand(self, viewer: Player) -> None:
        errand, outcome = viewer.errands.pop(0)
        try:
            outcome.set_result(errand())
        except ModelError as error:
            outcome.set_exception(error)
