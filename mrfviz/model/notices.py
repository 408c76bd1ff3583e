"""Doubts about an input that was taken all the same.

The app and the command line collect them and show them. Anywhere else each is a warning.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class InputWarning(UserWarning):
    """An input was read in one of several possible ways, or a part of it was left out.

    Examples
    --------
    To refuse whatever is doubtful:

    >>> import warnings
    >>> import mrfviz
    >>> with warnings.catch_warnings(action="error", category=mrfviz.InputWarning):
    ...     mrfviz.Model([[0, 1]])
    <Model (1,), 2 labels, 0 edges, 0 cliques>
    """


_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def notice(text: str) -> None:
    """Tell the user, in a whole sentence."""
    if (notices := _notices.get()) is None:
        warnings.warn(text, InputWarning, stacklevel=2)
    elif text not in notices:
        notices.append(text)


@contextmanager
def collected() -> Iterator[list[str]]:
    """The notices that this thread gives within the block, in place of warnings."""
    notices: list[str] = []
    token = _notices.set(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put a file's name in front of each notice given within the block."""
    with collected() as notices:
        yield
    for text in notices:
        notice(f"{name}: {text}")
