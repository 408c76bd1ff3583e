"""All that the server remembers of one browser tab, as one typed object."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

import streamlit as st

from mrfviz.explain.place import Place
from mrfviz.formats.files import Source
from mrfviz.formats.saved_runs import SavedRun
from mrfviz.hosts.server.session import Session

Settings = dict[str, Any]


class Written(NamedTuple):
    """A page's last query, and the choices that it spelled."""

    query: dict[str, str]
    chosen: Settings


class Asked(NamedTuple):
    """A place that is still to be opened, in the keys of a link, and whether a link gave it."""

    keys: Mapping[str, Any]
    linked: bool


class Opening(TypedDict):
    """Where the player is to go, once for each `id`. `look` holds a link's panels and Predict."""

    id: str
    place: dict[str, Any]
    look: dict[str, str]
    linked: bool


class Answer(TypedDict):
    """What became of the player's change of settings: why it was refused, or the run it began."""

    id: str
    fault: str
    run: str


@dataclass
class User:
    """`state.py` and `places.py` read and change it; the pages go through them."""

    page: str | None = None
    # Whether the address is still to be read: at first, and after each change of page.
    arrived: bool = True
    # The settings that the user has set, and those left behind with each other problem.
    chosen: Settings | None = None
    kept: dict[str, Settings] = field(default_factory=dict)
    view: dict[str, str] = field(default_factory=dict)
    files: dict[str, dict[str, Source]] = field(default_factory=dict)
    written: dict[str | None, Written] = field(default_factory=dict)
    # What the address has no room for, and its name in the server's store.
    stored: tuple[SavedRun, str | None] | None = None

    session: Session | None = None
    answer: Answer | None = None
    asked: Asked | None = None
    opening: Opening | None = None
    # Where the player last came to rest, in a list so that a download made later sees changes.
    place: list[Place] = field(default_factory=lambda: [Place()])

    def end_run(self) -> None:
        if self.session is not None:
            self.session.close()
        self.session = None


def user() -> User:
    held: User = st.session_state.setdefault("user", User())
    return held
