"""Start the Streamlit server with the project's settings, from any working directory."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from streamlit.web import cli

from mrfviz.paths import SITE


def launch(host: str | None, port: int | None, *, open_browser: bool) -> None:
    settings = tomllib.loads((SITE / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    given = {"address": host, "port": port, "headless": None if open_browser else True}
    settings["server"] |= {key: value for key, value in given.items() if value is not None}
    cli.main(["run", str(SITE / "app.py"), *_flags(settings)], prog_name="mrfviz")


def _flags(settings: Mapping[str, Any], prefix: str = "--") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flags(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={value}"
