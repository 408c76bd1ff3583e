"""Lessons as a static site: a page each, a list of contents, and a sheet of exercises."""

import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mrfviz.lessons.markup import element
from mrfviz.lessons.reading import Lesson, slug
from mrfviz.lessons.tours import tour
from mrfviz.lessons.worksheets import worksheet
from mrfviz.player.pages import page, still_page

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
    pages, items = {}, []
    for name, following, lesson in zip(names, [*names[1:], ""], lessons, strict=True):
        pages[f"{name}.html"] = lesson_page(make(lesson), following=following)
        link = element("a", lesson.title, href=f"{name}.html")
        items.append(element("li", element("strong", link), element("div", lesson.summary)))
    contents = element(
        "div",
        element("h1", _TITLE),
        element("p", "Each lesson is a short tour of real runs, and works with no network."),
        element("ol", *items),
        element("p", element("a", "Exercises to print, with solutions", href="exercises.html")),
        **{"class": "sheet"},
    )
    return {"index.html": still_page(_TITLE, contents), **pages, "exercises.html": worksheet(1)}


def zipped(pages: Mapping[str, str]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in pages.items():
            archive.writestr(name, text)
    return buffer.getvalue()
