"""Masks that mark what is surely background, what is surely the object, and what is in doubt.

Their values could be those of strokes. What tells them apart is that the doubt lies all round
what is sure, while a stroke lies on blank paper.
"""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.tasks.pictures import ndimage

_BACKGROUND, _OBJECT = 1, 2
# A trimap that was saved as a JPEG is this near to its three greys.
_NEARLY = 12


def trimap(values: Array) -> tuple[Array, str] | None:
    """The scribbles and a sentence, if these are black, grey and white with the grey between."""
    if not 255 - _NEARLY <= values.max() <= 255 + _NEARLY:
        return None
    black, grey, white = (np.abs(values - level) <= _NEARLY for level in (0.0, 127.5, 255.0))
    if (clean := (black | grey | white).mean()) < 0.9 or not (black.any() and grey.any()):
        return None
    # Soft edges put a thin grey rim round any stroke.
    reach = 1 if clean == 1 else 3
    if max(_beside(black, white, reach), _beside(white, black, reach)) > 0.25 / reach:
        return None
    if min(_beside(black, grey, reach), _beside(white, grey, reach)) < 0.3:
        return None
    return _BACKGROUND * black + _OBJECT * white, (
        "The scribbles were read as a trimap: black is class 1, white is class 2, and grey is free."
    )


def grabcut_mask(values: Array) -> tuple[Array, str] | None:
    """The same for OpenCV's mask: 0 and 1 are surely background and object, 2 and 3 probably."""
    if values.max() not in (2, 3):
        return None
    back, front, maybe_back, maybe_front = masks = [values == value for value in range(4)]
    doubt = maybe_back | maybe_front
    if doubt.mean() < 0.05 or not np.any(masks, axis=0).all():
        return None
    # As classes, the one within could never grow.
    within, around = (front, doubt) if front.any() else (maybe_front, maybe_back)
    if _beside(within, around, 1) < (0.75 if back.any() else 1):
        return None
    if not (back.any() or (maybe_back.any() and maybe_front.any())):
        return None
    text = (
        "The scribbles were read as OpenCV's GrabCut mask: 0 is class 1, the background, 1 is "
        "class 2, the object, and 2 and 3 are free."
    )
    for value, (sure, likely) in enumerate([(back, maybe_back), (front, maybe_front)]):
        if not sure.any():
            depth = ndimage.distance_transform_edt(likely)
            sure |= depth >= 0.7 * depth.max()
            text += f" It has no {value}, so the middle of its {value + 2}s stands in for that."
    return _BACKGROUND * back + _OBJECT * front, text


def _beside(region: Array, other: Array, reach: int) -> float:
    """The share of the pixels round a region that are of the other."""
    ring = ndimage.binary_dilation(region, iterations=reach) & ~region
    return float(other[ring].mean()) if ring.any() else 0
