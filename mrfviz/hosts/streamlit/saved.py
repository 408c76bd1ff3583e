"""Opening a saved run, with its uploads and its place, or a settings file."""

import streamlit as st

from mrfviz.formats.files import Source, naming
from mrfviz.formats.saved_runs import read_saved_run
from mrfviz.hosts.streamlit import state
from mrfviz.model.checks import ModelError
from mrfviz.tasks.settings_files import read_settings_file
from mrfviz.tasks.setups import as_chosen, setup

_KEY = "saved-run"


def opener() -> None:
    st.file_uploader("A saved run (run.json, from Download), or settings (best.toml)", key=_KEY)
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
    if file.suffix == ".toml" or b"mrfviz-settings" in file.data[:2000]:
        choices = state.session().choices.with_file_of_settings(read_settings_file(file))
        with naming(file.name):
            choices.setup().plan()
        state.choose(choices)
        state.session().go_to({"move": "last"})
        return
    saved = read_saved_run(file)
    with naming(file.name):
        checked = setup(saved.settings, saved.files)
        checked.plan()
    values = {key: value for key, value in checked.settings.items() if value is not None}
    state.replace(as_chosen(values, saved.files), saved.files)
    state.session().go_to(saved.place)
