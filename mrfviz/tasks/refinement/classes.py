"""Refining a network's output: a label is one of its classes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.formats.volumes import MAX_CHANNELS, Volume
from mrfviz.model.checks import Array, ModelError, as_array
from mrfviz.model.model import check_size
from mrfviz.model.notices import notice
from mrfviz.tasks import pictures, volumes
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.refinement.scores import Scores, read_scores
from mrfviz.tasks.segmentation.canvas import SIZE, WEIGHT, Canvas, distinct_colours

# What a class costs for each factor of e by which it is less likely than the likeliest.
_SCALE = 10
# With more classes than these, those that are nowhere the likeliest are left out.
_ALL_KEPT = 32
# The usual ω suits scores with up to this many pixels to a cell, on a picture of the usual size.
_CELL = 6
_UNKNOWN = 255


def refine(
    scores: ArrayLike,
    image: ArrayLike | None = None,
    *,
    classes: str | None = None,
    logits: bool = False,
    neighbours: int = 8,
    truth: ArrayLike | None = None,
    spacing: Sequence[float] | None = None,
) -> Problem:
    """The problem of cleaning up a network's classes, so that their borders follow the picture.

    A class costs −log of its probability, and the edges are those of `segment`.

    Parameters
    ----------
    scores : array of shape (K, h, w) or (h, w, K), or with a volume's three axes
        Probabilities, their logarithms or logits, perhaps as a batch of one. A single map (h, w)
        is of class 1 against class 0. They are stretched over the image, whatever their size.
    image : (H, W) or (H, W, 3) array, (A, B, C) array or Volume, optional
        What the network saw. Without it, borders are only smoothed.
    classes : "first" or "last", optional
        The axis of the classes, where the scores themselves do not tell.
    logits : bool
        The scores are logits, even if they look like probabilities.
    neighbours : 4 or 8
        How many pixels each one is joined to. A voxel always has 6.
    truth : array of int, optional
        The right class of each pixel, or 255 where it is unknown.
    spacing : 3 numbers, optional
        A volume's distance between voxels along each axis.

    Returns
    -------
    Problem
        Its `decode(labels)` numbers the classes from 0, as `argmax` does, and its `note` says how
        the scores were read. Each of its `doubts` is also an `InputWarning`.

    Examples
    --------
    >>> import mrfviz
    >>> problem = refine([[0.1, 0.2, 0.55, 0.8, 0.9]], [[10, 10, 10, 200, 200]])
    >>> run = mrfviz.solve(problem.model(mrfviz.potts(), problem.defaults["weight"]))
    >>> problem.decode(run.labels).tolist()
    [[0, 0, 0, 1, 1]]
    """
    seen: Array | Volume | None = None
    if isinstance(scores, Volume):
        spacing = scores.spacing if spacing is None and not isinstance(image, Volume) else spacing
        scores = scores.values
    array = as_array(scores, "the scores")
    if image is not None:
        if spacing is None and not isinstance(image, Volume):
            image = colours_last(as_array(image, "The image", masks=True))
        seen = volumes.as_volume(image, spacing) or pictures.picture(image, "The image")
    shape = None if seen is None else shape_of(seen)
    axes = len(shape) if shape else 3 if spacing is not None else axes_of(array)
    read = read_scores(array, shape, axes, classes, logits)
    if seen is None and axes == 3:
        seen = blank_volume(read, spacing)
    if isinstance(seen, Volume) and truth is not None:
        truth = volumes.same_size(truth, shape_of(seen), "The truth")
    known = None if truth is None else as_array(truth, "the truth")
    problem = refinement(read, seen, shape, neighbours, known)
    for doubt in problem.doubts:
        notice(doubt)
    return problem


def colours_last(image: Array) -> Array:
    """A picture as PyTorch has it, (3, H, W), would otherwise be a volume of three slices."""
    first = image.ndim == 3 and len(image) in (1, 3) and image.shape[2] > MAX_CHANNELS
    return np.moveaxis(image, 0, -1) if first else image


def shape_of(seen: Array | Volume) -> tuple[int, ...]:
    return seen.values.shape[:3] if isinstance(seen, Volume) else seen.shape[:2]


def axes_of(scores: Array) -> int:
    """With no image to go by, only scores of four axes are a volume's."""
    return 3 if scores.ndim > 4 or (scores.ndim == 4 and len(scores) > 1) else 2


def blank_volume(scores: Scores, spacing: Sequence[float] | None) -> Volume:
    """What stands in for a volume that was not given."""
    blank = np.zeros(scores.logs.shape[1:], np.uint8)
    volume = volumes.as_volume(blank, (1, 1, 1) if spacing is None else spacing)
    assert volume is not None
    return volume


def refinement(
    scores: Scores,
    seen: Array | Volume | None,
    full: tuple[int, ...] | None,
    neighbours: int,
    truth: Array | None,
) -> Problem:
    """`full` is the shape of the image before any scaling, or None if none was given."""
    logs, notes, doubts = scores.logs, [scores.note], list(scores.doubts)
    count, sides = len(logs), logs.shape[1:]
    seen = np.zeros(sides) if seen is None else seen
    classes = np.arange(count)
    if count > _ALL_KEPT:
        classes = np.union1d(logs.argmax(axis=0), [0, 1])
        notes.append(f"{count - len(classes)} that are nowhere the likeliest were left out.")
    check_size((*shape_of(seen), max(len(classes), 8)))  # the edges weigh as much as 8 labels
    if full is None:
        notes.append("There is no image, so borders are smoothed, but follow no outline.")
    elif sides != full:
        sizes = (volumes.size_text(s if len(s) == 3 else s[::-1]) for s in (sides, full))
        notes.append("They were stretched from {} to {}.".format(*sizes))
        # A network often sees every picture as a square.
        if np.ptp(np.log(np.divide(sides, full))) > 0.15 + 1 / min(sides) and np.ptp(sides):
            doubts.append(
                "The scores have other proportions than the image. If the network's input was "
                "cropped, padded or turned, undo that first."
            )

    canvas = Canvas.of(seen, neighbours)
    costs = np.empty((*canvas.shape, len(classes)), np.float32)
    for label, number in enumerate(classes):
        costs[..., label] = -_SCALE * canvas.unit * pictures.stretched(logs[number], canvas.shape)
    costs -= costs.min(axis=-1, keepdims=True)
    problem = canvas.problem(
        "A network's scores, joined by edges that follow the image. A label is one of its classes.",
        costs.round(out=costs),
        classes,
        None if truth is None else _known(truth, canvas.shape, count),
        palette=distinct_colours(count)[classes],
        note=" ".join([*notes, *doubts]),
        doubts=tuple(doubts),
    )
    if canvas.volume is None:
        # Coarse scores may be out by more pixels, so their borders need a stronger pull.
        cell = max(np.divide(canvas.shape, sides))
        pull = np.clip(cell / _CELL / max(canvas.length / SIZE, 0.2), 1, 4)
        problem = replace(problem, defaults={**problem.defaults, "weight": round(WEIGHT * pull)})
    if full is None:  # a black picture would hide the classes that are drawn over it
        return replace(problem, image=np.full(canvas.shape, 160, np.uint8))
    return problem


def _known(truth: Array, shape: tuple[int, ...], count: int) -> Array:
    """The right class of each pixel, or NaN. With two classes, it may be a black and white mask."""
    if truth.shape != shape:
        sizes = (volumes.size_text(each[::-1]) for each in (truth.shape, shape))
        raise ModelError(
            "The truth is {} but the result is {}. Give one class for each pixel.".format(*sizes)
        )
    known = truth.astype(float)
    if count == 2 and np.nanmax(known) == _UNKNOWN and not (known == 1).any():
        return np.where(known == 0, 0, np.where(known == _UNKNOWN, 1, np.nan))
    known[(known < 0) | ((known == _UNKNOWN) & (count <= _UNKNOWN))] = np.nan
    if (strange := known[np.isfinite(known) & ~np.isin(known, range(count))]).size:
        raise ModelError(
            f"The truth holds {strange[0]:g}, but the classes are 0 to {count - 1}. Use "
            f"{_UNKNOWN} where the class is unknown."
        )
    return known
