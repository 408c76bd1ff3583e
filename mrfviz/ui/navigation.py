"""The pages, the links between them, and what happens on the way from one to another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import streamlit as st

from mrfviz.hosting import limits
from mrfviz.runtime.paths import SITE
from mrfviz.ui import state

PAGES = ("explore", "tune", "compare", "lessons")
POLLS = Path(__file__).with_name("polls.js").read_text(encoding="utf-8")
_STYLE = Path(__file__).with_suffix(".css")


def route() -> None:
    """Draw the links in the sidebar's header row, and run the page that the URL names."""
    pages = _pages()
    current = st.navigation(list(pages.values()), position="hidden")
    name = current.title.lower()
    if st.session_state.setdefault("page", name) != name:
        st.session_state.page = name
        _leave()
    state.release_notices()
    st.html(_STYLE)
    with st.sidebar.container(horizontal=True, key="pages"):
        for other, page in pages.items():
            here = "here" if other == name else "link"
            st.container(key=f"{here}-{other}", width="content").page_link(page)
    with limits.applied():
        current.run()


def ensure_routed() -> None:
    """Every file in pages/ calls this first.

    Until a server has run `st.navigation` once, Streamlit runs those files without app.py. So a
    first visit to any page but `/` would have no links and the wrong layout.
    """
    if "page" not in st.session_state:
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
    if (session := st.session_state.pop("session", None)) is not None:
        session.close()
    for jobs in st.session_state.get("jobs", {}).values():
        jobs.close()
    state.arrive()
