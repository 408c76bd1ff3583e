"""From a lesson to all that the browser needs for it: its runs as tapes, and its stops' texts."""

from hashlib import sha256
from typing import Any, NotRequired, TypedDict

from mrfviz.lessons import challenges, facts, scribbles
from mrfviz.lessons.fields import blamed, stop_name
from mrfviz.lessons.figures import Figure, figure
from mrfviz.lessons.markup import Tree
from mrfviz.lessons.reading import Lesson, Stop, slug
from mrfviz.lessons.runs import Runs, Solved, View
from mrfviz.lessons.sliders import Slider, slider
from mrfviz.lessons.tries import ARGUMENTS, PREDICTION, Try
from mrfviz.model.checks import ModelError


class Task(TypedDict):
    """A Try it region. `key` names it in the reader's progress. Its kind has one last field."""

    kind: str
    key: str
    ask: list[Tree]
    hints: list[list[Tree]]
    answer: list[Tree]
    slider: NotRequired[Slider]
    target: NotRequired[challenges.Target]
    cuts: NotRequired[challenges.Cuts]
    step: NotRequired[str]
    argument: NotRequired[challenges.Argued]


class Shown(Figure):
    """A stop. `lead` is the panel that a phone shows first; `curves` fills the chart."""

    title: str
    text: list[Tree]
    answer: list[Tree]
    run: str
    point: str
    panels: tuple[str, ...]
    lead: str
    curves: bool
    controls: bool
    task: Task | None


def tour(lesson: Lesson) -> dict[str, Any]:
    """Solve the lesson's runs. A stop that does not fit its run, or cannot be met, is refused."""
    with blamed(lesson.source):
        runs = Runs(lesson.runs)
        stops, photos = [], {}
        for index, stop in enumerate(lesson.stops):
            try:
                if stop.task and stop.task.kind == "scribble" and stop.run not in photos:
                    with blamed("field run"):
                        photos[stop.run] = scribbles.photo(runs.solve(stop.run))
                stops.append(_stop(stop, runs))
            except ModelError as error:
                raise ModelError(f"{stop_name(index, stop.title)}, {error}") from error
        return {
            "id": sha256(repr(lesson).encode()).hexdigest(),
            "key": lesson_key(lesson),
            "title": lesson.title,
            "language": lesson.language,
            "stops": stops,
            "tapes": [reel.tape() for reel in runs.reels.values()],
            "photos": photos,
            "following": "",
            "alone": False,
        }


def lesson_key(lesson: Lesson) -> str:
    """What a reader's progress is kept under. It outlasts edits to the lesson's texts."""
    return f"{slug(lesson.source)}: {lesson.title}"


def task_key(stop: Stop) -> str:
    return f"{stop.task.kind}: {stop.title}" if stop.task else ""


def _stop(stop: Stop, runs: Runs) -> Shown:
    with blamed("field run"):
        run = runs.solve(stop.run)
    kind = stop.task.kind if stop.task else ""
    view = runs.view(run, _before_the_cut(stop, run) if kind == "cut" else stop.place)
    with blamed("field point"):
        point = facts.pointed(view.moment, stop.point, stop.panels)
    task = _task(stop, stop.task, view) if stop.task else None
    revealed = view.at(view.place._replace(phase="")) if stop.answer else view
    lead = facts.panel_of(stop.point) or stop.panels[-1]
    return Shown(
        **figure(stop, view),
        title=stop.title,
        text=view.written("text", stop.text),
        answer=revealed.written("answer", stop.answer),
        run=stop.run,
        point=point,
        panels=stop.panels,
        lead="st-graph" if kind == "cut" and "st-graph" in stop.panels else lead,
        curves="Energy and ratio" in stop.panels,
        controls=stop.controls,
        task=task,
    )


def _task(stop: Stop, task: Try, view: View) -> Task:
    made = Task(
        kind=task.kind,
        key=task_key(stop),
        ask=view.written("try.ask", task.ask),
        hints=[view.written("try.hint", hint) for hint in task.hints],
        answer=[],
    )
    if task.kind == "slider":
        return made | {"slider": slider(stop, task, view)}
    if task.kind == "scribble":
        made["step"] = task.step
    elif task.kind in ARGUMENTS:
        made["argument"] = challenges.argument_task(task, view.moment)
    elif task.kind == "cut":
        if not view.moment.frame["choices"]:
            raise ModelError(f"{_cut_field(stop)}: no pixel here has a choice in this move.")
        made["cuts"] = challenges.cut_task(task, view.moment)
        view = view if task.labels else view.at(view.place._replace(phase=""))
    else:
        make = challenges.energy_task if task.kind == "energy" else challenges.bound_task
        made["target"] = make(task, view.moment)
    return made | {"answer": view.written("try.answer", task.answer)}


def _cut_field(stop: Stop) -> str:
    return "field predict" if stop.task is PREDICTION else "field try.kind"


def _before_the_cut(stop: Stop, run: Solved) -> dict[str, Any]:
    if run.recording.records[0].estimate is None:
        raise ModelError(f"{_cut_field(stop)}: this solver cuts no graph, so no cut can be drawn.")
    if stop.task is not PREDICTION and not {"st-graph", "Labeling"} & set(stop.panels):
        raise ModelError("field panels: a cut is drawn in st-graph or Labeling, so list one.")
    return {**stop.place, "phase": "build", "path": 0}
