"""What the commands share: progress and remarks on standard error, and checks on their outputs."""

import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mrfviz.model.checks import ModelError
from mrfviz.runtime.optional import Later, installed

SETTINGS_HELP = "Settings from mrfviz fit, such as best.toml. Flags override them."
_tqdm = Later("tqdm", "a progress bar")


def say(text: str) -> None:
    """Print a remark, above any progress bar."""
    (_tqdm.tqdm.write if installed("tqdm") else print)(text, file=sys.stderr)


@contextmanager
def progress(**how: Any) -> Iterator[Any]:
    """A tqdm bar, or None without that package."""
    if not installed("tqdm"):
        yield None
        return
    with _tqdm.tqdm(leave=False, **how) as bar:
        yield bar


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """So that a command that is told to end keeps its results, and ends its workers."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def output(name: str, taken: Iterable[str], suffixes: tuple[str, ...] = ()) -> Path:
    """The path of a file that can be written, is none of those `taken`, and has such a suffix."""
    path = Path(name)
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise ModelError(f"{path}: it must be a file in a folder that exists and can be written.")
    if path.resolve() in [Path(other).resolve() for other in taken]:
        raise ModelError(
            f"{path}: it would overwrite an input or another output. Choose another name."
        )
    if suffixes and path.suffix.lower() not in suffixes:
        raise ModelError(f"{path}: the name must end in {' or '.join(suffixes)}.")
    return path
