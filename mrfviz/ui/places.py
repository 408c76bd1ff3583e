"""The user's place in the run: read from a link or a saved run, and followed as they step."""

import uuid
from collections.abc import Mapping
from typing import Any

import streamlit as st

from mrfviz.explain.place import Place, read_place
from mrfviz.tasks.problem import Problem
from mrfviz.ui import state


def _in_url() -> dict[str, str]:
    """The player writes these keys itself, as it steps."""
    return {key: st.query_params[key] for key in Place._fields if key in st.query_params}


def kept() -> dict[str, str]:
    """What a rewritten URL must still hold."""
    given, linked = st.session_state.get("place_asked", ({}, False))
    return dict(given) if linked else _in_url()


def take_from_url() -> None:
    """Call this before the settings are read, which would not know these keys."""
    if "chosen" not in st.session_state or st.session_state.get("arrived"):
        given = _in_url()
        for key in given:
            del st.query_params[key]
        if given:
            go_to(given, linked=True)


def go_to(given: Mapping[str, Any], linked: bool = False) -> None:
    st.session_state.place_asked = given, linked


def opening(problem: Problem) -> dict[str, Any] | None:
    """The last place that the player was sent to. It goes there once for each `id`."""
    if (asked := st.session_state.pop("place_asked", None)) is not None:
        place, faults = read_place(asked[0], problem)
        for fault in faults.values():
            state.notify(f"{fault} The default is used.")
        st.session_state.opening = {"id": uuid.uuid4().hex, "place": place._asdict()}
        st.session_state.opening["linked"] = asked[1]
        latest()[:] = [place]
    return st.session_state.get("opening")


def latest() -> list[Place]:
    """Where the player last came to rest, in a list so that a download made later sees changes."""
    return st.session_state.setdefault("place", [Place()])


def follow(reported: Any, problem: Problem) -> None:
    if isinstance(reported, Mapping):
        given = {key: value for key, value in reported.items() if value != ""}
        latest()[:] = [read_place(given, problem)[0]]
