"""A browser tab's session, and the address that stands for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

import streamlit as st

from mrfviz.formats import uploads
from mrfviz.formats.files import Source
from mrfviz.formats.saved_runs import SavedRun, read_saved_run, saved_run_bytes
from mrfviz.hosts.server.store import STORE
from mrfviz.hosts.streamlit import workarounds
from mrfviz.model.checks import ModelError
from mrfviz.session import links
from mrfviz.session.batch import Batch
from mrfviz.session.choices import Choices
from mrfviz.session.session import Session
from mrfviz.studies.cases import packed, unpacked
from mrfviz.tasks.task import Settings

# The pages need these with every setting, so they find them here.
bound, generation, uploaded = workarounds.bound, workarounds.generation, workarounds.uploaded
plain = workarounds.plain


class _Written(NamedTuple):
    """A page's last query, and the settings that it spelled."""

    query: dict[str, str]
    settings: Settings


@dataclass
class Tab:
    """All that the server remembers of one browser tab."""

    session: Session = field(default_factory=lambda: Session(STORE))
    page: str | None = None
    written: dict[str | None, _Written] = field(default_factory=dict)
    # What the address has no room for, and its name in the server's store.
    stored: tuple[SavedRun, str | None] | None = None
    # After Back or Forward, a rerun that was under way may have written the address that was left.
    travelled: bool = False
    # The calls of the page on show, and those that make downloads, by what they are for.
    batches: dict[str, Batch] = field(default_factory=dict)


def tab() -> Tab:
    if "tab" not in st.session_state:
        st.session_state.tab = Tab()
    held: Tab = st.session_state.tab
    return held


def session() -> Session:
    return tab().session


def chosen() -> Settings:
    """The settings that the user has set; the rest follow the problem's defaults."""
    return session().choices.settings


def files() -> dict[str, Source]:
    return session().choices.files


def view() -> dict[str, str]:
    return session().view


def change(key: str, value: Any) -> None:
    session().choices = session().choices.with_setting(key, value)


def replace(settings: Settings, files: Mapping[str, Source] | None = None) -> None:
    choose(session().choices.replaced(settings, files))


def choose(choices: Choices) -> None:
    session().choices = choices
    workarounds.renew_widgets()


def notify(message: str) -> None:
    session().notices.append(message)


def show_notices() -> None:
    """Last of all, since a rerun would wipe them."""
    notices, session().notices = session().notices, []
    for message in dict.fromkeys(notices):
        st.toast(plain(message), duration="long")


def arrive(url: Mapping[str, str]) -> None:
    """Read the address, at first and after each change of page."""
    me, given = tab(), dict(url)
    # Any page's query counts: on a switch, Streamlit adds the new query to the old page's history.
    if url and me.page in me.written and url in [query for query, _ in me.written.values()]:
        # Unlike the URL, these hold long tables, and leave defaults free to change.
        replace(me.written[me.page].settings)
        me.session.open({key: text for key, text in url.items() if key in links.PAGE_KEYS})
        return
    kept = SavedRun({}, {}, {})
    try:
        if name := given.pop(links.DATA_KEY, ""):
            kept = read_saved_run(uploads.get(name))
    except ModelError as error:
        notify(str(error))
    own = {slot: file for slot, file in kept.files.items() if "/" not in slot}
    me.session.open({**links.as_text(kept.settings), **given}, own)
    if cases := unpacked(kept.files, me.session.choices.problem):
        me.session.choices = me.session.choices.with_cases(cases)
    workarounds.renew_widgets()


def travel(address: str, direction: int) -> None:
    """The browser's Back or Forward has led to this query of the same page."""
    query, tab().travelled = dict(parse_qsl(address.lstrip("?"))), True
    if session().go_back_to(query, direction):
        workarounds.renew_widgets()
    else:
        arrive(query)


def write_url(settings: Mapping[str, Any]) -> None:
    """The user's choices become a step in the history, under this address."""
    spelled, history = url_for(tab().page, settings), session().history
    history.record(session().choices)
    history.name(links.settings_part(spelled))
    if tab().travelled or spelled != st.query_params.to_dict():
        st.query_params.from_dict(spelled)
    tab().travelled = False


def url_for(page: str | None, settings: Mapping[str, Any]) -> dict[str, str]:
    """The query that spells `settings`. Arriving at `page` with it restores the user's choices."""
    spelled, long = links.fitted(links.as_text(settings))
    if name := _stored_name(long):
        spelled[links.DATA_KEY] = name
    tab().written[page] = _Written(spelled, chosen())
    return spelled


def _stored_name(long: Mapping[str, str]) -> str | None:
    """The name under which these settings and the uploads can be had again."""
    me, held = tab(), SavedRun(long, {}, files() | packed(session().choices.cases))
    if not (long or held.files):
        return None
    if me.stored is None or me.stored[0] != held:
        me.stored = held, uploads.put(saved_run_bytes(held))
    return me.stored[1]
