"""The Explore page: the session's form in the sidebar, and its player beside that."""

import time
from dataclasses import replace
from typing import Any

import streamlit as st

from mrfviz.explain import plain
from mrfviz.hosts.streamlit import charts, data, leaving, saved, sidebar, state, study
from mrfviz.hosts.streamlit.workarounds import POLLS, RELAY, WEB, renew_widgets
from mrfviz.player import bundle
from mrfviz.session import links, trapping
from mrfviz.session.choices import Choices
from mrfviz.solvers.registry import Unsuitable

# Plotly holds up the browser while it draws, so the charts are sent this long after the picture.
# On a first visit it has to be loaded too, and so does the player.
_CHART_DELAY, _FIRST_CHART_DELAY = 0.12, 0.6


def show() -> None:
    st.html(WEB / "explore.css")
    # Fixed slots, because an element that appears above the player would remount it.
    notices, main = st.container(key="notices"), st.container()
    problem_slot, data_slot, model_slot, chart_slot, solver_slot, guarantee_slot = (
        st.sidebar.container() for _ in range(6)
    )
    traps = st.sidebar.container(horizontal=True, key="traps")
    popups, session = st.sidebar.container(horizontal=True, key="popups"), state.session()
    has_player = bool(st.session_state.get("player", {}).get("message"))
    if not has_player:
        with notices:
            _send_player()
    with notices, st.spinner("Preparing the problem…"):
        saved.receive()
        data.receive()
        setup, watch, refusal = session.show()
    # A copy, so that the session does not keep what the sidebar builds from it.
    setup = setup and replace(setup)
    with problem_slot:
        sidebar.problem_widgets(setup, data_slot)
    # The player writes its place itself, as it steps.
    place = {key: st.query_params[key] for key in links.PLAYER_KEYS if key in st.query_params}
    state.write_url({**session.link(), **(session.linked_place or place)})
    with main:
        if refusal:
            study.refuse(refusal)
        else:
            _player(session.choices, session.link().get("pin"))
    if setup is not None:
        with model_slot:
            sidebar.model_widgets(setup)
        with solver_slot:
            sidebar.solver_widgets(setup, watch.recording.terms if watch else None, row=popups)
    with popups:
        if watch:
            with st.popover("Download", width="stretch"):
                leaving.menu(watch)
        with st.popover("Load", width=56):
            saved.opener()
    asked: list[str] = st.session_state.setdefault("searches", [])
    for action in trapping.actions(setup if watch else None):
        traps.button(action["label"], width="stretch", on_click=_ask, args=(asked, action["name"]))
    if asked:
        with notices, st.spinner("Searching…"):
            session.act(asked.pop())
            renew_widgets()
        st.rerun()
    if setup is None or plain.applies(setup.settings):
        return

    time.sleep(_CHART_DELAY if has_player else _FIRST_CHART_DELAY)
    height = (66 if setup.problem.names else 72) if setup.has_cliques else 120
    if (watch or isinstance(refusal, Unsuitable)) and setup.problem.whole is None:
        with chart_slot:
            charts.distance_chart(setup, height)
    if watch:
        with guarantee_slot:
            charts.guarantee(watch.recording.plan, height)


def _ask(asked: list[str], name: str) -> None:
    """A button's own value is lost if a poll comes with the click, or cuts its rerun short."""
    asked[:] = [name]
    st.rerun()


def _send_player() -> None:
    """Apart from the fragment, each of whose replies would otherwise carry all this."""
    script = POLLS + bundle.script("hosts/streamlit.js")
    st.components.v2.component("mrfviz_loader", js=script)(key="loader", data=bundle.stylesheet())


@st.fragment
def _player(drawn: Choices, pinned: str | None) -> None:
    """Reruns by itself with each of the player's messages. The page was drawn for these two."""
    # An upload can arrive with one of those, and must not be dropped.
    data.receive()
    session = state.session()
    if saved.receive() or session.choices != drawn:
        st.rerun()
    message: Any = st.session_state.get("player", {}).get("message")
    reply = session.exchange(message)
    if session.choices != drawn or session.link().get("pin") != pinned:
        st.rerun()
    relay = st.components.v2.component("mrfviz_player", js=RELAY)
    relay(key="player", data=reply, on_message_change=lambda: None)
