"""The user's own files, going in. `leaving.py` has what comes out."""

import time
from collections.abc import Mapping
from typing import Any

import streamlit as st

from mrfviz.formats.files import Source
from mrfviz.hosts.streamlit import state
from mrfviz.model.checks import ModelError
from mrfviz.model.notices import collected
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.task import Slot

# An uploader that is emptied this soon before a file arrives was having its file replaced.
_REPLACING_SECONDS = 5


def uploaders(slots: Mapping[str, Slot]) -> None:
    """A file that cannot be read is reported, and the one before it stays in use."""
    for name, slot in slots.items():
        key = _key(name)
        held, upload = state.files().get(name), state.uploaded(key)
        fault = st.session_state.get(f"{key}-fault")
        if upload is not None and not fault and (held is None or held.name != upload.name):
            key, upload = _key(name, renew=True), None  # the file has left with another
        st.file_uploader(slot.title, key=key, on_change=_changed, args=(name, key))
        if fault:
            st.error(state.plain(f"{fault} Nothing was changed."))
        if held is not None and (upload is None or fault):
            label = state.plain(f"✕ {held.name}")
            st.button(
                label,
                key=f"{key}-drop",
                type="tertiary",
                help="Stop using this file.",
                on_click=state.session().set_file,
                args=(name, None),
            )


def _key(slot: str, renew: bool = False) -> str:
    """An uploader can be emptied only by giving it a new key."""
    stem, counts = (
        f"upload-{state.session().choices.problem}-{slot}",
        st.session_state.setdefault("uploaders", {}),
    )
    counts[stem] = counts.get(stem, 0) + renew
    return f"{stem}-{counts[stem]}" if counts[stem] else stem


def _changed(slot: str, key: str) -> None:
    """The ✕ empties an uploader and calls this, as does a new file on its way."""
    emptied = key in st.session_state and st.session_state[key] is None
    if emptied and st.session_state.get(f"{key}-taken") and f"{key}-fault" not in st.session_state:
        session = state.session()
        # The rerun that took this file may have been cut short before making it a step.
        session.history.record(session.choices)
        # Noted first, since Streamlit may end this rerun at any use of its session state.
        left = session.choices.with_file(slot, None)[0]
        st.session_state[f"{key}-emptied"] = left, time.monotonic()
        session.set_file(slot, None)


def receive() -> None:
    """Take each upload that is new. Unlike a callback, this survives an interrupted rerun."""
    for name, slot in PROBLEMS[state.session().choices.problem].slots.items():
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
        with collected():  # the problem's note gives any notices
            slot.read(file)
    except ModelError as error:
        st.session_state[f"{key}-fault"] = str(error)
        left, moment = st.session_state.get(f"{key}-emptied", (None, 0))
        if left == state.session().choices and time.monotonic() - moment < _REPLACING_SECONDS:
            state.session().step(-1)
    else:
        state.session().set_file(name, file)
        # The start is mostly noise, and the result is what is wanted.
        state.session().go_to({"move": "last"})
