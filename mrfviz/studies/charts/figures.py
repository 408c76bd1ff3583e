"""What the studies' Plotly charts share."""

from typing import Any

# Okabe and Ito's colours, which colour-blind viewers can tell apart. Each has a marker of its own.
_COLOURS = ("#1f85d0", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#8c8c8c", "#a89a00")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star", "triangle-down")


def pen(index: int) -> dict[str, Any]:
    colour = _COLOURS[index % len(_COLOURS)]
    marker = {"color": colour, "symbol": _SYMBOLS[index % len(_SYMBOLS)], "size": 8}
    return {"type": "scatter", "line": {"color": colour, "width": 2}, "marker": marker}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    text = {"text": title, "font": {"size": 13}, "standoff": 8}
    return {"title": text, "tickfont": {"size": 12}, "automargin": True} | more


def layout(title: str = "", **more: Any) -> dict[str, Any]:
    heading = {"text": title, "font": {"size": 14}, "y": 1, "yanchor": "top", "pad": {"t": 6}}
    margin = {"l": 4, "r": 8, "t": 26 if title else 6, "b": 4}
    return {"title": heading, "margin": margin, "showlegend": False} | more


def legend_below() -> dict[str, Any]:
    place = {"x": 0, "xref": "container", "y": 0, "yref": "container", "yanchor": "bottom"}
    return {"showlegend": True, "legend": {"orientation": "h", "font": {"size": 12}, **place}}
