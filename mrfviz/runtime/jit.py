"""Kernels: loops that numba compiles when it pays, and that otherwise run as they are written.

Both ways must give the same result. NumPy's scalars keep their narrow types where numba's widen,
so a kernel casts with `int` or `float` wherever a sum could leave the type of an array.
"""

import importlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from mrfviz.runtime import kernel_cache
from mrfviz.runtime.optional import installed, need

F = TypeVar("F", bound=Callable[..., object])

# Models hold no NaN, and saying so lets min and max vectorise. Sums are never reordered.
_SETTINGS = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}
# A call with a larger array than this is always compiled.
_SMALL = 2**14
# A kernel runs uncompiled until that has cost about as much as loading it, or compiling it, would.
_LOADING_SECONDS, _IMPORTING_SECONDS, _COMPILING_SECONDS = 0.05, 1.0, 3.0
_eager = ContextVar("eager", default=os.environ.get("MRFVIZ_KERNELS") == "compiled")


class Intrinsic(NamedTuple):
    """A function that exists only inside compiled kernels, in a module that imports numba."""

    module: str
    name: str

    @property
    def compiled(self) -> Any:
        return getattr(importlib.import_module(self.module), self.name)


class Kernel:
    """A function and its compiled form. `options` are numba's."""

    def __init__(self, function: Any, **options: Any) -> None:
        update_wrapper(self, function)
        self.py_func, self._options = function, options
        self.compiled_only = self._loaded = False
        self._spent, self._review = 0.0, _LOADING_SECONDS

    def __call__(self, *args: Any, **named: Any) -> Any:
        if not self._loaded:
            if self._runs_uncompiled((*args, *named.values())):
                began = time.perf_counter()
                with np.errstate(invalid="ignore", divide="ignore"):
                    result = self._plain(*args, **named)
                self._spent += time.perf_counter() - began
                return result.item() if isinstance(result, np.generic) else result
            self._loaded = self.compiled is not None
        return self.compiled(*args, **named)

    def _runs_uncompiled(self, args: tuple[Any, ...]) -> bool:
        if self._needs_compiler:
            return False
        if not installed("numba"):
            return True
        if _eager.get() or not 0 <= _largest(args) <= _SMALL:
            return False
        if self._spent < (self._review if "numba" in sys.modules else _IMPORTING_SECONDS):
            return True
        self._review = self._spent + _LOADING_SECONDS
        return self._spent < _COMPILING_SECONDS and not kernel_cache.holds(self.compiled)

    @cached_property
    def _helpers(self) -> dict[str, "Kernel | Intrinsic"]:
        used = kernel_cache.globals_of(self.py_func).items()
        return {name: value for name, value in used if isinstance(value, Kernel | Intrinsic)}

    @cached_property
    def _needs_compiler(self) -> bool:
        helpers = self._helpers.values()
        return self.compiled_only or any(getattr(h, "_needs_compiler", True) for h in helpers)

    @cached_property
    def _plain(self) -> Any:
        return self._calling("_plain")

    @cached_property
    def compiled(self) -> Any:
        """numba's dispatcher, which compiles for each signature on first use."""
        compiler = _numba().njit(**_SETTINGS, **self._options)
        function = self._calling("compiled")
        if "inline" in self._options:
            return compiler(function)
        return kernel_cache.cached(compiler, function, kernel_cache.digest(self.py_func))

    @property
    def stats(self) -> Any:
        return self.compiled.stats

    def _calling(self, form: str) -> Any:
        """A copy of the function that calls its helpers in this form."""
        source = self.py_func
        names = source.__globals__ | {name: getattr(h, form) for name, h in self._helpers.items()}
        return FunctionType(source.__code__, names, None, source.__defaults__, source.__closure__)


def _largest(values: tuple[Any, ...]) -> int:
    """The size of the largest array, or −1 if there is none to judge the work by."""
    sizes = (_largest(v) if isinstance(v, tuple) else getattr(v, "size", -1) for v in values)
    return max((size for size in sizes if isinstance(size, int)), default=-1)


def kernel(function: F) -> F:
    """A kernel. Compiled, it is cached on disk and releases the GIL, so that the app stays live."""
    return cast(F, Kernel(function, nogil=True))


def bare_kernel(function: F) -> F:
    """A kernel that allocates nothing, compiled without the reference counts that slow loops."""
    return cast(F, Kernel(function, nogil=True, _nrt=False))


def inline_kernel(function: F) -> F:
    """A helper that is compiled into the kernels that call it, where a call would cost too much."""
    return cast(F, Kernel(function, inline="always"))


def compiled_only(function: F) -> F:
    """Mark a kernel that is long on small arrays too, or whose integers must wrap."""
    cast(Kernel, function).compiled_only = True
    return function


@contextmanager
def eagerly() -> Iterator[None]:
    """Compile the kernels that this thread calls, however small their arrays."""
    token = _eager.set(True)
    try:
        yield
    finally:
        _eager.reset(token)


class _Tally:
    running = begun = 0


_listeners: list[tuple[str, Callable[[], None], Callable[[], None]]] = []


def listen(event: str, on_start: Callable[[], None], on_end: Callable[[], None]) -> None:
    """Follow one of numba's events, whenever numba comes to be imported."""
    if "numba" in sys.modules and installed("numba"):
        _register(event, on_start, on_end)
    else:
        _listeners.append((event, on_start, on_end))


def _register(name: str, on_start: Callable[[], None], on_end: Callable[[], None]) -> None:
    from numba.core import event

    methods = {"on_start": lambda *_: on_start(), "on_end": lambda *_: on_end()}
    event.register(name, type("Listener", (event.Listener,), methods)())


@cache
def _numba() -> ModuleType:
    numba = need("numba", "This method, at this size,")
    while _listeners:
        _register(*_listeners.pop())
    return numba


def _began() -> None:
    _Tally.running += 1
    _Tally.begun += 1


def _ended() -> None:
    _Tally.running -= 1


listen("numba:compile", _began, _ended)


def compiling() -> bool:
    """Whether a kernel is being compiled right now, in any thread."""
    return _Tally.running > 0


def compilations() -> int:
    """How many functions this process has compiled, as opposed to loaded from the cache."""
    return _Tally.begun


def stamp() -> Path | None:
    """The file that says the cache is full, if there is a cache. Any edit makes it stale."""
    return kernel_cache.stamp(Kernel(_ended).compiled) if installed("numba") else None


def interrupted(error: BaseException | None) -> bool:
    """numba reports a Ctrl-C that arrives inside a kernel as the cause of a SystemError."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__
    return error is not None
