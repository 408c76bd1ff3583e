"""Files that take time to make. They are made in the background, and saved once they are ready.

Streamlit makes a download's file while the browser waits, on one of a few threads that all users
share, and gives up after three minutes. So nothing that waits on a run may be made that way.
"""

import math
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import streamlit as st

from mrfviz.hosts.server.store import STORE
from mrfviz.hosts.streamlit import state
from mrfviz.hosts.streamlit.workarounds import WEB
from mrfviz.session.batch import Batch
from mrfviz.session.work import SOLVING
from mrfviz.studies.runs import Failure, Tell


class Noted(NamedTuple):
    """A file, and what its user must know to read it."""

    content: bytes | str
    note: str


Make = Callable[[Tell], bytes | str | Noted]
# A tab in the background may poll only once a minute.
_PATIENCE = 90
_MOST_ORDERS = 4
# After this many seconds a saved file leaves the tray with the next change, which may outdate it.
_KEPT = 15
_SCRIPT = "".join((WEB / name).read_text(encoding="utf-8") for name in ("polls.js", "tray.js"))


class Progress(NamedTuple):
    """What a maker tells as it goes. `share` is on 0..1, if it is known."""

    text: str
    share: float | None = None


@dataclass(eq=False)
class _Order:
    name: str
    make: Make
    solves: bool
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    made: bytes | str | Failure | None = None
    note: str = ""
    stale_at: float = math.inf


def slow_button(
    label: str, name: str, make: Make, *, solves: bool = False, refusal: str | None = None
) -> None:
    """A button that orders the file `name`.

    `make` runs on a thread that has no session. It may `tell` a `Progress`, which raises once the
    user has cancelled. One that `solves` by itself takes turns for the cores, within the limits.
    """
    st.button(
        label,
        on_click=_order,
        args=(name, make, solves),
        width="stretch",
        disabled=bool(refusal),
        help=refusal,
    )


def _orders() -> list[_Order]:
    return st.session_state.setdefault("orders", [])


def _order(name: str, make: Make, solves: bool) -> None:
    waiting = [order for order in _orders() if order.made is None and order.name != name]
    if len(waiting) >= _MOST_ORDERS:
        state.notify(f"{_MOST_ORDERS} files are being made. Wait for one, or cancel it.")
        return
    _orders()[:] = [*waiting, _Order(name, make, solves)]
    st.rerun()  # the click may have come with a poll, which reruns only its fragment


def _drop(order: _Order) -> None:
    _orders()[:] = [other for other in _orders() if other is not order]


def tray() -> None:
    """The files on order. Every page shows it, so an order outlives the page that placed it."""
    _orders()[:] = [order for order in _orders() if time.monotonic() < order.stale_at]
    with st.container(key="tray"):
        st.html(WEB / "tray.css")
        if _orders() or "makers" in st.session_state:
            _tray()


@st.fragment
def _tray() -> None:
    workers: dict[bool, Batch] = st.session_state.setdefault("makers", {})
    for solves, threads in ((True, 1), (False, _MOST_ORDERS)):
        jobs = workers.setdefault(
            solves, Batch(STORE, threads, _PATIENCE, SOLVING if solves else None)
        )
        own = [order for order in _orders() if order.solves == solves and order.made is None]
        for order in own:
            made = jobs.result(order.id)
            order.made, order.note = made if isinstance(made, Noted) else (made, "")
            if isinstance(order.made, bytes | str):
                order.stale_at = time.monotonic() + _KEPT
        jobs.want({order.id: order.make for order in own if order.made is None})
    for order in _orders():
        with st.container(key=f"order-{order.id}", horizontal=True, vertical_alignment="center"):
            _draw(order, workers[order.solves].progress(order.id))
    ready = [order.id for order in _orders() if isinstance(order.made, bytes | str)]
    busy = any(order.made is None for order in _orders())
    polled: Any = st.session_state.get("tray-polls", {}).get("poll")
    st.components.v2.component("mrfviz_tray", js=_SCRIPT)(
        key="tray-polls",
        data={"ready": ready, "busy": busy, "answers": polled},
        on_poll_change=lambda: None,
    )


def _draw(order: _Order, progress: Progress | None) -> None:
    if order.made is None:
        text, share = progress or Progress("waiting for its turn")
        text = state.plain(f"{order.name}: {text}")
        if share is None:
            st.markdown(text, width="stretch")
        else:
            st.progress(min(share, 1.0), text)
    elif isinstance(order.made, Failure):
        st.error(state.plain(f"{order.name} was not made. {order.made.reason}"))
    else:
        st.markdown(state.plain(f"{order.name} is ready. {order.note}".strip()), width="stretch")
        key = f"save-{order.id}"
        st.download_button("Save again", order.made, order.name, key=key, on_click="ignore")
    label = "Cancel" if order.made is None else "Close"
    st.button(label, key=f"drop-{order.id}-{label}", on_click=_drop, args=(order,))
