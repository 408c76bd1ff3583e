"""Lessons as a static site: a page each, a list of contents, and a sheet of exercises."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import quote

import segno

from mrfviz.formats.npy import zip_bytes
from mrfviz.lessons.contents import contents
from mrfviz.lessons.reading import Lesson, slug
from mrfviz.lessons.tours import tour
from mrfviz.lessons.worksheets import worksheet
from mrfviz.model.checks import ModelError
from mrfviz.player.pages import page

_TITLE = "Graph-cut moves: lessons"


def lesson_page(made: Mapping[str, Any], **more: Any) -> str:
    """A lesson that `tour` has made. With `alone=True` it links to no other page."""
    return page("hosts/offline-tour.js", made["title"], {**made, **more}, made["language"])


def site(
    lessons: Sequence[Lesson],
    make: Callable[[Lesson], Mapping[str, Any]] = tour,
    address: str = "",
    explore: str = "",
) -> dict[str, str]:
    """Each page, by the name of its file. Given the site's `address`, Share shows QR codes.

    `explore` names the site's live page, if it has one.
    """
    if address and not re.fullmatch(r"https?://[^\s#?]{1,300}", address):
        raise ModelError(f"The address {address!r:.60} must look like https://example.org/lessons.")
    names = ["index", "exercises", "explore"]
    for lesson in lessons:
        name = slug(lesson.source)
        names.append(f"{name}-{len(names)}" if name in names else name)
    names = names[3:]
    pages = {
        f"{name}.html": lesson_page(
            make(lesson), following=following, explore=explore, links=_links(address, name, lesson)
        )
        for name, following, lesson in zip(names, [*names[1:], ""], lessons, strict=True)
    }
    listed = contents(_TITLE, dict(zip(names, lessons, strict=True)))
    index = page("hosts/offline-contents.js", _TITLE, {**listed, "explore": explore})
    return {"index.html": index, **pages, "exercises.html": worksheet(1)}


def _links(address: str, name: str, lesson: Lesson) -> list[dict[str, Any]]:
    """Each stop's link and its QR code, as web/export/share.js takes them."""
    folder = address.removesuffix("index.html").rstrip("/")
    links = [f"{folder}/{quote(name)}.html#stop={i + 1}" for i in range(len(lesson.stops))]
    return [
        {"link": link, "code": _code(link), "note": "The link opens this stop."}
        for link in (links if address else [])
    ]


def _code(link: str) -> list[str]:
    return ["".join(map(str, row)) for row in segno.make_qr(link).matrix]


def zipped(pages: Mapping[str, str]) -> bytes:
    return zip_bytes((name, text.encode()) for name, text in pages.items())
