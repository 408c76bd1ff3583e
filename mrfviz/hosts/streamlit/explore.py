"""The Explore page: settings in the sidebar, and the player beside them."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import streamlit as st

from mrfviz.hosts.server.session import Request, Session
from mrfviz.hosts.streamlit import (
    charts,
    data,
    leaving,
    looking,
    pins,
    places,
    saved,
    sidebar,
    state,
    study,
)
from mrfviz.hosts.streamlit.user import Answer, user
from mrfviz.hosts.streamlit.workarounds import POLLS, RELAY
from mrfviz.model.checks import ModelError
from mrfviz.player import bundle
from mrfviz.solvers import needs
from mrfviz.solvers.moves.ranges.intervals import RangeSolver
from mrfviz.solvers.primal_dual.schema import PD2
from mrfviz.solvers.registry import Unsuitable
from mrfviz.tasks.setups import Setup, complete

_STYLE = Path(__file__).with_name("explore.css")
# Plotly holds up the browser while it draws, so the charts are sent this long after the picture.
# On a first visit it has to be loaded too, and so does the player.
_CHART_DELAY, _FIRST_CHART_DELAY = 0.12, 0.6


def show() -> None:
    st.html(_STYLE)
    places.take_from_url()
    # Fixed slots, because an element that appears above the player would remount it.
    notices, main = st.container(key="notices"), st.container()
    problem_slot, data_slot, model_slot, chart_slot, solver_slot, guarantee_slot = (
        st.sidebar.container() for _ in range(6)
    )
    popups = st.sidebar.container(horizontal=True, key="popups")
    setup, least_mu, metric = None, 0.0, False
    has_player = bool(st.session_state.get("player", {}).get("request"))
    if not has_player:
        with notices:
            _send_player()
    with notices, st.spinner("Preparing the problem…"):
        saved.receive()
        data.receive()
        try:
            setup = complete(state.chosen(), state.files())
            setup, least_mu = _with_valid_mu(setup)
            outcome: Session | ModelError = _session(setup)
        except ModelError as error:
            outcome = error
            user().end_run()

    if isinstance(outcome, Session):
        # A copy, so that the session does not keep what the sidebar builds from it.
        setup, solver = replace(outcome.setup), outcome.recording.solver(-1)
        metric = not (
            needs.finite_tables(solver.terms) or needs.triangle(solver.terms.edges.tables)
        )
        if isinstance(solver, RangeSolver) and "interval" in setup.settings:
            setup = replace(setup, settings={**setup.settings, "interval": solver.interval})
    with problem_slot:
        sidebar.problem_widgets(setup, data_slot)
    pinned = pins.url(outcome.setup if isinstance(outcome, Session) else None)
    state.write_url({**(setup.settings if setup else state.chosen()), **pinned, **places.kept()})
    with main:
        if isinstance(outcome, Session):
            _player(outcome)
            looking.serve(outcome)
        else:
            study.refuse(outcome)
    if setup is not None:
        with model_slot:
            sidebar.model_widgets(setup)
        with solver_slot:
            sidebar.solver_widgets(setup, least_mu, metric, row=popups)
    with popups:
        if isinstance(outcome, Session):
            with st.popover("Download", width="stretch"):
                leaving.menu(outcome)
        with st.popover("Load", width=56):
            saved.opener()
    if setup is None:
        return

    time.sleep(_CHART_DELAY if has_player else _FIRST_CHART_DELAY)
    height = 72 if setup.has_cliques else 120
    if isinstance(outcome, Session | Unsuitable) and setup.problem.whole is None:
        with chart_slot:
            charts.distance_chart(setup, height)
    if isinstance(outcome, Session):
        with guarantee_slot:
            charts.guarantee(outcome.recording.plan, height)


def _with_valid_mu(setup: Setup) -> tuple[Setup, float]:
    """PD2's range for μ depends on M, so a change of M may have to move μ with it."""
    if "mu" not in setup.settings:
        return setup, 0.0
    least, mu = PD2.least_mu(setup.terms), setup.settings["mu"]
    if least <= mu <= 1:
        return setup, least
    state.change("mu", 1 if mu > 1 else least)
    state.notify(
        f"μ must lie between {least:.4g} and 1 for this model, so it was moved from {mu:g}."
    )
    return complete(state.chosen(), state.files()), least


def _session(setup: Setup) -> Session:
    """The run for these settings and files. Any other is cancelled."""
    me = user()
    if me.session is None or study.identity(me.session.setup) != study.identity(setup):
        session = Session(setup)  # a refusal leaves the current one running
        me.end_run()
        me.session = session
    return me.session


def _send_player() -> None:
    """Apart from the fragment, each of whose replies would otherwise carry all this."""
    loader = st.components.v2.component(
        "mrfviz_loader", js=POLLS + bundle.script("hosts/streamlit.js")
    )
    loader(key="loader", data=bundle.stylesheet())


def _take_change(change: Any) -> None:
    """Settings that the player sent. If they give no run, the last good one stays on screen."""
    me = user()
    if not change or (me.answer and change["id"] == me.answer["id"]):
        return
    try:
        settings = state.with_changes(change["values"])
        setup = complete(settings, state.files(settings.get("problem", "")))
        session = _session(setup)
    except ModelError as error:
        me.answer = Answer(id=change["id"], fault=str(error), run="")
        return
    state.replace(settings, renew=False)
    me.answer = Answer(id=change["id"], fault="", run=session.id)
    st.rerun()


@st.fragment
def _player(session: Session) -> None:
    """Reruns by itself each time the player asks for more."""
    # An upload can arrive with one of those requests, and must not be dropped.
    data.receive()
    if saved.receive() or state.files() != session.setup.files:
        st.rerun()
    sent: Any = st.session_state.get("player", {})
    places.follow(sent.get("place"), session.setup.problem)
    _take_change((sent.get("request") or {}).get("change"))
    extras = {"opening": places.opening(session.setup.problem), "answer": user().answer}
    result = st.components.v2.component("mrfviz_player", js=RELAY)(
        key="player",
        data=session.encoded_reply(Request.read(sent.get("request"))) | extras,
        on_place_change=lambda: None,
        on_request_change=lambda: None,
        on_choice_change=lambda: None,
        on_stroke_change=lambda: None,
    )
    if choice := result.get("choice"):
        state.choose_move(int(choice["move"]), tuple(map(int, choice["offer"])))
        st.rerun()
    if stroke := result.get("stroke"):
        state.paint("holes" if stroke["hole"] else "painted", str(stroke["text"]))
        st.rerun()
