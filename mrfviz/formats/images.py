"""Photographs, masks and true disparities. The format is told by the contents, not the suffix."""

import io
import warnings

import numpy as np
from PIL import Image, ImageOps

from mrfviz.formats import netpbm
from mrfviz.formats.files import MAX_PIXELS, File, check_pixels, opened
from mrfviz.formats.npy import read_npy
from mrfviz.model.checks import Array, ModelError, positive

_FORMATS = ("PNG", "JPEG", "TIFF", "GIF", "PPM", "BMP", "WEBP")


def read_image(path: File) -> Array:
    """A picture as a viewer shows it: floats on 0..255, in shape (H, W) or (H, W, 3)."""
    with opened(path) as file:
        samples, white = _decode(file.data)
        if not np.isfinite(samples).all():
            raise ModelError("it holds NaN or inf, so it is not a photograph.")
        if white is None:
            top = samples.max()
            white = 1 if top <= 1 else 255 if top <= 255 else max(top, 65535)
        return (samples * 255 / white).clip(0, 255)


def read_mask(path: File) -> Array:
    """True where a pixel was observed; black marks the holes."""
    # Not a test for zero, so that a mask survives being saved as a JPEG.
    brightness = np.atleast_3d(read_image(path)).max(axis=2)
    return brightness > brightness.max() / 2


def read_disparity(path: File, scale: float = 1) -> Array:
    """The stored values ÷ `scale`, with NaN where unknown: 0 in an integer image, else `inf`."""
    divisor = positive(scale, "the truth's scale")
    with opened(path) as file:
        samples, white = _decode(file.data)
        if samples.ndim == 3:
            if not np.array_equal(samples, samples[..., :1].repeat(3, axis=2), equal_nan=True):
                raise ModelError("it is in colour. Give the disparities as one value per pixel.")
            samples = samples[..., 0]
        unknown = ~np.isfinite(samples) if white is None else samples == 0
        return np.where(unknown, np.nan, samples / divisor)


def png_bytes(pixels: Array) -> bytes:
    Image.fromarray(pixels).save(buffer := io.BytesIO(), "PNG", compress_level=3)
    return buffer.getvalue()


def _decode(data: bytes) -> tuple[Array, float | None]:
    """The samples as floats, and the value of white if the format has one."""
    if data[:2] in netpbm.TAGS:
        return netpbm.read(data)
    if data.startswith(b"\x93NUMPY"):
        array = read_npy(data)
        if not array.size or array.ndim < 2 or array.shape[2:] not in ((), (3,)):
            raise ModelError(f"it has shape {array.shape}. An image is (H, W) or (H, W, 3).")
        return array.astype(float), None
    try:
        with warnings.catch_warnings(action="ignore"):
            return _with_pillow(data)
    except ModelError:
        raise
    except Image.DecompressionBombError as error:
        raise ModelError(f"it claims more than the limit of {MAX_PIXELS:,} pixels.") from error
    except Image.UnidentifiedImageError as error:
        raise ModelError("it is not a PNG, JPEG, TIFF, GIF, PGM, PPM or PFM image.") from error
    except Exception as error:  # each of Pillow's decoders fails in its own way
        raise ModelError("the image is damaged or cut short. Copy it again.") from error


def _with_pillow(data: bytes) -> tuple[Array, float | None]:
    image = Image.open(io.BytesIO(data), formats=_FORMATS)
    check_pixels(*image.size)
    if any(";16" in str(tile[3]) for tile in image.tile) and image.mode in ("RGB", "RGBA"):
        return _over_white(_deep_colour(data), 65535), 65535
    upright = ImageOps.exif_transpose(image)
    assert upright is not None
    if upright.mode == "F":
        return np.asarray(upright, float), None
    if upright.mode.startswith("I"):
        return np.asarray(upright, float), 65535
    mode = "L" if upright.mode in ("1", "L", "LA") else "RGB"
    if upright.has_transparency_data:
        return _over_white(np.asarray(upright.convert(f"{mode}A"), float), 255), 255
    return np.asarray(upright.convert(mode), float), 255


def _deep_colour(data: bytes) -> Array:
    """Pillow keeps only each sample's high byte, so decode again with the byte order swapped."""
    halves: list[Array] = []
    for swap in ({}, {"B": "L", "L": "B", "N": "B" if np.little_endian else "L"}):
        image = Image.open(io.BytesIO(data), formats=_FORMATS)
        for i, tile in enumerate(image.tile):
            mode, *rest = [tile[3]] if isinstance(tile[3], str) else tile[3]  # type: ignore[misc]
            mode = mode[:-1] + swap.get(mode[-1], mode[-1])
            image.tile[i] = tile._replace(args=(mode, *rest) if rest else mode)
        if swap and "LA" in str(image.tile[0][3]):
            return halves[0] * 257  # Pillow has no decoder for the low bytes of grey with alpha
        halves.append(np.asarray(ImageOps.exif_transpose(image), float))
    return halves[0] * 256 + halves[1]


def _over_white(samples: Array, white: int) -> Array:
    if samples.shape[2] == 3:
        return samples
    alpha = samples[..., -1:] / white
    flat = samples[..., :-1] * alpha + white * (1 - alpha)
    return flat[..., 0] if flat.shape[2] == 1 else flat
