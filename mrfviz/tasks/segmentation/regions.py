"""Segmentation from scribbles: a label is one of the classes that the user has painted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.formats.volumes import Volume
from mrfviz.model.checks import Array, ModelError, as_array, count
from mrfviz.model.model import check_size
from mrfviz.model.notices import notice
from mrfviz.runtime.cache import cached
from mrfviz.tasks import pictures, volumes
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.segmentation.canvas import Canvas
from mrfviz.tasks.segmentation.costs import class_costs, stroke_costs
from mrfviz.tasks.segmentation.scribble_pictures import numbered, scribbles_from
from mrfviz.tasks.segmentation.scribbles import COLOURS, classes_of

SAMPLE_STROKES = (
    "1:9:40.60.60.160.110.230.60.420.70.560.190.590.260.640,"
    "1:9:760.50.900.160.930.400.860.560.740.570.640.630,"
    "2:9:180.300.200.450.330.560.480.590.640.540.730.400.730.260,2:9:560.460.610.490,"
    "2:9:350.470.400.400.520.370,2:9:330.120.400.70.520.60.610.110.630.200,"
    "2:9:420.240.540.240"
)
ROUNDS, MAX_ROUNDS = 2, 20
# A mask that was saved as a JPEG is this near to black or white.
_NEARLY = 32


def segment(
    image: ArrayLike,
    scribbles: ArrayLike,
    *,
    neighbours: int = 8,
    truth: ArrayLike | None = None,
    rounds: int | None = None,
    spacing: Sequence[float] | None = None,
) -> Problem:
    """The problem of dividing a picture or a volume among the classes that are scribbled on it.

    A pixel's cost for a class grows as its colour gets rarer in that class, and as the
    class's strokes get further away. A scribbled pixel can only take its own class. Edges are
    weak where the picture has contrast, so the cut follows outlines.

    Parameters
    ----------
    image : (H, W) or (H, W, 3) array, (A, B, C) array or Volume
        The photograph, on 0..255; or a volume, in any units.
    scribbles : (H, W) array of int, or (H, W, 3 or 4) array
        0 where there is no stroke, and 1..K for the classes, as for scikit-image's
        `random_walker`. Or a picture of coloured strokes, on a plain or clear layer or on the
        photograph; the problem's `note` then says which colour is which class. Or a trimap, or
        OpenCV's GrabCut mask. A volume's scribbles have its shape.
    neighbours : 4 or 8
        How many pixels each one is joined to. With 4 a cut is quicker, but prefers to run along
        the axes. A voxel always has 6.
    truth : (H, W) array of int, optional
        The right class of each pixel, or 0 where it is unknown. Or a mask of two values, each of
        which stands for the class that is scribbled most on it.
    rounds : int, optional
        How many times a small copy is cut, and the classes' colours are learned again from that.
        The app and the command use 2, which does better with few strokes. Left out, a
        photograph's costs come from its strokes alone, and a volume gets 2.
    spacing : 3 numbers, optional
        A volume's distance between voxels along each axis.

    Returns
    -------
    Problem
        Its `decode(labels)` gives the classes, numbered as in `scribbles`.

    Examples
    --------
    >>> import mrfviz
    >>> problem = segment([[10, 20, 30, 200, 210]], [[1, 0, 0, 0, 2]])
    >>> run = mrfviz.solve(problem.model(mrfviz.potts(), problem.defaults["weight"]))
    >>> problem.decode(run.labels).tolist()
    [[1, 1, 1, 2, 2]]
    """
    seen: Array | Volume | None = volumes.as_volume(image, spacing)
    if isinstance(seen, Volume):
        shape = seen.values.shape[:3]
        marks, note = numbered(volumes.same_size(scribbles, shape, "The scribbles' array"))
        known = None if truth is None else volumes.same_size(truth, shape, "The truth")
        rounds = ROUNDS if rounds is None else rounds
    else:
        seen, drawn = pictures.picture(image, "The image"), as_array(scribbles, "the scribbles")
        marks, note = scribbles_from(drawn, seen, "The scribbles' array")
        known = None if truth is None else as_array(truth, "the truth")
    problem = scribbled(seen, marks, neighbours, known, rounds)
    if problem.lacks or problem.doubts:
        raise ModelError(f"{note} {problem.note}".strip())
    return replace(problem, note=note)


def scribbled(
    image: Array | Volume,
    scribbles: Array,
    neighbours: int,
    truth: Array | None,
    rounds: int | None,
) -> Problem:
    """As `segment`, but with under two classes it gives a blank problem that can be painted on.

    A truth with more classes than are painted gives a doubt, and no score.
    """
    if rounds is not None and count(rounds, "rounds", 0) > MAX_ROUNDS:
        raise ModelError(f"rounds is {rounds}, over the limit of {MAX_ROUNDS}.")
    classes, lacks = classes_of(scribbles), ""
    check_size((*scribbles.shape, max(len(classes), 8)))  # the edges weigh as much as 8 labels
    canvas = Canvas.of(image, neighbours, scribbles > 0 if len(classes) >= 2 else None)
    if len(classes) >= 2:
        given = canvas, scribbles, classes
        costs = stroke_costs(*given) if rounds is None else class_costs(*given, int(rounds))
    else:
        found = "only one class has" if len(classes) else "no class has"
        lacks = f"Segmentation needs strokes of at least two classes, and {found} any."
        classes = np.array([*classes, *np.setdiff1d([1, 2], classes)][:2])
        costs = np.zeros((*scribbles.shape, 2))
    known, waiting = None, ""
    if truth is not None and not lacks:
        known, waiting = _true_classes(truth, scribbles, classes)
    subject = "A photograph" if canvas.volume is None else "A volume"
    problem = canvas.problem(
        f"{subject} with strokes on it. A label is one of the painted classes.",
        costs,
        classes,
        known,
        palette=COLOURS[(classes - 1) % len(COLOURS)],
        note=lacks or waiting,
        doubts=(waiting,) * bool(waiting),
        scribbles=scribbles,
        lacks=lacks,
    )
    made: dict[str, object] = {} if rounds is None else {"rounds": rounds}
    made |= volumes.spacing_setting(canvas.volume) if canvas.volume else {}
    return replace(problem, defaults={**problem.defaults, **made})


def _true_classes(truth: Array, scribbles: Array, classes: Array) -> tuple[Array | None, str]:
    """The right class of each pixel, or NaN; or why that cannot be told."""
    pictures.check_same_size(truth, scribbles, "The truth", "the image")
    regions = np.nan_to_num(
        truth if truth.ndim == scribbles.ndim else pictures.grey(truth[..., :3])
    )
    values = np.unique(regions)
    if np.isin(values, [0, *classes]).all() and np.count_nonzero(values) > 1:
        return np.where(regions > 0, regions, np.nan), ""
    if len(values) > len(classes):
        regions = _without_unknown(regions, scribbles, classes)
    if len(kept := np.unique(regions[np.isfinite(regions)])) > len(classes):
        return None, (
            f"The truth has {len(values)} values, but there are {len(classes)} classes, so there "
            "is no score. Scribble on each class, or give each class one value in the truth."
        )
    known = np.full(scribbles.shape, np.nan)
    for value in kept:
        if (votes := scribbles[(regions == value) & (scribbles > 0)]).size:
            known[regions == value] = np.bincount(votes).argmax()
    return known, ""


def _without_unknown(regions: Array, scribbles: Array, classes: Array) -> Array:
    """NaN for what marks doubt: grey in a black and white mask, or 255 among class numbers."""
    under = [np.median(regions[scribbles == number]) for number in classes]
    black, white = regions < _NEARLY, regions > 255 - _NEARLY
    if len(classes) == 2 and min(under) < _NEARLY and max(under) > 255 - _NEARLY:
        what, cleaned = "grey", np.where(black, 0, np.where(white, 255, np.nan))
    elif 255 not in under and regions[regions != 255].max() <= len(classes):
        what, cleaned = "255", np.where(regions == 255, np.nan, regions)
    else:
        return regions
    if len(unknown := regions[np.isnan(cleaned)]):
        what = f"{unknown[0]:.0f}" if np.ptp(unknown) == 0 else what
        share = unknown.size / regions.size
        notice(f"The truth is {what} at {share:.1%} of its pixels, which are taken as unknown.")
    return cleaned


@cached
def coffee(width: int) -> Array:
    """The photograph of a cup that scikit-image ships; CC0, by Rachel Michetti."""
    return pictures.shrunk(pictures.photographs.coffee().astype(float), width)
