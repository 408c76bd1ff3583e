"""The Download menu: what a user can take away from a run."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from mrfviz.explain.place import Place
from mrfviz.explain.scene import Subject
from mrfviz.formats.models import MODEL_SUFFIXES, model_bytes
from mrfviz.formats.saved_runs import SavedRun, saved_run_bytes
from mrfviz.formats.uai import uai_objection
from mrfviz.hosts.streamlit import state
from mrfviz.hosts.streamlit.downloads import Make, Noted, Progress, slow_button
from mrfviz.model.checks import Array, ModelError
from mrfviz.player.pages import run_page
from mrfviz.player.tape import Taping
from mrfviz.session.watch import Watch
from mrfviz.solvers.recording import Recording
from mrfviz.studies.runs import Outcome, Tell, run_setup
from mrfviz.tasks import exports
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.setups import Setup, enlarged, full_size

_RESULTS = {".png": "Picture", ".npy": "Values", ".pfm": "Values", ".flo": "Flow"}
_RESULTS |= {".tif": "Stack", ".nii": "NIfTI"}
_FULL, _SHOWN = "Full size", "As on screen"


class Result(NamedTuple):
    """`note` is what its user must know of how it was made."""

    problem: Problem
    labels: Array
    note: str = ""


Solve = Callable[[Tell], Result]


def menu(watch: Watch) -> None:
    with st.container(key="leaving"):
        _offer(watch)


def _offer(watch: Watch) -> None:
    setup, problem, session = watch.setup, watch.setup.problem, state.session()

    def slow(label: str, name: str, make: Make, **how: Any) -> None:
        slow_button(f"{label} ({name})", name, make, **how)

    def quick(label: str, name: str, make: Callable[[], Any], refusal: str | None = None) -> None:
        how: dict[str, Any] = {"disabled": bool(refusal), "help": refusal, "width": "stretch"}
        st.download_button(f"{label} ({name})", make, name, on_click="ignore", **how)

    def saved_run() -> bytes:
        return saved_run_bytes(SavedRun(setup.settings, session.place.spelled(), setup.files))

    def log(tell: Tell) -> bytes:
        recording = _finish(watch, tell)
        return exports.log_bytes(recording.plan, recording.records)

    def model(suffix: str) -> bytes:
        return model_bytes(watch.recording.terms.model, suffix)

    st.caption("These two open where you are now.")
    page = "Page that plays offline", "run.html"
    slow(*page, lambda tell: _page(watch, session.place, session.look, tell))
    quick("Saved run, with your files", "run.json", saved_run)
    full = _wants_full_size(problem)
    solve: Solve = partial(_on_screen, watch)
    anew = full and PROBLEMS[setup.settings["problem"]].enlarge is None
    if full:
        solve = (
            partial(_at_full_size, watch, _kept_for(setup)) if anew else partial(_enlarged, watch)
        )
    how = {"solves": full, "refusal": state.plain(problem.lacks) or None}
    for suffix in exports.result_suffixes(problem):
        make = partial(_result, solve, suffix)
        slow(_RESULTS[suffix], f"result{suffix}", make, **how)
    if problem.score is not None:
        slow("Error map", "errors.png", partial(_file, solve, exports.error_map_bytes), **how)
    quick("Script that saves it", "repeat.py", lambda: exports.script(setup, full))
    if problem.scale != 1:
        st.caption("These are of the run on screen.")
    slow("Log of moves", "moves.csv", log)
    for suffix in MODEL_SUFFIXES:
        refusal = uai_objection(watch.recording.terms.model) if suffix == ".uai" else None
        quick("Model", f"model{suffix}", partial(model, suffix), refusal)


def _wants_full_size(problem: Problem) -> bool:
    if problem.scale == 1:
        st.caption("These hold the finished run, wherever you are in it.")
        return False
    chosen = st.radio(
        "The finished result",
        (_FULL, _SHOWN),
        horizontal=True,
        key="result-size",
        help="Full size is your pictures' own size. Regions keep their shapes, with their borders "
        "refined. Other results are solved again, in your pictures' own pixel units.",
    )
    return chosen == _FULL


def _kept_for(setup: Setup) -> list[Array]:
    """Holds the full-size labels once they are solved, so that another format needs no new run."""
    if st.session_state.get("full-size", (None,))[0] != setup.key:
        st.session_state["full-size"] = setup.key, []
    return st.session_state["full-size"][1]


def _file(solve: Solve, spell: Callable[[Problem, Array], bytes], tell: Tell) -> bytes:
    return spell(*solve(tell)[:2])


def _result(solve: Solve, suffix: str, tell: Tell) -> Noted:
    problem, labels, note = solve(tell)
    held = exports.result_note(problem, suffix)
    note = f"{held and f'It holds {held}.'} {note}".strip()
    return Noted(exports.result_bytes(problem, labels, suffix), note)


def _finish(watch: Watch, tell: Tell) -> Recording:
    def waiting(recording: Recording) -> None:
        doing = f"solving, move {len(recording.records) + 1:,}"
        tell(Progress("tightening the bound" if recording.finished else doing))

    return watch.finish(partial=True, waiting=waiting)


def _on_screen(watch: Watch, tell: Tell) -> Result:
    if not (recording := watch.recording).finished:
        recording = _finish(watch, tell)
    return Result(watch.setup.problem, recording.loop.labels)


def _enlarged(watch: Watch, tell: Tell) -> Result:
    problem = enlarged(watch.setup, lambda share: tell(Progress("refining the borders", share)))
    return Result(problem, _on_screen(watch, tell).labels)


def _at_full_size(watch: Watch, kept: list[Array], tell: Tell) -> Result:
    def told(outcome: Outcome) -> None:
        size, sweep = "×".join(map(str, full.problem.shape[::-1])), outcome.curve[-1].sweeps
        tell(Progress(f"solving at {size}, sweep {sweep}, move {outcome.moves:,}"))

    tell(Progress("building the costs at full size"))
    try:
        full = full_size(replace(watch.setup))
        if not kept:
            kept.append(run_setup(full, told, bound=False, engine="native").labels)
    except ModelError as error:
        note = "It is the result on screen, enlarged, since full size is too much to solve here."
        note += " The script has no such limits." * ("server" in str(error))
        return _enlarged(watch, tell)._replace(note=note)
    return Result(full.problem, kept[0])


def _page(watch: Watch, place: Place, look: dict[str, str], tell: Tell) -> str:
    taping = Taping(Subject.of(watch.setup), _finish(watch, tell), [place.lens])
    steps, done = len(taping.moves) + 1, 0

    def perform(job: Callable[[], Any]) -> Any:
        nonlocal done
        tell(Progress(f"drawing move {min(done + 1, steps - 1):,} of {steps - 1:,}", done / steps))
        done += 1
        return watch.perform(job)

    return run_page(taping.tape(perform), exports.title(watch.setup), place, look)
