"""The Tune page's Plotly figures."""

from collections.abc import Mapping, Sequence
from typing import Any

from mrfviz.explain.words import number
from mrfviz.studies.charts.figures import axis, layout, legend_below, pen
from mrfviz.studies.fitting.report import Profile
from mrfviz.studies.fitting.space import DATA_KEYS
from mrfviz.studies.measures import RATIO, TIME, Measure
from mrfviz.studies.runs import Outcome
from mrfviz.studies.tuning import Axis, Spot
from mrfviz.tasks.parameters import MODEL_KEYS, PARAMETERS

# Light enough throughout for black figures, in either theme.
_DARK_TO_LIGHT = [[0, "#3d93e0"], [0.25, "#8fc1ee"], [1, "#f0f6fc"]]


def heat_map(
    axes: Sequence[Axis],
    figures: Mapping[Spot, tuple[float | None, str]],
    best: Sequence[Spot],
    measure: Measure,
) -> dict[str, Any]:
    """`figures` holds each cell's value and its text, row by row."""
    width = len(axes[0].values)
    values = [
        None if value is None else round(measure.sign * value, 7) for value, _ in figures.values()
    ]
    texts = [f"<b>{text}</b>" if spot in best else text for spot, (_, text) in figures.items()]
    rows = range(0, len(values), width)
    cells = _cells(
        [values[i : i + width] for i in rows],
        [texts[i : i + width] for i in rows],
        13 if width <= 5 else 9,
    )
    # Streamlit reports clicks on markers only, so each cell has one that cannot be seen.
    targets = {
        "type": "scatter",
        "mode": "markers",
        "x": [i % width for i in range(len(values))],
        "y": [i // width for i in range(len(values))],
        "marker": {"opacity": 0, "size": 20},
        "hovertemplate": "Click to open<extra></extra>",
    }
    darker = {RATIO: "tighter", TIME: "faster"}.get(measure, "better")
    frame = layout(
        f"{measure.title} (darker is {darker})",
        xaxis=_ticks(axes[0], False),
        yaxis=_ticks(axes[1], True) if len(axes) > 1 else {"visible": False, "range": [0.5, -0.5]},
        hovermode="closest",
        hoverdistance=-1,
    )
    return {"data": [cells, targets], "layout": frame}


def _ticks(given: Axis, downward: bool) -> dict[str, Any]:
    count = len(given.values)
    return axis(
        "" if downward or count <= 5 else given.symbol,
        tickvals=list(range(count)),
        ticktext=[_wrapped(t) if "=" not in t else t for t in given.titles]
        if downward or count <= 5
        else list(map(str, given.values)),
        ticks="",
        range=[count - 0.5, -0.5] if downward else [-0.5, count - 0.5],
        fixedrange=True,
        showgrid=False,
        zeroline=False,
    )


def _wrapped(name: str) -> str:
    return name.replace(" ", "<br>", 1).replace("–", "–<br>")


def what_mattered(profiles: Sequence[Profile], measure: Measure) -> dict[str, Any]:
    """A row per setting: how the score changes at each value near the best, which is bold."""
    losses, texts = [], []
    width = max(len(profile.errors) for profile in profiles)
    for key, errors, best in profiles:
        changes, gap = {v: e - errors[best] for v, e in errors.items()}, width - len(errors)
        losses.append([*(max(measure.sign * c, 0) ** 0.5 for c in changes.values()), *[None] * gap])
        row = []
        for value, change in changes.items():
            name = _wrapped(str(PARAMETERS[key].titles.get(value, value)).split(": ")[-1])
            amount = f"{'−' if change < 0 else '+'}{measure.text(abs(change))}"
            row.append(f"<b>{name}<br>★</b>" if value == best else f"{name}<br>{amount}")
        texts.append(row + [""] * gap)
    rows: dict[str, Any] = {"tickvals": list(range(len(profiles))), "autorange": "reversed"}
    rows |= {"ticktext": [_wrapped(PARAMETERS[profile.key].symbol) for profile in profiles]}
    frame = layout(
        "What mattered, most first (darker is better)",
        xaxis={"visible": False, "fixedrange": True},
        yaxis=axis(fixedrange=True, showgrid=False, zeroline=False, ticks="", **rows),
    )
    return {"data": [_cells(losses, texts, 11)], "layout": frame}


def _cells(values: list[Any], texts: list[list[str]], size: int) -> dict[str, Any]:
    return {
        "type": "heatmap",
        "z": values,
        "text": texts,
        "texttemplate": "%{text}",
        "textfont": {"size": size, "color": "#000"},
        "colorscale": _DARK_TO_LIGHT,
        "showscale": False,
        "hoverinfo": "skip",
        "xgap": 2,
        "ygap": 2,
    }


def against_interval(axes: Sequence[Axis], outcomes: Mapping[Spot, Outcome]) -> dict[str, Any]:
    """Energy, time and the guarantee on one axis of L, with a line for each other value."""
    place = [a.key for a in axes].index("interval")
    other = axes[1 - place] if len(axes) > 1 else None
    relative = other is not None and other.key in (*MODEL_KEYS, *DATA_KEYS)
    traces = []
    for i, value in enumerate(other.values if other else [None]):
        runs = {s[place]: o for s, o in outcomes.items() if not other or s[1 - place] == value}
        least = min((run.energy for run in runs.values()), default=0) if relative else 0
        panels: tuple[list[Any], ...] = (
            [run.energy - least for run in runs.values()],
            [run.seconds for run in runs.values()],
            [run.guarantee and run.guarantee.ratio for run in runs.values()],
        )
        name = other.titles[i] if other else ""
        for panel, y in enumerate(panels):
            shown = [number(v if panel == 0 else round(v or 0, 3)) for v in y]
            line = {"x": list(runs), "y": y, "text": shown, "yaxis": f"y{panel + 1}"}
            style = {"name": name, "legendgroup": name, "showlegend": not panel}
            hover = {"mode": "lines+markers", "hovertemplate": "L = %{x}: %{text}"}
            traces.append(pen(i) | line | style | hover)

    guarantees = [run.guarantee for run in outcomes.values() if run.guarantee]
    proved = {known.ratio is not None for known in guarantees}
    titles = (
        "Energy above the lowest for the same model" if relative else "Energy reached",
        "Seconds",
        "Worst-case energy ÷ optimum" + ", where it is proved" * (len(proved) > 1),
    )
    lengths = axes[place].values
    frame = layout(
        xaxis=axis(
            anchor="y3",
            tickvals=lengths,
            ticktext=[f"L = {lengths[0]}", *map(str, lengths[1:])],
            range=[lengths[0] - 0.3, lengths[-1] + 0.3],
            fixedrange=True,
        ),
        annotations=[],
        **(legend_below() if other else {}),
    )
    for panel, title in enumerate(titles):
        top = 0.94 - panel * 0.345
        scale = {"rangemode": "tozero"} if panel == 1 else {"tickformat": ",~r" if panel else ",~f"}
        domain = [max(top - 0.25, 0), top]
        frame[f"yaxis{panel + 1}"] = axis(domain=domain, nticks=4, fixedrange=True, **scale)
        frame["annotations"].append(_words(f"<b>{title}</b>", top, "bottom"))
    if ratios := [known.ratio for known in guarantees if known.ratio is not None]:
        frame["yaxis3"] |= {"tickvals": sorted({min(ratios), max(ratios)}), "tickformat": ",.2~f"}
    if proved == {False}:
        frame["yaxis3"]["visible"] = False
        frame["annotations"].append(_words(guarantees[0].text, 0.125, "middle"))
    return {"data": traces, "layout": frame}


def _words(text: str, y: float, anchor: str) -> dict[str, Any]:
    place = {"x": 0, "y": y, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": anchor}
    return {"text": text, "showarrow": False, "font": {"size": 13}, **place}
