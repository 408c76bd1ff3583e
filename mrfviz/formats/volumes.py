"""Volumes: a 3-D .npy, a TIFF stack or NIfTI, with the size of a voxel."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.formats.files import MAX_PIXELS, File, naming, opened, suffix_of, write_atomically
from mrfviz.formats.npy import NPY_TAG, npy_bytes, read_npy
from mrfviz.formats.rasters import nifti, tiff
from mrfviz.model.checks import Array, ModelError, as_array

SUFFIXES = (".npy", ".tif", ".tiff", ".nii")
# A last axis of up to this length holds a picture's colours.
MAX_CHANNELS = 4


@dataclass(frozen=True, eq=False)
class Volume:
    """A volume as its file holds it.

    Attributes
    ----------
    values : ndarray of shape (A, B, C), or with channels last
        In the file's own units and order of axes: (x, y, z) for NIfTI, and (z, y, x) for a TIFF.
    spacing : tuple of 3 floats
        The distance between voxels along each axis, in `unit`. It is 1 where the file has none.
    header : object or None
        A NIfTI file's header, as nibabel has it.

    Examples
    --------
    >>> mrfviz.Volume([[[0, 1]]], spacing=(2.5, 1, 1)).spacing
    (2.5, 1, 1)
    """

    values: Array
    spacing: tuple[float, ...] = (1.0, 1.0, 1.0)
    unit: str = ""
    header: Any = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype, copy=copy)


def read_volume(path: File) -> Volume:
    """Read a volume, with the size of its voxels.

    Parameters
    ----------
    path : str or path
        A 3-D .npy, a TIFF stack, or a .nii or .nii.gz, which needs nibabel.

    Returns
    -------
    Volume

    Examples
    --------
    >>> import numpy as np
    >>> np.save("scan.npy", np.full((4, 5, 6), -1000))
    >>> mrfviz.read_volume("scan.npy").values.shape
    (4, 5, 6)
    """
    with opened(path) as file:
        if (volume := decode(file.data)) is None:
            raise ModelError("it is not a volume. Give a 3-D .npy, a TIFF stack or NIfTI.")
        return volume


def write_volume(
    values: ArrayLike, path: str | os.PathLike[str], like: Volume | None = None
) -> None:
    """Write a volume, such as a task's result.

    Parameters
    ----------
    values : (A, B, C) array
        What each voxel holds.
    path : str or path
        Its name ends in .npy, .tif, .tiff, .nii or .nii.gz.
    like : Volume, optional
        The volume whose spacing, and whose place in the scanner, the file is to have.

    Examples
    --------
    >>> import numpy as np
    >>> ones = np.ones((4, 5, 6), np.uint8)
    >>> mrfviz.write_volume(ones, "scan.tif", mrfviz.Volume(ones, (2.5, 1, 1)))
    >>> mrfviz.read_volume("scan.tif").spacing
    (2.5, 1.0, 1.0)
    """
    array = as_array(values, "the volume")
    with naming(os.fspath(path)):
        wanted = array.shape[:3] if like is None else np.shape(like.values)[:3]
        if array.ndim != 3 or array.shape != wanted:
            raise ModelError(f"the values have shape {array.shape}. Give them the volume's 3 axes.")
        data = volume_bytes(array, suffix_of(path), like or Volume(array))
    write_atomically(path, data)


def volume_bytes(values: Array, suffix: str, like: Volume) -> bytes:
    if suffix not in SUFFIXES:
        raise ModelError(f"a volume can be saved as {', '.join(SUFFIXES)} or .nii.gz.")
    if suffix == ".npy":
        return npy_bytes(values)
    if values.dtype.kind == "b" or (values.dtype.kind in "iu" and values.itemsize > 4):
        # Few viewers open integers of 64 bits.
        ends = (np.min_scalar_type(int(end)) for end in (values.min(), values.max()))
        values = values.astype(np.result_type(*ends))
    if suffix == ".nii":
        return nifti.nifti_bytes(values, like.spacing, like.header)
    return tiff.stack_bytes(values, like.spacing, like.unit)


def has_volume_shape(shape: tuple[int, ...]) -> bool:
    """Whether an array with nothing else to go by is a volume, and not a picture."""
    channels = len(shape) == 4 and shape[3] <= MAX_CHANNELS
    return channels or (len(shape) == 3 and shape[2] > MAX_CHANNELS)


def decode(data: bytes) -> Volume | None:
    """None for a picture, and for whatever else is not a volume."""
    if data.startswith(NPY_TAG):
        return (
            _checked(Volume(array)) if has_volume_shape((array := read_npy(data)).shape) else None
        )
    if nifti.is_nifti(data):
        values, header = nifti.read(data)
        unit = header.get_xyzt_units()[0].replace("unknown", "")
        return _checked(Volume(values, _spacing(header["pixdim"][1:4]), unit, header))
    if data.startswith(tiff.TAGS) and (stack := tiff.read_stack(data)):
        return _checked(Volume(stack[0], _spacing(stack[1]), stack[2]))
    return None


def _spacing(stored: Any) -> tuple[float, ...]:
    """Without the noise of float32, and with 1 for a length that was left out."""
    return tuple(float(f"{abs(s):.6g}") if 0 < abs(s) < np.inf else 1.0 for s in map(float, stored))


def _checked(volume: Volume) -> Volume:
    shape = volume.values.shape
    if len(shape) > 4 or not 0 < np.prod(shape[:3], dtype=float) <= MAX_PIXELS:
        raise ModelError(
            f"it has shape {shape}. A volume has 3 axes, perhaps channels, and from 1 to "
            f"{MAX_PIXELS:,} voxels."
        )
    return volume
