"""The user's settings: read from the URL once, changed by the widgets, and written back."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote_plus, urlencode

import streamlit as st

from mrfviz.explain.place import Place
from mrfviz.formats import uploads
from mrfviz.formats.files import Source
from mrfviz.formats.saved_runs import SavedRun, read_saved_run, saved_run_bytes
from mrfviz.hosts.streamlit import workarounds
from mrfviz.hosts.streamlit.user import Settings, Written, user
from mrfviz.model.checks import ModelError
from mrfviz.tasks.edits import EDIT_KEYS
from mrfviz.tasks.parameters import PARAMETERS, read_moves, write_moves
from mrfviz.tasks.setups import as_chosen, read_settings, with_file
from mrfviz.tasks.task import OF_ONE_PICTURE

# The pages need these with every setting, so they find them here.
bound, generation, uploaded = workarounds.bound, workarounds.generation, workarounds.uploaded
notify, plain = workarounds.toast, workarounds.plain

# URL keys that the player writes: its place in the run, and how it looks.
LOOK_KEYS = ("panels", "predict")
PLAYER_KEYS = (*Place._fields, *LOOK_KEYS)
# URL keys that belong to one page, and say nothing about the model or the solver.
_OTHER_PAGES = ("across", "down", "show", "solvers", "paper", "lesson", "stop")
PAGE_KEYS = (*_OTHER_PAGES, "pin", "example", *PLAYER_KEYS)
# It names the uploads, and the settings too long for a URL, in the server's store.
DATA_KEY = "data"
# Proxies refuse a request line of 8 kB. This counts a whole query, once it is encoded.
_LONGEST_QUERY = 4000


def chosen() -> Settings:
    """The settings that the user has set; the rest follow the problem's defaults."""
    me = user()
    if me.arrived:
        me.arrived = False
        _read_url()
    assert me.chosen is not None
    return me.chosen


def view() -> dict[str, str]:
    """What the pages show of those settings, by the keys in `PAGE_KEYS`."""
    chosen()
    return user().view


def _read_url() -> None:
    me, url = user(), st.query_params.to_dict()
    me.view.update({key: url[key] for key in PAGE_KEYS if key in url})
    given = {key: text for key, text in url.items() if key not in PAGE_KEYS}
    # Any page's query counts: on a switch, Streamlit adds the new query to the old page's history.
    if url and me.page in me.written and url in [query for query, _ in me.written.values()]:
        # Unlike the URL, these hold long tables, and leave defaults free to change.
        replace(me.written[me.page].chosen)
    elif given or me.chosen is None:
        kept = _stored_run(given.pop(DATA_KEY, ""))
        stored = dict(kept.settings)
        me.view.update({key: str(stored.pop(key)) for key in PAGE_KEYS if key in stored})
        values, faults = read_settings(stored | given)
        replace(values)
        if kept.files:
            me.files[problem_name()] = dict(kept.files)
        me.chosen = as_chosen(values, files())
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
    me, held = user(), SavedRun(long, {}, files())
    if not (long or held.files):
        return None
    if me.stored is None or me.stored[0] != held:
        me.stored = held, uploads.put(saved_run_bytes(held))
    return me.stored[1]


def change(key: str, value: Any) -> None:
    if key == "problem" and value != problem_name():
        replace(user().kept.get(value, {}))
    forget(*PARAMETERS[key].forgets)
    chosen()[key] = value


def with_changes(given: Mapping[str, Any]) -> Settings:
    """The user's settings as they would be after these changes, read as a link's values are.

    None restores a default. Another problem starts from its own defaults.
    """
    values, faults = read_settings({k: v for k, v in given.items() if v is not None})
    if faults:
        raise ModelError(" ".join(faults))
    if values.get("problem", problem_name()) != problem_name():
        return values
    changed = (key for key in given if values.get(key) != chosen().get(key))
    gone = {other for key in changed for other in (key, *PARAMETERS[key].forgets)}
    return {key: value for key, value in chosen().items() if key not in gone} | values


def reset(*slots: str) -> None:
    """Restore the default settings, and take out these files."""
    for slot in slots:
        set_file(slot, None)
    replace({"problem": problem_name()})


def replace(settings: Mapping[str, Any], *, renew: bool = True) -> None:
    """Without `renew`, a widget whose value stays the same stays in place."""
    me = user()
    if me.chosen is not None:
        # Each problem keeps its settings, as it keeps its files, for when the user returns.
        me.kept[me.chosen.get("problem", PARAMETERS["problem"].default)] = me.chosen
    me.chosen = dict(settings)
    if renew:
        workarounds.renew_widgets()


def forget(*keys: str) -> None:
    for key in keys:
        chosen().pop(key, None)


def forget_edits() -> None:
    """Return to the problem as it was before it was edited on the screen."""
    if chosen().get("names"):
        listed = chosen().get("cliques") == "listed"
        forget(*EDIT_KEYS, "members", *OF_ONE_PICTURE, *("cliques",) * listed)


def problem_name() -> str:
    return str(chosen().get("problem", PARAMETERS["problem"].default))


def files(problem: str = "") -> dict[str, Source]:
    """A problem's uploads, by default the current one's. Each keeps its own while another shows."""
    problem = problem or problem_name()
    return dict(user().files.get(problem, {}))


def set_file(slot: str, file: Source | None) -> None:
    problem = problem_name()
    user().chosen, user().files[problem], note = with_file(chosen(), files(), slot, file)
    if note:
        notify(note)


def paint(key: str, stroke: str) -> None:
    change(key, ",".join(filter(None, (chosen().get(key), stroke))))


def choose_move(move: int, offer: tuple[int, ...]) -> None:
    """Play `offer` as this move. Later choices belonged to the run that this one replaces."""
    earlier = {i: o for i, o in read_moves(chosen().get("moves", "")).items() if i < move}
    change("moves", write_moves({**earlier, move: offer}))


def write_url(settings: Mapping[str, Any]) -> None:
    if (spelled := url_for(user().page, settings)) != st.query_params.to_dict():
        st.query_params.from_dict(spelled)


def url_for(page: str | None, settings: Mapping[str, Any]) -> dict[str, str]:
    """The query that spells `settings`. Arriving at `page` with it restores the user's choices."""
    spelled, long = fitted({k: str(v) for k, v in settings.items() if v not in (None, "")})
    if name := _stored_name(long):
        spelled[DATA_KEY] = name
    user().written[page] = Written(spelled, dict(chosen()))
    return spelled


def fitted(values: Mapping[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The values that a query has room for, and the longest ones, which must stay out of it."""
    short, long = dict(values), {}
    while len(urlencode(short)) > _LONGEST_QUERY:
        key = max(short, key=lambda k: len(quote_plus(short[k])))
        long[key] = short.pop(key)
    return short, long
