"""Where the server keeps uploads, so that they outlast a reload or a restart."""

import hashlib
import os
import re
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

from mrfviz.formats.files import Source, write_atomically
from mrfviz.model.checks import ModelError

MAX_BYTES, MAX_SECONDS = 10**9, 24 * 3600
_NAME = re.compile(r"[0-9a-f]{64}")


def _folder() -> Path:
    given = os.environ.get("MRFVIZ_UPLOADS")
    return Path(given) if given else platformdirs.user_cache_path("mrfviz", False) / "uploads"


def put(data: bytes) -> str | None:
    """The name to get these bytes back by, or None if they could not be kept."""
    name = hashlib.sha256(data).hexdigest()
    try:
        _folder().mkdir(0o700, parents=True, exist_ok=True)
        write_atomically(_folder() / name, data)
    except (OSError, ModelError):
        return None
    _tidy()
    return name


def get(name: str) -> Source:
    """The name comes from a URL, so only the exact form that `put` makes is looked up."""
    _tidy()
    with suppress(OSError):
        if _NAME.fullmatch(name):
            data = (_folder() / name).read_bytes()
            os.utime(_folder() / name)
            return Source("the address's data", data)
    raise ModelError("This server no longer has the data that the address names. Upload it again.")


def _tidy() -> None:
    with suppress(OSError):
        found = [(path.stat(), path) for path in _folder().iterdir() if _NAME.fullmatch(path.name)]
        size = 0
        for about, path in sorted(found, key=lambda pair: -pair[0].st_mtime):
            size += about.st_size
            if size > MAX_BYTES or time.time() - about.st_mtime > MAX_SECONDS:
                path.unlink(missing_ok=True)
