"""Labelings as small pictures, in the player's colours."""

import base64
import math

import numpy as np
from plotly.colors import sample_colorscale

from mrfviz.formats.images import png_bytes
from mrfviz.model.checks import Array
from mrfviz.tasks.problem import Problem

PNG = "data:image/png;base64,"
_LONGEST_SIDE = 480
_DIFFERENT = np.array([255, 70, 40])


def palette(problem: Problem) -> Array:
    """A row of RGB for each label. Occlusion is white."""
    if not isinstance(problem.palette, str):
        return problem.palette
    scale = np.linspace(0, 1, problem.labels - problem.has_occlusion)
    if problem.palette == "grey":
        colours = np.repeat(scale[:, None], 3, axis=1)
    else:
        colours = np.array(sample_colorscale("Viridis", scale.tolist(), colortype="tuple"))
    return (255 * np.vstack([colours, np.ones((int(problem.has_occlusion), 3))])).round()


def labeling(problem: Problem, labels: Array, against: Array | None = None) -> str:
    """A data URL. With `against`, only the variables whose labels differ are coloured."""
    flat = labels.ravel()
    colours = palette(problem)[flat]
    if against is not None:
        faded = 150 + 0.35 * colours.mean(axis=1, keepdims=True)
        colours = np.where((flat != against.ravel())[:, None], _DIFFERENT, faded)
    if problem.positions is not None and problem.image is None:
        return _diagram(problem, flat, colours.astype(int))
    if len(problem.shape) > 1:
        # A volume's slices go one under another.
        return png_url(colours.reshape(-1, problem.shape[-1], 3))
    if problem.edges is None and len(flat) <= _LONGEST_SIDE:
        # A chain is drawn from the side, each variable as tall as its label.
        levels = np.linspace(problem.labels - 1, 0, max(len(flat) // 2, problem.labels)).round()
        return png_url(np.where((flat >= levels[:, None])[..., None], colours, 240))
    width = math.ceil(math.sqrt(len(flat)))
    padded = np.pad(colours, [(0, -len(flat) % width), (0, 0)], constant_values=255)
    return png_url(padded.reshape(-1, width, 3))


def png_url(pixels: Array) -> str:
    step = math.ceil(max(pixels.shape[:2]) / _LONGEST_SIDE)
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
