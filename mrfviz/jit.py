"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile on first use, cache on disk, and release the GIL so that the app stays live."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inline_kernel(function: F) -> F:
    """A helper that is compiled into the kernels that call it, where a call would cost too much."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))
