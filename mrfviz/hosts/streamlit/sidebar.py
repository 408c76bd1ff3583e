"""The sidebar: a widget for each setting that applies."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import streamlit as st

from mrfviz.hosts.streamlit import data, state, workarounds
from mrfviz.model.checks import ModelError
from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.cliques import SUPERPIXELS
from mrfviz.tasks.parameters import MODEL_KEYS, PARAMETERS, SOLVER_KEYS, on_screen
from mrfviz.tasks.setups import Setup

# A solver's options that stay in sight. The others are under "More", with these of the model's.
_IN_SIGHT, _TUCKED = ("interval", "mu", "trees", "seed"), ("clique-stride", "clique-falloff")
_FORGETTABLE = {"moves": "chosen moves", "painted": "painted start", "holes": "painted holes"}


def problem_widgets(setup: Setup | None, row: Any) -> None:
    """The problem, and a pop-up in `row` for its data. `setup` is None if they were refused."""
    name = state.problem_name()
    entry = PROBLEMS[name]
    _widget("problem", name)
    settings = setup.settings if setup else {**entry.settings, **state.chosen()}
    _explain_labels(setup)
    keys = [
        key
        for key in entry.settings
        if settings.get(key) is not None and PARAMETERS[key].control != "drawn"
    ]
    if "file" in state.files():
        keys = [key for key in keys if key != "costs"]
    if keys or entry.slots:
        with row.popover("Your data" if entry.slots else "Vary the problem", width="stretch"):
            columns = st.columns(2) if entry.slots else [st.container()]
            with columns[0]:
                data.uploaders(entry.slots)
            with columns[-1]:
                for key in keys:
                    choices = tuple(entry.costs) if key == "cost" else ()
                    _widget(key, settings[key], choices=choices, help=True)
    if settings.get("names"):
        row.button("Forget the edits", on_click=state.forget_edits, width="stretch")


def _explain_labels(setup: Setup | None) -> None:
    helps = {key: PARAMETERS[key].help for key in ("problem", *MODEL_KEYS, "solver", *_IN_SIGHT)}
    if setup is not None:
        solver = SOLVERS.get(setup.solver)
        helps["problem"] = setup.problem.description
        helps["solver"] = solver.summary if solver else "Picks solvers to suit."
    workarounds.tips({key: text for key, text in helps.items() if text and key not in _TUCKED})


def _notes(setup: Setup) -> None:
    problem, note = setup.problem, setup.problem.note
    for doubt in problem.doubts:
        note = note.replace(doubt, "")
    if problem.doubts:
        st.warning(state.plain(on_screen(" ".join(problem.doubts))))
    task = PROBLEMS[setup.settings["problem"]]
    if task.invitation and not setup.files and problem.scribbles is None:
        note += " This is a sample. Add your own under “Your data”."
    if note.strip():
        st.caption(state.plain(on_screen(" ".join(note.split()))))


def model_widgets(setup: Setup, hidden: Collection[str] = ()) -> None:
    settings, problem = setup.settings, setup.problem
    _notes(setup)
    if problem.whole is not None:
        st.caption("The file holds the whole model, so there is nothing to tune here.")
        return
    _model_box(setup)
    methods = ("windows", *(SUPERPIXELS if problem.image is not None else ()))
    for key in MODEL_KEYS[1:]:
        if key in settings and key not in (*_TUCKED, *hidden):
            choices = methods if key == "cliques" else ()
            _widget(key, settings[key], high=_highest(setup, key), choices=choices)


def solver_widgets(
    setup: Setup, least_mu: float, metric: bool, hidden: Collection[str] = (), row: Any = st
) -> None:
    """The solver, and a pop-up in `row` for what is seldom changed.

    On a metric, the options for a failed triangle inequality are left out.
    """
    settings = setup.settings
    if "solver" not in hidden:
        _widget("solver", setup.solver)
    hidden = {*hidden, *("resolve", "truncate") * metric, *PROBLEMS[settings["problem"]].settings}
    keys = [
        k
        for k in ("init", *SOLVER_KEYS, *_TUCKED)
        if settings.get(k) is not None and k not in hidden
    ]
    for key in filter(_IN_SIGHT.__contains__, keys):
        low = max(math.ceil(least_mu * 100), 1) / 100 if key == "mu" else None
        _widget(key, settings[key], low=low, high=_highest(setup, key))
    if held := [key for key in _FORGETTABLE if settings.get(key)]:
        label = f"Forget the {' and '.join(_FORGETTABLE[key] for key in held)}"
        st.button(label, on_click=state.forget, args=held, width="stretch")
    if more := [key for key in keys if key not in _IN_SIGHT]:
        with row.popover("More settings", width="stretch"):
            for key in more:
                _widget(key, settings[key], high=_highest(setup, key), help=True)


def titles(key: str) -> Mapping[str, str]:
    """Solvers can be registered while the app runs."""
    if key == "solver":
        return {"auto": "Automatic"} | {name: solver.title for name, solver in SOLVERS.items()}
    return PARAMETERS[key].titles


def _widget(
    key: str,
    value: Any,
    *,
    help: bool = False,
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
) -> None:
    """The choices or the slider's ends always take in `value`, since the URL may hold any.

    `help` adds a button for it. The sidebar's own widgets show theirs on their labels.
    """
    parameter = PARAMETERS[key]

    def changed(new: Any) -> None:
        try:
            state.change(key, parameter.read(new))
        except ModelError as error:
            state.notify(f"{parameter.label} cannot be {new}: {error}.")

    def bound(shown: Any, slider: bool = False) -> dict[str, Any]:
        text = {"label": parameter.label, "help": state.plain(parameter.help) if help else None}
        return text | state.bound(key, shown, changed, slider=slider)

    if parameter.kind == "choice":
        options, named = (
            dict.fromkeys([*(choices or parameter.choices), value]),
            titles(key),
        )
        st.selectbox(
            options=options, format_func=lambda c: named.get(c, c.capitalize()), **bound(value)
        )
    elif parameter.kind == "flag":
        st.checkbox(**bound(value))
    elif parameter.control == "typed":
        number = float(value) if parameter.kind == "number" else value
        least = (
            min(float(parameter.low) / 100, number) if parameter.kind == "number" else parameter.low
        )
        st.number_input(min_value=least, step=type(number)(1), **bound(number))
    elif parameter.kind == "text":
        st.text_area(
            height=140 if help else 100,
            **bound(value if "\n" in value else value.replace(";", "\n")),
        )
    else:
        least, most = (
            min(low or parameter.low, value),
            max(high or parameter.high, math.ceil(value)),
        )
        if isinstance(value, int) and isinstance(least, int) and key != "mu":
            st.slider(min_value=least, max_value=int(max(most, least + 1)), **bound(value, True))
        else:
            step = 0.01 if key == "mu" else 0.1
            arguments: dict[str, Any] = bound(float(value), True) | {"step": step, "format": "%g"}
            st.slider(min_value=float(min(least, most - step)), max_value=float(most), **arguments)


def _highest(setup: Setup, key: str) -> float:
    """The top of a slider, which suits the problem's scale."""
    problem = setup.problem
    if key == "interval":
        return problem.labels
    if key == "clique-size" and problem.names:
        return max(problem.shape)
    small = problem.names and key in ("M", "weight", "clique-weight")
    default = problem.defaults.get(key, 0)
    return max(
        10 if small else PARAMETERS[key].high, 0 if isinstance(default, str) else 2 * default
    )


def _model_box(setup: Setup) -> None:
    """One list for the distance and for whether it sits on cliques."""
    vectors = setup.problem.vectors is not None
    # Flow vectors have no order, so a distance between label numbers would mean nothing.
    suited = {
        n: e for n, e in DISTANCES.items() if ("vectors" in e.keys) == vectors or n == "potts"
    }
    titles = {name: entry.title for name, entry in suited.items()}
    titles |= {f"{name} cliques": e.clique_title for name, e in suited.items() if e.clique_title}
    had_cliques, distance = setup.has_cliques, setup.settings["distance"]
    current = f"{distance} cliques" if had_cliques else distance
    titles.setdefault(current, DISTANCES[distance].title + " (cliques)" * had_cliques)

    def changed(choice: str) -> None:
        if choice not in titles:
            return
        name, _, on_cliques = choice.partition(" ")
        state.change("distance", name)
        weight = setup.settings["weight"]
        if on_cliques and not had_cliques:
            state.change("cliques", "windows" if setup.problem.image is None else "slic")
            state.change("weight", weight)  # with cliques, a problem may have another default
        elif had_cliques and not on_cliques:
            state.change("cliques", "none")
            state.change("weight", weight or setup.problem.defaults.get("weight") or 1)
            if not weight:
                now = state.chosen()["weight"]
                state.notify(f"With no cliques and ω = 0 nothing would smooth, so ω is now {now}.")

    arguments = state.bound("distance", current, changed)
    st.selectbox(PARAMETERS["distance"].label, titles, format_func=titles.__getitem__, **arguments)
