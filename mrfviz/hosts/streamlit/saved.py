"""Saving a run with its uploads and its place, and opening one again."""

import streamlit as st

from mrfviz.formats.files import Source
from mrfviz.formats.saved_runs import read_saved_run
from mrfviz.hosts.streamlit import state
from mrfviz.model.checks import ModelError
from mrfviz.tasks.setups import as_chosen, setup

_KEY = "saved-run"


def opener() -> None:
    st.file_uploader("A saved run (run.json, from Download)", key=_KEY)
    if fault := st.session_state.get(f"{_KEY}-fault"):
        st.error(state.plain(f"{fault} Nothing was changed."))


def receive() -> bool:
    """Take a saved run that is new, and say whether there was one."""
    upload = state.uploaded(_KEY)
    identity = None if upload is None else upload.file_id
    if identity == st.session_state.get(f"{_KEY}-taken"):
        return False
    st.session_state.pop(f"{_KEY}-fault", None)
    if upload is not None:
        try:
            _open(Source(upload.name, upload.getvalue()))
        except ModelError as error:
            st.session_state[f"{_KEY}-fault"] = str(error)
    st.session_state[f"{_KEY}-taken"] = identity
    return True


def _open(file: Source) -> None:
    """Everything is checked before anything is changed."""
    saved = read_saved_run(file)
    try:
        checked = setup(saved.settings, saved.files)
        checked.plan()
    except ModelError as error:
        raise ModelError(f"{file.name}: {error}") from error
    values = {key: value for key, value in checked.settings.items() if value is not None}
    state.replace(as_chosen(values, saved.files), saved.files)
    state.session().go_to(saved.place)
