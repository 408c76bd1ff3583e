"""The user's settings: read from the URL once, changed by the widgets, and written back."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from mrfviz.tasks.parameters import read_moves, write_moves
from mrfviz.tasks.setups import read_settings

# Changing a key forgets these others, whose values would no longer make sense.
_FORGETS = {
    "solver": ("interval", "moves"),
    "distance": ("interval", "table"),
    "cliques": ("clique-size", "clique-weight"),
    "interval": ("moves",),
    "order": ("moves",),
}


def chosen() -> dict[str, Any]:
    """The settings that the user has set; the rest follow the problem's defaults."""
    if "chosen" not in st.session_state:
        st.session_state.chosen, faults = read_settings(st.query_params.to_dict())
        for fault in faults[:4]:
            notify(f"{fault} The default is used.")
    return st.session_state.chosen


def change(key: str, value: Any) -> None:
    settings = chosen()
    for other in list(settings) if key == "problem" else _FORGETS.get(key, ()):
        settings.pop(other, None)
    settings[key] = value


def choose_move(move: int, offer: tuple[int, ...]) -> None:
    """Play `offer` as this move. Later choices belonged to the run that this one replaces."""
    earlier = {i: o for i, o in read_moves(chosen().get("moves", "")).items() if i < move}
    change("moves", write_moves({**earlier, move: offer}))


def write_url(settings: Mapping[str, Any]) -> None:
    spelled = {key: str(value) for key, value in settings.items() if value is not None}
    if spelled != st.query_params.to_dict():
        st.query_params.from_dict(spelled)


def notify(message: str) -> None:
    st.toast(plain(message), duration="long")


def plain(message: str) -> str:
    """Text that Markdown will show as it is, since it may quote the URL."""
    return "".join(f"\\{c}" if c.isascii() and not c.isalnum() and c != " " else c for c in message)
