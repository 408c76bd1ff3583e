"""What the Tune and Compare pages share: the settings, the background jobs and their status."""

from collections.abc import Callable, Collection, Hashable, Mapping
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import streamlit as st

from mrfviz.explain.plain import PROBLEM
from mrfviz.hosts.server.store import STORE
from mrfviz.hosts.streamlit import case_sets, data, sidebar, state
from mrfviz.hosts.streamlit.workarounds import WEB
from mrfviz.model.checks import ModelError
from mrfviz.runtime import jit
from mrfviz.runtime.cache import cached
from mrfviz.session import form
from mrfviz.session.batch import Batch, Call
from mrfviz.session.choices import Choices
from mrfviz.studies import pictures
from mrfviz.studies.overviews import tiled
from mrfviz.studies.runs import Outcome
from mrfviz.tasks.edits import EDIT_KEYS
from mrfviz.tasks.parameters import PARAMETERS, on_screen
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.setups import Setup, complete

_PICTURE = "noisy-image"
_pictures: WeakKeyDictionary[Outcome, dict[Any, str]] = WeakKeyDictionary()


def style() -> None:
    for name in ("explore.css", "study.css"):
        st.html(WEB / name)


def settings() -> dict[str, Any]:
    """Moves chosen by hand belong to one run on the Explore page, so a study leaves them out."""
    return {key: value for key, value in state.chosen().items() if key != "moves"}


def begin() -> Setup | None:
    """Draw the problem's widgets, and return its setup. If that is refused, say why."""
    _prefer_a_picture()
    data.receive()
    case_sets.receive()
    slot, popups = st.sidebar.container(), st.sidebar.container(horizontal=True)
    setup = usable = None
    try:
        setup = complete(settings(), state.files())
        usable = setup if setup.terms else None  # building the terms is what checks the model
    except ModelError as error:
        refuse(error)
    with slot:
        sidebar.problem_widgets(setup, popups)
    with popups:
        case_sets.uploader()
    return usable


def _prefer_a_picture() -> None:
    """The first screen's picture is too slight for a study, and so are a link's three pixels."""
    if {"problem", *EDIT_KEYS} & state.chosen().keys() and state.chosen() != {"problem": PROBLEM}:
        return
    if st.query_params.get("problem") == PROBLEM:
        return
    if st.query_params.keys() & PARAMETERS.keys():
        state.replace({**state.chosen(), "problem": _PICTURE})  # a link's others stay in force
    else:
        state.change("problem", _PICTURE)


def widgets(setup: Setup, shown: Mapping[str, Any], hidden: Collection[str]) -> None:
    """The model's and the solver's widgets, for the settings in `shown` that are not hidden."""
    with st.sidebar.container():
        sidebar.model_widgets(setup, hidden)
    with st.sidebar.container():
        sidebar.solver_widgets(Setup(shown, setup.files), setup.terms, hidden)


def refuse(error: ModelError) -> None:
    """Say why there is no run, beside the ways back to one."""
    stop_batches()
    session = state.session()
    if session.give_way(error):
        st.rerun()
    st.warning(state.plain(on_screen(str(error))))
    remedy, row = form.remedy(session.choices, error), st.container(horizontal=True)
    row.button(
        state.plain(remedy["label"]), type="primary", on_click=sidebar.act, args=(remedy["name"],)
    )
    session.history.record(session.choices)
    if session.history.can_step(-1):
        row.button("Undo", on_click=session.step, args=(-1,))


def remember(key: str, value: Any, spell: Callable[[Any], str] = str) -> dict[str, Any]:
    """Arguments that tie a widget to one of the page's own URL keys."""
    return state.bound(f"view-{key}", value, lambda new: state.view().update({key: spell(new)}))


def jobs(name: str, at_once: int) -> Batch:
    """This page's calls. Any others stop, and their results stay in the store."""
    stop_batches(but=name)
    return state.tab().batches.setdefault(name, Batch(STORE, at_once))


def stop_batches(but: str = "") -> None:
    for name, batch in state.tab().batches.items():
        if name != but:
            batch.close()


def drive(work: Batch, wanted: Mapping[Any, Call], subject: Hashable) -> bool:
    """Keep the jobs going, and return True, unless the user has cancelled `subject`."""
    if st.session_state.get("cancelled") == subject:
        work.close()
        return False
    resume()
    work.want(wanted)
    return True


def resume() -> None:
    st.session_state.pop("cancelled", None)


def status(
    done: int, total: int, subject: Hashable, *, busy: bool, left: bool, doing: str = ""
) -> None:
    """How far the runs are, beside a button that cancels or resumes them."""
    text = f"{done} of {total} run{'s' * (total != 1)} done."
    if busy:
        st.button("Cancel", on_click=st.session_state.update, args=({"cancelled": subject},))
        text += " Compiling a solver, which happens only once." if jit.compiling() else doing
    elif left:
        st.button("Resume", on_click=resume, type="primary")
        text = f"Cancelled: {text}"
    else:
        st.button("Cancel", disabled=True)
    st.markdown(text, width="stretch")


def picture(problem: Problem, outcome: Outcome, against: Outcome | None = None) -> str:
    """Drawn once, however often the page polls."""
    drawn = _pictures.setdefault(outcome, {})
    key = None if against is None else hash(against.labels.tobytes())
    if key not in drawn:
        other = against.labels if against else None
        drawn[key] = pictures.labeling(problem, outcome.labels, other)
    return drawn[key]


def downloads(stem: str, make: Callable[[str], bytes], ready: bool = True) -> None:
    """A menu of a race's table and chart. `make` takes the suffix."""
    titles = {
        ".csv": "The table, as CSV",
        ".tex": "The table, as LaTeX",
        ".svg": "The chart, as SVG",
    }
    with st.popover("Download", disabled=not ready):
        for suffix, title in titles.items():
            data = partial(make, suffix)
            st.download_button(title, data, stem + suffix, on_click="ignore", width="stretch")


def is_stale(drawn: Choices) -> bool:
    """An upload can arrive with a poll, which reruns only its fragment."""
    data.receive()
    case_sets.receive()
    now = state.session().choices
    return (now.files, now.cases) != (drawn.files, drawn.cases)


@cached
def given_pictures(problem: Problem) -> tuple[str, str]:
    """The input and the truth, each empty if there is none."""
    image = problem.image
    if image is not None and problem.drawn_as == "slices":
        image = tiled(image)
    return "" if image is None else pictures.png_url(image), pictures.truth(problem)


def chart(key: str, figure: Mapping[str, Any], height: int, **more: Any) -> Any:
    config = {"displayModeBar": False}
    return st.plotly_chart(dict(figure), key=f"chart-{key}", height=height, config=config, **more)
