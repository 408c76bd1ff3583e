"""The list of lessons: a card each, with a picture. Nothing is solved for it."""

import base64
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypedDict

from mrfviz.lessons.figures import data_url
from mrfviz.lessons.reading import Lesson, covers
from mrfviz.lessons.tours import lesson_key, task_key
from mrfviz.model.checks import ModelError
from mrfviz.tasks import pictures
from mrfviz.tasks.catalogue import load_problem

_LEAD = "Short tours of real runs, each building on the one before. In each, you change something."


class Card(TypedDict):
    """`name` opens the lesson. `key` and `tasks` find the reader's progress."""

    name: str
    key: str
    title: str
    summary: str
    cover: str
    tasks: list[str]


class Contents(TypedDict):
    title: str
    lead: str
    cards: list[Card]


def contents(title: str, lessons: Mapping[str, Lesson]) -> Contents:
    cards = [
        Card(
            name=name,
            key=lesson_key(lesson),
            title=f"{_number(lesson, position)}. {lesson.title}",
            summary=lesson.summary,
            cover=_cover(lesson),
            tasks=[task_key(stop) for stop in lesson.stops if stop.task],
        )
        for position, (name, lesson) in enumerate(lessons.items(), 1)
    ]
    return Contents(title=title, lead=_LEAD, cards=cards)


def _number(lesson: Lesson, position: int) -> int:
    """The number that its file's name begins with, since lessons cite each other by it."""
    match = re.match(r"(\d{1,3})-", Path(lesson.source).name)
    return int(match[1]) if match else position


def _cover(lesson: Lesson) -> str:
    """The drawing that it names; or else the first picture that a run has; or three pixels."""
    for example in () if lesson.cover else lesson.runs.values():
        with suppress(ModelError):  # a run that no stop uses is never checked
            if (image := load_problem(example.settings, {}).image) is not None:
                return data_url(pictures.shown(pictures.shrunk(image.astype(float), 320)))
    drawing = covers()[lesson.cover or "pixels"].read_bytes()
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing).decode()}"
