"""Start the Streamlit server with the project's settings, from any working directory."""

import socket
import threading
import time
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from streamlit import net_util, runtime
from streamlit.web import cli

from mrfviz.hosting import heap
from mrfviz.hosting.session import Session
from mrfviz.runtime.paths import SITE
from mrfviz.tasks.setups import setup


def launch(host: str | None, port: int | None, *, open_browser: bool) -> None:
    settings = tomllib.loads((SITE / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    given = {"address": host, "port": port, "headless": None if open_browser else True}
    settings["server"] |= {key: value for key, value in given.items() if value is not None}
    _stay_offline()
    heap.share()
    threading.Thread(target=_warm_up, daemon=True).start()
    cli.main(["run", str(SITE / "app.py"), *_flags(settings)], prog_name="mrfviz")


def _warm_up() -> None:
    """Load the first page's code and kernels while the browser loads Streamlit's."""
    # Any sooner, and it would only slow the server's start.
    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.05)
    Session(setup({})).finish(partial=True)


def _stay_offline() -> None:
    # Streamlit asks outside hosts for this machine's addresses: to print them when it listens on
    # every interface, and to judge each request that comes from another origin.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    net_util.get_internal_ip = socket.gethostname


def _flags(settings: Mapping[str, Any], prefix: str = "--") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flags(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={value}"
