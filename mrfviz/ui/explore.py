"""The Explore page: settings in the sidebar, and the player beside them."""

from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from mrfviz.model.checks import ModelError
from mrfviz.player import bundle
from mrfviz.player.session import Request, Session
from mrfviz.solvers import needs
from mrfviz.solvers.primal_dual import PD2
from mrfviz.solvers.ranges import RangeSolver
from mrfviz.solvers.registry import SOLVERS, Unsuitable
from mrfviz.tasks.setups import Setup, complete
from mrfviz.ui import charts, sidebar, state

_STYLE = Path(__file__).with_name("explore.css")


def show() -> None:
    st.html(_STYLE)
    # Fixed slots, because an element that appears above the player would remount it.
    notices, main = st.container(key="notices"), st.container()
    model_slot, chart_slot, solver_slot, guarantee_slot = (st.sidebar.container() for _ in range(4))
    with notices, st.spinner("Preparing the problem…"):
        setup, least_mu, metric = Setup(complete(state.chosen())), 0.0, False
        try:
            setup, least_mu = _with_valid_mu(setup)
            outcome: Session | ModelError = _session(setup)
        except ModelError as error:
            outcome = error

    shown = setup
    if isinstance(outcome, Session):
        solver = outcome.recording.solver(-1)
        metric = not needs.finite_tables(solver.terms) and not needs.triangle(
            solver.terms.edges.tables
        )
        if isinstance(solver, RangeSolver) and "interval" in setup.settings:
            shown = Setup({**setup.settings, "interval": solver.interval})
    with model_slot:
        sidebar.model_widgets(shown)
    with solver_slot:
        sidebar.solver_widgets(shown, least_mu, metric)
    state.write_url(shown.settings)
    with main:
        if isinstance(outcome, ModelError):
            return _refuse(outcome)
        _player(outcome)

    height = 84 if len(setup.settings) > 11 else 120
    with chart_slot:
        charts.distance_chart(outcome.setup, height)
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
    state.notify(f"μ must lie between 1/f_app = {least:.4g} and 1, so it was moved from {mu:g}.")
    return Setup(complete(state.chosen())), least


def _session(setup: Setup) -> Session:
    """The run for these settings. Any other is cancelled."""
    current = st.session_state.get("session")
    if current is None or current.setup.settings != setup.settings:
        if current is not None:
            st.session_state.pop("session").close()
        st.session_state.session = Session(setup)
    return st.session_state.session


def _refuse(error: ModelError) -> None:
    st.warning(state.plain(str(error)))
    if isinstance(error, Unsuitable):
        label = f"Use {SOLVERS[error.alternative].title}"
        st.button(label, type="primary", on_click=state.change, args=("solver", error.alternative))
    else:
        st.button("Go back to this problem's defaults", on_click=_reset)


def _reset() -> None:
    state.change("problem", complete(state.chosen())["problem"])


@cache
def _sources() -> dict[str, str]:
    return {"js": bundle.script("streamlit.js"), "css": bundle.stylesheet()}


@st.fragment
def _player(session: Session) -> None:
    """Reruns by itself each time the player asks for more."""
    sent: Any = st.session_state.get("player", {})
    component = st.components.v2.component(
        "mrfviz_player", js=_sources()["js"], css=_sources()["css"]
    )
    result = component(
        key="player",
        data=session.reply(Request.read(sent.get("request"))),
        on_request_change=lambda: None,
        on_choice_change=lambda: None,
    )
    if choice := result.get("choice"):
        state.choose_move(int(choice["move"]), tuple(map(int, choice["offer"])))
        st.rerun()
