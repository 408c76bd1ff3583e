"""A network's output, however it is laid out and scaled, as log-probabilities of its classes."""

import math
from typing import NamedTuple

import numpy as np

from mrfviz.model.checks import Array, ModelError

MAX_CLASSES = 256
# No class is ruled out: one that is less likely than this counts as this likely.
LEAST = 1e-4
# What probabilities add up to as floats, percentages, and unsigned integers.
_WHOLES = (1, 100, 255, 65535)
_SUM_TOLERANCE = 0.03
# Neighbouring pixels are alike, and neighbouring classes are this many times less so.
_ROUGHER = 1.5
# An axis of sums or differences is judged on about this many values.
_SAMPLE = 400_000


class Scores(NamedTuple):
    """`logs` has shape (K, …). `note` says how it was read, and `doubts` what may be wrong."""

    logs: Array
    note: str
    doubts: tuple[str, ...]


def read_scores(
    array: Array, shape: tuple[int, ...] | None, axes: int, classes: str | None, logits: bool
) -> Scores:
    """`shape` is that of the picture or volume, if there is one, and `axes` how many it has."""
    if classes not in (None, "first", "last"):
        raise ModelError(f'classes must be "first" or "last", not {classes!r}.')
    given = array.shape
    while array.ndim > axes + 1 and len(array) == 1:  # a batch of one
        array = array[0]
    if array.ndim not in (axes, axes + 1) or not array.size:
        sides = "H, W" if axes == 2 else "A, B, C"
        raise ModelError(
            f"The scores have shape {given}. Give those of one {('picture', 'volume')[axes - 2]}, "
            f"as (K, {sides}) or ({sides}, K)."
        )
    if array.dtype.kind == "f" and not (array < np.inf).all():
        raise ModelError("The scores hold NaN or inf. A network in half precision may overflow.")
    doubts = []
    if array.ndim == axes:
        planes, place = array[None], ""
    else:
        first = _classes_first(array, shape) if classes is None else classes == "first"
        if first is None:
            first = _misfit(array.shape[1:], shape) < _misfit(array.shape[:-1], shape)
            other = "last" if first else "first"
            doubts.append(
                f"The scores have shape {given}, which could have the classes first or last. If "
                f"they are {other}, add --classes-{other}."
            )
        planes = array if first else np.moveaxis(array, -1, 0)
        place = "first" if first else "last"
    if len(planes) > MAX_CLASSES:
        raise ModelError(
            f"The scores have shape {given}, which is {len(planes)} classes, over the limit of "
            f"{MAX_CLASSES}. If they are on the other axis, add --classes-first or --classes-last."
        )
    single = len(planes) == 1
    logs, kind, doubt = _one_map(planes[0], logits) if single else _several(planes, logits)
    what = "class 1 against class 0" if single else f"{len(planes)} classes, on the {place} axis"
    note = f"The scores were read as {kind} of {what}."
    return Scores(logs, note, (*doubts, *filter(None, [doubt])))


def _classes_first(array: Array, shape: tuple[int, ...] | None) -> bool | None:
    """By the first sign that tells the two axes apart; None if none does."""
    signs = (
        lambda axis: array.shape[axis] == 1,
        lambda axis: _kind(_some(array, axis)) is not None,
        lambda axis: (array.shape[1:] if axis == 0 else array.shape[:-1]) == shape,
        lambda axis: _roughness(array, axis) > _ROUGHER * _roughness(array, -1 - axis),
    )
    for sign in signs:
        if (first := bool(sign(0))) != bool(sign(-1)):
            return first
    return None


def _some(array: Array, axis: int) -> Array:
    """Columns along this axis, as floats."""
    planes = np.moveaxis(array, axis, 0)
    step = math.ceil((array.size / _SAMPLE) ** (1 / (array.ndim - 1)))
    return planes[:, *[slice(None, None, step)] * (array.ndim - 1)].astype(float)


def _roughness(array: Array, axis: int) -> float:
    steps = np.abs(np.diff(_some(array, axis).clip(-1e6), axis=0))
    return float(steps.mean()) if steps.size else 0


def _misfit(sides: tuple[int, ...], shape: tuple[int, ...] | None) -> float:
    """How far these are from the picture's proportions, or from the square that networks like."""
    return float(min(np.ptp(np.log(np.divide(sides, like))) for like in (shape or 1, 1)))


def _kind(planes: Array) -> float | None:
    """What the classes add up to; or 0 if their exponentials add up to 1; or None."""
    if planes.min() >= 0:
        sums = planes.sum(axis=0)
        for whole in _WHOLES:
            # A network that pads its input may leave zeros there.
            near = np.abs(sums - whole) <= _SUM_TOLERANCE * whole + (whole > 1) * len(planes) / 2
            if near.mean() > 0.5 and (near | (sums == 0)).all():
                return whole
    elif planes.max() <= 0 and np.allclose(np.exp(planes).sum(axis=0), 1, atol=_SUM_TOLERANCE):
        return 0
    return None


def _several(planes: Array, logits: bool) -> tuple[Array, str, str]:
    whole, doubt = None if logits else _kind(_some(planes, 0)), ""
    kind = {None: "logits", 0: "log-probabilities", 1: "probabilities"}.get(whole)  # type: ignore[arg-type]
    if whole is None and not logits and planes.min() >= 0:
        if planes.max() <= 1 or planes.dtype.kind == "u":
            whole, kind = float(planes.max()) or 1, "probabilities"
            doubt = "The scores do not add up to 1, and were scaled so that they do. "
            doubt += "If they are logits, add --logits."
        else:
            doubt = "No score is negative, as logits often are. If they are costs, negate them."
    logs = planes.astype(np.float32, order="C")
    if whole:
        logs = np.log(logs / np.float32(whole) + np.float32(LEAST / 100))
    logs = logs.clip(np.finfo(np.float32).min / 4, None)
    logs -= logs.max(axis=0)
    return logs.clip(math.log(LEAST), None), kind or f"probabilities × {whole}", doubt


def _one_map(values: Array, logits: bool) -> tuple[Array, str, str]:
    """One number for each pixel, as a network with a sigmoid gives."""
    values, top, doubt = values.astype(np.float32), values.max().item(), ""
    whole = bool((values == values.round()).all())
    if logits or values.min() < 0 or (top > 1.001 and not whole):
        odds, kind = values, "logits"
        if not logits and values.min() >= 0:
            doubt = "No score is negative, so class 1 is the likelier everywhere."
    elif 1 < top < 128:
        raise ModelError(
            f"The scores are whole numbers up to {top:g}, as in a map of classes. Give the "
            "network's output from before its argmax."
        )
    else:
        full = next((each for each in (1.001, 255) if top <= each), max(top, 65535))
        chance = (values / int(full)).clip(LEAST / 100, 1 - LEAST / 100)
        odds, kind = np.log(chance / (1 - chance)), "probabilities" + f" × {full}" * (full > 2)
        if np.isin(values, (0, top)).all():
            doubt = "The scores are a mask of two values, which leaves little doubt to settle."
    return np.stack([-odds, odds]).clip(math.log(LEAST), 0), kind, doubt
