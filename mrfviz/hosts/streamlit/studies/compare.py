"""The Compare page's controls: a race on one model, or one of the papers' experiments."""

from typing import Any

import streamlit as st

from mrfviz.hosts.streamlit import state, study
from mrfviz.hosts.streamlit.studies import all_cases, papers, race
from mrfviz.model.checks import ModelError
from mrfviz.session.choices import Choices
from mrfviz.solvers.registry import SOLVERS
from mrfviz.studies.papers import EXPERIMENTS
from mrfviz.studies.race import first_field
from mrfviz.tasks.setups import Setup, complete

_VIEWS = ("Race solvers", "The papers")
_NOBODY = "none"


def show() -> None:
    study.style()
    view = state.view()
    if view.get("paper") and view["paper"] not in EXPERIMENTS:
        state.notify(f"There is no experiment {view['paper'][:40]!r}. The first is shown.")
        view["paper"] = next(iter(EXPERIMENTS))
    st.sidebar.segmented_control(
        "What to compare",
        _VIEWS,
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **study.remember(
            "paper",
            _VIEWS[bool(view.get("paper"))],
            lambda new: next(iter(EXPERIMENTS)) if new == _VIEWS[1] else "",
        ),
    )
    if view.get("paper"):
        papers.show(view["paper"])
    elif (setup := study.begin()) is not None:
        _race(setup)


def _race(setup: Setup) -> None:
    names = _entrants(setup)
    runners, refusals = {}, []
    shown: dict[str, Any] = {k: v for k, v in setup.settings.items() if k in ("problem", "solver")}
    for name in names:
        own = complete(study.settings() | {"solver": name}, setup.files)
        shown = {**own.settings, **{k: v for k, v in shown.items() if v is not None}}
        try:
            # A copy that shares the model, which is the same for every solver.
            interval = _sharing(own, setup).interval()
        except ModelError as error:
            refusals.append(str(error))
            continue
        shown["interval"] = shown.get("interval") or interval
        title = SOLVERS[name].title.removesuffix(" (baseline)")
        runners[name] = race.Runner(own, title, f", L = {interval}" if interval else "")
    study.widgets(setup, shown, ("solver",))

    with st.container(key="controls"):
        st.multiselect(
            "Solvers",
            list(SOLVERS),
            format_func=lambda name: SOLVERS[name].title,
            label_visibility="collapsed",
            placeholder="Choose the solvers to race",
            **study.remember("solvers", names, lambda new: ",".join(new) or _NOBODY),
        )
        for refusal in refusals:
            st.warning(state.plain(refusal))
    # L is left out unless the user set it, since each solver has a default of its own.
    url = {**shown, **setup.settings, "interval": state.chosen().get("interval")}
    state.write_url(url | {"solvers": ",".join(names) or _NOBODY})
    choices = state.session().choices
    if choices.cases and names and _all_cases(choices):
        all_cases.show(choices, names)
    else:
        race.show(race.Race(setup, runners, choices))


def _all_cases(choices: Choices) -> bool:
    """Offer the cases, and say whether all of them are to be shown."""

    def pick(place: int) -> None:
        st.session_state["one-case"] = place >= 0
        if place >= 0:
            state.choose(choices.at_case(choices.cases[place]))

    titles = {-1: "All cases"} | {i: case.name for i, case in enumerate(choices.cases)}
    held = next(i for i, case in enumerate(choices.cases) if case.holds(choices.files))
    shown = held if st.session_state.get("one-case") else -1
    st.pills(
        "Case",
        list(titles),
        format_func=lambda place: state.plain(titles[place]),
        required=True,
        label_visibility="collapsed",
        **state.bound("case", shown, pick),
    )
    return shown < 0


def _sharing(own: Setup, setup: Setup) -> Setup:
    twin = Setup(own.settings, own.files)
    vars(twin)["terms"] = setup.terms
    return twin


def _entrants(setup: Setup) -> list[str]:
    """Until the user chooses, they are solvers that can take the model."""
    view = state.view()
    if view.get("solvers") == _NOBODY:
        return []
    listed = list(dict.fromkeys(filter(None, view.get("solvers", "").lower().split(","))))
    names = [name for name in listed if name in SOLVERS]
    if unknown := [name for name in listed if name not in SOLVERS]:
        state.notify(f"There is no solver {unknown[0][:40]!r}, so it is left out.")
        view["solvers"] = ",".join(names)
    return names or first_field(setup.terms)
