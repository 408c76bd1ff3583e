"""The user's settings: read from the URL once, changed by the widgets, and written back."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from mrfviz.explain.place import Place
from mrfviz.formats import uploads
from mrfviz.formats.files import Source
from mrfviz.formats.saved_runs import SavedRun, read_saved_run, saved_run_bytes
from mrfviz.model.checks import ModelError
from mrfviz.tasks.parameters import PARAMETERS, read_moves, write_moves
from mrfviz.tasks.setups import read_settings

# URL keys that belong to one page, and say nothing about the model or the solver.
PAGE_KEYS = ("across", "down", "show", "solvers", "paper", "lesson", "stop", *Place._fields)
# It names the uploads, and the settings too long for a URL, in the server's store.
DATA_KEY = "data"
_LONGEST_IN_URL = 4000
_OF_ONE_PICTURE = ("painted", "holes", "moves", "table", "values")
# Changing a key forgets these others, whose values would no longer make sense.
_FORGETS = {
    **dict.fromkeys(("labels", "occlusion", "scanline", "radius"), ("painted", "moves")),
    **dict.fromkeys(("width", "field"), _OF_ONE_PICTURE),
    "costs": ("painted", "moves"),
    "solver": ("interval", "moves"),
    "distance": ("interval", "table"),
    "cliques": ("clique-size", "clique-weight"),
    "interval": ("moves",),
    "order": ("moves",),
}


def chosen() -> dict[str, Any]:
    """The settings that the user has set; the rest follow the problem's defaults."""
    if "chosen" not in st.session_state or st.session_state.pop("arrived", False):
        _read_url()
    return st.session_state.chosen


def view() -> dict[str, str]:
    """What the pages show of those settings, by the keys in `PAGE_KEYS`."""
    chosen()
    return st.session_state.setdefault("view", {})


def arrive() -> None:
    """Another page was opened. If its URL holds settings, as after Back, they come into force."""
    st.session_state.arrived = True


def _read_url() -> None:
    st.session_state.pop("arrived", None)
    url = st.query_params.to_dict()
    st.session_state.setdefault("view", {}).update({k: url[k] for k in PAGE_KEYS if k in url})
    given = {key: text for key, text in url.items() if key not in PAGE_KEYS}
    written, page = st.session_state.get("written", {}), st.session_state.get("page")
    # Any page's query counts: on a switch, Streamlit adds the new query to the old page's history.
    if url and page in written and url in [query for query, _ in written.values()]:
        # Unlike the URL, these hold long tables, and leave defaults free to change.
        replace(written[page][1])
    elif given or "chosen" not in st.session_state:
        kept = _stored_run(given.pop(DATA_KEY, ""))
        values, faults = read_settings({**kept.settings, **given})
        replace(values)
        if kept.files:
            st.session_state.setdefault("files", {})[problem_name()] = dict(kept.files)
        for fault in faults[:4]:
            notify(f"{fault} The default is used.")


def _stored_run(name: str) -> SavedRun:
    try:
        if name:
            return read_saved_run(uploads.get(name))
    except ModelError as error:
        notify(str(error))
    return SavedRun({}, {}, {})


def _stored_name(long: Mapping[str, str]) -> str | None:
    """The name under which these settings and the uploads can be had again."""
    held = SavedRun(long, {}, files())
    if not (long or held.files):
        return None
    if st.session_state.get("stored", (None,))[0] != held:
        st.session_state.stored = held, uploads.put(saved_run_bytes(held))
    return st.session_state.stored[1]


def change(key: str, value: Any) -> None:
    if key == "problem" and value != problem_name():
        replace(st.session_state.get("kept", {}).get(value, {}))
    forget(*_FORGETS.get(key, ()))
    chosen()[key] = value


def with_changes(given: Mapping[str, Any]) -> dict[str, Any]:
    """The user's settings as they would be after these changes, read as a link's values are.

    None restores a default. Another problem starts from its own defaults.
    """
    values, faults = read_settings({k: v for k, v in given.items() if v is not None})
    if faults:
        raise ModelError(" ".join(faults))
    if values.get("problem", problem_name()) != problem_name():
        return values
    changed = (key for key in given if given[key] is None or values[key] != chosen().get(key))
    gone = {other for key in changed for other in (key, *_FORGETS.get(key, ()))}
    return {key: value for key, value in chosen().items() if key not in gone} | values


def reset() -> None:
    replace({"problem": problem_name()})


def replace(settings: Mapping[str, Any]) -> None:
    if "chosen" in st.session_state:
        # Each problem keeps its settings, as it keeps its files, for when the user returns.
        leaving = st.session_state.chosen
        problem = leaving.get("problem", PARAMETERS["problem"].default)
        st.session_state.setdefault("kept", {})[problem] = leaving
    st.session_state.chosen = dict(settings)
    st.session_state.generation = generation() + 1


def generation() -> int:
    """Part of each widget's key, which changes whenever the settings are replaced."""
    return int(st.session_state.get("generation", 0))


def forget(*keys: str) -> None:
    for key in keys:
        chosen().pop(key, None)


def problem_name() -> str:
    return str(chosen().get("problem", PARAMETERS["problem"].default))


def files(problem: str = "") -> dict[str, Source]:
    """A problem's uploads, by default the current one's. Each keeps its own while another shows."""
    return dict(st.session_state.setdefault("files", {}).get(problem or problem_name(), {}))


def set_file(slot: str, file: Source | None) -> None:
    held = {name: f for name, f in (files() | {slot: file}).items() if f is not None}
    st.session_state.files[problem_name()] = held
    if slot not in ("truth", "mask"):
        forget(*_OF_ONE_PICTURE)


def uploaded(key: str) -> UploadedFile | None:
    """What an uploader holds. After a restart the browser still names a file that has gone."""
    upload = st.session_state.get(key)
    return upload if isinstance(upload, UploadedFile) else None


def paint(key: str, stroke: str) -> None:
    change(key, ",".join(filter(None, (chosen().get(key), stroke))))


def choose_move(move: int, offer: tuple[int, ...]) -> None:
    """Play `offer` as this move. Later choices belonged to the run that this one replaces."""
    earlier = {i: o for i, o in read_moves(chosen().get("moves", "")).items() if i < move}
    change("moves", write_moves({**earlier, move: offer}))


def bound(
    key: str, value: Any, changed: Callable[[Any], None], *, slider: bool = False
) -> dict[str, Any]:
    """The arguments that make a widget show `value` and report the user's changes.

    A value that the user did not set gets a new widget. The old one can still report what it
    showed, from a poll in flight or from a closed pop-up, and that must not pass for a change.
    """
    revisions = st.session_state.setdefault("revisions", {})

    def current() -> str:
        return f"setting-{generation()}-{key}-{revisions.get(key, 0)}"

    def report() -> None:
        # On a change of page, Streamlit can report a widget whose value it has just dropped.
        if name == current() and name in st.session_state:
            st.session_state.setdefault("held-notices", [])  # the rerun would wipe them
            changed(st.session_state[name])
            st.rerun()  # the change may have come with a poll, which reruns only its fragment

    if st.session_state.get(current(), value) != value:
        revisions[key] = revisions.get(key, 0) + 1
    name = current()
    if slider:
        # Forcing the value would undo a nudge that the browser has not sent yet.
        return {"key": name, "on_change": report, "value": value}
    st.session_state[name] = value
    return {"key": name, "on_change": report}


def write_url(settings: Mapping[str, Any]) -> None:
    if (spelled := url_for(st.session_state.get("page"), settings)) != st.query_params.to_dict():
        st.query_params.from_dict(spelled)


def url_for(page: str | None, settings: Mapping[str, Any]) -> dict[str, str]:
    """The query that spells `settings`. Arriving at `page` with it restores the user's choices."""
    spelled = {key: str(value) for key, value in settings.items() if value not in (None, "")}
    # Servers refuse very long addresses, so a large table or painting stays out of the URL.
    long = {key: text for key, text in spelled.items() if len(text) > _LONGEST_IN_URL}
    spelled = {key: text for key, text in spelled.items() if key not in long}
    if name := _stored_name(long):
        spelled[DATA_KEY] = name
    st.session_state.setdefault("written", {})[page] = spelled, dict(chosen())
    return spelled


def notify(message: str) -> None:
    if "held-notices" in st.session_state:
        st.session_state["held-notices"].append(message)
    else:
        st.toast(plain(message), duration="long")


def release_notices() -> None:
    for message in st.session_state.pop("held-notices", []):
        notify(message)


def plain(message: str) -> str:
    """Text that Markdown will show as it is, since it may quote the URL."""
    return "".join(f"\\{c}" if c.isascii() and not c.isalnum() and c != " " else c for c in message)
