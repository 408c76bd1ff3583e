"""The sidebar's two small Plotly charts, and the guarantee."""

from typing import Any

import numpy as np
import streamlit as st

from mrfviz.bounds import guarantees
from mrfviz.hosts.streamlit.state import plain
from mrfviz.solvers.moves.ranges.range_expansion import RangeExpansion
from mrfviz.solvers.registry import Plan
from mrfviz.tasks.setups import Setup

_BLUE, _RED = "#2a7fd4", "#e0452f"


def distance_chart(setup: Setup, height: int) -> None:
    """D against the difference of two labels, or the whole table where that is not enough."""
    table = setup.distance.table(setup.problem.labels)
    if not (table[1:, 1:] == table[:-1, :-1]).all() or not (table == table.T).all():
        finite = np.where(np.isinf(table), np.nan, table).tolist()
        hover = "D(%{y}, %{x}) = %{z}<extra></extra>"
        trace = {"type": "heatmap", "z": finite, "colorscale": "Blues", "hovertemplate": hover}
        _draw(
            "distance",
            [trace | {"colorbar": {"thickness": 8}}],
            "D(a, b): a down, b across",
            height,
            "reversed",
        )
    else:
        hover = "%{x} apart: D = %{y}<extra></extra>"
        _draw(
            "distance",
            [_curve(range(len(table)), table[0].tolist(), hover)],
            "distance D against |a − b|",
            height,
        )


def guarantee(plan: Plan, height: int) -> None:
    known = plan.guarantee
    value = "" if known.ratio in (None, 1) else f"{known.ratio:.4g} = "
    st.markdown(f"**Worst-case energy ÷ optimum**  \n{plain(value + known.text)}")
    for note in filter(None, (plan.reason and f"Chose {plan.reason}", *plan.stages[-1].notes)):
        st.caption(plain(note))
    solver = plan.stages[0]
    if not isinstance(solver, RangeExpansion) or known.ratio is None:
        return
    lengths = range(1, plan.terms.labels + 1)
    ratios = [guarantees.range_expansion(plan.terms, length).ratio or 0 for length in lengths]
    best = int(np.argmin(ratios))
    hover = "L = %{x}: %{y:.3f}<extra></extra>"
    marks = [
        _curve([solver.interval], [known.ratio], hover, size=13, symbol="circle-open"),
        _curve([best + 1], [ratios[best]], hover, size=10, symbol="star", color=_RED),
    ]
    title = f"worst case against L (★ best: L = {best + 1})"
    _draw("guarantee", [_curve(lengths, ratios, hover), *marks], title, height)


def _curve(x: Any, y: list[float], hover: str, **marker: Any) -> dict[str, Any]:
    style = {"line": {"color": _BLUE}, "marker": {"size": 4, "color": _BLUE} | marker}
    return {
        "type": "scatter",
        "x": list(x),
        "y": y,
        "mode": "lines+markers",
        "hovertemplate": hover,
        **style,
    }


def _draw(
    key: str, traces: list[dict[str, Any]], title: str, height: int, y_range: Any = True
) -> None:
    short = len(traces[0].get("x") or traces[0]["z"]) <= 8
    axis = {"fixedrange": True, "tickfont": {"size": 11}}
    layout = {
        "title": {
            "text": title,
            "font": {"size": 12, "weight": 400},
            "x": 0.5,
            "xanchor": "center",
            "y": 0.97,
        },
        "margin": {"l": 26, "r": 4, "t": 18, "b": 18, "pad": 0},
        "showlegend": False,
        "xaxis": axis | ({"dtick": 1} if short else {}),
        "yaxis": axis | {"nticks": 4, "autorange": y_range},
    }
    figure = {"data": traces, "layout": layout}
    st.plotly_chart(figure, key=f"chart-{key}", height=height, config={"displayModeBar": False})
