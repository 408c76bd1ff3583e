"""NIfTI-1 and NIfTI-2 in one file, as medical volumes are kept. nibabel reads and writes them."""

import math
from typing import Any

import numpy as np

from mrfviz.model.checks import Array, ModelError
from mrfviz.runtime.optional import need


def _kind(data: bytes) -> str | None:
    return {b"n+1\0": "Nifti1Image"}.get(data[344:348]) or {b"n+2\0": "Nifti2Image"}.get(data[4:8])


def is_nifti(data: bytes) -> bool:
    return _kind(data) is not None


def read(data: bytes) -> tuple[Array, Any]:
    """The values, scaled as the header asks, with 3 axes or with a fourth; and the header."""
    reader = getattr(need("nibabel", "reading NIfTI"), str(_kind(data)))
    try:
        image = reader.from_bytes(data)
        stored = image.get_data_dtype()
        if math.prod(image.shape) * stored.itemsize > len(data):
            raise ModelError(f"it claims the shape {image.shape}, but holds {len(data):,} bytes.")
        if stored.kind not in "uif":
            raise ModelError("it holds RGB or complex values. Save one number for each voxel.")
        values = np.asarray(image.dataobj)
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # nibabel reports damage through many unrelated types
        raise ModelError("the NIfTI file is damaged or cut short. Copy it again.") from error
    further = tuple(side for side in values.shape[3:] if side > 1)
    values = values.reshape((*values.shape, 1, 1)[:3] + further)
    return np.ascontiguousarray(values, values.dtype.newbyteorder("=")), image.header


def nifti_bytes(values: Array, spacing: tuple[float, ...], header: Any) -> bytes:
    """With a `header`, the values lie in the scanner's space just where that file's did."""
    nibabel = need("nibabel", "writing NIfTI")
    if header is None:
        return nibabel.Nifti1Image(values, np.diag([*spacing, 1]), dtype=values.dtype).to_bytes()
    second = isinstance(header, nibabel.Nifti2Header)
    writer = nibabel.Nifti2Image if second else nibabel.Nifti1Image
    image = writer(values, None, header, dtype=values.dtype)
    # These describe the old values, and a viewer would show the new ones through them.
    image.header["cal_min"] = image.header["cal_max"] = 0
    image.header.set_intent("none")
    return image.to_bytes()
