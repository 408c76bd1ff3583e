"""What the image tasks share: checking, shrinking and comparing their inputs."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.formats.samples import as_pair, as_picture
from mrfviz.model.checks import Array, ModelError
from mrfviz.runtime.optional import Later

Image = Later("PIL.Image", "this work on a picture")
ndimage = Later("scipy.ndimage", "this work on a picture")
photographs = Later("skimage.data", "this sample")


def picture(values: ArrayLike, what: str) -> Array:
    """Floats on 0..255, in shape (H, W) or (H, W, 3), with NaN where a pixel is missing."""
    return _not_empty(as_picture(values, what), what)


def pair(first: ArrayLike, second: ArrayLike, names: tuple[str, str]) -> tuple[Array, Array]:
    """Two views of one scene, both grey if either is."""
    a, b = map(_not_empty, as_pair(first, second, names), names)
    check_same_size(a, b, *names)
    return (a, b) if a.ndim == b.ndim else (grey(a), grey(b))


def _not_empty(image: Array, what: str) -> Array:
    if missing(image).all():
        raise ModelError(f"Every pixel of {what[0].lower()}{what[1:]} is NaN, inf or masked.")
    return image


def missing(image: Array) -> Array:
    return np.isnan(image if image.ndim == 2 else image @ np.ones(image.shape[2]))


def patched(image: Array) -> Array:
    """The image with each missing pixel copied from the nearest one that is there."""
    if not (gone := missing(image)).any():
        return image
    return patched_at(image, gone)


def patched_at(image: Array, gone: Array) -> Array:
    nearest = ndimage.distance_transform_edt(gone, return_distances=False, return_indices=True)
    return np.nan_to_num(image[tuple(nearest)])


def size_text(image: Array) -> str:
    """Width×height."""
    return "×".join(map(str, image.shape[1::-1]))


def check_same_size(first: Array, second: Array, name: str, other: str) -> None:
    if first.shape[:2] != second.shape[:2]:
        sizes = size_text(first), size_text(second)
        raise ModelError(
            f"{name} is {sizes[0]} but {other} is {sizes[1]}. Give them the same size."
        )


def grey(image: Array) -> Array:
    return image if image.ndim == 2 else image @ [0.299, 0.587, 0.114]


def shrunk(image: Array, width: int, *, sample: bool = False) -> Array:
    """The image, averaged down until its longer side is at most `width`; 0 leaves it be.

    Truth is sampled, since averaging across an edge would invent a value.
    """
    factor = width / max(image.shape[:2])
    if not 0 < factor < 1:
        return image
    size = max(1, round(image.shape[1] * factor)), max(1, round(image.shape[0] * factor))
    method = Image.Resampling.NEAREST if sample else Image.Resampling.BOX
    planes = np.moveaxis(np.atleast_3d(image), 2, 0).astype(np.float32)
    small = np.dstack([np.asarray(Image.fromarray(plane).resize(size, method)) for plane in planes])
    return small.reshape(*small.shape[:2], *image.shape[2:]).astype(float)


def resampled(values: Array, shape: tuple[int, ...]) -> Array:
    """The nearest value to each pixel of another size."""
    sizes = zip(values.shape[: len(shape)], shape, strict=True)
    return values[np.ix_(*((2 * np.arange(new) + 1) * old // (2 * new) for old, new in sizes))]


def stretched(values: Array, shape: tuple[int, ...]) -> Array:
    """As float32 in another size: averaged where that is smaller, and interpolated where larger."""
    values = values.astype(np.float32, copy=False)
    for axis, (old, new) in enumerate(zip(values.shape, shape, strict=False)):
        along = (-1,) + (1,) * (values.ndim - axis - 1)
        if new < old:
            starts = -(-np.arange(new + 1) * old // new)
            values = np.add.reduceat(values, starts[:-1], axis)
            values /= np.diff(starts).reshape(along)
        elif new > old:
            place = ((np.arange(new) + 0.5) * old / new - 0.5).clip(0, old - 1)
            low, high = (values.take(end(place).astype(int), axis) for end in (np.floor, np.ceil))
            values = low + (high - low) * (place % 1).astype(np.float32).reshape(along)
    return values


def contrast_weights(image: Array, boost: float, threshold: float = 8) -> list[Array] | float:
    """Per axis: `boost` between neighbours that look alike, and 1 across an edge in the image."""
    if boost == 1:
        return 1
    planes = np.moveaxis(np.atleast_3d(image), 2, 0).copy()  # a short last axis reduces slowly
    alike = [np.abs(np.diff(planes, axis=axis)).max(axis=0) <= threshold for axis in (1, 2)]
    return [np.where(mask, boost, 1) for mask in alike]


def shown(image: Array) -> Array:
    return np.nan_to_num(image).clip(0, 255).round().astype(np.uint8)


def one_of(value: str, choices: Collection[str], task: str) -> str:
    if value not in choices:
        raise ModelError(f"{task} has no cost {value!r}. Use one of: {', '.join(choices)}.")
    return value
