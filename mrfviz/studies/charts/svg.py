"""The charts of races as SVG. Plotly can do that only through a browser, so Matplotlib does."""

import io
import threading
from collections.abc import Mapping, Sequence
from html import unescape
from typing import Any

from mrfviz.runtime.optional import need

_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle-up": "^", "x": "X", "star": "*"}
# Text stays text, a name between dollars is no formula, and the same chart gives the same file.
_STYLE = {"svg.fonttype": "none", "text.parse_math": False, "svg.hashsalt": "mrfviz"}
_STYLE |= {"axes.spines.top": False, "axes.spines.right": False, "axes.formatter.useoffset": False}
_drawing = threading.Lock()  # the style is global


def svg_bytes(figures: Mapping[str, Mapping[str, Any]]) -> bytes:
    """Figures from `race_charts`, by their titles, one under another."""
    matplotlib = need("matplotlib", "saving a chart")
    with _drawing, matplotlib.rc_context(_STYLE):
        whole = need("matplotlib.figure", "saving a chart").Figure(
            (9, 3.2 * len(figures)), layout="constrained"
        )
        parts = whole.subfigures(len(figures), squeeze=False)[:, 0]
        for part, (title, figure) in zip(parts, figures.items(), strict=True):
            _draw(part, title, figure["data"], figure["layout"])
        whole.savefig(buffer := io.BytesIO(), format="svg", metadata={"Date": None})
    return buffer.getvalue()


def _draw(
    part: Any, title: str, traces: Sequence[Mapping[str, Any]], layout: Mapping[str, Any]
) -> None:
    names = [key for key in layout if key.startswith("xaxis")]
    panels = part.subplots(1, len(names), sharey=True, squeeze=False)[0]
    bars = [trace for trace in traces if trace["type"] == "bar"]
    for i, trace in enumerate(bars):
        places = [x + (i + 0.5) * 0.8 / len(bars) - 0.4 for x in range(len(trace["x"]))]
        style = {"color": trace["marker"]["color"], "label": unescape(trace["name"])}
        heights = [height or 0 for height in trace["y"]]
        panels[0].bar(places, heights, 0.8 / len(bars), trace["base"], hatch="/" * i, **style)
        panels[0].set_xticks(range(len(places)), map(unescape, trace["x"]))
    for trace in (trace for trace in traces if "line" in trace):
        line, marked = trace["line"], "markers" in trace["mode"]
        panels[int(trace["xaxis"][1:]) - 1].plot(
            trace["x"],
            [float("nan") if y is None else y for y in trace["y"]],
            color=line["color"],
            linestyle=":" if line["dash"] == "dot" else "-",
            drawstyle="steps-post",
            marker=_MARKERS.get(trace["marker"]["symbol"], "v") if marked else None,
            label=unescape(trace["name"]) if trace["showlegend"] else None,
        )
    for panel, name in zip(panels, names, strict=True):
        panel.set_xlabel(layout[name]["title"]["text"])
        for shape, note in zip(
            layout.get("shapes", ()), layout.get("annotations", ()), strict=True
        ):
            label = note["text"] if panel is panels[0] else None
            panel.axhline(shape["y0"], color="#888", linestyle="--", label=label)
    upward = layout["yaxis"]
    panels[0].set_ylabel(upward["title"]["text"])
    if "tickvals" in upward:
        panels[0].set_yticks(upward["tickvals"], upward["ticktext"])
    panels[0].set_title(title, loc="left", fontweight="bold")
    part.legend(loc="outside right upper", frameon=False)
