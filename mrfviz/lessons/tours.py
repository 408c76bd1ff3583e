"""From a lesson to all that the browser needs for it: its runs as tapes, and its stops' texts."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from hashlib import sha256
from typing import Any
from urllib.parse import urlencode

from mrfviz.explain.place import FOLLOW, LAST, Place, read_place
from mrfviz.explain.scene import Subject
from mrfviz.hosting.session import Session
from mrfviz.lessons import facts, markup
from mrfviz.lessons.reading import Example, Lesson, Stop, blamed, stop_name
from mrfviz.model.checks import ModelError
from mrfviz.player.tape import Taping
from mrfviz.tasks import exports
from mrfviz.tasks.setups import complete

# A run of more moves is held only as far as its stops need.
_MOST_MOVES = 200


class Solved:
    """One of a lesson's runs. Its work is done by a session, which `close` ends."""

    def __init__(self, example: Example) -> None:
        self.setup = complete(example.settings, {})
        problem = self.setup.problem
        for key, given, count in (
            ("names", set(example.names), len(problem.names)),
            ("label-names", example.label_names, problem.labels),
        ):
            if given and len(given) != count:
                raise ModelError(f"its {key} must be {count} in number, and all different.")
        named = replace(problem, names=example.names or problem.names, description="")
        self.subject = Subject(named, self.setup.settings, self.setup.segments, example.label_names)
        self.session = Session(self.setup)
        self.places: list[Place] = []

    def close(self) -> None:
        self.session.close()

    def moment(self, place: Place) -> facts.Moment:
        recording = self.session.finish()
        return self.session.perform(lambda: facts.Moment(self.subject, recording, place))

    def fact(self, moment: facts.Moment, text: str) -> str:
        return self.session.perform(lambda: facts.fact(moment, text))

    def tape(self) -> dict[str, Any]:
        recording = self.session.finish()
        made = len(recording.records)
        needed = max(made if place.move == LAST else place.move for place in self.places)
        lenses = [place.lens for place in self.places if place.lens != FOLLOW]
        moves = range(min(made, max(needed, _MOST_MOVES)))
        spare = 0.12 if self.subject.problem.names else 0
        return Taping(self.subject, recording, lenses, moves, spare).tape(self.session.perform)


def tour(lesson: Lesson) -> dict[str, Any]:
    """Solve the lesson's runs. A stop that does not fit its run is refused."""
    solved: dict[str, Solved] = {}
    with blamed(lesson.source), ExitStack() as closing:

        def solve(name: str) -> Solved:
            if name not in lesson.runs:
                raise ModelError(f"there is no run {name!r:.40}. Use: {', '.join(lesson.runs)}.")
            if name not in solved:
                with blamed(f"run {name:.40}"):
                    solved[name] = Solved(lesson.runs[name])
                    closing.callback(solved[name].close)
                    solved[name].session.finish()
            return solved[name]

        shown = list(dict.fromkeys(stop.run for stop in lesson.stops))
        stops = []
        for index, stop in enumerate(lesson.stops):
            try:
                stops.append(_stop(stop, solve) | {"tape": shown.index(stop.run)})
            except ModelError as error:
                raise ModelError(f"{stop_name(index, stop.title)}, {error}") from error
        return {
            "id": sha256(repr(lesson).encode()).hexdigest(),
            "title": lesson.title,
            "language": lesson.language,
            "stops": stops,
            "tapes": [solved[name].tape() for name in shown],
            "following": "",
            "alone": False,
        }


def _stop(stop: Stop, solve: Callable[[str], Solved]) -> dict[str, Any]:
    with blamed("field run"):
        run = solve(stop.run)
    given = {**stop.place, "phase": "build", "path": 0} if stop.predict else stop.place
    place, faults = read_place(
        {k: v for k, v in given.items() if v or k == "lens"}, run.subject.problem
    )
    for key, fault in faults.items():
        raise ModelError(f"field {key}: {fault}")
    if stop.predict and run.session.recording.records[0].estimate is None:
        raise ModelError("field predict: this solver cuts no graph, so there is no cut to guess.")
    moment = run.moment(place)
    if stop.predict and not moment.frame["choices"]:
        raise ModelError("field predict: no pixel here has a choice in this move.")
    run.places.append(place)

    def written(field: str, text: str, at: facts.Moment) -> list[markup.Tree]:
        def quoted(asked: str) -> str:
            name, colon, wanted = asked.rpartition(":")
            other = solve(name.strip()) if colon else run
            return other.fact(other.moment(Place(LAST)) if colon else at, wanted)

        with blamed(f"field {field}"):
            return markup.paragraphs(text, quoted)

    with blamed("field point"):
        point = run.session.perform(lambda: facts.pointed(moment, stop.point, stop.panels))
    revealed = run.moment(place._replace(phase="")) if stop.answer else moment
    settings = {k: v for k, v in run.setup.settings.items() if v not in (None, "")}
    return {
        "title": stop.title,
        "text": written("text", stop.text, moment),
        "answer": written("answer", stop.answer, revealed),
        "place": place._asdict(),
        "point": point,
        "panels": stop.panels,
        "predict": stop.predict,
        "controls": stop.controls,
        "setting": exports.summary(run.setup),
        "query": urlencode(settings | place.spelled()),
    }
