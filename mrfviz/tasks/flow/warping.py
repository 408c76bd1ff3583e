"""Frames as float32 planes of shape (channels, H, W): resized, differentiated and warped.

A motion is such a frame too, with the planes u and v. NaN marks a missing pixel.
"""

import math

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.jit import bare_kernel, compiled_only, inline_kernel
from mrfviz.tasks import pictures


def planes(image: Array) -> Array:
    return np.ascontiguousarray(np.moveaxis(np.atleast_3d(image), 2, 0), np.float32)


def resized(frame: Array, shape: tuple[int, ...]) -> Array:
    if frame.shape[1:] == shape:
        return frame
    size, method = (shape[1], shape[0]), pictures.Image.Resampling.BILINEAR
    return np.stack(
        [np.asarray(pictures.Image.fromarray(plane).resize(size, method)) for plane in frame]
    )


def steps(size: tuple[int, ...], shape: tuple[int, ...]) -> Array:
    """The width and height of a pixel, once `size` is scaled to `shape`, to divide a motion by."""
    return np.divide(size, shape, dtype=np.float32)[::-1, None, None]


def within(shape: tuple[int, ...], pixels: float) -> tuple[int, ...]:
    """The shape, scaled down if need be to about this many pixels."""
    factor = min(math.sqrt(pixels / math.prod(shape)), 1)
    return tuple(max(round(length * factor), 1) for length in shape)


def patched(frame: Array) -> Array:
    """The frame with each missing pixel copied from the nearest one that is there."""
    if not np.isnan(frame).any():
        return frame
    return planes(pictures.patched(np.moveaxis(frame, 0, 2)))


def slopes(frame: Array) -> tuple[Array, Array]:
    """The derivatives along x and y, each from five pixels."""
    wide = np.pad(frame, [(0, 0), (0, 0), (2, 2)], "edge")
    tall = np.pad(frame, [(0, 0), (2, 2), (0, 0)], "edge")
    across = 8 * (wide[..., 3:-1] - wide[..., 1:-3]) + wide[..., :-4] - wide[..., 4:]
    down = 8 * (tall[:, 3:-1] - tall[:, 1:-3]) + tall[:, :-4] - tall[:, 4:]
    return across / 12, down / 12


def warped(frame: Array, motion: Array) -> Array:
    """The frame's value where each pixel lands: NaN off the frame, or on a missing pixel."""
    motion, gone = np.ascontiguousarray(motion, np.float32), np.isnan(frame.sum(axis=0))
    unknown, out = leaves(motion), np.empty_like(frame)
    if gone.any():
        frame = np.nan_to_num(frame)
        unknown |= np.abs(warped(planes(gone), motion)[0]) > 0.001
    _interpolate(frame, motion, out)
    np.copyto(out, np.nan, where=unknown)
    return out


def leaves(motion: Array, margin: float = -0.5) -> Array:
    """Where a pixel lands outside the frame, or this near to its outermost pixels."""
    height, width = motion.shape[1:]
    x = motion[0] + np.arange(width, dtype=np.float32)
    y = motion[1] + np.arange(height, dtype=np.float32)[:, None]
    return (np.minimum(x, width - 1 - x) < margin) | (np.minimum(y, height - 1 - y) < margin)


@inline_kernel
def _taps(at: float, length: int) -> tuple[tuple[np.uint64, ...], tuple[float, ...]]:
    """The four nearest places on an axis, and their weights in cubic convolution."""
    at = min(max(at, 0.0), length - 1.0)
    i = int(at)
    t, s, last = at - i, 1 - (at - i), length - 1
    places = (
        np.uint64(max(i - 1, 0)),
        np.uint64(i),
        np.uint64(min(i + 1, last)),
        np.uint64(min(i + 2, last)),
    )
    before, after = -0.75 * t * s * s, -0.75 * t * t * s
    here = 1 + t * t * (1.25 * t - 2.25)
    return places, (before, here, 1 - before - here - after, after)


@compiled_only
@bare_kernel
def _interpolate(frame: Array, motion: Array, out: Array) -> None:
    channels, height, width = frame.shape
    for y in range(height):
        for x in range(width):
            columns, across = _taps(x + motion[0, y, x], width)
            rows, down = _taps(y + motion[1, y, x], height)
            for c in range(channels):
                value = 0.0
                for i in range(4):
                    row = 0.0
                    for j in range(4):
                        row += across[j] * frame[c, rows[i], columns[j]]
                    value += down[i] * row
                out[c, y, x] = value
