"""One run, computed in the background and served to a player a few moves at a time.

The player says what it has and where its cursor is; `Session.reply` answers with what it lacks.
Nothing depends on an earlier reply having arrived, so a lost one costs only time.
"""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, TypeVar

from mrfviz import jit
from mrfviz.cuts.engines import Cancelled, StopSwitch
from mrfviz.model.checks import ModelError
from mrfviz.tasks.setups import Setup
from mrfviz.trace.frames import frame
from mrfviz.trace.guesses import can_guess, verdict
from mrfviz.trace.lens import Lens, open_lens
from mrfviz.trace.recording import Recording
from mrfviz.trace.scene import Subject, gap_overlay, optimum, row, scene

# Moves kept ready before and after the cursor, and those that come before finishing the run.
BEHIND, AHEAD, _URGENT = 6, 14, 2
_SWEEPS_PER_TIGHTEN = 100
_REPLY_SECONDS = 0.25
# A player polls while it waits, so a silence this long means that its page has closed.
_ABANDONED_SECONDS = 15

_log = logging.getLogger(__name__)
_T = TypeVar("_T")


@dataclass(frozen=True)
class Request:
    """`cursor` is a move, or −1 for the last; `lens` is a variable, or −1 to follow the changes."""

    run: str = ""
    serial: int = 0
    cursor: int = 0
    lens: int = -1
    rows: int = 0
    frames: tuple[int, ...] = ()
    gap: bool = False
    tighten: int = 0
    guess: str = ""

    @classmethod
    def read(cls, given: object) -> "Request":
        """The fields of the right type; the browser is not trusted to send only those."""
        values = dict(given) if isinstance(given, Mapping) else {}
        held = values.get("frames")
        values["frames"] = tuple(held) if isinstance(held, list) else ()
        typed = [f.name for f in fields(cls) if type(values.get(f.name)) is type(f.default)]
        return cls(**{name: values[name] for name in typed})


class Session:
    def __init__(self, setup: Setup) -> None:
        plan, labels = setup.plan(engine="native")
        self.setup, self.id = setup, uuid.uuid4().hex
        self.recording = Recording(plan, labels, bound=True, checkpoints=True)
        self._scene = scene(Subject.of(setup), self.recording)
        self._switch = StopSwitch()
        # Guards everything below. Only the worker touches the recording.
        self._changed = threading.Condition()
        self._request, self._asked = Request(), time.monotonic()
        self._rows: list[dict[str, Any]] = []
        self._frames: dict[tuple[int, int], dict[str, Any]] = {}
        self._gap: dict[str, Any] | None = None
        self._optimum: dict[str, Any] | None = None
        self._verdict: dict[str, Any] = {}
        self._errands: list[tuple[Callable[[], Any], Future[Any]]] = []
        self._finished = self._working = False
        self._searcher: threading.Thread | None = None
        self._tightened, self._error = 0, ""

    def close(self) -> None:
        """Abandon the run, even in the middle of a cut."""
        self._switch.stop()

    def finish(self) -> Recording:
        """Wait for the run to end, and return it."""
        self._wait(lambda: self._finished)
        return self.recording

    def perform(self, errand: Callable[[], _T]) -> _T:
        """Have the worker do something with the finished recording, and wait for the result."""
        outcome: Future[_T] = Future()
        with self._changed:
            self._errands.append((errand, outcome))
        self._wait(outcome.done)
        return outcome.result()

    def _wait(self, done: Callable[[], bool]) -> None:
        while not done():
            if self._error or self._switch.stopped:
                raise ModelError(self._error or "The run was replaced before it ended.")
            with self._changed:
                self._wake()
                self._changed.wait_for(done, _REPLY_SECONDS)

    def _wake(self) -> None:
        self._asked = time.monotonic()
        if not (self._working or self._error or self._switch.stopped) and self._most_urgent():
            self._working = True
            threading.Thread(target=self._work, name="mrfviz-run", daemon=True).start()

    def reply(self, request: Request) -> dict[str, Any]:
        """What the player lacks, after waiting briefly for there to be some of it."""
        if request.run != self.id:
            request = Request("", request.serial, request.cursor, request.lens, gap=request.gap)
        with self._changed:
            self._request = request
            self._wake()
            self._changed.wait_for(lambda: not self._working or self._unsent(), _REPLY_SECONDS)
            # The last row is always sent again, since tightening changes it.
            first = max(min(request.rows, len(self._rows) - 1), 0)
            return {
                "run": self.id,
                "serial": request.serial,
                "scene": None if request.run else self._scene,
                "firstRow": first,
                "rows": self._rows[first:],
                "lens": request.lens,
                "frames": self._unsent(),
                "gap": self._gap if request.gap else None,
                "verdict": self._verdict,
                "optimum": self._optimum,
                "finished": self._finished,
                "busy": self._working or bool(self._searcher and self._searcher.is_alive()),
                "status": self._status(),
                "error": self._error,
            }

    def _cursor(self) -> int:
        """The move that the player shows: the one it asked for, or the nearest made so far."""
        latest = len(self._rows) - 1
        return latest if self._request.cursor < 0 else min(self._request.cursor, latest)

    def _window(self) -> range:
        cursor = self._cursor()
        return range(max(cursor - BEHIND, 0), min(cursor + AHEAD + 1, len(self._rows)))

    def _unsent(self) -> list[dict[str, Any]]:
        request, cursor = self._request, self._cursor()
        ready = [i for i, lens in self._frames if lens == request.lens]
        wanted = {i for i in ready if i in self._window()}
        # While the run races ahead of its frames, the newest one stands in for the cursor's.
        wanted |= {max((i for i in ready if i <= cursor), default=-1)} - {-1}
        return [self._frames[i, request.lens] for i in sorted(wanted) if i not in request.frames]

    def _status(self) -> str:
        if not self._working:
            return ""
        if jit.compiling():
            return "Compiling the solver, which happens only once"
        if not self._finished:
            return f"Solving: move {len(self._rows) + 1}"
        return "Tightening the bound" if self._tightening() else ""

    def _tightening(self) -> bool:
        return self._tightened < self._request.tighten * _SWEEPS_PER_TIGHTEN

    def _work(self) -> None:
        try:
            with self._switch.watching():
                while job := self._next_job():
                    job()
        except Cancelled:
            self._fail("")
        except ModelError as error:
            self._fail(str(error))
        except Exception as error:
            _log.exception("The run failed")
            self._fail(
                f"The run stopped on an unexpected {type(error).__name__}. Try other settings."
            )

    def _fail(self, message: str) -> None:
        with self._changed:
            self._error, self._working = message, False
            self._changed.notify_all()

    def _next_job(self) -> Callable[[], None] | None:
        with self._changed:
            abandoned = time.monotonic() - self._asked > _ABANDONED_SECONDS
            job = None if self._switch.stopped or abandoned else self._most_urgent()
            self._working = job is not None
            self._changed.notify_all()
            return job

    def _most_urgent(self) -> Callable[[], None] | None:
        request, cursor = self._request, self._cursor()
        if not self._rows:
            return self._advance
        missing = [
            i
            for i in self._window()
            if (i, request.lens) not in self._frames and i not in request.frames
        ]
        if cursor != request.cursor and not self._finished:
            # The player is waiting for a later move: show a glimpse of the way only now and then.
            glimpse = cursor in missing and (cursor + 1) & cursor == 0
            return partial(self._draw, cursor, request.lens) if glimpse else self._advance
        soon = [i for i in missing if 0 <= i - cursor <= _URGENT]
        if soon and soon[0] == cursor:
            return partial(self._draw, cursor, request.lens)
        if request.guess and self._verdict.get("key") != [cursor, request.guess]:
            return partial(self._judge, cursor, request.guess)
        if request.gap and self._finished and self._gap_key() != (self._gap or {}).get("key"):
            return partial(self._map_gap, cursor, self._gap_key())
        if soon:
            return partial(self._draw, soon[0], request.lens)
        if not self._finished:
            return self._advance
        if self._errands:
            return self._run_errand
        if self._tightening():
            return self._tighten
        if missing:
            # In ascending runs, because a replay can only go forward.
            ahead = [i for i in missing if i > cursor]
            return partial(self._draw, (ahead or missing)[0], request.lens)
        return None

    def _gap_key(self) -> list[int]:
        return [self._cursor(), self._tightened]

    def _advance(self) -> None:
        record = self.recording.advance()
        made = row(self.recording, len(self._rows))
        with self._changed:
            self._rows.append(made)
            self._finished = record.last
            if record.last:
                self._searcher = threading.Thread(target=self._search, daemon=True)
                self._searcher.start()

    def _lens(self, index: int, lens: int) -> Lens:
        focus = lens if 0 <= lens < self.recording.terms.variables else None
        return open_lens(self.setup.problem, self.recording, index, focus)

    def _judge(self, index: int, guess: str) -> None:
        lens = self._lens(index, -1)
        text = verdict(lens, guess) if can_guess(lens) else ""
        with self._changed:
            self._verdict = {"key": [index, guess], "text": text}

    def _run_errand(self) -> None:
        with self._changed:
            errand, outcome = self._errands.pop(0)
        try:
            outcome.set_result(errand())
        except ModelError as error:
            outcome.set_exception(error)

    def _draw(self, index: int, lens: int) -> None:
        made = frame(self._lens(index, lens))
        with self._changed:
            near = {key: f for key, f in self._frames.items() if abs(key[0] - index) <= 3 * AHEAD}
            self._frames = {key: f for key, f in near.items() if key[1] in (lens, -1)}
            self._frames[index, lens] = made

    def _map_gap(self, index: int, key: list[int]) -> None:
        made = gap_overlay(self.recording, index)
        with self._changed:
            self._gap = {**made, "index": index, "key": key}

    def _tighten(self) -> None:
        loop, sweeps = self.recording.loop, _SWEEPS_PER_TIGHTEN // 10
        assert loop.certificate is not None
        loop.certificate.refine(sweeps, loop.energy.total)
        made = row(self.recording, len(self._rows) - 1)
        with self._changed:
            self._rows[-1] = made
            self._tightened += sweeps

    def _search(self) -> None:
        """In a thread of its own, so that stepping never waits for an integer program."""
        found = optimum(self.setup.problem, self.recording.terms)
        with self._changed:
            self._optimum = found
