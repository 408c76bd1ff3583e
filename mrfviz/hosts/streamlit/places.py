"""The user's place in the run: read from a link or a saved run, and followed as they step."""

import uuid
from collections.abc import Mapping
from typing import Any

import streamlit as st

from mrfviz.explain.place import Place, read_place
from mrfviz.hosts.streamlit import state
from mrfviz.hosts.streamlit.user import Asked, Opening, user
from mrfviz.tasks.problem import Problem

# A run's start has little to show, so someone who comes with no link sees what its first move did.
_FIRST_SIGHT = {"move": "1"}


def _in_url() -> dict[str, str]:
    """The player writes these keys itself, as it steps."""
    return {key: st.query_params[key] for key in state.PLAYER_KEYS if key in st.query_params}


def kept() -> dict[str, str]:
    """What a rewritten URL must still hold."""
    asked = user().asked
    return dict(asked.keys) if asked and asked.linked else _in_url()


def take_from_url() -> None:
    """Call this before the settings are read, which would not know these keys."""
    me = user()
    if me.chosen is None and not st.query_params:
        go_to(_FIRST_SIGHT, linked=True)
    elif me.arrived and (given := _in_url()):
        for key in given:
            del st.query_params[key]
        go_to(given, linked=True)


def go_to(given: Mapping[str, Any], linked: bool = False) -> None:
    user().asked = Asked(given, linked)


def opening(problem: Problem) -> Opening | None:
    """The last place that the player was sent to. It goes there once for each `id`."""
    me = user()
    if (asked := me.asked) is not None:
        place, faults = read_place(asked.keys, problem)
        for fault in faults.values():
            state.notify(f"{fault} The default is used.")
        look = {key: str(asked.keys[key]) for key in state.LOOK_KEYS if key in asked.keys}
        me.opening = Opening(
            id=uuid.uuid4().hex, place=place._asdict(), look=look, linked=asked.linked
        )
        me.asked, me.place[:] = None, [place]
    return me.opening


def latest() -> list[Place]:
    """Where the player last came to rest, in a list so that a download made later sees changes."""
    return user().place


def follow(reported: Any, problem: Problem) -> None:
    if isinstance(reported, Mapping):
        given = {key: value for key, value in reported.items() if value != ""}
        latest()[:] = [read_place(given, problem)[0]]
