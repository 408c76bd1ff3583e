"""The server's half of Share: a link that a class can open, and its QR code. See share.js."""

import ipaddress
import socket
import struct
import sys
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qs, urlsplit

import segno
import streamlit as st

from mrfviz.hosts.streamlit import state, workarounds
from mrfviz.session.links import DATA_KEY, OWN_LESSON
from mrfviz.session.protocol import Shared

_EVERY_INTERFACE = ("", "0.0.0.0", "::")
_SIOCGIFADDR = 0x8915
# A longer link makes a code that is too fine to scan across a room.
_LONGEST_TO_PROJECT = 600


@st.fragment
def serve() -> None:
    """An unseen component on every page. It runs page.js, and answers what that asks."""
    sent: Any = st.session_state.get("page-script", {})
    match sent.get("went"):
        case [str(query), -1 | 1 as direction, _] as went if went != st.session_state.get("went"):
            state.travel(query, direction)
            st.session_state.went = went  # last, since any use of the state may cut this run short
            st.rerun()
    address, listening = sent.get("address"), st.get_option("server.address") or ""
    data = {"address": address, **shared(address, listening)} if isinstance(address, str) else {}
    # A Back may come with a poll, which reruns only its own fragment.
    st.components.v2.component("mrfviz_page", js=workarounds.POLLS + workarounds.PAGE_SCRIPT)(
        key="page-script", data=data, on_address_change=lambda: None, on_went_change=st.rerun
    )


def shared(address: str, listening: str) -> Shared:
    """What to hand a class, from the browser's address and the one that the server listens on."""
    parts = urlsplit(address)
    if parse_qs(parts.query).get("lesson") == [OWN_LESSON]:
        note = (
            "Your own lesson lives in this tab alone, so no link opens it. Under “‹ Lessons”, "
            "download “Your lesson as one page”, and send that file or put it on your course page."
        )
        return Shared(link="", code=[], note=note)
    notes = ["The link opens this moment, with these settings and panels."]
    if is_loopback(parts.hostname or "") or parts.hostname in _EVERY_INTERFACE:
        if is_loopback(listening):
            notes = [
                "Only this computer can open this link, as the server listens on loopback alone. "
                "For a class, start it with: mrfviz --host 0.0.0.0"
            ]
        else:
            host = network_address() if listening in _EVERY_INTERFACE else listening
            parts = parts._replace(netloc=urlsplit(url(host, parts.port or 80)).netloc)
            notes.append(f"It names this computer as {host}, for a class on the same network.")
    if DATA_KEY in parse_qs(parts.query):
        notes.append(
            "It opens your data only on this server, and only for a day. "
            "To keep it, use Download › Saved run."
        )
    link, code = parts.geturl(), []
    try:
        code = ["".join(map(str, row)) for row in segno.make_qr(link, error="l").matrix]
    except segno.DataOverflowError:
        notes.append("It is too long for a QR code.")
    if code and len(link) > _LONGEST_TO_PROJECT:
        notes.append("It is long, so its code must be scanned from close by.")
    return Shared(link=link, code=code, note=" ".join(notes))


def url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost" or host.endswith(".localhost")


def network_address() -> str:
    """This machine's address on its network, or else its name. No packet is sent to find it."""
    found: list[str] = []
    if sys.platform == "linux":
        # There the machine's name often stands for a loopback address, so ask each interface.
        import fcntl

        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
            for _, name in socket.if_nameindex():
                with suppress(OSError):
                    reply = fcntl.ioctl(handle, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                    found.append(socket.inet_ntoa(reply[20:24]))
    else:
        with suppress(OSError):
            found = socket.gethostbyname_ex(socket.gethostname())[2]
    usable = (a for a in found if not (is_loopback(a) or ipaddress.ip_address(a).is_link_local))
    return next(usable, socket.gethostname())
