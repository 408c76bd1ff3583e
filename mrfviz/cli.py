"""The command line."""

import argparse
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="mrfviz", description="Watch graph-cut moves at work.")
    parser.add_argument("command", nargs="?", choices=["app"], help="open the app (the default)")
    parser.add_argument("--port", type=_port, help="default: 8501, or the next one that is free")
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    options = parser.parse_args(arguments)

    from mrfviz.ui.launch import launch  # so that --help need not wait for Streamlit

    launch(options.host, options.port, open_browser=not options.no_browser)
    return 0


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 1 to 65535")
    return int(text)
