"""Scribbles from a picture of coloured strokes, as a paint program saves it."""

import colorsys
import io

import numpy as np

from mrfviz.formats.files import File, opened
from mrfviz.formats.images import read_image
from mrfviz.formats.npy import read_npy
from mrfviz.model.checks import Array, ModelError
from mrfviz.runtime.optional import need
from mrfviz.tasks import pictures
from mrfviz.tasks.pictures import Image, ndimage
from mrfviz.tasks.segmentation.scribbles import COLOURS, MAX_CLASSES, class_numbers
from mrfviz.tasks.segmentation.trimaps import grabcut_mask, trimap

# Colours this close in RGB are one colour, which forgives JPEG and soft brushes.
_ALIKE = 60
_MAX_COLOURS = 12
# A grey picture no brighter than this shows nothing to the eye, so its values are class numbers.
_DARK = MAX_CLASSES // 2


def read_marks(path: File) -> Array:
    """A file of scribbles as it is stored: class numbers (H, W), or a picture (H, W, 3 or 4)."""
    with opened(path) as file:
        if file.data.startswith(b"\x93NUMPY"):
            return read_npy(file.data)
    seen = read_image(path)
    colour = np.broadcast_to(np.atleast_3d(seen), (*seen.shape[:2], 3))
    try:
        image = need("PIL.ImageOps", "reading scribbles").exif_transpose(
            Image.open(io.BytesIO(file.data))
        )
        assert image is not None
        stored = np.asarray(image)
    except (OSError, ValueError):
        return colour  # a format that only `read_image` knows
    if stored.ndim == 2 and 1 < stored.max() <= _DARK and image.mode != "P":
        return stored
    if image.has_transparency_data:
        return np.asarray(image.convert("RGBA"))
    if colour.max() <= _DARK and not np.ptp(colour, axis=2).any():
        return colour[..., 0].round()
    return colour


def scribbles_from(marks: Array, photograph: Array, name: str) -> tuple[Array, str]:
    """The class of each pixel, and a sentence that says which colour became which class."""
    if marks.ndim < 2 or marks.shape[2:] not in ((), (3,), (4,)):
        raise ModelError(
            f"{name} has shape {marks.shape}. Give (H, W) class numbers, or a picture of coloured "
            "strokes."
        )
    pictures.check_same_size(marks, photograph, name, "the image")
    if marks.ndim == 2:
        return numbered(marks)
    marks = np.nan_to_num(marks.astype(float))
    marks *= 255 if marks.max() <= 1 else 1
    opaque = marks.shape[2] == 3 or marks[..., 3].min() > 128
    grey = opaque and np.ptp(marks[..., :3], axis=2).max() < _ALIKE / 4
    if grey and (found := trimap(marks[..., 0])):
        return found
    strokes = _strokes(marks[..., :3], _ink(marks, photograph), name)
    strokes.sort(key=lambda stroke: _hue_order(stroke[0]))
    scribbles = np.zeros(marks.shape[:2], np.int64)
    for number, (_, where) in enumerate(strokes, 1):
        scribbles[where] = number
    named = (f"{n} is #{bytes(pictures.shown(c)).hex()}" for n, (c, _) in enumerate(strokes, 1))
    return scribbles, f"The classes, by the colour of their strokes: {', '.join(named)}."


def numbered(marks: Array) -> tuple[Array, str]:
    """From one number for each pixel or voxel: classes, a trimap or a GrabCut mask."""
    found = trimap(marks) or grabcut_mask(marks)
    return found or (class_numbers(marks, "The scribbles"), "")


def _ink(marks: Array, photograph: Array) -> Array:
    """Where the strokes are: on a clear layer, on plain paper, or on the photograph itself."""
    if marks.shape[2] == 4 and (marks[..., 3] < 128).mean() > 0.02:
        return marks[..., 3] >= marks[..., 3].max() / 2 + 0.5
    colours = marks[..., :3]
    off_paper = np.linalg.norm(colours - _commonest(colours.reshape(-1, 3)), axis=2)
    off_photograph = np.linalg.norm(colours - np.nan_to_num(np.atleast_3d(photograph)), axis=2)
    return min(off_paper, off_photograph, key=np.mean) > _ALIKE


def _strokes(colours: Array, ink: Array, name: str) -> list[tuple[Array, Array]]:
    """Each colour of stroke, with its pixels. Blends at the strokes' edges are left out."""
    strokes: list[tuple[Array, Array]] = []
    left = ink.copy()
    beside = np.zeros_like(ink)
    blended = len(np.unique(colours[ink] @ [2**16, 2**8, 1])) > _MAX_COLOURS
    while left.any():
        colour = _commonest(colours[left])
        where = left.copy()
        where[left] = np.linalg.norm(colours[left] - colour, axis=1) <= _ALIKE
        left &= ~where
        if beside[where].mean() < 0.7 and not (blended and _specks(colours, where, ink)):
            strokes.append((colour, where))
            beside |= ndimage.binary_dilation(where, np.ones((3, 3), bool), iterations=2)
        if len(strokes) > _MAX_COLOURS:
            break
    # What is neither a stroke nor the edge of one is a picture of something else.
    if (
        len(strokes) > _MAX_COLOURS
        or (ink & ~beside).sum() > ink.sum() / 2
        or _mottled(colours, ink)
    ):
        raise ModelError(
            f"{name} has too many colours to be strokes. Paint up to {_MAX_COLOURS} solid colours "
            "on a plain or clear layer, or on the photograph."
        )
    return strokes


def _specks(colours: Array, where: Array, ink: Array) -> bool:
    """Whether these pixels are what compression leaves: scattered, or few and of no one colour."""
    largest = np.bincount(ndimage.label(where, np.ones((3, 3)))[0][where]).max()
    flat = (colours[where] == np.median(colours[where], axis=0)).all(axis=1).mean() > 0.5
    return bool(largest < 5 or (where.sum() < ink.sum() / 200 and not flat))


def _mottled(colours: Array, ink: Array) -> bool:
    """Whether much of the picture is ink of no one colour, as in another photograph."""
    counts = np.sort(np.bincount(_cells(colours[ink])))
    return bool(ink.mean() > 0.2 and counts[-_MAX_COLOURS:].sum() < 0.7 * counts.sum())


def _cells(colours: Array) -> Array:
    return (colours.clip(0, 255) // 16).astype(np.int64) @ [256, 16, 1]


def _commonest(colours: Array) -> Array:
    cells = _cells(colours)
    return np.median(colours[cells == np.bincount(cells).argmax()], axis=0)


def _hue_order(colour: Array) -> tuple[float, ...]:
    """The app's own colours in their order; then red, green, blue; then greys, darkest first."""
    own = np.flatnonzero(np.abs(COLOURS[:-1] - colour).max(axis=1) <= 3)
    if own.size:
        return 0, own[0]
    if np.ptp(colour) < _ALIKE / 2:
        return 2, colour.sum()
    # Turned a little, so that a red with a touch of blue still comes first.
    return 1, (colorsys.rgb_to_hsv(*colour)[0] + 1 / 12) % 1
