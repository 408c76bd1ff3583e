"""PNGs of 16 bits a sample, of which Pillow would keep only 8. pypng reads them."""

import numpy as np
import png

from mrfviz.formats.files import check_pixels
from mrfviz.formats.samples import Samples
from mrfviz.model.checks import Array
from mrfviz.runtime.jit import compiled_only, kernel


def read(data: bytes) -> Samples:
    width, height, rows, about = _Reader(bytes=data).read()
    check_pixels(width, height)
    values = np.empty((height, width, about["planes"]), np.uint16)
    for y in range(height):
        values[y] = np.reshape(next(rows), (width, -1))
    if "transparent" in about:
        opaque = (values != about["transparent"]).any(axis=2)
        return Samples(values, 65535, opaque * np.uint16(65535))
    return Samples.of(values, 65535)


def exif(data: bytes) -> bytes:
    return next((body for tag, body in png.Reader(bytes=data).chunks() if tag == b"eXIf"), b"")


class _Reader(png.Reader):
    """pypng undoes the row filters in plain Python, which takes a minute for a photograph."""

    def undo_filter(self, kind: int, row: bytearray, above: bytearray | None) -> bytearray:
        if kind not in (1, 2, 3, 4):
            return super().undo_filter(kind, row, above)
        upper = np.frombuffer(above or bytearray(len(row)), np.uint8)
        _unfilter(kind, np.frombuffer(row, np.uint8), upper, int(self.psize))
        return row


@compiled_only
@kernel
def _unfilter(kind: int, row: Array, above: Array, step: int) -> None:
    """Add back each byte's prediction: its left neighbour, its upper, their mean, or Paeth's."""
    for i in range(len(row)):
        left = np.int64(row[i - step] if i >= step else 0)
        corner = np.int64(above[i - step] if i >= step else 0)
        up = np.int64(above[i])
        guess = left if kind == 1 else up if kind == 2 else (left + up) // 2
        if kind == 4:
            by_left, by_up = abs(up - corner), abs(left - corner)
            by_corner = abs(left + up - 2 * corner)
            guess = (
                left if by_left <= min(by_up, by_corner) else up if by_up <= by_corner else corner
            )
        row[i] = (row[i] + guess) & 255
