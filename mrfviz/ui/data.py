"""The sidebar's two pop-ups: the user's own data going in, and results coming out."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from mrfviz.explain.scene import Subject
from mrfviz.formats.files import Source
from mrfviz.formats.models import MODEL_SUFFIXES, model_bytes
from mrfviz.formats.saved_runs import SavedRun, saved_run_bytes
from mrfviz.formats.uai import uai_objection
from mrfviz.hosting.session import Session
from mrfviz.model.checks import ModelError
from mrfviz.player.pages import run_page
from mrfviz.player.tape import Taping
from mrfviz.tasks import exports
from mrfviz.tasks.catalogue import PROBLEMS, Slot
from mrfviz.ui import places, state

_RESULTS = {".png": "Picture", ".npy": "Values", ".pfm": "Values", ".flo": "Flow"}


def uploaders(slots: Mapping[str, Slot]) -> None:
    """A file that cannot be read is reported, and the one before it stays in use."""
    for name, slot in slots.items():
        key = _key(name)
        st.file_uploader(slot.title, key=key)
        if fault := st.session_state.get(f"{key}-fault"):
            st.error(state.plain(f"{fault} Nothing was changed."))
        if (held := state.files().get(name)) is not None:
            label = state.plain(f"Stop using {held.name}")
            st.button(
                label,
                key=f"{key}-drop",
                type="tertiary",
                on_click=state.set_file,
                args=(name, None),
            )


def _key(slot: str) -> str:
    return f"upload-{state.problem_name()}-{slot}"


def receive() -> None:
    """Take each upload that is new. Unlike a callback, this survives an interrupted rerun."""
    for name, slot in PROBLEMS[state.problem_name()].slots.items():
        key = _key(name)
        upload = state.uploaded(key)
        identity = None if upload is None else upload.file_id
        if identity != st.session_state.get(f"{key}-taken"):
            _take(upload, key, name, slot)
            st.session_state[f"{key}-taken"] = identity


def _take(upload: Any, key: str, name: str, slot: Slot) -> None:
    st.session_state.pop(f"{key}-fault", None)
    if upload is None:
        return
    file = Source(upload.name, upload.getvalue())
    try:
        slot.read(file)
    except ModelError as error:
        st.session_state[f"{key}-fault"] = str(error)
    else:
        state.set_file(name, file)
        places.go_to(
            {"move": "last"}
        )  # the start is mostly noise, and the result is what is wanted


def downloads(session: Session) -> None:
    """Each file is made when its button is pressed, after waiting for the run to end."""
    setup, problem = session.setup, session.setup.problem

    def offer(
        label: str, name: str, make: Callable[[], bytes | str], refusal: str | None = None
    ) -> None:
        st.download_button(
            f"{label} ({name})",
            make,
            name,
            on_click="ignore",
            width="stretch",
            disabled=bool(refusal),
            help=refusal,
        )

    def result(suffix: str) -> bytes:
        return exports.result_bytes(problem, session.finish(partial=True).loop.labels, suffix)

    def model(suffix: str) -> bytes:
        return model_bytes(session.recording.terms.model, suffix)

    def page() -> str:
        taping = Taping(Subject.of(setup), session.finish(partial=True), [place[0].lens])
        return run_page(taping.tape(session.perform), exports.title(setup), place[0])

    def saved_run() -> bytes:
        return saved_run_bytes(SavedRun(setup.settings, place[0].spelled(), setup.files))

    place = places.latest()
    st.caption("These two open where you are now.")
    offer("Page that plays offline", "run.html", page)
    offer("Saved run, with your files", "run.json", saved_run)
    st.caption("These hold the finished run, wherever you are in it.")
    for suffix in exports.result_suffixes(problem):
        offer(_RESULTS[suffix], f"result{suffix}", partial(result, suffix))
    if problem.score is not None:
        offer(
            "Error map",
            "errors.png",
            lambda: exports.error_map_bytes(problem, session.finish(partial=True).loop.labels),
        )
    offer(
        "Log of moves",
        "moves.csv",
        lambda: exports.log_bytes(session.recording.plan, session.finish(partial=True).records),
    )
    for suffix in MODEL_SUFFIXES:
        refusal = uai_objection(session.recording.terms.model) if suffix == ".uai" else None
        offer("Model", f"model{suffix}", partial(model, suffix), refusal)
    offer("Script", "repeat.py", lambda: exports.script(setup))
