"""Pyodide and NumPy for the site: fetched by package name, pinned by hash, and cached."""

import base64
import hashlib
import io
import os
import re
import tarfile
import urllib.request
import zipfile
from collections.abc import Callable
from html import unescape
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urljoin

import platformdirs

from mrfviz.formats.files import write_atomically
from mrfviz.model.checks import ModelError

_SECONDS = 60


class _Package(NamedTuple):
    """`address` takes the file's name. `digest` is as npm writes one."""

    file: str
    address: Callable[[str], str]
    digest: str


def _on_npm(file: str) -> str:
    registry = os.environ.get("NPM_CONFIG_REGISTRY", "https://registry.npmjs.org")
    return f"{registry.rstrip('/')}/pyodide/-/{file}"


def _on_pypi(file: str) -> str:
    index = f"{os.environ.get('PIP_INDEX_URL', 'https://pypi.org/simple').rstrip('/')}/numpy/"
    if link := re.search(rf'href="([^"#]*{re.escape(file)})', _get(index).decode()):
        return urljoin(index, unescape(link[1]))
    raise OSError(f"{index} does not list it")


PYODIDE = _Package(
    "pyodide-314.0.8.tgz",
    _on_npm,
    "sha512-74Wq1kXOC+CCEzAfxuRAO701nAcCMLjf8NrwvWpu8S41dVMXwXmLQ05dYB+F4e46AdnGo0oq7YHSVUpHsoarLQ==",
)
NUMPY = _Package(
    "numpy-2.6.0rc1-cp314-cp314-pyemscripten_2026_0_wasm32.whl",
    _on_pypi,
    "sha256-5xbeinJM8Se4oKzPIA0TzB+YUCHfqZiUCF6mDBZ1Xag=",
)
# Not every static host knows that .mjs is JavaScript.
_NEEDED = {
    "pyodide.mjs": "pyodide.js",
    "pyodide.asm.mjs": "pyodide.asm.js",
    **{name: name for name in ("pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json")},
}
_UNUSED = re.compile(r"/tests/|/f2py/|/include/|_tests\.|\.(pyi|a|pxd|h)$")


def files(folder: Path | None = None) -> dict[str, bytes]:
    """What the worker loads, by name. With a `folder`, the packages are taken from it alone."""
    with tarfile.open(fileobj=io.BytesIO(_package(PYODIDE, folder))) as archive:
        members = {new: archive.extractfile(f"package/{old}") for old, new in _NEEDED.items()}
        found = {name: member.read() for name, member in members.items() if member}
    found["pyodide.js"] = found["pyodide.js"].replace(b"pyodide.asm.mjs", b"pyodide.asm.js")
    with zipfile.ZipFile(io.BytesIO(_package(NUMPY, folder))) as wheel:
        kept = {name: wheel.read(name) for name in wheel.namelist() if not _UNUSED.search(name)}
    return found | {"numpy.zip": zipped(kept)}


def zipped(members: dict[str, bytes]) -> bytes:
    """The same members give the same bytes."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name in sorted(members):
            archive.writestr(zipfile.ZipInfo(name), members[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _package(package: _Package, folder: Path | None) -> bytes:
    cache = platformdirs.user_cache_path("mrfviz") / "runtime"
    path = (folder or cache) / package.file
    if path.is_file() and _matches(data := path.read_bytes(), package.digest):
        return data
    advice = (
        f"On a machine with a network, run mrfviz site once, copy {PYODIDE.file} and {NUMPY.file} "
        "from its cache to a folder here, and give that as --runtime."
    )
    if folder is not None:
        raise ModelError(f"{path} is {'damaged' if path.exists() else 'missing'}. {advice}")
    try:
        data = _get(package.address(package.file))
    except (OSError, ValueError) as error:
        raise ModelError(f"{package.file} could not be fetched: {error}. {advice}") from error
    if not _matches(data, package.digest):
        raise ModelError(f"{package.file} is not the file that was pinned. Try again. {advice}")
    cache.mkdir(parents=True, exist_ok=True)
    write_atomically(path, data)
    return data


def _matches(data: bytes, digest: str) -> bool:
    algorithm, _, expected = digest.partition("-")
    return hashlib.new(algorithm, data).digest() == base64.b64decode(expected)


def _get(address: str) -> bytes:
    with urllib.request.urlopen(address, timeout=_SECONDS) as response:
        return bytes(response.read())
