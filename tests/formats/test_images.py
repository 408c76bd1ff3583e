"""Images in every depth and layout, from files and from arrays."""

import io
import warnings

import numpy as np
import png
import pytest
import tifffile
from PIL import Image, ImageOps

from mrfviz import ModelError, read_disparity, read_image
from mrfviz.formats.files import Source
from mrfviz.formats.npy import npy_bytes
from mrfviz.formats.samples import as_pair, as_picture
from mrfviz.model.notices import InputWarning

nan = np.nan
DEEP = np.random.default_rng(0).integers(0, 65536, (20, 35, 3)).astype(np.uint16)
GREY, SHOWN = DEEP[..., 0], DEEP / 257
BYTES = (GREY >> 8).astype(np.uint8)


def tiff(array, **options):
    tifffile.imwrite(buffer := io.BytesIO(), array, **options)
    return Source("a.tif", buffer.getvalue())


def pillow(array, kind, **options):
    Image.fromarray(array).save(buffer := io.BytesIO(), kind, **options)
    return Source(f"a.{kind}", buffer.getvalue())


def pypng(array, mode, **info):
    png.from_array(array.reshape(len(array), -1).tolist(), mode, info).write(buffer := io.BytesIO())
    return Source("a.png", buffer.getvalue())


def lzw(array, predictor):
    """Pillow packs the bytes, and tifffile describes them; neither can write such a file alone."""
    stored = np.diff(array, axis=1, prepend=array.dtype.type(0)) if predictor else array
    packed = pillow(stored.reshape(len(array), -1).view(np.uint8), "TIFF", compression="tiff_lzw")
    with tifffile.TiffFile(io.BytesIO(packed.data)) as file:
        (at,), (length,) = file.pages[0].dataoffsets, file.pages[0].databytecounts
    layout = {"shape": array.shape, "dtype": array.dtype, "photometric": "rgb"}
    strips = iter([packed.data[at : at + length]])
    buffer = io.BytesIO(tiff(strips, compression="zlib", predictor=predictor, **layout).data)
    with tifffile.TiffFile(buffer) as file:
        file.pages[0].tags["Compression"].overwrite(5)
    return Source("a.tif", buffer.getvalue())


PLANAR = {"photometric": "rgb", "planarconfig": "separate"}
FLOATS = (GREY / 65535).astype(np.float32)
HALF = np.full_like(GREY, 32768)
FILES = {
    "planar": (tiff(np.moveaxis(DEEP, 2, 0), **PLANAR), SHOWN),
    "planar tiles": (tiff(np.moveaxis(DEEP, 2, 0), tile=(16, 16), **PLANAR), SHOWN),
    "big-endian BigTIFF": (tiff(DEEP, photometric="rgb", bigtiff=True, byteorder=">"), SHOWN),
    "white is zero": (tiff(GREY, photometric="miniswhite"), 255 - GREY / 257),
    "white is zero, 8 bits": (tiff(BYTES, photometric="miniswhite"), 255 - BYTES),
    "white is zero, 1 bit": (tiff(BYTES > 99, photometric="miniswhite"), 255 * (BYTES <= 99)),
    **{kind: (tiff(BYTES.astype(kind)), BYTES) for kind in ("i2", "i4", "u4", "i8", "f2", "f8")},
    "int32 of 16 bits": (tiff(GREY.astype("i4")), GREY / 257),
    "float RGB": (tiff((DEEP / 65535).astype("f4"), photometric="rgb"), SHOWN),
    "LZW": (lzw(DEEP, predictor=False), SHOWN),
    "LZW with a predictor": (lzw(DEEP, predictor=True), SHOWN),
    "LZW floats": (pillow(FLOATS, "TIFF", compression="tiff_lzw", tiffinfo={317: 3}), GREY / 257),
    "LZW strips": (pillow(GREY, "TIFF", compression="tiff_lzw", strip_size=500), GREY / 257),
    "alpha": (tiff(np.dstack([DEEP, HALF]), photometric="rgb"), (SHOWN + 255) / 2),
    "premultiplied": (
        tiff(np.dstack([DEEP // 2, HALF]), photometric="rgb", extrasamples=[1]),
        (SHOWN + 255) / 2,
    ),
    "PNG of 2 bits": (pypng(BYTES >> 6, "L;2"), (BYTES >> 6) * 85),
    "PNG with alpha": (pypng(np.dstack([GREY, HALF]), "LA;16"), (GREY / 257 + 255) / 2),
    "interlaced PNG": (pypng(DEEP, "RGB;16", interlace=True), SHOWN),
    "filtered PNG": (pillow(np.sort(GREY), "PNG", optimize=True), np.sort(GREY) / 257),
    "WebP": (pillow(np.dstack([BYTES] * 3), "WEBP", lossless=True), np.dstack([BYTES] * 3)),
    "BMP": (pillow(BYTES, "BMP"), BYTES),
    "PBM": (pillow(BYTES > 99, "PPM"), 255 * (BYTES > 99)),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_reads_as_a_viewer_shows_it(name):
    file, shown = FILES[name]
    np.testing.assert_allclose(read_image(file), shown, atol=0.01)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_is_turned_upright(orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    marked = pillow(BYTES, "PNG", exif=exif)
    upright = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(marked.data))))
    tag = [(274, "H", 1, orientation)]
    deep = pillow(BYTES * np.uint16(257), "PNG", exif=exif)
    for file in marked, deep, tiff(BYTES, extratags=tag):
        np.testing.assert_array_equal(read_image(file), upright)
    palette = tiff(BYTES, extratags=tag, colormap=np.tile(np.arange(256, dtype="u2") * 257, (3, 1)))
    np.testing.assert_array_equal(read_image(palette)[..., 0], upright)


SMALL = np.array([[0, 1, 3], [2, 3, 1]])


@pytest.mark.parametrize(
    ("file", "stored"),
    [
        (pypng(SMALL, "L;2"), SMALL),
        (pypng(SMALL * 5, "L;4"), SMALL * 5),
        (pypng(np.dstack([SMALL * 301, np.full((2, 3), 40000)]), "LA;16"), SMALL * 301),
        (pypng(np.dstack([SMALL + 7 * (SMALL == 0), 255 * (SMALL > 0)]), "LA;8"), SMALL),
        (tiff(SMALL.astype("u2"), photometric="miniswhite"), SMALL),
        (tiff(SMALL.astype("i4")), SMALL),
        *((Source("a.npy", npy_bytes(SMALL.astype(kind))), SMALL) for kind in ("u1", "u2", "i8")),
        (Source("a.npy", npy_bytes(SMALL[..., None])), SMALL),
    ],
)
def test_a_disparity_is_the_stored_value_and_an_integer_zero_is_unknown(file, stored):
    np.testing.assert_array_equal(read_disparity(file), np.where(stored, stored, nan))


def test_a_float_zero_is_a_disparity():
    assert read_disparity(Source("a.npy", npy_bytes(SMALL * 1.0))).tolist() == SMALL.tolist()


def test_doubtful_files_give_a_notice():
    with pytest.warns(InputWarning, match=r"a\.PNG: .*only 12 of its 16 bits"):
        np.testing.assert_allclose(read_image(pillow(GREY >> 4, "PNG")), (GREY >> 4) / 257)
    with pytest.warns(InputWarning, match="3 images"):
        read_image(tiff(np.stack([GREY] * 3), photometric="minisblack"))
    with pytest.warns(InputWarning, match="1 of its pixels"):
        image = read_image(tiff(np.array([[0.2, nan, 1]])))
    np.testing.assert_allclose(image, [[51, nan, 255]])


def test_an_array_is_scaled_as_a_file_is():
    for array in BYTES / 255, (BYTES / 255).astype("f4"), BYTES * np.uint16(257), BYTES.tolist():
        np.testing.assert_allclose(as_picture(array, "it"), BYTES, atol=1e-4)
    assert as_picture([[True, False]], "it").tolist() == [[255, 0]]
    assert as_picture(np.array([[0, 1]], np.uint8), "it").tolist() == [[0, 1]]
    assert as_picture([[[0.0, 0, 0, 0], [1, 0, 0, 1]]], "it").tolist() == [[[255] * 3, [255, 0, 0]]]
    # Noise may carry values past white.
    assert as_picture([[-20, 300.5]], "it").tolist() == [[-20, 300.5]]
    np.testing.assert_allclose(as_picture([[-0.2, 1.2]], "it"), [[-51, 306]])
    masked = np.ma.masked_equal([[0.2, -9999, nan]], -9999)
    np.testing.assert_allclose(as_picture(masked, "it"), [[51, nan, nan]])
    with pytest.raises(ModelError, match=r"it has shape \(3, 20, 35\)"):
        as_picture(np.moveaxis(DEEP, 2, 0), "it")


@pytest.mark.parametrize("bits", [8, 10, 12, 14, 16])
def test_a_pair_is_stretched_to_the_bits_that_it_uses(bits):
    stored = (BYTES * ((2**bits - 1) / 255)).round().astype(np.uint16)
    for view in stored, stored / 257:
        np.testing.assert_allclose(as_pair(view, view, ("a", "b"))[1], BYTES, rtol=0.01, atol=0.2)
    assert (as_pair(BYTES // 8, BYTES // 8, ("a", "b"))[0] == BYTES // 8).all()


def test_reading_leaves_the_warning_filters_alone(monkeypatch):
    """They are shared by all threads, so two readers at once could leave all warnings off."""
    with monkeypatch.context() as patch:
        patch.setattr(warnings, "catch_warnings", None)
        for file in pillow(BYTES, "PNG"), Source("a.npy", npy_bytes(BYTES)):
            assert (read_image(file) == BYTES).all()


@pytest.mark.filterwarnings("error")
def test_a_picture_within_the_limit_is_not_called_a_bomb(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", BYTES.size - 1)
    assert (read_image(pillow(BYTES, "PNG")) == BYTES).all()
