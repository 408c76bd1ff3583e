"""A study's result as plain text or static HTML, for a terminal, a notebook or a file."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_CELL = "padding:2px 10px;text-align:right;white-space:nowrap"


class Picture(NamedTuple):
    """A cell of a contact sheet. `url` is empty if its run failed."""

    heading: str
    url: str
    caption: str


def text_table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )


def html(
    title: str,
    *,
    pictures: Sequence[Picture] = (),
    columns: int = 3,
    table: Sequence[Sequence[str]] = (),
    sentences: Sequence[str] = (),
) -> str:
    figures = (
        f'<figure style="margin:0;min-width:0"><b>{escape(heading)}</b><br>'
        + f'<img src="{url}" alt="" style="width:100%;image-rendering:pixelated">' * bool(url)
        + f"<figcaption>{escape(caption)}</figcaption></figure>"
        for heading, url, caption in pictures
    )
    rows = (
        "".join(f'<{tag} style="{_CELL}">{escape(cell)}</{tag}>' for cell in row)
        for row, tag in zip(table, ["th", *["td"] * len(table)], strict=False)
    )
    lines = "".join(f"<tr>{row}</tr>" for row in rows)
    grid = f"display:grid;gap:10px;grid-template-columns:repeat({columns},minmax(0,1fr))"
    # The two classes keep Jupyter from reading a name between dollars as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="font:14px sans-serif;'
        f'overflow-wrap:anywhere"><p>{escape(title)}</p>'
        + f'<div style="overflow-x:auto"><table>{lines}</table></div>' * bool(table)
        + f'<div style="{grid};max-width:{max(400 * columns, 760)}px">{"".join(figures)}</div>'
        + "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
        + "</div>"
    )


def page(title: str, body: str) -> bytes:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    return f'<!doctype html><html lang="en">{head}<title>{escape(title)}</title>{body}'.encode()
