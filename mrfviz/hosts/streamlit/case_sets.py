"""Several cases at once, going in, for the Tune and Compare pages."""

import streamlit as st

from mrfviz.formats.files import Source
from mrfviz.hosts.streamlit import state
from mrfviz.model.checks import ModelError
from mrfviz.studies.cases import in_uploads, skipped_text

_HOW = (
    "A .zip with a folder for each case, of files such as left.png, right.png and truth.png. "
    "Or loose files, named like teddy-left.png."
)


def uploader() -> None:
    cases = state.session().choices.cases
    title = f"{len(cases)} cases" if len(cases) > 1 else "Several cases"
    with st.popover(title, width="stretch", key="several-cases"):
        st.file_uploader(_HOW, key=_key(), accept_multiple_files=True)
        for kind, text in st.session_state.get("cases-told", ()):
            getattr(st, kind)(state.plain(text))
        if cases:
            st.caption(state.plain(", ".join(case.name for case in cases)))
            st.button("Keep only the case on show", on_click=_drop)


def _key() -> str:
    return f"cases-{st.session_state.get('cases-dropped', 0)}"


def _drop() -> None:
    state.session().choices = state.session().choices.with_cases(())
    dropped = st.session_state.get("cases-dropped", 0) + 1
    st.session_state.update({"cases-dropped": dropped, "cases-told": []})


def receive() -> None:
    """Take the uploads if they are new. The cases before stay unless there are others to use."""
    uploads = [each for each in st.session_state.get(_key()) or () if hasattr(each, "getvalue")]
    identity = [upload.file_id for upload in uploads]
    if identity == st.session_state.get("cases-taken", []):
        return
    told = []
    if uploads:
        with st.spinner("Reading the cases…"):
            told = _take([Source(upload.name, upload.getvalue()) for upload in uploads])
    st.session_state.update({"cases-taken": identity, "cases-told": told})


def _take(files: list[Source]) -> list[tuple[str, str]]:
    choices = state.session().choices
    try:
        cases, skipped, notes = in_uploads(files, choices.problem)
    except ModelError as error:
        return [("error", f"{error} Nothing was changed.")]
    for case in list(cases):
        try:
            problem = case.setup({}).problem
            notes += [f"{case.name}: {doubt}" for doubt in problem.doubts]
        except ModelError as error:
            skipped[case.name] = str(error)
            cases.remove(case)
    if cases:
        # The sheet is scored only if the case on show has a truth.
        state.choose(choices.with_cases(sorted(cases, key=lambda case: "truth" not in case.files)))
    for text in skipped_text(skipped):
        state.notify(text)
    return [*(("warning", t) for t in skipped_text(skipped)), *(("caption", n) for n in notes)]
