"""The pages, the links between them, and what happens on the way from one to another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import streamlit as st

from mrfviz.paths import SITE
from mrfviz.ui import state

PAGES = ("explore", "tune", "compare", "lessons")
_STYLE = Path(__file__).with_suffix(".css")


def route() -> None:
    """Draw the links in the sidebar's header row, and run the page that the URL names."""
    pages = {
        name: st.Page(_file(name), title=name.title(), default=name == PAGES[0])
        for name in PAGES
        if _file(name).exists()
    }
    current = st.navigation(list(pages.values()), position="hidden")
    name = current.title.lower()
    if st.session_state.setdefault("page", name) != name:
        st.session_state.page = name
        _leave()
    st.html(_STYLE)
    with st.sidebar.container(horizontal=True, key="pages"):
        for other, page in pages.items():
            here = "here" if other == name else "link"
            st.container(key=f"{here}-{other}", width="content").page_link(page)
    current.run()


def explore(settings: Mapping[str, Any]) -> None:
    """Go to the Explore page with these settings. Uploads stay as they are."""
    state.replace(settings)
    st.switch_page(_file("explore"))


def _file(name: str) -> Path:
    return SITE / "pages" / f"{name}.py"


def _leave() -> None:
    """The last page's run must not slow the next page's. A link's own settings come into force."""
    if (session := st.session_state.pop("session", None)) is not None:
        session.close()
    state.arrive()
