"""A lesson's runs, each solved once, and the texts that quote them."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import urlencode

from mrfviz.explain.place import FOLLOW, Place, read_place
from mrfviz.explain.scene import Subject
from mrfviz.lessons import facts, markup
from mrfviz.lessons.fields import blamed
from mrfviz.lessons.reading import Example
from mrfviz.model.checks import ModelError
from mrfviz.player.tape import Taping
from mrfviz.session.inquiries import find
from mrfviz.session.protocol import Finding
from mrfviz.solvers.recording import Recording
from mrfviz.tasks.edits import is_name
from mrfviz.tasks.setups import complete

# A run of more moves is held only as far as its stops need.
_MOST_MOVES = 200
# Each argument, and the panel that it stands beside in Explore.
_BESIDE = dict.fromkeys(("Residual graph", "Linear program", "Worst case"), "Labeling")
_BESIDE["Edge table"] = "st-graph"
_TOPICS = {"Linear program": "program", "Worst case": "worst"}


class Solved:
    """One of a lesson's runs. With `first_move` it stops after that, and has no bound."""

    def __init__(self, example: Example, first_move: bool = False) -> None:
        self.example, self.setup = example, complete(example.settings, {})
        problem = self.setup.problem
        for key, given, count in (
            ("names", set(example.names), len(problem.names)),
            ("label-names", example.label_names, problem.labels),
        ):
            if given and len(given) != count:
                raise ModelError(f"its {key} must be {count} in number, and all different.")
        named = replace(problem, names=example.names or problem.names, description="")
        self.subject = Subject(named, self.setup.settings, self.setup.segments, example.label_names)
        # The head start would leave the lens next to no flow to show.
        plan, labels = self.setup.plan(engine="native", head_start=False)
        self.recording = Recording(plan, labels, bound=not first_move, checkpoints=True)
        self.recording.play(1 if first_move else math.inf)

    def moment(self, place: Place) -> facts.Moment:
        return facts.Moment(self.subject, self.recording, place)


@dataclass
class Reel:
    """What one tape must hold: the move `index` alone, or with `stepped` the run from its start."""

    run: Solved
    stepped: bool
    index: int = 0
    lenses: tuple[int, ...] = ()
    judged: bool = False
    findings: dict[str, Finding] = field(default_factory=dict)

    def tape(self) -> dict[str, Any]:
        subject, recording = self.run.subject, self.run.recording
        moves = range(self.index, self.index + 1)
        if self.stepped:
            moves = range(min(len(recording.records), max(moves.stop, _MOST_MOVES)))
        spare = 0.12 if subject.problem.names else 0
        taping = Taping(subject, recording, self.lenses, moves, spare, self.judged or self.stepped)
        taping.findings = self.findings
        return taping.tape()


class Runs:
    """Solves a lesson's runs when they are first asked for, and lists the tapes that it needs."""

    def __init__(self, examples: Mapping[str, Example]) -> None:
        self._examples, self._solved = examples, dict[str, Solved]()
        self.reels: dict[tuple[Solved, int | None], Reel] = {}

    def solve(self, name: str, changes: Mapping[str, Any] | None = None) -> Solved:
        if name not in self._examples:
            raise ModelError(f"there is no run {name!r:.40}. Use: {', '.join(self._examples)}.")
        example = self._examples[name]
        example = replace(example, settings={**example.settings, **(changes or {})})
        if (key := repr(example)) not in self._solved:
            with blamed(f"run {name:.40}"):
                self._solved[key] = Solved(example)
        return self._solved[key]

    def view(self, run: Solved, given: Mapping[str, Any]) -> "View":
        """The place that a stop's fields spell."""
        spelled = {key: value for key, value in given.items() if value or key == "lens"}
        place, faults = read_place(spelled, run.subject.problem)
        for key, fault in faults.items():
            raise ModelError(f"field {key}: {fault}")
        return View(self, run, place, run.moment(place))


@dataclass(frozen=True)
class View:
    """One place in one run, as a stop shows it."""

    runs: Runs
    run: Solved
    place: Place
    moment: facts.Moment

    def at(self, place: Place) -> "View":
        return replace(self, place=place, moment=self.run.moment(place))

    def fact(self, asked: str) -> str:
        """`energy` here, or `other: energy` at the end of the run `other`."""
        name, colon, wanted = asked.rpartition(":")
        if colon:
            return self.runs.view(self.runs.solve(name.strip()), {"move": "last"}).fact(wanted)
        return facts.fact(self.moment, wanted)

    def written(self, field: str, text: str) -> list[markup.Tree]:
        with blamed(f"field {field}"):
            return markup.paragraphs(text, self.fact)

    def tape(self, stepped: bool, judged: bool = False, panels: tuple[str, ...] = ()) -> int:
        """Have a tape hold this place and what these panels ask, and return its number.

        `judged` lets a cut be drawn.
        """
        key = self.run, None if stepped else self.moment.index
        reel = self.runs.reels.setdefault(key, Reel(self.run, stepped))
        reel.index = max(reel.index, self.moment.index)
        reel.lenses += (self.place.lens,) * (self.place.lens != FOLLOW)
        reel.judged |= judged
        for topic in {_TOPICS.get(panel, "") for panel in panels} - {"", *reel.findings}:
            with blamed("field panels"):
                reel.findings[topic] = find(self.run.subject.problem, self.run.recording, topic)
        return list(self.runs.reels).index(key)

    def query(self, panels: Collection[str]) -> str:
        """The link that opens it in Explore, with its pixels' names and any argument on show."""
        settings = {k: v for k, v in self.run.setup.settings.items() if v not in (None, "")}
        # Named pixels form a graph, on which windows are other cliques than on a row.
        names = () if self.run.setup.has_cliques else self.run.example.names
        if names and settings["problem"] == "own" and all(map(is_name, names)):
            settings["names"] = ",".join(names)
        for name in filter(panels.__contains__, _BESIDE):
            settings["panels"] = f"{_BESIDE[name]}.{name}".lower().replace(" ", "-")
        return urlencode(settings | self.place.spelled())
