"""A lesson's file, read and checked. It is TOML, and nothing in it is ever evaluated."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mrfviz.explain.place import Place
from mrfviz.formats.files import File, opened, text_of
from mrfviz.formats.versions import check_head
from mrfviz.model.checks import ModelError
from mrfviz.runtime.paths import SAMPLES
from mrfviz.tasks.setups import read_settings

FORMAT = {"format": "mrfviz-lesson", "version": 1}
_USUAL = ("Labeling", "st-graph", "Ball heights", "Energy and ratio")
PANELS = (*_USUAL, "Edge cost", "Clique", "Pseudocode")
_MOST_BYTES, _MOST_STOPS = 300_000, 40
_KINDS = {str: "text in quotes", bool: "true or false", list: "a list", dict: "a table"}
_LESSON_FIELDS = {"title": str, "summary": str, "language": str, "runs": dict, "stops": list}
_STOP_FIELDS = {
    **dict.fromkeys(("title", "run", "point", "text", "answer"), str),
    **{"panels": list, "predict": bool, "controls": bool},
}


@dataclass(frozen=True)
class Example:
    """One of a lesson's runs: the settings of a link, and names for its pixels and labels."""

    settings: Mapping[str, Any]
    names: tuple[str, ...] = ()
    label_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stop:
    title: str
    text: str
    run: str
    place: Mapping[str, Any]
    panels: tuple[str, ...]
    point: str = ""
    answer: str = ""
    predict: bool = False
    controls: bool = True


@dataclass(frozen=True)
class Lesson:
    """`source` names its file, for messages."""

    source: str
    title: str
    summary: str
    language: str
    runs: Mapping[str, Example]
    stops: tuple[Stop, ...]

    def __hash__(self) -> int:
        return hash((self.source, self.title))


def shipped() -> dict[str, Path]:
    """The lessons that come with mrfviz, in order, by the name that a link gives."""
    return {slug(path.name): path for path in sorted((SAMPLES / "lessons").glob("*.toml"))}


def slug(name: str) -> str:
    """A file's name without its number and suffix, in letters that are safe in any path."""
    return re.sub(r"\W+", "-", re.sub(r"^\d+-", "", Path(name).stem.lower())).strip("-") or "lesson"


@contextmanager
def blamed(where: str) -> Iterator[None]:
    """Put `where` in front of a refusal."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{where}: {error}") from error


def stop_name(index: int, title: Any) -> str:
    return f"stop {index + 1}" + (f" (“{title:.40}”)" if title and isinstance(title, str) else "")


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
    check_head(document, FORMAT, "a lesson")
    _check_fields(document, _LESSON_FIELDS, ("title", "runs", "stops"), tuple(FORMAT), "")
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
    for given in document["stops"]:
        stops.append(_stop(given, runs, stops))
    summary = document.get("summary", "")
    return Lesson(source, document["title"], summary, language, runs, tuple(stops))


def _check_fields(
    given: Mapping[str, Any],
    kinds: Mapping[str, type],
    required: tuple[str, ...],
    untyped: tuple[str, ...],
    where: str,
) -> None:
    for key, value in given.items():
        if key not in kinds and key not in untyped:
            known = ", ".join([*kinds, *untyped])
            raise ModelError(f"{where}field {key:.40}: there is no such field. Use: {known}.")
        if key in kinds and not isinstance(value, kinds[key]):
            raise ModelError(f"{where}field {key}: it must be {_KINDS[kinds[key]]}.")
    for key in required:
        if not given.get(key):
            raise ModelError(f"{where}field {key}: it is missing or empty.")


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
    settings = dict(like.settings)
    for key, value in own.items():
        values, faults = read_settings({key: value})
        if faults:
            raise ModelError(f"{where}, field {key:.40}: {faults[0]}")
        settings |= values
    return Example(settings, *names)


def _stop(given: Any, runs: Mapping[str, Example], earlier: list[Stop]) -> Stop:
    """A stop that names no run or panels keeps those of the stop before."""
    if not isinstance(given, dict):
        raise ModelError(f"stop {len(earlier) + 1}: it must be a table, under [[stops]].")
    where = f"{stop_name(len(earlier), given.get('title'))}, "
    _check_fields(given, _STOP_FIELDS, ("title", "text"), Place._fields, where)
    own = {key: value for key, value in given.items() if key in _STOP_FIELDS}
    run = own.pop("run", earlier[-1].run if earlier else next(iter(runs)))
    if run not in runs:
        raise ModelError(f"{where}field run: there is no run {run!r:.40}. Use: {', '.join(runs)}.")
    panels = own.pop("panels", earlier[-1].panels if earlier else _USUAL)
    if not 0 < len(panels) <= 4 or any(panel not in PANELS for panel in panels):
        raise ModelError(f"{where}field panels: list one to four of {', '.join(PANELS)}.")
    if own.get("answer") and not own.get("predict"):
        raise ModelError(f"{where}field answer: it needs predict = true.")
    if own.get("predict") and not own.get("controls", True):
        raise ModelError(f"{where}field controls: a prediction needs the controls.")
    place = {key: given[key] for key in Place._fields if key in given}
    return Stop(run=run, place=place, panels=tuple(panels), **own)
