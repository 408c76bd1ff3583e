"""What the tasks share when their input is a volume: its spacing, its grey scale and its files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.formats import volumes
from mrfviz.formats.files import Source, opened
from mrfviz.formats.images import read_image
from mrfviz.formats.volumes import MAX_CHANNELS, Volume
from mrfviz.model.checks import Array, ModelError, as_array, filled
from mrfviz.model.notices import notice
from mrfviz.runtime.cache import cached
from mrfviz.tasks import pictures
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.task import Files, Settings

# Quantiles and medians are taken from about this many voxels.
_SAMPLE = 200_000


def as_volume(image: ArrayLike, spacing: Sequence[float] | None) -> Volume | None:
    """None for a picture. An array of up to 4 columns is a volume only if it has a `spacing`."""
    if isinstance(image, Volume):
        volume = replace(image, spacing=image.spacing if spacing is None else tuple(spacing))
    else:
        values = as_array(image, "The image", masks=True)
        if spacing is None and not volumes.has_volume_shape(values.shape):
            return None
        if spacing is None and len(values) == 3:
            notice(
                f"The image has shape {values.shape}, so it is a volume of 3 slices. If those "
                "are colours, put them on the last axis."
            )
        volume = Volume(values, (1, 1, 1) if spacing is None else spacing)  # type: ignore[arg-type]
    values = filled(as_array(volume.values, "The volume", masks=True), np.nan)
    if values.ndim not in (3, 4) or values.shape[3:] > (MAX_CHANNELS,) or not values.size:
        raise ModelError(
            f"The image has shape {values.shape}, but only a volume has a spacing, and its shape "
            f"is (A, B, C), perhaps with up to {MAX_CHANNELS} channels after that."
        )
    if values.dtype.kind == "f" and not np.isfinite(values).any():
        raise ModelError("Every voxel of the volume is NaN, inf or masked.")
    return replace(volume, values=values, spacing=_checked_spacing(volume.spacing))


def _checked_spacing(spacing: Sequence[float] | Sequence[str]) -> tuple[float, ...]:
    try:
        lengths = tuple(map(float, spacing))
    except (TypeError, ValueError):
        lengths = ()
    if len(lengths) != 3 or not all(0 < length < np.inf for length in lengths):
        raise ModelError("The spacing must be 3 lengths above 0, one for each axis, as 2.5,1,1.")
    return lengths


def steps(volume: Volume) -> Array:
    """The spacing in units of the finest. A single slice's thickness does not count."""
    spacing, long = np.array(volume.spacing), np.array(volume.values.shape[:3]) > 1
    return np.maximum(spacing / spacing.min(where=long, initial=spacing.max()), 1)


def channels(volume: Volume) -> Array:
    """The values in shape (A, B, C, channels)."""
    return volume.values.reshape(*volume.values.shape[:3], -1)


def sample(values: Array) -> Array:
    """Some of the finite values, which are enough for a quantile."""
    some = values.ravel()[:: values.size // _SAMPLE * 2 + 1]
    some = some if np.isfinite(some).any() else values.ravel()
    return some[np.isfinite(some)].astype(float)


def windowed(volume: Volume, among: Array | None = None) -> Array:
    """Each channel as float32 on 0..255, with missing voxels copied from their nearest.

    The scale spans the values `among` some voxels, with a margin, so that metal in a scan or a
    padding of −3000 cannot squeeze the tissues into a few greys.
    """
    values = channels(volume)
    if values.dtype.kind == "f" and (gone := ~np.isfinite(values).all(axis=3)).any():
        values = pictures.patched_at(values, np.asarray(gone))
    result = np.empty(values.shape, np.float32)
    for k, channel in enumerate(np.moveaxis(values, 3, 0)):
        low, high = np.quantile(sample(channel if among is None else channel[among]), [0.01, 0.99])
        margin = (high - low) / 4 or np.inf
        low, high = (
            max(low - margin, float(channel.min())),
            min(high + margin, float(channel.max())),
        )
        result[..., k] = (channel.clip(low, high, dtype=float) - low) * (255 / (high - low or 1))
    return result


def shown(values: Array) -> Array:
    """Grey or RGB voxels in any units, as bytes. The colours share one scale."""
    if values.dtype == np.uint8:
        return values
    grey = Volume(values.reshape(*values.shape[:2], -1), (1, 1, 1))
    return pictures.shown(windowed(grey)).reshape(values.shape)


def size_text(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape))


def same_size(values: ArrayLike, shape: tuple[int, ...], name: str) -> Array:
    """An array that belongs to a volume of this shape."""
    array = filled(as_array(values, name, masks=True), np.nan)
    if array.shape not in (shape, (*shape, 1)):
        turned = sorted(array.shape) == sorted(shape)
        raise ModelError(
            f"{name} is {size_text(array.shape)} but the volume is {size_text(shape)}. Give them "
            f"the same {'order of axes' if turned else 'size'}."
        )
    return array.reshape(shape)


@cached
def volume_in(file: Source) -> Volume | None:
    with opened(file) as unpacked:
        return volumes.decode(unpacked.data)


def or_volume(read: Callable[[Source], object] = read_image) -> Callable[[Source], object]:
    """A slot's reader that takes a volume too."""
    return lambda file: volume_in(file) or read(file)


def spacing_setting(volume: Volume) -> dict[str, str]:
    return {"spacing": ",".join(f"{length:g}" for length in volume.spacing)}


def check_spacing(settings: Settings, allowed: bool) -> None:
    """Refuse a spacing that would have no effect. A link that has lost its files may keep one."""
    if settings["spacing"] and not allowed:
        raise ModelError("--spacing is for a volume, and this is a picture. Leave it out.")


class VolumeFiles:
    """The files of one task. `first` is the volume in that slot, at no more than `width` a side."""

    def __init__(self, settings: Settings, files: Files, slot: str, whole: Volume | None = None):
        """`whole` stands in for a file that holds more than a volume."""
        self._files, self._name = files, files[slot].name
        whole = whole or volume_in(files[slot])
        assert whole is not None
        typed = settings["spacing"] and settings["spacing"].replace(",", " ").split()
        self._whole = whole = replace(whole, spacing=_checked_spacing(typed or whole.spacing))
        self.shape, width = whole.values.shape[:3], settings["width"] or np.inf
        small = tuple(int(min(side, width)) for side in self.shape)
        spacing = np.multiply(whole.spacing, self.shape) / small
        self.first = Volume(self._shrunk(whole.values, small), tuple(spacing))
        apart = " × ".join(f"{length:g}" for length in whole.spacing)
        notice(
            f"A volume of {size_text(self.shape)} voxels, {f'{apart} {whole.unit}'.strip()} apart."
            + f" It is solved at {size_text(small)}, and saved at its own size."
            * (small != self.shape)
        )

    @staticmethod
    def _shrunk(values: Array, shape: tuple[int, ...]) -> Array:
        return values if values.shape[:3] == shape else pictures.stretched(values, shape)

    def whole(self, slot: str) -> Array | None:
        """Another volume, at its own size."""
        if (file := self._files.get(slot)) is None:
            return None
        if (volume := volume_in(file)) is None:
            raise ModelError(f"{file.name} is not a volume, but {self._name} is one.")
        self.check_place(volume, file.name)
        return same_size(volume, self.shape, file.name)

    def other(self, slot: str) -> Array | None:
        """Another volume, sampled at the voxels of `first`."""
        values = self.whole(slot)
        return None if values is None else pictures.resampled(values, self.first.values.shape[:3])

    def check_place(self, volume: Volume, name: str) -> None:
        """Two programs may store one scan with its axes flipped, which no shape would show."""
        headers = volume.header, self._whole.header
        if any(header is None for header in headers):
            return
        first, second = (header.get_best_affine()[:3, :3] for header in headers)
        lengths = np.linalg.norm(first, axis=0) * np.linalg.norm(second, axis=0)
        if ((first * second).sum(axis=0) < 0.99 * lengths).any():
            notice(
                f"The axes of {name} point in other directions than those of {self._name}. They "
                "are matched voxel by voxel all the same, so check that neither is flipped."
            )

    def finished(self, problem: Problem) -> Problem:
        """The problem, with results that have the file's own size and header."""
        enlarge = partial(pictures.resampled, shape=self.shape)
        return replace(
            problem,
            defaults={**problem.defaults, **spacing_setting(self._whole)},
            volume=self._whole,
            enlarge=None if problem.shape == self.shape else enlarge,
        )
