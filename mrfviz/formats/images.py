"""Photographs, masks and true disparities. The format is told by the contents, not the suffix."""

import io
import re
import struct
import zlib
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mrfviz.formats import foreign
from mrfviz.formats.files import File, check_pixels, opened
from mrfviz.formats.npy import NPY_TAG, read_npy
from mrfviz.formats.rasters import netpbm, tiff
from mrfviz.formats.samples import Samples
from mrfviz.model.checks import Array, ModelError, positive
from mrfviz.model.notices import collected, notice
from mrfviz.runtime.optional import need

_PNG_TAG = b"\x89PNG\r\n\x1a\n"
_BITS_PER_SAMPLE, _ORIENTATION = 258, 274
# `Image.open` would warn of pictures that are within our limit, so each class is called directly.
_PILLOW = {
    rb"\x89PNG": "PngImagePlugin:PngImageFile",
    rb"\xff\xd8\xff": "JpegImagePlugin:JpegImageFile",
    rb"II[*+]\0|MM\0[*+]": "TiffImagePlugin:TiffImageFile",
    rb"GIF8[79]a": "GifImagePlugin:GifImageFile",
    rb"P[14]\s": "PpmImagePlugin:PpmImageFile",
    rb"BM": "BmpImagePlugin:BmpImageFile",
    rb"(?s)RIFF....WEBP": "WebPImagePlugin:WebPImageFile",
}


def read_image(path: File) -> Array:
    """Read a picture as a viewer shows it.

    Parameters
    ----------
    path : str or path
        A PNG, JPEG, TIFF, GIF, BMP, WebP, PGM, PPM, PFM or .npy file.

    Returns
    -------
    ndarray of shape (H, W) or (H, W, 3)
        Floats on 0..255, at the file's full precision, turned upright and laid over white. A
        missing pixel, which a file of floats marks with NaN or inf, is NaN.

    Raises
    ------
    ModelError
        If the file is damaged, of another kind or too large.

    Examples
    --------
    >>> import numpy as np
    >>> from mrfviz import read_image
    >>> np.save("ramp.npy", [[0.0, 0.5, 1.0]])
    >>> read_image("ramp.npy").tolist()
    [[0.0, 127.5, 255.0]]
    """
    with opened(path) as file:
        image = decode(file.data).picture()
        if missing := np.count_nonzero(np.isnan(np.atleast_3d(image)).any(axis=2)):
            notice(f"NaN or inf marks {missing:,} of its pixels, which are taken as missing.")
        return image.clip(0, 255, out=image)


def read_mask(path: File) -> Array:
    """True where a pixel was observed; black marks the holes."""
    with opened(path) as file, collected():  # how dark a mask is does not matter
        brightness = np.nan_to_num(np.atleast_3d(decode(file.data).picture()).max(axis=2))
    # Not a test for zero, so that a mask survives being saved as a JPEG.
    return brightness > max(brightness.max(), 0) / 2


def read_disparity(path: File, scale: float = 1) -> Array:
    """Read a map of true disparities.

    Parameters
    ----------
    path : str or path
        A grey image in any format that `read_image` takes.
    scale : float
        What the disparities were multiplied by when they were stored, such as 4 or 256.

    Returns
    -------
    ndarray of shape (H, W)
        The stored values ÷ `scale`. It is NaN where the disparity is unknown: 0 in a file of
        integers, inf or NaN in a file of floats, or a transparent pixel.

    Examples
    --------
    >>> import numpy as np
    >>> from mrfviz import read_disparity
    >>> np.save("truth.npy", [[0, 8, 10]])
    >>> read_disparity("truth.npy", scale=4).tolist()
    [[nan, 2.0, 2.5]]
    """
    divisor = positive(scale, "the truth's scale")
    with opened(path) as file:
        samples = decode(file.data)
        stored, *others = np.moveaxis(samples.values, 2, 0)
        if not all(np.array_equal(stored, other, equal_nan=True) for other in others):
            raise ModelError("it is in colour. Give the disparities as one value per pixel.")
        with np.errstate(all="ignore"):
            disparity = stored.astype(float) / divisor
        disparity[~np.isfinite(stored) if stored.dtype.kind == "f" else stored == 0] = np.nan
        if samples.alpha is not None:
            disparity[samples.alpha == 0] = np.nan
        return disparity


def png_bytes(pixels: Array, palette: Array | None = None) -> bytes:
    """From uint8 or uint16: grey, RGB, RGBA, or indices into such a `palette`. Without Pillow."""
    height, width, channels = np.atleast_3d(pixels).shape
    rows = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">")).reshape(height, -1)
    # Each row is led by its filter, 2, which stores the difference from the row above.
    filtered = np.insert(np.diff(rows.view(np.uint8), axis=0, prepend=np.uint8(0)), 0, 2, axis=1)
    kind = {1: 0, 3: 2, 4: 6}[channels] if palette is None else 3
    head = struct.pack(">2I5B", width, height, 8 * pixels.itemsize, kind, 0, 0, 0)
    colours = [] if palette is None else [b"PLTE" + palette[:, :3].tobytes()]
    if palette is not None and palette.shape[1] > 3:
        colours.append(b"tRNS" + palette[:, 3].tobytes())
    chunks = b"IHDR" + head, *colours, b"IDAT" + zlib.compress(filtered.tobytes(), 3), b"IEND"
    return _PNG_TAG + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def decode(data: bytes) -> Samples:
    """An image's samples as they are stored, turned upright."""
    if data[:2] in netpbm.TAGS:
        return Samples.of(*netpbm.read(data))
    if data.startswith(NPY_TAG):
        array = read_npy(data)
        if array.shape[2:] == (2,):
            raise ModelError(f"it has shape {array.shape}. An image is (H, W) or (H, W, 3).")
        samples = Samples.of(array)
        check_pixels(*array.shape[1::-1])
        return samples
    try:
        if data.startswith(_PNG_TAG) and data[24] == 16:
            need("png", "reading a 16-bit PNG")
            from mrfviz.formats.rasters import deep_png

            return deep_png.read(data).upright(_orientation(deep_png.exif(data)))
        return (tiff.read(data) if data.startswith(tiff.TAGS) else None) or _with_pillow(data)
    except (ModelError, MemoryError, ImportError):
        raise
    except Exception as error:  # each decoder fails in its own way
        raise ModelError("the image is damaged or cut short. Copy it again.") from error


def _with_pillow(data: bytes) -> Samples:
    kind = next((name for tag, name in _PILLOW.items() if re.match(tag, data)), None)
    if kind is None:
        foreign.refuse_by_content(data)
        raise ModelError("it is not a PNG, JPEG, TIFF, GIF, BMP, WebP, PGM, PPM or PFM image.")
    module, _, reader = kind.partition(":")
    image = getattr(need(f"PIL.{module}", "reading this picture"), reader)(io.BytesIO(data))
    check_pixels(*image.size)
    image.load()
    # Pillow has already turned a TIFF upright.
    orientation = 1 if image.format == "TIFF" else _orientation(image)
    if image.mode[0] in "FI":
        bits = image.tag_v2[_BITS_PER_SAMPLE][0]  # only a TIFF has these modes here
        return Samples.of(np.asarray(image), 2**bits - 1 if bits <= 16 else None)
    mode = ("L" if image.mode in ("1", "L", "LA") else "RGB") + "A" * image.has_transparency_data
    bits = _grey_bits(image, data)
    samples = Samples.of(np.asarray(image if image.mode == mode else image.convert(mode)), 255)
    if bits < 8:
        # Pillow spread these few values over 0..255.
        step = np.uint8(255 // (2**bits - 1))
        alpha = None if samples.alpha is None else samples.alpha // step
        samples = replace(samples, values=samples.values // step, white=2**bits - 1, alpha=alpha)
    return samples.upright(orientation)


def _grey_bits(image: Any, data: bytes) -> int:
    """How many bits a grey sample is stored in; 8 for any other kind of image."""
    if image.mode == "L" and image.format == "TIFF":
        return int(image.tag_v2[_BITS_PER_SAMPLE][0])
    return data[24] if image.mode in "1L" and image.format == "PNG" else 8


def _orientation(holder: Any) -> Any:
    """From an image or its EXIF block. A viewer ignores a block that is damaged."""
    with suppress(Exception):
        if isinstance(holder, bytes):
            (exif := need("PIL.Image", "reading EXIF").Exif()).load(holder)
        else:
            exif = holder.getexif()
        return exif.get(_ORIENTATION, 1)
    return 1
