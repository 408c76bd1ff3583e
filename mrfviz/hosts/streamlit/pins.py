"""The pinned result A: kept for the user, spelled in the link, and compared with their run."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from mrfviz.hosts.server.session import Session
from mrfviz.hosts.streamlit import state, study
from mrfviz.model.checks import ModelError
from mrfviz.studies.comparison import Comparison, Solved, comparison
from mrfviz.studies.examples import EXAMPLES, known_outcome, solve_once
from mrfviz.studies.runs import Failure
from mrfviz.tasks.parameters import PARAMETERS
from mrfviz.tasks.setups import Setup, complete, read_settings

# The link's word for an A whose settings are B's.
_SAME = "same"


@dataclass(eq=False)
class _Pin:
    """`shown` is the last comparison that was made, with the B that it was made for."""

    setup: Setup
    solved: Solved | None = None
    shown: tuple[Hashable, Comparison] | None = None


def spelled(a: Setup, b: Setup) -> str:
    """A's settings where they are not B's, as a query. An empty value stands for the default."""
    changes = {k: v for k, v in a.settings.items() if k not in b.settings or b.settings[k] != v}
    changes |= {key: "" for key in ("moves", "painted") if key in b.settings.keys() - a.settings}
    if "cliques" in b.settings.keys() - a.settings:
        changes["cliques"] = "none"
    given = {key: "" if value is None else value for key, value in changes.items()}
    return urlencode(given, safe=":,;") or _SAME


def read(text: str, b: Setup) -> Setup:
    """The A that `spelled` gave this text for."""
    given = {**b.settings, **dict(parse_qsl(text if text != _SAME else "", keep_blank_values=True))}
    if text != _SAME and "=" not in text:
        raise ModelError(f"{text[:40]!r} must look like M=3&weight=2.")
    values, faults = read_settings({k: v for k, v in given.items() if v not in (None, "")})
    if faults:
        raise ModelError(faults[0])
    problem = values.get("problem", PARAMETERS["problem"].default)
    return complete(values, b.files if problem == b.settings["problem"] else {})


def pin(setup: Setup | None) -> None:
    """Keep this run's result as A, or with None let A go."""
    st.session_state.pin = setup and _Pin(Setup(setup.settings, setup.files))
    state.view().pop("pin", None)


def _held(b: Setup) -> _Pin | None:
    """A, unless it belongs to another problem. It is kept for when the user returns to that."""
    held: _Pin | None = st.session_state.get("pin")
    # The key is in the view only when a link has just brought it.
    linked = state.view().pop("pin", "")
    if linked and not (held and spelled(held.setup, b) == linked):
        try:
            pin(read(linked, b))
        except ModelError as error:
            state.notify(f"The link's pinned result cannot be opened: {error}")
        held = st.session_state.get("pin")
    if held is None or held.setup.settings["problem"] == b.settings["problem"]:
        return held
    return held if held.setup.problem.shape == b.problem.shape else None


def url(b: Setup | None) -> dict[str, str]:
    """The link's keys for A. It cannot hold an A that was made from other files."""
    held = _held(b) if b else None
    if b is None or held is None or held.setup.files != b.files:
        return {}
    keys = {"pin": spelled(held.setup, b)}
    return keys | ({"example": name} if (name := _example(held.setup, b)) else {})


def _example(a: Setup, b: Setup) -> str:
    """An example's sentence is true of its own two runs, so it goes once either is changed."""
    name = state.view().get("example", "")
    if name not in EXAMPLES or a.files or b.files:
        return ""
    first, second = EXAMPLES[name].setups()
    return name if _same_run(first, a) and _same_run(second, b) else ""


def _same_run(example: Setup, other: Setup) -> bool:
    """A link spells out the L that an example leaves to its default."""
    if example.settings == other.settings:
        return True
    alike = example.settings == {**other.settings, "interval": None}
    return alike and study.interval_of(example) == other.settings.get("interval")


def report(session: Session) -> Mapping[str, Any] | None:
    """The comparison, or else what it is waiting for. None if nothing is pinned."""
    b, jobs = session.setup, study.jobs("pin", 1)
    if (held := _held(b)) is None:
        jobs.close()
        return None
    key, own = study.identity(b), study.identity(held.setup)
    name = _example(held.setup, b)
    example = EXAMPLES.get(name)
    sentence = {"sentence": example.sentence, "caveat": example.caveat} if example else {}
    if held.shown and held.shown[0] == key:
        return sentence | {"comparison": held.shown[1]}

    second = _known(b) or _finished(session)
    held.solved = held.solved or (second if own == key else _known(held.setup))
    waits = held.solved is None and own != key
    job = partial(solve_once, replace(held.setup)) if name else study.job(held.setup, bound=False)
    jobs.want({own: job} if waits else {})
    if waits and isinstance(outcome := jobs.result(own), Failure):
        return {"fault": f"A could not be solved. {outcome.reason}"}
    if waits and outcome is not None:
        held.solved = Solved(held.setup, outcome.labels, outcome.energy)
    if second is None:
        return sentence | {"waiting": f"Solving B: move {len(session.recording.records) + 1:,}"}
    if held.solved is None:
        moves = going.moves if (going := jobs.progress(own)) else 0
        return sentence | {"waiting": f"Solving A: move {moves + 1:,}"}
    held.shown = key, comparison(held.solved, second)
    return sentence | {"comparison": held.shown[1]}


def _known(setup: Setup) -> Solved | None:
    outcome = known_outcome(setup)
    return Solved(setup, outcome.labels, outcome.energy) if outcome else None


def _finished(session: Session) -> Solved | None:
    recording = session.recording
    if not recording.finished:
        return None
    note = "stopped early" if recording.stopped else ""
    return Solved(session.setup, recording.loop.labels, recording.loop.energy.total, note)
