"""PGM, PPM and PFM. Pillow rescales deep PGMs and cuts PPMs to 8 bits, so they are read here."""

import math
import re

import numpy as np

from mrfviz.formats.files import check_pixels
from mrfviz.model.checks import Array, ModelError

TAGS = (b"P2", b"P3", b"P5", b"P6", b"Pf", b"PF")
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_HEADER = re.compile(rb"P.%s(\d{1,9})%s(\d{1,9})%s([-+.\deE]{1,30})[ \t]*?\s" % (_GAP, _GAP, _GAP))


def read(data: bytes) -> tuple[Array, float | None]:
    """The samples as (H, W) or (H, W, 3), and the value of white, which a PFM does not have."""
    tag, header = data[:2], _HEADER.match(data)
    try:
        width, height, scale = (int(header[1]), int(header[2]), float(header[3]))  # type: ignore[index]
    except (TypeError, ValueError):
        raise ModelError("its header does not give a width, a height and a scale.") from None
    assert header is not None
    check_pixels(width, height)
    shape = (height, width, 3) if tag in (b"P3", b"P6", b"PF") else (height, width)
    body = data[header.end() :]
    if tag in (b"Pf", b"PF"):
        if scale == 0:
            raise ModelError("its scale is 0, so its byte order is unknown.")
        return _binary(body, "<f4" if scale < 0 else ">f4", shape)[::-1], None
    if not 1 <= scale <= 65535:
        raise ModelError(f"its white level is {scale:g}; it must be from 1 to 65535.")
    if tag in (b"P5", b"P6"):
        samples = _binary(body, ">u2" if scale > 255 else "u1", shape)
    else:
        words = re.sub(rb"#[^\r\n]*", b"", body).split()[: math.prod(shape)]
        if len(words) < math.prod(shape) or not all(w.isdigit() and len(w) < 9 for w in words):
            raise ModelError(f"it does not hold the {math.prod(shape):,} numbers that it promises.")
        samples = np.array([int(word) for word in words]).reshape(shape)
    if samples.max() > scale:
        raise ModelError(f"it holds the value {samples.max():g}, above its white level {scale:g}.")
    return samples, scale


def _binary(body: bytes, dtype: str, shape: tuple[int, ...]) -> Array:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if len(body) < size:
        raise ModelError(f"it is {size - len(body):,} bytes short. Copy it again.")
    # A header that was written on Windows ends in CR LF.
    skip = len(body) == size + 1 and body.startswith(b"\n")
    return np.frombuffer(body, dtype, math.prod(shape), skip).reshape(shape)


def pfm_bytes(values: Array) -> bytes:
    """One value or three per pixel, with NaN written as `inf`, which marks it unknown."""
    height, width = values.shape[:2]
    samples = np.where(np.isnan(values), np.inf, values)[::-1].astype("<f4")
    return f"P{'fF'[values.ndim > 2]}\n{width} {height}\n-1.0\n".encode() + samples.tobytes()
