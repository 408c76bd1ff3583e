"""Start the Streamlit server with the project's settings, from any working directory."""

import os
import sys
import threading
import time
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.web import cli

from mrfviz.explain.plain import PROBLEM
from mrfviz.hosts.server import heap
from mrfviz.hosts.server.store import STORE
from mrfviz.hosts.server.warming import BACKGROUND
from mrfviz.hosts.streamlit import sharing, workarounds
from mrfviz.runtime.paths import SITE
from mrfviz.session.watch import Watch
from mrfviz.tasks.setups import setup


def launch(host: str | None, port: int | None, *, open_browser: bool) -> None:
    settings = tomllib.loads((SITE / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    given = {"address": host, "port": port, "headless": None if open_browser else True}
    server = settings["server"]
    server |= {key: value for key, value in given.items() if value is not None}
    server["allowedHosts"] = allowed_hosts(server["address"], server["allowedHosts"])
    workarounds.stay_offline()
    heap.share()
    # A move leaves and retakes the GIL dozens of times, and would wait the usual 5 ms for each.
    sys.setswitchinterval(0.0005)
    threading.Thread(target=_warm_up, daemon=True).start()
    cli.main(["run", str(SITE / "app.py"), *_flags(settings)], prog_name="mrfviz")


def _warm_up() -> None:
    """Solve the first screen while the browser loads Streamlit."""
    # Any sooner, and it would only slow the server's start.
    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.05)
    _say_address()
    BACKGROUND.start()
    Watch(setup({"problem": PROBLEM}), STORE).finish(partial=True)


def allowed_hosts(host: str, on_loopback: list[str]) -> list[str]:
    """The Host names to answer. A page elsewhere could point its own name at a loopback server."""
    if given := os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").split():
        return given
    return list(dict.fromkeys([*on_loopback, host])) if sharing.is_loopback(host) else ["*"]


def _say_address() -> None:
    """Streamlit's own welcome is turned off, since its "skills" pop-up comes with it."""
    host, port = st.get_option("server.address"), st.get_option("server.port")
    everywhere = host in ("0.0.0.0", "::")
    print(f"mrfviz is at {sharing.url('localhost' if everywhere else host, port)}", flush=True)
    if everywhere:
        print(f"A class can open {sharing.url(sharing.network_address(), port)}", flush=True)


def _flags(settings: Mapping[str, Any], prefix: str = "--") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flags(value, f"{prefix}{key}.")
        else:
            values = value if isinstance(value, list) else [value]
            yield from (f"{prefix}{key}={item}" for item in values)
