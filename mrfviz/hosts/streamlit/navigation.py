"""The pages, the links between them, and what happens on the way from one to another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import streamlit as st

from mrfviz.hosts.server import limits
from mrfviz.hosts.streamlit import compiling, downloads, sharing, state, study, workarounds
from mrfviz.hosts.streamlit.workarounds import WEB
from mrfviz.runtime.paths import SITE

PAGES = ("explore", "examples", "lessons", "tune", "compare")
POLLS = workarounds.POLLS
_NAME = "<h1>mrfviz</h1><p>Watch graph cuts label a picture, move by move.</p>"


def route() -> None:
    """Draw the name and the links, and run the page that the URL names."""
    pages, me = _pages(), state.tab()
    current = st.navigation(list(pages.values()), position="hidden")
    name = current.title.lower()
    if me.page != name:
        _leave()
        me.page = name
        with limits.applied():
            state.arrive({} if name == "lessons" else st.query_params.to_dict())
    st.html(WEB / "navigation.css")
    # It lies over the sidebar's head, and becomes a bar of its own when the sidebar is closed.
    with st.container(key="masthead"):
        st.html(_NAME)
        with st.container(horizontal=True, key="pages"):
            for other, page in pages.items():
                here = "here" if other == name else "link"
                st.container(key=f"{here}-{other}", width="content").page_link(page)
        sharing.serve()
        compiling.notice()
    downloads.tray()
    with limits.applied():
        current.run()
    state.show_notices()


def ensure_routed() -> None:
    """Every file in pages/ calls this first.

    Until a server has run `st.navigation` once, Streamlit runs those files without app.py. So a
    first visit to any page but `/` would have no links and the wrong layout.
    """
    if state.tab().page is None:
        st.navigation(list(_pages().values()), position="hidden")
        st.rerun()


def explore(settings: Mapping[str, Any], url: Mapping[str, Any] | None = None) -> None:
    """Go to the Explore page with these settings. Uploads stay as they are.

    If `url` holds what Explore would write, it writes nothing, and one Back returns from it.
    """
    state.replace(settings)
    st.switch_page(_file("explore"), query_params=state.url_for("explore", url or {}))


def _pages() -> dict[str, Any]:
    return {
        name: st.Page(_file(name), title=name.title(), default=name == PAGES[0]) for name in PAGES
    }


def _file(name: str) -> Path:
    return SITE / "pages" / f"{name}.py"


def _leave() -> None:
    """The last page's run must not slow the next page's. A link's own settings come into force."""
    state.session().end_run()
    study.stop_batches()
