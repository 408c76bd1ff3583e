"""The Compare page's Plotly figures."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

from mrfviz.explain.words import number
from mrfviz.model.checks import Number
from mrfviz.studies.charts.figures import axis, layout, legend_below, pen


class Curve(NamedTuple):
    """`x` holds its places along each panel's axis, by the axis's name."""

    name: str
    x: Mapping[str, Sequence[float]]
    y: Sequence[Number]
    pen: int
    dashed: bool = False


class Floor(NamedTuple):
    """The level that the energies are measured from."""

    name: str
    energy: Number
    text: str


def descent(
    curves: Sequence[Curve],
    panels: Sequence[str],
    level: Floor | None,
    stretch: bool,
) -> dict[str, Any]:
    """Energy against moves, sweeps or seconds, with a marker where each curve ends.

    With `stretch` the height is the logarithm of the energy above `level`. Good solvers end
    within a thousandth of each other, which a plain scale cannot show.
    """
    floor = level.energy if level else None
    gaps = [y - floor for c in curves for y in c.y if floor is not None and floor < y < math.inf]
    unit = 0.0
    if stretch and gaps:
        unit = 10 ** math.floor(math.log10(max(min(*gaps, max(gaps) / 10), max(gaps) / 1e6)))

    def height(energy: Number) -> float | None:
        if math.isinf(energy):
            return None
        return math.asinh(2 * (energy - floor) / unit) if unit and floor is not None else energy

    upward = axis("energy", zeroline=False, tickformat=",~f")
    if unit and level:
        steps = [unit * 10**k for k in range(9) if unit * 10**k <= max(gaps)]
        upward = axis(
            f"energy − {level.name}",
            tickvals=[0, *(math.asinh(2 * step / unit) for step in steps)],
            ticktext=["0", *(f"+{number(step)}" for step in steps)],
            zeroline=False,
        )
    frame = layout(yaxis=upward, uirevision=str(unit), **legend_below())
    traces = []
    for i, along in enumerate(panels):
        domain = [i / len(panels) + 0.02 * bool(i), (i + 1) / len(panels) - 0.02]
        frame[f"xaxis{i + 1}"] = axis(along, rangemode="tozero", domain=domain, anchor="y")
        for curve in curves:
            x, y = list(curve.x[along]), list(map(height, curve.y))
            texts = list(map(number, curve.y))
            style: dict[str, Any] = pen(curve.pen)
            style |= {"xaxis": f"x{i + 1}", "hovertemplate": "energy %{text}"}
            style |= {"name": escape(curve.name), "legendgroup": curve.name, "cliponaxis": False}
            style["line"] |= {"shape": "hv", "dash": "dot" if curve.dashed else "solid"}
            style["marker"] |= {"size": 11}
            end = {"x": x[-1:], "y": y[-1:], "text": texts[-1:], "mode": "lines+markers"}
            traces += [
                style | {"x": x, "y": y, "text": texts, "mode": "lines", "showlegend": False},
                style | end | {"showlegend": not i},
            ]
    if level is not None:
        y0 = height(level.energy)
        ends = {"y0": y0, "y1": y0, "x0": 0, "x1": 1, "xref": "paper"}
        line = {"color": "#888", "dash": "dash", "width": 1.5}
        frame["shapes"] = [{"type": "line", "line": line, **ends}]
        place = {"x": 0, "xref": "paper", "xanchor": "left", "y": y0, "yanchor": "top"}
        frame["annotations"] = [{"text": f"{level.name} {level.text}", "showarrow": False, **place}]
    return {"data": traces or [{"type": "scatter"}], "layout": frame}


def bars(methods: Sequence[str], series: dict[str, list[Any]]) -> dict[str, Any]:
    """Ratios, rising from 1."""
    traces = [
        {
            "type": "bar",
            "name": escape(name),
            "x": list(map(escape, methods)),
            "y": [value - 1 if isinstance(value, int | float) else None for value in values],
            "base": 1,
            "marker": {
                "color": pen(i)["line"]["color"],
                "pattern": {"shape": "/" * i, "fillmode": "overlay"},
            },
            "customdata": values,
            "hovertemplate": "%{customdata:.4f}",
        }
        for i, (name, values) in enumerate(series.items())
    ]
    frame = layout(xaxis=axis(), yaxis=axis("ratio", tickformat=".3f"), **legend_below())
    return {"data": traces, "layout": frame}
