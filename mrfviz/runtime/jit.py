"""The one way that kernels are compiled."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., object])

# Models hold no NaN, and saying so lets min and max vectorise. Sums are never reordered.
_SETTINGS = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}
# Where each module's kernels are cached.
_folders: dict[str, Path] = {}


def kernel(function: F) -> F:
    """Compile on first use, cache on disk, and release the GIL so that the app stays live."""
    return _cached(function)


def bare_kernel(function: F) -> F:
    """A kernel that allocates nothing, compiled without the reference counts that slow loops."""
    return _cached(function, _nrt=False)


def _cached(function: F, **more: bool) -> F:
    # numba watches only a kernel's own file, though it compiles in helpers and constants from
    # others, and its cache outlives an upgrade. It names the cache's files after the function, so
    # for that moment the name holds a digest of the package. Whoever locates the cache keys it too.
    name, stamped = function.__qualname__, not getattr(numba.config, "CACHE_LOCATOR_CLASSES", "")
    try:
        function.__qualname__ += f"_{_digest()}" if stamped else ""
        compiled = numba.njit(cache=True, nogil=True, **_SETTINGS, **more)(function)
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written, so compile each time.
        return cast(F, numba.njit(nogil=True, **_SETTINGS, **more)(function))
    finally:
        function.__qualname__ = name
    if stamped and function.__module__.startswith("mrfviz.") and not numba.config.DISABLE_JIT:
        _drop_stale(compiled.stats.cache_path)
        _folders[function.__module__] = Path(compiled.stats.cache_path)
    return cast(F, compiled)


@cache
def _digest() -> str:
    """Of every Python file in the package."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        with suppress(OSError):  # an editor's lock may be a link to nothing
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:10]


@cache
def _drop_stale(folder: str) -> None:
    """numba keeps a folder for each folder of source, so all kernels in this one are ours."""
    for path in Path(folder).glob("*.nb[ic]"):
        if _digest() not in path.name:
            with suppress(OSError):
                path.unlink()


def stamp() -> Path | None:
    """The file that says the cache is full, if there is a cache. It goes stale with the kernels."""
    folder = _folders.get("mrfviz.maxflow.boykov_kolmogorov")
    return folder / f"compiled_{_digest()}.{sys.implementation.cache_tag}.nbi" if folder else None


def inline_kernel(function: F) -> F:
    """A helper that is compiled into the kernels that call it, where a call would cost too much."""
    return cast(F, numba.njit(inline="always", **_SETTINGS)(function))


class _Compilations(event.Listener):
    running = begun = 0

    def on_start(self, _: object) -> None:
        self.running += 1
        self.begun += 1

    def on_end(self, _: object) -> None:
        self.running -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def compiling() -> bool:
    """Whether a kernel is being compiled right now, in any thread."""
    return _compilations.running > 0


def compilations() -> int:
    """How many functions this process has compiled, as opposed to loaded from the cache."""
    return _compilations.begun


def interrupted(error: BaseException | None) -> bool:
    """numba reports a Ctrl-C that arrives inside a kernel as the cause of a SystemError."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__
    return error is not None
