"""What a true disparity map was multiplied by to fit a PNG. The Middlebury sets differ in it."""

import numpy as np

from mrfviz.formats.images import read_disparity, read_image
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.notices import collected, notice
from mrfviz.tasks import pictures
from mrfviz.tasks.task import Files, Settings

_SCALES = (1, 2, 3, 4, 6, 8, 16, 32, 64, 128, 256)
# The right scale leaves at most these shares of a typical one's mismatch, and of the next best's.
_OF_TYPICAL, _OF_NEXT = 0.8, 0.95
_ROWS, _CAP = 100, 25


def scale_of_case(settings: Settings, files: Files) -> Settings:
    """The scale under which the truth warps one view onto the other, unless it was given."""
    if "truth" not in files:
        return {}
    with collected():  # the problem's note has them
        left, right = (pictures.grey(read_image(files[side])) for side in ("left", "right"))
        found = _clear_scale(left, right, read_disparity(files["truth"]))
    given = settings.get("truth-scale")
    if found and given and not 0.8 < found / given < 1.25:
        raise ModelError(
            f"its truth holds disparity × {found}, not × {given}. Without --truth-scale, each "
            "case's own is found."
        )
    if found and found > 1 and not given:
        notice(f"its truth is read as disparity × {found}.")
    return {"truth-scale": given or found or 1}


def _clear_scale(left: Array, right: Array, truth: Array) -> int | None:
    if not left.shape == right.shape == truth.shape or left.shape[1] < 3:
        return None
    rows = slice(None, None, max(len(truth) // _ROWS, 1))
    # Slopes, since the views may differ in exposure.
    first, second = (np.nan_to_num(np.gradient(view[rows], axis=1)) for view in (left, right))
    y, x = np.nonzero(np.isfinite(truth[rows]))
    if not len(x):
        return None
    mismatch = []
    for scale in _SCALES:
        there = (x - truth[rows][y, x] / scale).round().clip(0, left.shape[1] - 1).astype(int)
        mismatch.append(np.minimum(np.abs(first[y, x] - second[y, there]), _CAP).mean())
    best, runner_up = np.argsort(mismatch)[:2]
    clear = min(_OF_TYPICAL * np.median(mismatch), _OF_NEXT * mismatch[runner_up])
    return _SCALES[best] if mismatch[best] < clear else None
