"""What the Tune and Compare pages share: the settings, the background jobs and their status."""

from collections.abc import Callable, Collection, Hashable, Mapping
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import streamlit as st

from mrfviz.hosts.server.jobs import Job, Jobs
from mrfviz.hosts.streamlit import data, sidebar, state
from mrfviz.model.checks import ModelError
from mrfviz.runtime import jit
from mrfviz.runtime.cache import cached
from mrfviz.solvers import needs
from mrfviz.solvers.moves.ranges.intervals import RangeSolver
from mrfviz.solvers.primal_dual.schema import PD2
from mrfviz.solvers.registry import Unsuitable
from mrfviz.studies import pictures
from mrfviz.studies.runs import Outcome, Tell, run_setup
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.edits import EDIT_KEYS
from mrfviz.tasks.parameters import PARAMETERS, on_screen
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.setups import Setup, complete
from mrfviz.tasks.task import Files

_PICTURE = "noisy-image"
_pictures: WeakKeyDictionary[Outcome, dict[Any, str]] = WeakKeyDictionary()


def style() -> None:
    for name in ("explore.css", "study.css"):
        st.html(Path(__file__).with_name(name))


def settings() -> dict[str, Any]:
    """Moves chosen by hand belong to one run on the Explore page, so a study leaves them out."""
    return {key: value for key, value in state.chosen().items() if key != "moves"}


def begin() -> Setup | None:
    """Draw the problem's widgets, and return its setup. If that is refused, say why."""
    _prefer_a_picture()
    data.receive()
    slot, popups = st.sidebar.container(), st.sidebar.container(horizontal=True)
    setup = usable = None
    try:
        setup = complete(settings(), state.files())
        usable = setup if setup.terms else None  # building the terms is what checks the model
    except ModelError as error:
        refuse(error)
    with slot:
        sidebar.problem_widgets(setup, popups)
    return usable


def _prefer_a_picture() -> None:
    """Explore opens on three pixels, on which a study has nothing to show."""
    if {"problem", *EDIT_KEYS} & state.chosen().keys():
        return
    if st.query_params.keys() & PARAMETERS.keys():
        state.chosen()["problem"] = _PICTURE  # a link's other settings stay in force
    else:
        state.change("problem", _PICTURE)


def widgets(setup: Setup, shown: Mapping[str, Any], hidden: Collection[str]) -> None:
    """The model's and the solver's widgets, for the settings in `shown` that are not hidden."""
    terms, merged = setup.terms, Setup(shown, setup.files)
    metric = not (needs.finite_tables(terms) or needs.triangle(terms.edges.tables))
    with st.sidebar.container():
        sidebar.model_widgets(setup, hidden)
    with st.sidebar.container():
        sidebar.solver_widgets(merged, PD2.least_mu(terms) if "mu" in shown else 0, metric, hidden)


def interval_of(setup: Setup) -> int | None:
    """The L that a run would use. It raises if the solver refuses the model."""
    solver = setup.plan()[0].stages[0]
    return solver.interval if isinstance(solver, RangeSolver) and setup.solver != "auto" else None


def refuse(error: ModelError) -> None:
    for held in st.session_state.get("jobs", {}).values():
        held.close()
    st.warning(state.plain(on_screen(str(error))))
    if isinstance(error, Unsuitable):
        title = sidebar.titles("solver")[error.alternative]
        if "solver" not in state.chosen():
            state.change("solver", error.alternative)
            state.notify(
                f"{str(error).rpartition(' Use ')[0]} The solver is now {title}.", soon=True
            )
            st.rerun()
        st.button(
            f"Use {title}",
            type="primary",
            on_click=state.change,
            args=("solver", error.alternative),
        )
    else:
        slots = PROBLEMS[state.problem_name()].slots
        files = state.files().items()
        blamed = {k: f.name for k, f in files if not slots[k].required and f.name in str(error)}
        label = "Go back to this problem's default settings"
        label += state.plain("".join(f", without {name}" for name in blamed.values()))
        st.button(label, on_click=state.reset, args=tuple(blamed))


def remember(key: str, value: Any, spell: Callable[[Any], str] = str) -> dict[str, Any]:
    """Arguments that tie a widget to one of the page's own URL keys."""
    return state.bound(f"view-{key}", value, lambda new: state.view().update({key: spell(new)}))


def identity(setup: Setup) -> Hashable:
    return tuple(setup.settings.items()), tuple(sorted(setup.files.items()))


def job(setup: Setup, **how: Any) -> Job:
    """It builds its model only when it runs, so that a waiting sheet holds no memory."""
    return partial(_solve, setup.settings, setup.files, **how)


def _solve(values: Mapping[str, Any], files: Files, tell: Tell, **how: Any) -> Outcome:
    # The native engine lets go of the interpreter, and can be stopped in the middle of a cut.
    return run_setup(Setup(values, files), tell, engine="native", **how)


def jobs(name: str, threads: int) -> Jobs:
    """This page's jobs. Any others stop, and keep their results."""
    held = st.session_state.setdefault("jobs", {})
    for other in held.keys() - {name}:
        held[other].close()
    return held.setdefault(name, Jobs(threads))


def drive(work: Jobs, wanted: Mapping[Any, Job], subject: Hashable) -> bool:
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


def error_map(problem: Problem, outcome: Outcome) -> str:
    drawn = _pictures.setdefault(outcome, {})
    if "errors" not in drawn:
        drawn["errors"] = pictures.errors(problem, outcome.labels)
    return drawn["errors"]


@cached
def given_pictures(problem: Problem) -> tuple[str, str]:
    """The input and the truth, each empty if there is none."""
    return "" if problem.image is None else pictures.png_url(problem.image), pictures.truth(problem)


def chart(key: str, figure: Mapping[str, Any], height: int, **more: Any) -> Any:
    config = {"displayModeBar": False}
    return st.plotly_chart(dict(figure), key=f"chart-{key}", height=height, config=config, **more)
