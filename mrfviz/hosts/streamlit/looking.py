"""Answers the player's questions that are not about moves: costs, quick results, and the pin.

It is a fragment of its own, so that an answer never carries the run's frames. See remote.js.
"""

import time
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from mrfviz.explain import pixels
from mrfviz.hosts.server import limits
from mrfviz.hosts.server.session import Session
from mrfviz.hosts.streamlit import pins, state
from mrfviz.model.checks import ModelError
from mrfviz.runtime.stopping import Cancelled
from mrfviz.solvers.preview import preview
from mrfviz.studies import pictures
from mrfviz.studies.runs import run_setup
from mrfviz.tasks.setups import complete

# A solver that needs longer than this is left to the run itself, which can be watched and stopped.
_QUICK_SECONDS, _QUICK_PIXELS = 1.0, 250_000
_RELAY = """export default (line) => {
  globalThis.mrfvizLine = line;
  globalThis.mrfvizHear?.(line);
};"""


@st.fragment
def serve(session: Session) -> None:
    asked: Any = st.session_state.get("line", {}).get("asked")
    answers = st.session_state.setdefault("line-answers", {})
    for kind, answer in _ANSWERS.items():
        question = asked.get(kind) if isinstance(asked, Mapping) else None
        if not isinstance(question, Mapping):
            answers.pop(kind, None)
        elif question.get("id") != answers.get(kind, {}).get("id"):
            body = answer(session, question.get("body"))
            answers[kind] = {"id": question.get("id"), "body": body}
            if kind == "pin":
                st.rerun()  # for the address
    polled = asked.get("at") if isinstance(asked, Mapping) else None
    data = answers | {"pinned": {"id": polled, "body": pins.report(session)}}
    relay = st.components.v2.component("mrfviz_line", js=_RELAY)
    relay(key="line", data=data, on_asked_change=lambda: None)


def _costs(session: Session, asked: Any) -> pixels.Block | None:
    problem = session.setup.problem
    match asked:
        case [session.id, int(variable)] if problem.image is not None:
            inside = 0 <= variable < problem.costs[..., 0].size
            return pixels.block_around(problem, variable) if inside else None
    return None


def _cut(session: Session, strokes: Any) -> dict[str, Any] | None:
    """The result that the run will reach with these strokes, without its bound or its frames."""
    shown = session.setup.problem
    if shown.scribbles is None or shown.scribbles.size > _QUICK_PIXELS:
        return None
    if session.setup.has_cliques:
        return None
    began = time.monotonic()

    def tell(outcome: Any) -> None:
        if time.monotonic() - began > _QUICK_SECONDS:
            raise Cancelled

    try:
        with limits.applied():
            setup = complete(state.with_changes({"strokes": strokes}), session.setup.files)
            labels = run_setup(setup, tell, bound=False, engine="native").labels
    except (Cancelled, ModelError):
        return None  # the run says why
    problem = setup.problem
    assert problem.scribbles is not None
    return {
        "labels": pixels.numbers(labels)["packed"],
        "scribbles": pixels.numbers(problem.scribbles)["packed"],
        "palette": pictures.palette(problem).tolist(),
        "lacks": problem.lacks,
    }


def _preview(session: Session, changes: Any) -> str | None:
    """A rough result in a few sweeps, for the settings on screen with these changes."""
    shown = session.setup.problem
    if shown.image is None or not isinstance(changes, Mapping):
        return None
    try:
        with limits.applied():
            setup = complete(state.with_changes(changes), session.setup.files)
            alike = setup.problem.costs.shape == shown.costs.shape
            labels = preview(setup.model) if alike else None
    except ModelError:
        return None
    return None if labels is None else pixels.numbers(setup.problem.filled(labels))["packed"]


def _pin(session: Session, on: Any) -> bool:
    pins.pin(session.setup if on else None)
    return True


_ANSWERS: Mapping[str, Callable[[Session, Any], Any]] = {
    "costs": _costs,
    "cut": _cut,
    "preview": _preview,
    "pin": _pin,
    "poll": lambda session, body: True,
}
