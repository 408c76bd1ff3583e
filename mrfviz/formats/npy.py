"""NumPy's .npy and .npz, with each size checked before it is allocated and nothing unpickled."""

import io
import math
import stat
import time
import zipfile
from collections.abc import Iterable, Mapping
from typing import IO

import numpy as np
from numpy.lib import format as npy

from mrfviz.formats.files import MAX_FILE_BYTES
from mrfviz.model.checks import Array, ModelError, gigabytes

NPY_TAG = npy.MAGIC_PREFIX


def read_npy(data: bytes) -> Array:
    return _read(io.BytesIO(data), len(data))


def read_npz(data: bytes) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            if (size := sum(entry.file_size for entry in entries)) > MAX_FILE_BYTES:
                limit = gigabytes(MAX_FILE_BYTES)
                raise ModelError(f"it unpacks to {gigabytes(size)}, over the limit of {limit}.")
            return {
                entry.filename.removesuffix(".npy"): _read(archive.open(entry), entry.file_size)
                for entry in entries
            }
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # zipfile reports damage through many unrelated types
        raise ModelError("it is not an .npz archive, or it is damaged.") from error


def _read(stream: IO[bytes], length: int) -> Array:
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if dtype.kind not in "biuf":
            raise ModelError(f"it holds values of type {dtype}. Save an array of numbers.")
        if math.prod(shape) * dtype.itemsize > length:
            raise ModelError(f"it claims the shape {shape}, but holds only {length:,} bytes.")
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # NumPy parses the header as Python, which can fail in many ways
        raise ModelError("it is not a NumPy array, or it is damaged or cut short.") from error


def npy_bytes(array: Array) -> bytes:
    np.save(buffer := io.BytesIO(), array, allow_pickle=False)
    return buffer.getvalue()


def npz_bytes(arrays: Mapping[str, Array]) -> bytes:
    return zip_bytes((f"{name}.npy", npy_bytes(array)) for name, array in arrays.items())


def zip_bytes(files: Iterable[tuple[str, bytes]]) -> bytes:
    """A zip archive whose files unpack readable by all, which is not `zipfile`'s default."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in files:
            entry = zipfile.ZipInfo(name, time.localtime()[:6])
            entry.create_system, entry.external_attr = 3, (stat.S_IFREG | 0o644) << 16  # Unix
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
