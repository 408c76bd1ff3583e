"""Every way in which the app works round Streamlit. Check each when its series changes.

| What Streamlit does | The way round |
|---|---|
| Finds links, icons and emoji even in escaped Markdown | `plain` |
| Lets a stale widget report its old value as a change | `bound`, `renew_widgets` |
| Wipes a toast that is made just before a rerun | `state.show_notices` |
| Names an upload that a restart has lost | `uploaded` |
| Runs a file in pages/ without app.py on a first visit | `navigation.ensure_routed` |
| Answers the browser's Back by undoing it, and adds an entry for every rewrite | history.js |
| Lets a poll undo a change of page | `POLLS`, which is polls.js |
| Sends a component's script again with each reply | `RELAY` |
| Remounts a component when an element appears above it | Fixed slots in `explore.show` |
| Opens the sidebar over a tablet's page, or as it last was | `PAGE_SCRIPT`, which is page.js |
| Keeps the focus, and so the arrows, on a dragged slider | page.js |
| Closes a menu when a finished file saves itself | tray.js |
| Reports a slider only once it is released | player/web/hosts/sliding.js |
| Has no groups or descriptions in a list | `describe_options` |
| Makes each widget's help one more button | `tips` |
| Makes downloads on a few shared threads, and gives up after 180 s | downloads.py |
| Asks outside hosts for this machine's address | `stay_offline` |
| Offers "skills" in a pop-up; loses cached messages; collects garbage at each poll | config.toml |
| Spaces things too widely, and has no bar or sheet for phones | explore.css, navigation.css |
"""

import re
import socket
import string
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit import net_util
from streamlit.runtime.uploaded_file_manager import UploadedFile

# The app's own style sheets and scripts.
WEB = Path(__file__).with_name("web")
POLLS = (WEB / "polls.js").read_text(encoding="utf-8")
PAGE_SCRIPT = "".join(
    (WEB / name).read_text(encoding="utf-8") for name in ("history.js", "page.js")
)
# It hands each reply to streamlit.js, which may load before it or after.
# Streamlit would take a script of one line for a path.
RELAY = """export default (reply) => {
  globalThis.mrfvizReply = reply;
  globalThis.mrfvizHost?.(reply);
};"""

# Links, icons, emoji and arrows are found after escapes are read, but only within one run of text.
# An empty span at these places ends the run, and adds no character.
_SEAMS = re.compile(r"(?<=:)(?=\S)|(?<=www)(?=\.)|(?=@)|(?<=[-<>~=])(?=[-<>=])", re.IGNORECASE)
_EMPTY_SPAN = ":red[]"
_ESCAPES = {ord(c): f"\\{c}" for c in string.punctuation + "\n"}


@dataclass
class _Widgets:
    """`generation` and `revisions` are in the widgets' keys. `shown` are their latest values."""

    generation: int = 0
    revisions: Counter[str] = field(default_factory=Counter)
    shown: dict[str, Any] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)


def _widgets() -> _Widgets:
    held: _Widgets = st.session_state.setdefault("widgets", _Widgets())
    return held


def plain(text: str) -> str:
    """Markdown that shows `text` as it is. Use it for all that a link, a file or a user gave."""
    lines = "\n".join(line.strip() for line in text.strip().splitlines())
    return _EMPTY_SPAN.join(run.translate(_ESCAPES) for run in _SEAMS.split(lines))


def bound(
    key: str, value: Any, changed: Callable[[Any], None], *, slider: bool = False, titles: str = ""
) -> dict[str, Any]:
    """The arguments that make a widget show `value` and report the user's changes.

    A value that the user did not set gets a new widget. The old one can still report what it
    showed, from a poll in flight or from a closed pop-up, and that must not pass for a change.
    A list whose `titles` change gets one too, since the browser knows an option by its title.
    """
    widgets = _widgets()

    def current() -> str:
        return f"setting-{key}--{widgets.generation}-{widgets.revisions[key]}"

    def report() -> None:
        # Streamlit can report a widget that has just left the page, with its old value or none.
        shown = widgets.shown[key]
        if name == current() and (given := st.session_state.get(name, shown)) != shown:
            widgets.shown[key] = given
            changed(given)
            st.rerun()  # the change may have come with a poll, which reruns only its fragment

    if st.session_state.get(current(), value) != value or widgets.titles.get(key, titles) != titles:
        widgets.revisions[key] += 1
    name, widgets.shown[key], widgets.titles[key] = current(), value, titles
    if slider:
        # Forcing the value would undo a nudge that the browser has not sent yet.
        return {"key": name, "on_change": report, "value": value}
    st.session_state[name] = value
    return {"key": name, "on_change": report}


def renew_widgets() -> None:
    """Give every bound widget a new key, as the settings have been replaced."""
    _widgets().generation += 1


def generation() -> int:
    """A number for a widget's key, which changes whenever the settings are replaced."""
    return _widgets().generation


def tips(helps: Mapping[str, str]) -> None:
    """Show help for these bound widgets on their labels, with no button. See explore.css."""
    rules = (f'[class*="st-key-setting-{k}--"] {{--tip: "{_quoted(v)}"}}' for k, v in helps.items())
    st.html(f"<style>{''.join(rules)}</style>")


def describe_options(options: Iterable[Mapping[str, Any]]) -> None:
    """Give these lists' options their groups and purposes. page.js names each option for this."""
    rules, group = [], ""
    for option in (each for each in options if "purpose" in each):
        heading, group = option["group"] * (option["group"] != group), option["group"]
        words = f'--purpose: "{_quoted(option["purpose"])}"; --group: "{_quoted(heading)}"'
        rule = "; box-shadow: 0 -1px #8886" * bool(heading)
        rules.append(f'[data-option="{_quoted(option["title"])}"] {{{words}{rule}}}')
    if rules:
        st.html(f"<style>{''.join(rules)}</style>")


def _quoted(text: str) -> str:
    return "".join(c if c.isalnum() or c in " ,." else f"\\{ord(c):06x} " for c in text)


def uploaded(key: str) -> UploadedFile | None:
    """What an uploader holds. After a restart the browser still names a file that has gone."""
    upload = st.session_state.get(key)
    return upload if isinstance(upload, UploadedFile) else None


def stay_offline() -> None:
    """Streamlit would look up this machine's addresses, to print them and to judge an origin."""
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    net_util.get_internal_ip = socket.gethostname
