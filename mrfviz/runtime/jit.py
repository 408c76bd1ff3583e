"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., object])

# Models hold no NaN, and saying so lets min and max vectorise. Sums are never reordered.
_SETTINGS = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}


def kernel(function: F) -> F:
    """Compile on first use, cache on disk, and release the GIL so that the app stays live."""
    return _cached(function)


def bare_kernel(function: F) -> F:
    """A kernel that allocates nothing, compiled without the reference counts that slow loops."""
    return _cached(function, _nrt=False)


def _cached(function: F, **more: bool) -> F:
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_SETTINGS, **more)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written, so compile each time.
        return cast(F, numba.njit(nogil=True, **_SETTINGS, **more)(function))


def inline_kernel(function: F) -> F:
    """A helper that is compiled into the kernels that call it, where a call would cost too much."""
    return cast(F, numba.njit(inline="always", **_SETTINGS)(function))


class _Compilations(event.Listener):
    running = 0

    def on_start(self, _: object) -> None:
        self.running += 1

    def on_end(self, _: object) -> None:
        self.running -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def compiling() -> bool:
    """Whether a kernel is being compiled right now, in any thread."""
    return _compilations.running > 0


def interrupted(error: BaseException | None) -> bool:
    """numba reports a Ctrl-C that arrives inside a kernel as the cause of a SystemError."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__
    return error is not None
