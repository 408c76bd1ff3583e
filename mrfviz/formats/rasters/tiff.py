"""TIFFs of plain grey or RGB samples, at any depth and in any layout, and stacks of them."""

import io
import itertools
import math
import re
import struct
from dataclasses import replace
from typing import Any

import numpy as np

from mrfviz.formats.files import MAX_FILE_BYTES, check_pixels
from mrfviz.formats.samples import Samples
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.notices import notice
from mrfviz.runtime.optional import need

TAGS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_PREMULTIPLIED, _ALPHA = 1, 2
_BY_NEIGHBOUR, _BY_BYTE = 2, 3
# None, LZW, Deflate under its two numbers, PackBits, LZMA and Zstandard.
_LOSSLESS = (1, 5, 8, 32946, 32773, 34925, 50000)


def read(data: bytes) -> Samples | None:
    """None for what Pillow knows better: palettes, CMYK, packed bits, JPEG and fax."""
    tifffile = need("tifffile", "reading a TIFF")
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        page = file.pages.first
        _, depth, height, width, _ = page.shaped
        check_pixels(width, height)
        plain = page.dtype is not None and page.bitspersample == 8 * page.dtype.itemsize
        if not plain or page.photometric > _RGB or page.compression not in _LOSSLESS:
            return None
        assert page.dtype is not None
        if page.dtype.kind not in "uif" or depth > 1 or page.samplesperpixel > 4:
            raise ModelError("it is a volume, or has over 4 channels or complex values.")
        if _tifffile_decodes(page):
            stored = page.asarray(maxworkers=1).reshape(page.shaped)[:, 0]
        else:
            stored = _by_segments(page, data, file.byteorder)
        if (pages := sum(not other.is_reduced for other in _first_pages(file))) > 1:
            notice(f"it holds {pages if pages < 100 else 'many'} images, and the first was read.")
        orientation = page.tags.valueof("Orientation", 1)
    values = np.moveaxis(stored, 0, -1).reshape(height, width, -1)
    white = 2**page.bitspersample - 1 if values.dtype in (np.uint8, np.uint16) else None
    # Some programs save RGB as grey with two extra samples.
    colours, extra = 3 if values.shape[2] > 2 else 1, [0, *page.extrasamples][-1]
    samples = Samples(values[..., :colours], white, inverted=page.photometric == _WHITE_IS_ZERO)
    if extra in (_PREMULTIPLIED, _ALPHA) and values.shape[2] > colours:
        samples = replace(samples, alpha=values[..., -1], premultiplied=extra == _PREMULTIPLIED)
    elif values.shape[2] > colours:
        samples = replace(samples, band=values[..., -1])
    return samples.upright(orientation)


def read_stack(data: bytes) -> tuple[Array, tuple[float, ...], str] | None:
    """The slices, with any channels last, their spacing and its unit. None for a single picture."""
    tifffile = need("tifffile", "reading a TIFF")
    try:
        with tifffile.TiffFile(io.BytesIO(data)) as file:
            first, series = file.pages.first, file.series
            # Slices that were written one at a time are a series each.
            apart = len(series) > 1 and all(each.shape == first.shape for each in series)
            axes = "Z" * apart + series[0].axes
            shape = (len(series),) * apart + series[0].shape
            if not set(axes) - set("YXS"):
                return None
            if math.prod(shape) * first.dtype.itemsize > MAX_FILE_BYTES:
                raise ModelError(f"it claims the shape {shape}, which is too large to read.")
            parts = [_series(s, data, file.byteorder) for s in (series if apart else series[:1])]
            values = np.reshape(parts, shape)
            # With no other axis to be its depth, a stack of channels is taken for slices.
            channel = next((a for a in "SC" if a in axes and len(axes) > 3), None)
            values = np.moveaxis(values, axes.index(channel), -1) if channel else values
            return np.ascontiguousarray(values), *_voxel(file)
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # each decoder fails in its own way
        raise ModelError("the image is damaged or cut short. Copy it again.") from error


def _series(series: Any, data: bytes, byte_order: str) -> Array:
    if _tifffile_decodes(series.keyframe):
        return series.asarray(maxworkers=1)
    if series.keyframe.compression not in _LOSSLESS:
        raise ModelError("its slices are compressed with loss. Save the stack with Deflate or LZW.")
    return np.array([_by_segments(page.aspage(), data, byte_order) for page in series.pages])


def _tifffile_decodes(page: Any) -> bool:
    known = need("tifffile", "reading a TIFF").TIFF.DECOMPRESSORS
    return page.compression in known and page.predictor != _BY_BYTE


def _voxel(file: Any) -> tuple[tuple[float, ...], str]:
    """From OME's description or ImageJ's. A plain TIFF's resolution says nothing of its depth."""
    sizes = dict(re.findall(r'PhysicalSize([XYZ])="([\d.eE+-]+)"', file.ome_metadata or ""))
    if len(sizes) == 3:
        return tuple(float(sizes[axis]) for axis in "ZYX"), "um"
    described = file.imagej_metadata or {}
    if not {"spacing", "unit"} & described.keys():
        return (1, 1, 1), ""
    across, down = (1 / (each or 1) for each in file.pages.first.resolution)
    return (described.get("spacing", 1), down, across), str(described.get("unit", ""))


def stack_bytes(values: Array, spacing: tuple[float, ...], unit: str) -> bytes:
    """With ImageJ's description, which holds the spacing."""
    tifffile, buffer = need("tifffile", "writing a TIFF"), io.BytesIO()
    described = {"axes": "ZYX", "spacing": spacing[0]}
    described |= {"unit": unit} if re.fullmatch(r"[ -~]+", unit) else {}
    tifffile.imwrite(
        buffer,
        values,
        photometric="minisblack",
        resolution=(1 / spacing[2], 1 / spacing[1]),
        resolutionunit="NONE",
        # Written out, since tifffile would keep to the few types that ImageJ itself saves.
        description=tifffile.imagej_description(values.shape, **described),
        metadata=None,
    )
    return buffer.getvalue()


def _first_pages(file: Any) -> list[Any]:
    """A damaged file's list of pages may never end."""
    return list(itertools.islice(file.pages, 100))


def _by_segments(page: Any, data: bytes, byte_order: str) -> Array:
    """Without the large package imagecodecs, tifffile lacks LZW and the predictor for floats."""
    planes, _, height, width, channels = page.shaped
    tall, wide = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, width)
    stored, size = np.zeros((planes, height, width, channels), page.dtype), page.dtype.itemsize
    corners = itertools.product(range(planes), range(0, height, tall), range(0, width, wide))
    for (k, y, x), at, length in zip(corners, page.dataoffsets, page.databytecounts, strict=True):
        rows = tall if page.is_tiled else min(tall, height - y)
        check_pixels(wide, rows)
        raw = _unpacked(data[at : at + length], page.compression, rows, wide * channels * size)
        if page.predictor == _BY_BYTE:
            # Each row holds its values' highest bytes, then their next, as differences.
            raw = raw.reshape(rows, -1, channels).cumsum(axis=1, dtype=np.uint8)
            part = raw.reshape(rows, size, -1).transpose(0, 2, 1).copy().view(f">u{size}")
        else:
            part = raw.view(f"{byte_order}u{size}")
        part = part.astype(f"u{size}").reshape(rows, wide, channels)
        if page.predictor == _BY_NEIGHBOUR:
            part = part.cumsum(axis=1, dtype=part.dtype)
        stored[k, y : y + rows, x : x + wide] = part.view(page.dtype)[: height - y, : width - x]
    return stored


def _unpacked(segment: bytes, compression: int, rows: int, length: int) -> Array:
    """Pillow has the codecs, so it is shown the segment as a grey TIFF with a pixel per byte."""
    tags = {256: length, 257: rows, 258: 8, 259: compression, 262: _BLACK_IS_ZERO}
    tags |= {273: 8 + 2 + 8 * 12 + 4, 278: rows, 279: len(segment)}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    head = TAGS[0] + struct.pack("<IH", 8, len(tags)) + entries + bytes(4)
    plugin = need("PIL.TiffImagePlugin", "reading this TIFF")
    image = plugin.TiffImageFile(io.BytesIO(head + segment))
    # The TIFF's own preparation would count those bytes against Pillow's limit on pixels.
    image.load_prepare = super(plugin.TiffImageFile, image).load_prepare
    return np.asarray(image)
