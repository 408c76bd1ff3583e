"""The sidebar: a widget for each setting that applies."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from mrfviz.model.checks import tidy
from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.cliques import SUPERPIXELS
from mrfviz.tasks.parameters import PARAMETERS
from mrfviz.tasks.setups import Setup
from mrfviz.ui import state

_TITLES: Mapping[str, Mapping[str, str]] = {
    "problem": {name: entry.title for name, entry in PROBLEMS.items()},
    "solver": {"auto": "Automatic"} | {name: solver.title for name, solver in SOLVERS.items()},
    "cliques": {"windows": "Sliding windows"} | {m: f"Superpixels: {m}" for m in SUPERPIXELS},
    "init": {"zeros": "All label 0", "cheapest": "Cheapest labels", "random": "Random labels"},
    "overestimate": {"tight": "Tight", "paper": "The paper's flat M"},
    "resolve": {"first": "First end gives way", "second": "Second end gives way"},
}
_MODEL_KEYS = ("M", "kappa", "lam", "weight", "cliques", "clique-size", "clique-weight", "m")
_SOLVER_KEYS = ("interval", "overestimate", "mu", "truncate", "resolve", "trees", "init", "order")


def model_widgets(setup: Setup) -> None:
    settings = setup.settings
    _widget(setup, "problem", help=setup.problem.description)
    _model_box(setup)
    for key in _MODEL_KEYS:
        if key in settings:
            _widget(setup, key)
    for key in ("values", "table"):
        if key in settings:
            with st.popover(f"Edit the {key}", width="stretch"):
                _widget(setup, key)


def solver_widgets(setup: Setup, least_mu: float, metric: bool) -> None:
    """On a metric, the options for a failed triangle inequality are left out."""
    solver = SOLVERS.get(setup.solver)
    _widget(
        setup, "solver", help=solver.summary if solver else "Picks solvers that suit the model."
    )
    for key in (*_SOLVER_KEYS, "seed"):
        if setup.settings.get(key) is not None and not (metric and key in ("resolve", "truncate")):
            _widget(setup, key, low=least_mu if key == "mu" else None)
    if "moves" in setup.settings:
        st.button(
            "Forget the chosen moves", on_click=state.change, args=("moves", ""), width="stretch"
        )


def _bound(key: str, value: Any, changed: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget show `value` and report the user's changes."""
    name = f"setting-{key}"
    st.session_state[name] = value
    return {"key": name, "on_change": lambda: changed(st.session_state[name])}


def _widget(setup: Setup, key: str, help: str = "", low: float | None = None) -> None:
    parameter, value = PARAMETERS[key], setup.settings[key]
    text = {"label": parameter.label, "help": help or parameter.help}

    def bound(shown: Any) -> dict[str, Any]:
        return text | _bound(key, shown, lambda new: state.change(key, parameter.read(new)))

    if parameter.kind == "choice":
        choices, titles = parameter.choices, _TITLES.get(key, {})
        if key == "cliques":
            choices = ("windows", *(SUPERPIXELS if setup.problem.image is not None else ()))
        st.selectbox(
            options=choices, format_func=lambda c: titles.get(c, c.capitalize()), **bound(value)
        )
    elif parameter.kind == "flag":
        st.checkbox(**bound(value))
    elif parameter.kind == "text":
        st.text_area(height=220, **bound(value if "\n" in value else value.replace(";", "\n")))
    else:
        least, most = _span(setup, key, low)
        if isinstance(value, int) and key != "mu":
            st.slider(min_value=least, max_value=most, **bound(value))
        else:
            step = 0.01 if key == "mu" else 0.1
            arguments: dict[str, Any] = bound(float(value)) | {"step": step, "format": "%g"}
            st.slider(min_value=float(least), max_value=float(most), **arguments)


def _span(setup: Setup, key: str, low: float | None) -> tuple[Any, Any]:
    """A slider's ends, which always include its value, since the URL may hold any."""
    parameter, problem, value = PARAMETERS[key], setup.problem, setup.settings[key]
    least = parameter.low if low is None else max(math.ceil(low * 100) / 100, parameter.low)
    most = max(parameter.high, 2 * problem.defaults.get(key, 0))
    if key == "interval":
        most = problem.labels
    elif key == "clique-size" and problem.names:
        most = max(problem.shape)
    elif key in ("M", "weight", "clique-weight") and problem.names:
        most = max(10, 2 * problem.defaults.get(key, 0))
    return min(least, value), tidy(max(most, math.ceil(value)))


def _model_box(setup: Setup) -> None:
    """One list for the distance and for whether it sits on cliques."""
    titles = {name: entry.title for name, entry in DISTANCES.items()}
    titles |= {f"{name} cliques": e.clique_title for name, e in DISTANCES.items() if e.clique_title}
    had_cliques, distance = "cliques" in setup.settings, setup.settings["distance"]
    current = f"{distance} cliques" if had_cliques else distance
    titles.setdefault(current, f"{DISTANCES[distance].title} (cliques)")

    def changed(choice: str) -> None:
        name, _, on_cliques = choice.partition(" ")
        state.change("distance", name)
        if on_cliques and not had_cliques:
            state.change("cliques", "windows" if setup.problem.image is None else "slic")
            state.change("weight", 0)
        elif had_cliques and not on_cliques:
            state.change("cliques", "none")
            if not setup.settings["weight"]:
                del state.chosen()["weight"]

    parameter = PARAMETERS["distance"]
    arguments = _bound("distance", current, changed)
    st.selectbox(
        parameter.label, titles, format_func=titles.__getitem__, help=parameter.help, **arguments
    )
