"""Where a move's drop in energy came from: what each pixel and each other term saved or paid."""

import base64
import math
from collections.abc import Callable
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from mrfviz.explain.lens import Lens
from mrfviz.explain.words import counted, equation, number, signed, worked
from mrfviz.formats.images import png_bytes
from mrfviz.model.checks import Array
from mrfviz.model.kinds import Kind

# A diagram lists every term. A picture lists this many of each kind, and its map leads to the rest.
_LISTED = 2
_MAP_CELLS = 96
# A map's colours, as RGBA: unchanged, then three strengths of saved, then of paid.
_PALETTE = [
    (0, 0, 0, 0),
    *((24, 119, 214, alpha) for alpha in (110, 180, 255)),
    *((240, 150, 0, alpha) for alpha in (110, 180, 255)),
]


class Saving(TypedDict):
    """What one term saved, or what several did together. A term that paid more saved below 0."""

    name: str
    saved: str
    hint: str
    # The pixels of each term: of all of them in a diagram, and otherwise only of a single term.
    terms: list[list[int]]


class DropPart(TypedDict):
    """One of the energy's sums. Its savings add up to `saved`."""

    kind: str
    name: str
    saved: str
    savings: list[Saving]
    # On a picture, a PNG of where it saved and where it paid.
    map: NotRequired[str]


class Drop(TypedDict):
    """The parts add up to the drop, as `sum` says."""

    sum: str
    energies: str
    parts: list[DropPart]


class _Changes(NamedTuple):
    """The terms of one kind that a move may have changed; term i has the pixels `pixels(i)`."""

    kind: str
    noun: str
    before: Array
    after: Array
    pixels: Callable[[int], list[int]]
    # A term and one of its pixels, for each such pair.
    spots: tuple[Array, Array]
    joiner: str = " "
    title: Callable[[int], str] = lambda term: ""


def drop(lens: Lens) -> Drop | None:
    """None if the move changed nothing, or if the energy is infinite before or after it."""
    before, after = (lens.recording.energy(i).total for i in (lens.index - 1, lens.index))
    if not lens.record.changed or not math.isfinite(before + after):
        return None
    changes = _changes(lens)
    totals = [float((part.before - part.after).sum()) for part in changes]
    return Drop(
        sum=equation(totals, before - after),
        energies=f"{number(before)} → {number(after)}",
        parts=[_part(lens, part, total) for part, total in zip(changes, totals, strict=True)],
    )


def _changes(lens: Lens) -> list[_Changes]:
    terms, labelings = lens.terms, (lens.before, lens.after)
    who = np.flatnonzero(lens.before != lens.after)
    old, new = (terms.costs[who, labels[who]] for labels in labelings)
    found = [
        _Changes("data", "pixel", old, new, lambda i: [int(who[i])], (np.arange(len(who)), who))
    ]
    return found + [_of_kind(kind, *labelings) for kind in terms.kinds]


def _of_kind(kind: Kind, before: Array, after: Array) -> _Changes:
    def pixels(term: int) -> list[int]:
        return kind.members(term).tolist()

    costs = kind.costs(before), kind.costs(after)
    return _Changes(kind.name, kind.noun, *costs, pixels, kind.spots, kind.joiner, kind.title)


def _part(lens: Lens, changes: _Changes, total: float) -> DropPart:
    saved, problem = changes.before - changes.after, lens.problem
    changed = np.flatnonzero(saved)
    most = len(changed) if problem.names else _LISTED
    listed = changed
    if len(changed) > most + 2:
        listed = np.sort(changed[np.argpartition(-np.abs(saved[changed]), most)[:most]])
    savings = [_one(lens, changes, i) for i in listed.tolist()]
    rest = np.setdiff1d(changed, listed, assume_unique=True)
    for verb, others in (("saved", rest[saved[rest] > 0]), ("paid", rest[saved[rest] < 0])):
        if len(others):
            amount, who = float(saved[others].sum()), counted(len(others), f"other {changes.noun}")
            savings.append(
                Saving(
                    name=f"{len(others):,} more",
                    saved=signed(amount),
                    hint=f"{who} {verb} {number(abs(amount))} in all."
                    + " Click the map to visit any." * (problem.drawn_as == "picture"),
                    terms=[],
                )
            )
    name = f"{changes.noun.capitalize()}s"
    part = DropPart(kind=changes.kind, name=name, saved=signed(total), savings=savings)
    if problem.drawn_as == "picture":
        term, pixel = changes.spots
        shares = saved[term] / np.bincount(term)[term]
        part["map"] = _map(np.bincount(pixel, shares, len(lens.before)).reshape(problem.shape))
    return part


def _one(lens: Lens, changes: _Changes, i: int) -> Saving:
    # The lens's short names would not do: a drop is the same wherever the lens is.
    pixels, name = changes.pixels(i), lens.problem.name
    few = len(pixels) <= (4 if lens.problem.names else 2)
    called = f"{len(pixels):,} from {name(min(pixels))}"
    if few:
        called = changes.joiner.join(map(name, pixels))
    title = f"The {changes.noun} {'' if few else 'of '}{called}"
    if own := changes.title(i):
        called, title = own, f"The cost of using {own}"
    elif few:
        was, now = (", ".join(map(str, labels[pixels])) for labels in (lens.before, lens.after))
        title += f" went from label{'s' * (len(pixels) > 1)} {was} to {now}"
    before, after = changes.before[i], changes.after[i]
    formula, form = "its cost before − its cost after", "" if after else "{} − {}"
    hint = worked(f"{title}.", formula, [before, -after], before - after, form)
    shown = pixels if lens.problem.names else pixels[:2]
    return Saving(name=called, saved=signed(before - after), hint=hint, terms=[shown])


def _map(saved: Array) -> str:
    """Each pixel's saving, summed over squares if the picture is large, as a PNG's data URL."""
    side = math.ceil(max(saved.shape) / _MAP_CELLS)
    for axis in (0, 1):
        saved = np.add.reduceat(saved, np.arange(0, saved.shape[axis], side), axis)
    size = np.abs(saved)
    # A few cells hold much of a drop, so the strengths go by rank.
    steps = np.quantile(size[size > 1e-9], [0.4, 0.8]) if (size > 1e-9).any() else [1, 1]
    colours = (size > 1e-9) * (1 + np.digitize(size, steps) + 3 * (saved < 0))
    picture = png_bytes(colours.astype(np.uint8), np.array(_PALETTE, np.uint8))
    return f"data:image/png;base64,{base64.b64encode(picture).decode()}"
