"""Middlebury's .flo: a tag, a width, a height, then each pixel's (u, v), little-endian."""

import struct

import numpy as np

from mrfviz.formats.files import File, check_pixels, opened
from mrfviz.model.checks import Array, ModelError

_TAG = b"PIEH"


def read_flow(path: File) -> Array:
    """Read a field of true motions.

    Parameters
    ----------
    path : str or path
        A Middlebury .flo file.

    Returns
    -------
    ndarray of shape (H, W, 2)
        Each pixel's (u, v), or NaN where it is unknown, which the file marks by a value over 10⁹.

    Examples
    --------
    >>> import struct
    >>> from pathlib import Path
    >>> from mrfviz import read_flow
    >>> _ = Path("a.flo").write_bytes(b"PIEH" + struct.pack("<ii4f", 2, 1, 1.5, -2, 1e10, 0))
    >>> read_flow("a.flo").tolist()
    [[[1.5, -2.0], [nan, nan]]]
    """
    with opened(path) as file:
        if not file.data.startswith(_TAG) or len(file.data) < 12:
            raise ModelError("it does not start with the tag PIEH and a size, so it is not a .flo.")
        width, height = struct.unpack("<ii", file.data[4:12])
        check_pixels(width, height)
        if extra := len(file.data) - 12 - 8 * width * height:
            fault = f"{abs(extra):,} bytes {'too long' if extra > 0 else 'short'}"
            raise ModelError(f"it is {fault} for {width}×{height} pixels. Copy it again.")
        with np.errstate(invalid="ignore"):
            flow = (
                np.frombuffer(file.data, "<f4", offset=12).reshape(height, width, 2).astype(float)
            )
        flow[~(np.abs(flow) <= 1e9).all(axis=2)] = np.nan
        return flow


def flo_bytes(flow: Array) -> bytes:
    size = struct.pack("<ii", flow.shape[1], flow.shape[0])
    return _TAG + size + np.nan_to_num(flow, nan=1e10).astype("<f4").tobytes()
