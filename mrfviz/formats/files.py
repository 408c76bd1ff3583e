"""Getting bytes and text in safely, and bytes out whole."""

import bz2
import codecs
import errno
import gzip
import hashlib
import io
import lzma
import os
import stat
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path, PurePath
from typing import Any

from mrfviz.model.checks import ModelError, gigabytes, within_memory
from mrfviz.model.notices import about

MAX_FILE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 5 * 10**8
MAX_PIXELS = 10**8
FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG

_PACKERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}


@dataclass(frozen=True)
class Source:
    """A file's name and contents, from the disk or from an upload."""

    name: str
    data: bytes = field(repr=False)

    @cached_property
    def digest(self) -> str:
        """It stands for the contents in a key, which then does not keep them in memory."""
        return hashlib.sha256(self.data).hexdigest()

    @property
    def suffix(self) -> str:
        """In lower case, and without that of any compression."""
        name = PurePath(self.name.lower())
        return (name.with_suffix("") if name.suffix in _PACKERS else name).suffix


File = str | os.PathLike[str] | Source


def source(file: File) -> Source:
    """Read a path into memory, as it is."""
    if isinstance(file, Source):
        return file
    try:
        if (size := os.path.getsize(file)) > MAX_FILE_BYTES:
            limit = gigabytes(MAX_FILE_BYTES)
            raise ModelError(f"{file}: it is {gigabytes(size)}, over the limit of {limit}.")
        with within_memory(f"{file}: it"):
            return Source(os.fspath(file), Path(file).read_bytes())
    except OSError as error:
        raise ModelError(f"{file}: {error.strerror}. Check the path.") from error


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a name in front of each refusal or notice within the block."""
    try:
        with about(name):
            yield
    except ModelError as error:
        raise ModelError(f"{name}: {error}") from error


@contextmanager
def opened(file: File) -> Iterator[Source]:
    """The file, unpacked if need be. A refusal or a notice inside gets its name in front."""
    packed = source(file)
    with naming(packed.name), within_memory("it"):
        if not packed.data:
            raise ModelError("it is empty.")
        yield Source(packed.name, _unpacked(packed))


def _unpacked(packed: Source) -> bytes:
    unpack = _PACKERS.get(PurePath(packed.name.lower()).suffix)
    if unpack is None:
        return packed.data
    chunks, size = [], 0
    try:
        with unpack(io.BytesIO(packed.data)) as stream:
            while chunk := stream.read(2**20):
                chunks.append(chunk)
                if (size := size + len(chunk)) > MAX_UNPACKED_BYTES:
                    raise ModelError(f"it unpacks to over {gigabytes(MAX_UNPACKED_BYTES)}.")
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise ModelError("its compression is damaged or cut short. Copy it again.") from error
    return b"".join(chunks)


def text_of(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32. Only numbers matter, so any other code page is Latin-1."""
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding).replace("\ufeff", "").rstrip("\x1a")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def check_pixels(width: int, height: int) -> None:
    if width < 1 or height < 1 or width * height > MAX_PIXELS:
        raise ModelError(
            f"it claims to be {width}×{height} pixels; the limits are 1 and {MAX_PIXELS:,} in all."
        )


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one as it was.

    A link is followed, and the file keeps its permissions.
    """
    if pack := _PACKERS.get(Path(path).suffix.lower()):
        with pack(buffer := io.BytesIO(), "wb") as stream:
            stream.write(data)
        data = buffer.getvalue()
    try:
        old = None
        with suppress(FileNotFoundError):
            old = os.stat(path)
        if old is None or stat.S_ISREG(old.st_mode):
            _replace(Path(os.path.realpath(path)), data, old)
        else:
            Path(path).write_bytes(data)  # a pipe or a device must not be replaced by a file
    except OSError as error:
        folder = Path(os.path.abspath(path)).parent
        cause = no_room(folder) if error.errno in FULL else f"{error.strerror}."
        raise ModelError(f"{path}: cannot be written: {cause}") from error


def no_room(folder: object) -> str:
    return f"There is no room left in {folder}. Free some space, or use another folder."


def _replace(target: Path, data: bytes, old: os.stat_result | None) -> None:
    if old and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    draft = target.parent / f".mrfviz-{uuid.uuid4().hex}.part"
    # Private until it has the old file's permissions, so that nobody can open it in between.
    opener = partial(os.open, mode=0o600 if old else 0o666)
    try:
        with open(draft, "xb", opener=opener) as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if old:
            # Only an administrator may give a file away, and Windows has no owners of this kind.
            for owner in (-1, old.st_uid):
                with suppress(OSError, AttributeError):
                    os.chown(draft, owner, old.st_gid)
            with suppress(OSError):  # some file systems have no permissions
                draft.chmod(stat.S_IMODE(old.st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def suffix_of(path: str | os.PathLike[str]) -> str:
    return Source(os.fspath(path), b"").suffix
