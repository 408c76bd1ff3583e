"""A lesson's file, read and checked. It is TOML, and nothing in it is ever evaluated."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mrfviz.explain.place import Place
from mrfviz.formats.files import File, opened, text_of
from mrfviz.formats.versions import check_head
from mrfviz.lessons.fields import check_fields, stop_name
from mrfviz.lessons.tries import ARGUMENTS, PREDICTION, Try, read_try
from mrfviz.model.checks import ModelError
from mrfviz.runtime.paths import SAMPLES
from mrfviz.tasks.setups import read_settings

FORMAT = {"format": "mrfviz-lesson", "version": 3}
_USUAL = ("Labeling", "st-graph", "Ball heights", "Energy and ratio")
PANELS = (*_USUAL, "Edge cost", "Clique", "Pseudocode", *ARGUMENTS.values(), "Worst case")
_MOST_BYTES, _MOST_STOPS = 300_000, 40
_LESSON_FIELDS = {
    **dict.fromkeys(("title", "summary", "language", "cover"), str),
    **{"runs": dict, "stops": list},
}
_STOP_FIELDS = {
    **dict.fromkeys(("title", "run", "point", "text", "answer", "beside"), str),
    **{"panels": list, "predict": bool, "controls": bool, "try": dict},
}
_SINCE_VERSION_2 = ("try", "beside", "cover")


@dataclass(frozen=True)
class Example:
    """One of a lesson's runs: the settings of a link, and names for its pixels and labels."""

    settings: Mapping[str, Any]
    names: tuple[str, ...] = ()
    label_names: tuple[str, ...] = ()
    caption: str = ""


@dataclass(frozen=True)
class Stop:
    title: str
    text: str
    run: str
    place: Mapping[str, Any]
    panels: tuple[str, ...]
    point: str = ""
    answer: str = ""
    controls: bool = True
    beside: str = ""
    task: Try | None = None


@dataclass(frozen=True)
class Lesson:
    """`source` names its file, for messages."""

    source: str
    title: str
    summary: str
    language: str
    runs: Mapping[str, Example]
    stops: tuple[Stop, ...]
    cover: str = ""

    def __hash__(self) -> int:
        return hash((self.source, self.title))


def shipped() -> dict[str, Path]:
    """The lessons that come with mrfviz, in order, by the name that a link gives."""
    paths = sorted((SAMPLES / "lessons").glob("*.toml"), key=lambda p: int(p.name.split("-")[0]))
    return {slug(path.name): path for path in paths}


def covers() -> dict[str, Path]:
    """The drawings that a lesson's card may show, by name."""
    return {path.stem: path for path in sorted((SAMPLES / "lessons" / "covers").glob("*.svg"))}


def slug(name: str) -> str:
    """A file's name without its number and suffix, in letters that are safe in any path."""
    return re.sub(r"\W+", "-", re.sub(r"^\d+-", "", Path(name).stem.lower())).strip("-") or "lesson"


def read_lesson(path: File) -> Lesson:
    """Check all that can be checked without solving. `tours.tour` checks the rest."""
    with opened(path) as file:
        if len(file.data) > _MOST_BYTES:
            raise ModelError(f"it is over {_MOST_BYTES:,} bytes, too long for a lesson.")
        text = text_of(file.data)
        if not file.data.isascii() and text == file.data.decode("latin-1"):
            raise ModelError("it is in an old code page, or is not text. Save it as UTF-8.")
        text = re.sub(r"(?m)^([\w-]+)[\xa0 ]*=[\xa0 ]*", r"\1 = ", re.sub(r"\r\n?", "\n", text))
        return lesson_of(_parse(text), file.name)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        above = "\n".join(text.split("\n")[: int(line[1]) if line else None])
        stops = len(re.findall(r"(?m)^\s*\[\[\s*stops\s*\]\]", above))
        fields = re.findall(r"(?m)^\s*([\w-]{1,40})\s*=", above)[-1:]
        where = ", ".join([f"stop {stops}"] * bool(stops) + [f"field {f}" for f in fields])
        advice = "Put text between ''' and ''', with straight quotes."
        message = f"it is not valid TOML: {error!s:.100}. {advice}"
        raise ModelError(f"{where}: {message}" if where else message) from error


def lesson_of(document: Mapping[str, Any], source: str) -> Lesson:
    _check_version(document)
    check_fields(document, _LESSON_FIELDS, ("title", "runs", "stops"), tuple(FORMAT))
    language = document.get("language", "en")
    if not re.fullmatch(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*", language):
        raise ModelError('field language: it must be a tag such as "en" or "pt-BR".')
    if len(document["stops"]) > _MOST_STOPS:
        raise ModelError(f"field stops: there may be {_MOST_STOPS} at most. Split the lesson.")
    runs: dict[str, Example] = {}
    for name, given in document["runs"].items():
        users = [
            stop_name(i, stop.get("title"))
            for i, stop in enumerate(document["stops"])
            if isinstance(stop, dict) and stop.get("run") == name
        ]
        runs[name] = _example(given, runs, ", ".join([*users[:1], f"run {name:.40}"]))
    stops: list[Stop] = []
    for index, given in enumerate(document["stops"]):
        if not isinstance(given, dict):
            raise ModelError(f"stop {index + 1}: it must be a table, under [[stops]].")
        try:
            stops.append(_stop(given, runs, stops))
        except ModelError as error:
            raise ModelError(f"{stop_name(index, given.get('title'))}, {error}") from error
    summary, cover = document.get("summary", ""), document.get("cover", "")
    if cover and cover not in covers():
        raise ModelError(f"field cover: it must be one of {', '.join(covers())}.")
    return Lesson(source, document["title"], summary, language, runs, tuple(stops), cover)


def _check_version(document: Mapping[str, Any]) -> None:
    """Each version only adds to the last, so an older file is read as it stands."""
    earlier = next((v for v in (1, 2) if document.get("version") in (v, str(v))), None)
    check_head(document, FORMAT | {"version": earlier} if earlier else FORMAT, "a lesson")
    old = earlier == 1
    stops = document.get("stops")
    for table in [document, *stops] if old and isinstance(stops, list) else []:
        for key in _SINCE_VERSION_2:
            if isinstance(table, dict) and key in table:
                raise ModelError(f"field version: {key} came with version 2. Write version = 2.")


def _example(given: Any, earlier: Mapping[str, Example], where: str) -> Example:
    if not isinstance(given, dict):
        raise ModelError(f"{where}: it must be a table of settings, under [runs.its-name].")
    own, like = dict(given), Example({})
    if "like" in own:
        if str(own["like"]) not in earlier:
            raise ModelError(f"{where}, field like: it must name a run that is defined above it.")
        like = earlier[str(own.pop("like"))]
    names = []
    for key, inherited in (("names", like.names), ("label-names", like.label_names)):
        listed = own.pop(key, list(inherited))
        if not isinstance(listed, list) or not all(isinstance(n, str) and n for n in listed):
            raise ModelError(f'{where}, field {key}: it must be a list such as ["p", "q"].')
        names.append(tuple(listed))
    if not isinstance(caption := own.pop("caption", like.caption), str):
        raise ModelError(f"{where}, field caption: it must be text in quotes.")
    settings = dict(like.settings)
    for key, value in own.items():
        values, faults = read_settings({key: value})
        if faults:
            raise ModelError(f"{where}, field {key:.40}: {faults[0]}")
        settings |= values
    return Example(settings, names[0], names[1], caption)


def _stop(given: Mapping[str, Any], runs: Mapping[str, Example], earlier: list[Stop]) -> Stop:
    """A stop that names no run or panels keeps those of the stop before."""
    check_fields(given, _STOP_FIELDS, ("title", "text"), Place._fields)
    own = {key: value for key, value in given.items() if key in _STOP_FIELDS}
    own.setdefault("run", earlier[-1].run if earlier else next(iter(runs)))
    for key in ("run", "beside"):
        if key in own and own[key] not in runs:
            known = ", ".join(runs)
            raise ModelError(f"field {key}: there is no run {own[key]!r:.40}. Use: {known}.")
    panels = own.pop("panels", earlier[-1].panels if earlier else _USUAL)
    if not 0 < len(panels) <= 4 or any(panel not in PANELS for panel in panels):
        raise ModelError(f"field panels: list one to four of {', '.join(PANELS)}.")
    task = read_try(own.pop("try")) if "try" in own else None
    if own.pop("predict", False):
        if task:
            raise ModelError("field predict: a stop has either a prediction or a try, not both.")
        task = PREDICTION
    elif own.get("answer"):
        raise ModelError("field answer: it needs predict = true. A try has an answer of its own.")
    if task and task.kind in ARGUMENTS and ARGUMENTS[task.kind] not in panels:
        raise ModelError(f"field panels: this task is done in {ARGUMENTS[task.kind]}, so list it.")
    if "Worst case" in panels and given.get("move") != "last":
        raise ModelError('field move: Worst case is about the result, so write move = "last".')
    if "beside" in own and task and task.kind != "slider":
        raise ModelError("field beside: the only try that goes with it is a slider.")
    if "beside" in own or (task and task.kind == "scribble"):
        own["controls"] = False
    place = {key: given[key] for key in Place._fields if key in given}
    return Stop(place=place, panels=tuple(panels), task=task, **own)
