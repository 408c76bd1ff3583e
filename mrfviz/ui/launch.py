"""Start the Streamlit server with the project's settings, from any working directory."""

import ctypes
import platform
import socket
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from streamlit import net_util
from streamlit.web import cli

from mrfviz.paths import SITE

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8


def launch(host: str | None, port: int | None, *, open_browser: bool) -> None:
    settings = tomllib.loads((SITE / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    given = {"address": host, "port": port, "headless": None if open_browser else True}
    settings["server"] |= {key: value for key, value in given.items() if value is not None}
    prepare_server()
    cli.main(["run", str(SITE / "app.py"), *_flags(settings)], prog_name="mrfviz")


def prepare_server() -> None:
    """Settings that Streamlit has no option for."""
    # It asks outside hosts for this machine's addresses: to print them when it listens on every
    # interface, and to judge each request that comes from another origin.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    net_util.get_internal_ip = socket.gethostname
    if platform.libc_ver()[0] == "glibc":
        # By default each thread's heap keeps the arrays that it has freed, and the server grows.
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, 2**21)
        libc.mallopt(_M_ARENA_MAX, 2)


def _flags(settings: Mapping[str, Any], prefix: str = "--") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flags(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={value}"
