"""Compiled kernels on disk.

numba watches only a kernel's own file, though it compiles in helpers and constants from others, and
its cache outlives an upgrade. So each entry is named with a digest of all that the kernel uses.
"""

import dis
import hashlib
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args

_PACKAGE = Path(__file__).parents[1]


def globals_of(function: Any) -> dict[str, Any]:
    """The global names that a function reads, with their values."""

    def names(code: CodeType) -> Iterator[str]:
        yield from (i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL")
        for inner in code.co_consts:
            yield from names(inner) if isinstance(inner, CodeType) else ()

    known = function.__globals__
    return {name: known[name] for name in names(function.__code__) if name in known}


@cache
def digest(function: FunctionType) -> str:
    """Of the files of a kernel and its helpers, its constants, and the fields of its records."""
    parts = [_contents(function.__code__.co_filename), _contents(_PACKAGE / "runtime" / "jit.py")]
    parts += map(_describe, [*globals_of(function).values(), *function.__annotations__.values()])
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:10]


def _describe(value: Any) -> bytes:
    if isinstance(value, ModuleType):
        return _contents(str(value.__file__)) if value.__name__.startswith("mrfviz") else b""
    if hasattr(value, "py_func"):
        return digest(value.py_func).encode()
    if type(value).__name__ == "Intrinsic":
        return b"".join(map(_contents, sorted(_PACKAGE.glob("runtime/simd*.py"))))
    if isinstance(value, type) and hasattr(value, "_fields"):
        return repr(value._fields).encode() + _describe(tuple(value.__annotations__.values()))
    if isinstance(value, tuple) or get_args(value):
        return b",".join(map(_describe, get_args(value) or value))
    if callable(value):
        return getattr(value, "__name__", "").encode()
    return pickle.dumps(value) if hasattr(value, "dtype") else repr(value).encode()


@cache
def _contents(path: str | Path) -> bytes:
    with suppress(OSError):  # an editor's lock may be a link to nothing
        return hashlib.sha256(Path(path).read_bytes()).digest()
    return b""


def cached(compiler: Callable[[Any], Any], function: Any, key: str) -> Any:
    """The dispatcher, with a cache if there is anywhere to write one."""
    name = function.__name__
    function.__qualname__ = f"{name}_{key}"  # numba names the cache's files after it
    dispatcher = compiler(function)
    with suppress(RuntimeError, AttributeError):  # no folder can be written; numba is switched off
        dispatcher.enable_caching()
        store = dispatcher._cache
        store.save_overload = _forgiving(store.save_overload)
        store.load_overload = _forgiving(store.load_overload)
        source = Path(function.__code__.co_filename)
        if source.is_relative_to(_PACKAGE):
            _drop_stale(Path(store.cache_path), source, name, key)
    return dispatcher


def _forgiving(access: Callable[..., Any]) -> Callable[..., Any]:
    """A full disk or a damaged entry costs only the time to compile."""

    def attempt(*args: Any) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return access(*args)

    return attempt


def _drop_stale(folder: Path, source: Path, name: str, key: str) -> None:
    """Remove this kernel's older entries, and those of files that are gone."""
    own = re.compile(rf"{source.stem}\.{name}(_[0-9a-f]{{10}})?-")
    for path in folder.glob("*.*-*.nb[ic]"):
        stem = path.name.partition(".")[0]
        if (own.match(path.name) and key not in path.name) or not source.with_stem(stem).exists():
            with suppress(OSError):
                path.unlink()


def _folder(dispatcher: Any) -> Path | None:
    path = getattr(getattr(dispatcher, "_cache", None), "cache_path", None)
    return Path(path) if path else None


def holds(dispatcher: Any) -> bool:
    """Whether this kernel has been compiled before, for some signature."""
    folder = _folder(dispatcher)
    return bool(folder and any(folder.glob(f"*.{dispatcher.py_func.__qualname__}-*.nbi")))


def stamp(dispatcher: Any) -> Path | None:
    """A file beside this kernel's entries, named for the contents of the whole package."""
    folder, suffix = _folder(dispatcher), f".{sys.implementation.cache_tag}.stamp"
    if folder is None:
        return None
    whole = hashlib.sha256(b"".join(map(_contents, sorted(_PACKAGE.rglob("*.py")))))
    current = folder / f"{whole.hexdigest()[:10]}{suffix}"
    for old in set(folder.glob(f"*{suffix}")) - {current}:
        with suppress(OSError):
            old.unlink()
    return current
