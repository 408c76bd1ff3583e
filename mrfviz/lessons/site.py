"""Lessons as a static site: a page each, a list of contents, and a sheet of exercises."""

import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mrfviz.lessons.contents import contents
from mrfviz.lessons.reading import Lesson, slug
from mrfviz.lessons.tours import tour
from mrfviz.lessons.worksheets import worksheet
from mrfviz.player.pages import page

_TITLE = "Graph-cut moves: lessons"


def lesson_page(made: Mapping[str, Any], **more: Any) -> str:
    """A lesson that `tour` has made. With `alone=True` it links to no other page."""
    return page("offline-tour.js", made["title"], {**made, **more}, made["language"])


def site(
    lessons: Sequence[Lesson], make: Callable[[Lesson], Mapping[str, Any]] = tour
) -> dict[str, str]:
    """Each page, by the name of its file."""
    names = ["index", "exercises"]
    for lesson in lessons:
        name = slug(lesson.source)
        names.append(f"{name}-{len(names)}" if name in names else name)
    names = names[2:]
    pages = {
        f"{name}.html": lesson_page(make(lesson), following=following)
        for name, following, lesson in zip(names, [*names[1:], ""], lessons, strict=True)
    }
    listed = contents(_TITLE, dict(zip(names, lessons, strict=True)))
    index = page("offline-contents.js", _TITLE, listed)
    return {"index.html": index, **pages, "exercises.html": worksheet(1)}


def zipped(pages: Mapping[str, str]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in pages.items():
            archive.writestr(name, text)
    return buffer.getvalue()
