"""The component that shows a study's pictures and tables, and polls while its runs go on."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import streamlit as st

from mrfviz.explain.words import number
from mrfviz.hosts.streamlit.navigation import POLLS
from mrfviz.hosts.streamlit.workarounds import WEB
from mrfviz.studies import pictures
from mrfviz.tasks.problem import Problem

TableCell = str | Mapping[str, Any]


class Tile(NamedTuple):
    """`note` stands in for a missing picture. A tile with a `pick` is a button that reports it.

    With a `pin`, which names it, it has a second button that reports "pin " and the pick.
    """

    name: str
    picture: str = ""
    heading: str = ""
    caption: str = ""
    note: str = ""
    hint: str = ""
    state: str = ""
    pick: str = ""
    pin: str = ""
    pinned: str = ""


@cache
def _source(suffix: str) -> str:
    return (WEB / f"board{suffix}").read_text(encoding="utf-8")


def show_results(
    name: str,
    tiles: Sequence[Tile] = (),
    *,
    columns: int = 1,
    across: Sequence[str] = (),
    down: Sequence[str] = (),
    height: str = "100vh",
    legend: Mapping[str, Any] | None = None,
    table: Sequence[Sequence[TableCell]] = (),
    busy: bool = False,
) -> str | None:
    """Returns what the user picked. While `busy`, it reruns the fragment that it is in."""
    key = f"board-{name.replace(' ', '-')}"
    sent: Any = st.session_state.get(key, {}).get("poll")
    held = sent.get("held") if isinstance(sent, Mapping) else None
    held = held if isinstance(held, list) else []
    keys = [tile.picture and f"{hash(tile.picture):x}" for tile in tiles]
    data = {
        "name": name,
        "tiles": [tile._asdict() | {"picture": k} for tile, k in zip(tiles, keys, strict=True)],
        "pictures": {k: t.picture for t, k in zip(tiles, keys, strict=True) if k and k not in held},
        "columns": columns,
        "across": list(across),
        "down": list(down),
        "height": height,
        "legend": legend,
        "table": table,
        "busy": busy,
        # So that every poll gets an answer, even one that changes nothing.
        "answers": sent.get("at") if isinstance(sent, Mapping) else None,
    }
    component = st.components.v2.component(
        "mrfviz_board", js=POLLS + _source(".js"), css=_source(".css")
    )
    result = component(key=key, data=data, on_poll_change=lambda: None, on_pick_change=lambda: None)
    return result.get("pick") or None


def label_legend(problem: Problem, aside: str = "") -> dict[str, Any]:
    if problem.vectors is not None:
        return text_legend(f"Hue is a motion's direction, and strength its length. {aside}")
    if problem.label_meaning == "class":
        return text_legend(f"Each class is tinted and outlined. {aside}")
    ordered = problem.labels - problem.has_occlusion
    values = range(ordered) if problem.values is None else problem.values
    return {
        "low": f"{problem.label_meaning} {number(values[0])}",
        "colours": [f"rgb({r:g} {g:g} {b:g})" for r, g, b in pictures.palette(problem)[:ordered]],
        "high": number(values[ordered - 1]) + ", white: occluded" * problem.has_occlusion,
        "aside": aside,
    }


def text_legend(text: str) -> dict[str, Any]:
    return {"colours": [], "aside": text}
