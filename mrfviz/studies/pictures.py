"""Labelings as small pictures, in the player's colours."""

import base64
import math

import numpy as np

from mrfviz.explain.lens import first_axis
from mrfviz.explain.pixels import UNKNOWN, label_values, nearest_labels
from mrfviz.formats.images import png_bytes
from mrfviz.model.checks import Array
from mrfviz.studies.overviews import dotted, tiled
from mrfviz.tasks.problem import Problem

PNG = "data:image/png;base64,"
_LONGEST_SIDE = 480
# Ten even steps of van der Walt and Smith's colour map.
_VIRIDIS = "440154 482878 3e4989 31688e 26828e 1f9e89 35b779 6ece58 b5de2b fde725"
_DIFFERENT = np.array([255, 70, 40])
# As in layers.js.
_HOT, _HATCH, _TINT = np.array([255, 70, 0]), np.array([(150, 110, 130), (190, 160, 175)]), 0.45

Span = tuple[float, float]


def palette(problem: Problem, span: Span | None = None) -> Array:
    """A row of RGB for each label. Occlusion is white. `span` gives the values at the two ends."""
    if not isinstance(problem.palette, str):
        return problem.palette
    scale = np.linspace(0, 1, problem.labels - problem.has_occlusion)
    if span is not None:
        scale = np.interp(label_values(problem)[: len(scale)], span, (0, 1))
    if problem.palette == "grey":
        colours = np.repeat(scale[:, None], 3, axis=1)
    else:
        stops = np.frombuffer(bytes.fromhex(_VIRIDIS), np.uint8).reshape(-1, 3).T / 255
        colours = np.transpose([np.interp(scale, np.linspace(0, 1, 10), part) for part in stops])
    return (255 * np.vstack([colours, np.ones((int(problem.has_occlusion), 3))])).round()


def labeling(
    problem: Problem,
    labels: Array,
    against: Array | None = None,
    *,
    span: Span | None = None,
    whole: bool = False,
) -> str:
    """A data URL. With `against`, only the variables whose labels differ are coloured.

    A large picture is thinned unless `whole` is set.
    """
    flat = labels.ravel() if against is not None else problem.filled(labels).ravel()
    colours = palette(problem, span)[flat]
    if against is not None:
        faded = 150 + 0.35 * colours.mean(axis=1, keepdims=True)
        colours = np.where((flat != against.ravel())[:, None], _DIFFERENT, faded)
    elif problem.label_meaning == "class":
        colours = _over_photograph(problem, flat, colours)
    return _drawn(problem, flat, colours, whole)


def heat(problem: Problem, labels: Array, amounts: Array, *, whole: bool = False) -> str:
    """The labeling in grey, and red where `amounts`, on 0..1, are high."""
    flat = problem.filled(labels).ravel()
    grey, share = (20 + 110 * flat / problem.labels)[:, None], np.sqrt(amounts.reshape(-1, 1))
    return _drawn(problem, flat, grey + (_HOT - grey) * share, whole)


def errors(problem: Problem, labels: Array, *, whole: bool = False) -> str:
    assert problem.score is not None
    return heat(problem, labels, problem.score(labels).errors.astype(float), whole=whole)


def truth(problem: Problem, span: Span | None = None) -> str:
    """In the colours of the nearest labels, and hatched where unknown. Empty if there is none."""
    if problem.truth is None:
        return ""
    nearest = nearest_labels(problem)
    known, (y, x) = nearest != UNKNOWN, np.divmod(np.arange(len(nearest)), problem.shape[-1])
    nearest = np.where(known, nearest, 0)
    colours = np.where(known[:, None], palette(problem, span)[nearest], _HATCH[(x + y) // 2 % 2])
    return _drawn(problem, nearest, colours, True)


def _over_photograph(problem: Problem, flat: Array, colours: Array) -> Array:
    assert problem.image is not None
    shaped = flat.reshape(problem.shape)
    axes = [
        axis for axis in range(shaped.ndim) if shaped.ndim == 2 or axis != first_axis(shaped.shape)
    ]
    rim = np.any([np.diff(shaped, axis=a, append=shaped.take([-1], a)) for a in axes], axis=0)
    photograph = problem.image.reshape(len(flat), -1)
    return np.where(rim.reshape(-1, 1), 255, (1 - _TINT) * photograph + _TINT * colours)


def _drawn(problem: Problem, flat: Array, colours: Array, whole: bool) -> str:
    if problem.drawn_as == "diagram":
        return _diagram(problem, flat, colours.astype(int))
    if problem.drawn_as == "points":
        return png_url(dotted(problem, colours))
    if problem.drawn_as == "slices":
        return png_url(tiled(colours.reshape(*problem.shape, 3)), whole)
    if len(problem.shape) > 1:
        return png_url(colours.reshape(-1, problem.shape[-1], 3), whole)
    if problem.edges is None and len(flat) <= _LONGEST_SIDE:
        # A chain is drawn from the side, each variable as tall as its label.
        levels = np.linspace(problem.labels - 1, 0, max(len(flat) // 2, problem.labels)).round()
        return png_url(np.where((flat >= levels[:, None])[..., None], colours, 240))
    width = math.ceil(math.sqrt(len(flat)))
    padded = np.pad(colours, [(0, -len(flat) % width), (0, 0)], constant_values=255)
    return png_url(padded.reshape(-1, width, 3))


def png_url(pixels: Array, whole: bool = False) -> str:
    step = 1 if whole else math.ceil(max(pixels.shape[:2]) / _LONGEST_SIDE)
    return PNG + base64.b64encode(png_bytes(pixels[::step, ::step].astype(np.uint8))).decode()


def _diagram(problem: Problem, labels: Array, colours: Array) -> str:
    assert problem.positions is not None
    places = problem.positions - problem.positions.min(axis=0) + 0.5
    width, height = places.max(axis=0) + 0.5
    parts = [
        '<line x1="{}" y1="{}" x2="{}" y2="{}" stroke="#888" stroke-width=".06"/>'.format(
            *places[edge].ravel()
        )
        for edge in (() if problem.edges is None else problem.edges)
    ]
    half = 0.47 if problem.edges is None else 0.36
    for (x, y), label, (r, g, b) in zip(places, labels, colours, strict=True):
        ink = "#000" if 0.299 * r + 0.587 * g + 0.114 * b > 125 else "#fff"
        parts.append(
            f'<rect x="{x - half}" y="{y - half}" width="{2 * half}" height="{2 * half}" rx=".1" '
            f'fill="rgb({r},{g},{b})"/><text x="{x}" y="{y + 0.21}" fill="{ink}">{label}</text>'
        )
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-size=".6" '
        f'width="{100 * width}" height="{100 * height}" font-family="sans-serif" '
        f'text-anchor="middle" text-rendering="geometricPrecision">{"".join(parts)}</svg>'
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
