"""From an image's stored samples, in a file or an array, to a picture on 0..255."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.model.checks import Array, ModelError, as_array, filled
from mrfviz.model.notices import about, collected, notice

# Noise that was added and not clipped takes values past white, but not this many times past.
_OVERSHOOT = 2
# A 16-bit image whose values all lie below this uses at most 14 of its bits.
_FEW_BITS = 2**14


@dataclass(frozen=True, eq=False)
class Samples:
    """`values` are as stored, in shape (H, W, 1) or (H, W, 3), and so is `alpha`, in (H, W).

    `white` is None where the format does not state it. If `inverted`, 0 stands for white. `band`
    is a further channel that is not alpha, such as infrared.
    """

    values: Array
    white: float | None = None
    alpha: Array | None = None
    inverted: bool = False
    premultiplied: bool = False
    band: Array | None = None

    @classmethod
    def of(cls, array: Array, white: float | None = None) -> "Samples":
        """From (H, W), or 1 to 4 channels: grey or RGB, and then perhaps alpha."""
        if not array.size or array.ndim < 2 or array.shape[2:] not in ((), (1,), (2,), (3,), (4,)):
            raise ModelError(f"it has shape {array.shape}. An image is (H, W) or (H, W, 3).")
        array = np.atleast_3d(array)
        if array.shape[2] % 2:
            return cls(array, white)
        return cls(array[..., :-1], white, array[..., -1])

    def upright(self, orientation: Any) -> "Samples":
        """Turned and mirrored as an EXIF or TIFF orientation, from 1 to 8, asks."""

        def turned(array: Array) -> Array:
            array = array.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else array
            array = array[::-1] if orientation in (3, 4, 7, 8) else array
            return array[:, ::-1] if orientation in (2, 3, 6, 7) else array

        return self._each(turned)

    def part(self, where: Any) -> "Samples":
        """The pixels at this index."""
        return self._each(lambda array: array[where])

    def _each(self, change: Callable[[Array], Array]) -> "Samples":
        alpha, band = (
            None if extra is None else change(extra) for extra in (self.alpha, self.band)
        )
        return replace(self, values=change(self.values), alpha=alpha, band=band)

    def with_band(self) -> "Samples":
        """With any further band among the values."""
        if self.band is None:
            return self
        return replace(self, values=np.dstack([self.values, self.band]), band=None)

    def planes(self) -> Iterator[Array]:
        """Each channel on 0..255, over white, with NaN where a value is not finite.

        They come one at a time, so that a large photograph can be shrunk without being held whole.
        """
        white = self.white or white_of(self.values)
        if self.band is not None:
            notice("its last band is not alpha, and was left out. Only `mrfviz segment` uses it.")
        if white == 65535 and 0 < (top := _top(self.values)) < _FEW_BITS and not self.inverted:
            notice(
                f"its brightest value is {top:g} of 65535, so it is dark: it may use only "
                f"{int(top).bit_length()} of its 16 bits. Stereo and flow make up for that; for "
                "other work, scale it up first."
            )
        for channel in np.moveaxis(self.values, 2, 0):
            with np.errstate(all="ignore"):
                plane = channel.astype(float)
                if white != 255:
                    plane *= 255
                    plane /= white
            if channel.dtype.kind == "f":
                plane[np.isinf(plane)] = np.nan
            if self.inverted:
                np.subtract(255, plane, out=plane)
            if self.alpha is not None:
                _over_white(plane, self.alpha, self.white, self.premultiplied)
            yield plane

    def picture(self) -> Array:
        """The planes together, in shape (H, W) or (H, W, 3)."""
        if self.values.shape[2] == 1:
            return next(self.planes())
        image = np.empty(self.values.shape)
        for channel, plane in enumerate(self.planes()):
            image[..., channel] = plane
        return image


def _over_white(plane: Array, alpha: Array, opaque: float | None, premultiplied: bool) -> None:
    opaque = opaque or white_of(alpha)
    for row, opacity in zip(plane, alpha, strict=True):
        cover = np.nan_to_num(opacity / opaque).clip(0, 1)
        row[:] = (row if premultiplied else row * cover) + 255 * (1 - cover)


def _top(values: Array) -> float:
    finite = np.isfinite(values) if values.dtype.kind == "f" else True
    return float(values.max(initial=0, where=finite))


def white_of(values: Array) -> float:
    """Where no white is stated: 1, 255 or 65,535, whichever first holds the values."""
    top = _top(values)
    if top <= 1 or (top < _OVERSHOOT and values.dtype.kind == "f"):
        return 1
    return 255 if top <= 255 * _OVERSHOOT else max(top, 65535)


def as_picture(values: ArrayLike, what: str) -> Array:
    """An array as `read_image` would give it, unclipped, with NaN where it is masked or NaN."""
    return _pictures([values], [what])[0]


def as_pair(first: ArrayLike, second: ArrayLike, names: tuple[str, str]) -> tuple[Array, Array]:
    """Two views to be matched, as `as_picture` gives them, but with unused high bits dropped."""
    with collected():  # the only notice is of the few bits that are made up for below
        a, b = _pictures([first, second], list(names))
    # A percentile, since one hot pixel may fill all the bits.
    seen = [view.ravel()[:: view.size // 10**6 * 3 + 1] for view in (a, b)]
    known = np.concatenate([part[np.isfinite(part)] for part in seen])
    top = np.quantile(known, 0.999) * 257 if known.size else 0
    # A dark picture of 8 bits has whole values, and no finer detail to bring out.
    if not 1 <= top < _FEW_BITS or (known == known.round()).all():
        return a, b
    gain = 65535 / (2 ** max(round(top).bit_length(), 8) - 1)
    return np.minimum(a * gain, 255), np.minimum(b * gain, 255)


def _pictures(views: list[ArrayLike], names: list[str]) -> list[Array]:
    read = [_from_array(view, name) for view, name in zip(views, names, strict=True)]
    whites = [samples.white or white_of(samples.values) for samples in read]
    if len({samples.values.dtype for samples in read}) == 1 and min(whites) == 255:
        whites = [max(whites)] * len(read)  # the darker view may happen to fit in 8 bits
    pictures = []
    for samples, white, name in zip(read, whites, names, strict=True):
        with about(name):
            if samples.alpha is not None:
                opaque = samples.white or white_of(samples.alpha)
                samples = replace(samples, alpha=samples.alpha * (white / opaque))
            pictures.append(replace(samples, white=white).picture())
    return pictures


def _from_array(values: Any, what: str) -> Samples:
    eight_bits = getattr(values, "dtype", None) == np.uint8
    array = filled(as_array(values, what, masks=True), np.nan)
    try:
        return Samples.of(array, 255 if eight_bits else None)
    except ModelError:
        raise ModelError(f"{what} has shape {array.shape}. Give (H, W) or (H, W, 3).") from None
