"""The files of one picture task, which must agree in size and are shrunk alike."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mrfviz.formats.files import Source, opened
from mrfviz.formats.images import decode
from mrfviz.model.checks import Array
from mrfviz.model.notices import collected, notice
from mrfviz.runtime.cache import cached
from mrfviz.tasks.pictures import check_same_size, missing, shrunk, size_text


class _Read(NamedTuple):
    """`blank` has the file's own size, and takes no memory."""

    image: Array
    blank: Array
    notices: list[str]


@cached
def _read(file: Source, width: int, bands: bool) -> _Read:
    """Shrunk a channel at a time, so that a large photograph is never held whole."""
    with collected() as notices, opened(file) as unpacked:
        samples = decode(unpacked.data)
        samples = samples.with_band() if bands else samples
        planes = [shrunk(plane.clip(0, 255, out=plane), width) for plane in samples.planes()]
        image = planes[0] if len(planes) == 1 else np.dstack(planes)
        if (share := missing(image).mean()) > 0:
            notice(f"NaN or inf marks {share:.2%} of its pixels, which are taken as missing.")
    return _Read(image, np.broadcast_to(False, samples.values.shape[:2]), notices)


def say_it_is_the_sample(files: Mapping[str, Source], needed: str) -> None:
    if files:
        notice(f"This is the sample, until you add the {needed}.")


class PictureFiles:
    """`first` is the picture in that slot, which has shrunk from `shape` by `factor`.

    With `bands`, a picture keeps a channel beyond its grey or its RGB.
    """

    def __init__(
        self, files: Mapping[str, Source], first: str, width: int, bands: bool = False
    ) -> None:
        self._files, self._file, self._width, self._bands = files, files[first], width, bands
        self._blank = _read(self._file, width, bands).blank
        self.shape, self.first = self._blank.shape, self.image(first)
        self.factor = self.first.shape[1] / self._blank.shape[1]
        if self.first.shape[:2] != self._blank.shape:
            notice(f"Scaled down from {size_text(self._blank)} to {size_text(self.first)} pixels.")

    def image(self, slot: str) -> Array:
        read = _read(self._files[slot], self._width, self._bands)
        check_same_size(read.blank, self._blank, self._files[slot].name, self._file.name)
        for text in read.notices:
            notice(text)
        return read.image

    def other(
        self, slot: str, read: Callable[[Source], Array], sample: bool = False
    ) -> Array | None:
        if slot not in self._files:
            return None
        values = read(self._files[slot])
        check_same_size(values, self._blank, self._files[slot].name, self._file.name)
        return shrunk(values, self._width, sample=sample)

    def motion(self, read: Callable[[Source], Array]) -> Array | None:
        """True disparities or flow, which shrink with the picture."""
        truth = self.other("truth", read, sample=True)
        return None if truth is None else truth * self.factor
