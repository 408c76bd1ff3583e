"""A run with all its frames made in advance, for a player that has no server. See tape.js.

A track holds a frame per move for one position of the lens. The track that follows the changes and
those that were asked for are always kept; others are kept while there is room. The first track
holds whole frames, and the others only what differs from it: a small graph is the same in all.
"""

import base64
import json
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from mrfviz.explain import guesses, pixels, plain
from mrfviz.explain.frames import close_up, differences, labeling, renews, with_turns
from mrfviz.explain.lens import Lens, open_lenses
from mrfviz.explain.place import FOLLOW
from mrfviz.explain.scene import Subject, gap_overlay, optimum, row, scene
from mrfviz.explain.words import listing
from mrfviz.solvers.recording import Recording

# Compressed bytes, for a problem that is drawn as a diagram and for any other. Base64 adds a third.
_SMALL_BYTES, _LARGE_BYTES = 520_000, 6_000_000
# What the optional parts may cost in time: frames, and guesses or gap maps times variables.
_SPARE_FRAMES, _GUESS_WORK, _GAP_WORK = 1000, 10**7, 300_000
_MOST_GUESSES, _GUESSES_PER_MOVE, _SEARCHED_VARIABLES = 3000, 625, 1000


class _Stream:
    """A JSON list that is compressed as it grows."""

    def __init__(self) -> None:
        self._deflate, self._parts, self.size = zlib.compressobj(9), list[bytes](), 0

    def add(self, item: Any) -> None:
        text = json.dumps(item, separators=(",", ":"), allow_nan=False)
        data = self._deflate.compress((("," if self._parts else "[") + text).encode())
        self._parts.append(data + self._deflate.flush(zlib.Z_SYNC_FLUSH))
        self.size += len(self._parts[-1])

    def packed(self) -> str:
        end = self._deflate.compress(b"]") + self._deflate.flush()
        return base64.b64encode(b"".join([*self._parts, end])).decode()


class Taping:
    """Makes one tape. `moves` are those that it holds: by default, all that have been made.

    `spare` scales how much time goes to lens positions that nobody asked for. Unless it is
    `judged`, it holds no verdicts on predictions.
    """

    def __init__(
        self,
        subject: Subject,
        recording: Recording,
        lenses: Sequence[int] = (),
        moves: range | None = None,
        spare: float = 1,
        judged: bool = True,
    ) -> None:
        self.subject, self.recording = subject, recording
        self.moves = moves or range(len(recording.records))
        self._required = list(dict.fromkeys([FOLLOW, *lenses]))
        spread = self._spread(int(spare * _SPARE_FRAMES) // len(self.moves))
        self._tracks = {lens: _Stream() for lens in [*self._required, *spread]}
        self._labelings, self._gaps = _Stream(), dict[int, Any]()
        self._roomy, self._judged = spare >= 1, judged
        self._shown: list[list[int]] = []
        self.findings: dict[str, Any] = {}

    def tape(self, perform: Callable[[Callable[[], Any]], Any] = lambda job: job()) -> dict:
        """`perform` runs each job, for a recording that belongs to another thread."""
        for index in self.moves:
            perform(partial(self._add, index))
        return dict(perform(self._finish))

    def _spread(self, most: int) -> list[int]:
        """Every pixel if there is time, or else a few that lie evenly over the problem."""
        shape, size = self.subject.problem.shape, self.recording.terms.variables
        drawn_as = self.subject.problem.drawn_as
        if drawn_as != "diagram":
            # A volume's lens is made once for each axis.
            most = min(most, 12) // (3 if drawn_as == "slices" else 1)
        if size <= most:
            return list(range(size))
        if drawn_as == "slices":
            diagonal = np.outer(shape, 2 * np.arange(most) + 1) // (2 * max(most, 1))
            return list(map(int, np.ravel_multi_index(tuple(diagonal), shape)))
        if drawn_as != "picture":
            return [(2 * i + 1) * size // (2 * most) for i in range(most)]
        rows = int(np.sqrt(most))
        ys, xs = (
            [(2 * i + 1) * length // (2 * parts) for i in range(parts)]
            for length, parts in zip(shape, (rows, most // max(rows, 1)), strict=True)
        )
        return [y * shape[1] + x for y in ys for x in xs]

    def _add(self, index: int) -> None:
        recording, foci = self.recording, [None if p == FOLLOW else p for p in self._tracks]
        lenses = open_lenses(self.subject.problem, recording, index, foci)
        work = _GUESS_WORK // recording.terms.variables if self._judged else 0
        judge = _Judge(min(_GUESSES_PER_MOVE, min(work, _MOST_GUESSES) // len(self.moves)))
        frames = [with_turns(lens, judge.prepared) for lens in lenses]
        if plain.applies(self.subject.settings):
            for lens, shown in zip(lenses, frames, strict=True):
                plain.add_words(lens, shown["stages"])
        for track, shown in zip(self._tracks.values(), frames, strict=True):
            track.add(shown if shown is frames[0] else differences(shown, frames[0]))

        if not self._shown:
            self._labelings.add(labeling(lenses[0], index - 1))
        before = self._shown[-1][-1] if self._shown else 0
        changed = renews(lenses[0])
        if changed:
            self._labelings.add(labeling(lenses[0], index, since=index - 1))
        self._shown.append([before, before + 1] if changed else [before])
        cheap = len(self.moves) * recording.terms.variables <= _GAP_WORK
        certified = recording.finished and recording.loop.certificate is not None
        if certified and (cheap or index == self.moves[-1]):
            self._gaps[index] = gap_overlay(recording, index)
        self._drop_spare_tracks(len(self._shown) / len(self.moves))

    def _drop_spare_tracks(self, done: float) -> None:
        """As soon as they are on course to overflow. Labelings shrink as a run goes on."""
        room = _SMALL_BYTES if self.subject.problem.names else _LARGE_BYTES
        while len(self._tracks) > len(self._required):
            expected = sum(track.size for track in self._tracks.values()) / max(done, 0.5)
            if expected + self._labelings.size <= room:
                return
            self._tracks.popitem()

    def _finish(self) -> dict[str, Any]:
        recording, problem = self.recording, self.subject.problem
        searched = recording.terms.variables <= _SEARCHED_VARIABLES
        costs = {"costBlock": pixels.whole_block(problem) if self._roomy else None}
        head = _Stream()
        head.add(
            {
                "scene": {**scene(self.subject, recording), "held": self._held(), **costs},
                "rows": [row(recording, index) for index in range(self.moves.stop)],
                "optimum": optimum(problem, recording.terms) if searched else None,
                "shown": self._shown,
                "gaps": self._gaps,
            }
        )
        return {
            "head": head.packed(),
            "labelings": self._labelings.packed(),
            "tracks": {str(lens): track.packed() for lens, track in self._tracks.items()},
        }

    def _held(self) -> dict[str, Any]:
        """What the tape holds, for the player to keep to and to tell its user."""
        problem, records, moves = self.subject.problem, self.recording.records, self.moves
        lenses = sorted(set(self._tracks) - {FOLLOW})
        names = [problem.name(p) for p in lenses]
        note = ""
        if len(lenses) < self.recording.terms.variables:
            also = f", and at {listing(names)}" if names else ""
            note = f"It holds the lens where each move changed most{also}."
        whole = moves.start == 0 and records[moves[-1]].last
        if not whole and len(moves) > 1:
            note = f"It holds moves {moves.start + 1} to {moves.stop} only. {note}"
        return {
            "first": moves.start,
            "whole": whole,
            "findings": self.findings,
            "lenses": [{"id": p, "name": name} for p, name in zip(lenses, names, strict=True)],
            "note": note.strip().replace("It holds", "This copy holds", 1),
        }


class _Judge:
    """Gives one move's frames a verdict on every guess, while its allowance of guesses lasts."""

    def __init__(self, allowance: int) -> None:
        self._left, self._verdicts = allowance, dict[str, dict[str, str]]()

    def prepared(self, lens: Lens) -> dict[str, Any]:
        shown: dict[str, Any] = dict(close_up(lens))
        fewer = shown["choices"] and guesses.choices(lens, lens.variables)
        for choices in filter(None, (shown["choices"], fewer)):
            key, count = str(choices), guesses.count_guesses(choices)
            if key not in self._verdicts and count <= self._left:
                self._left -= count
                every = guesses.every_guess(choices)
                self._verdicts[key] = {guess: guesses.verdict(lens, guess) for guess in every}
            if key in self._verdicts:
                return shown | {"choices": choices, "verdicts": self._verdicts[key]}
        return shown | {"choices": [], "unjudged": bool(shown["choices"])}
