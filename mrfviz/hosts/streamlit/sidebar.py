"""The sidebar: a widget for each field of the session's form."""

from collections.abc import Collection, Iterable
from functools import partial
from typing import Any

import streamlit as st

from mrfviz.hosts.streamlit import data, state, workarounds
from mrfviz.model.terms import Terms
from mrfviz.session import form
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.setups import Setup


def problem_widgets(setup: Setup | None, row: Any) -> None:
    """The problem, and a pop-up in `row` for its data. `setup` is None if they were refused."""
    choices = state.session().choices
    slots, (problem, own) = PROBLEMS[choices.problem].slots, form.problem_fields(choices, setup)
    _in_sight([problem])
    if own or slots:
        with row.popover("Your data" if slots else "Vary the problem", width="stretch"):
            columns = st.columns(2) if slots else [st.container()]
            with columns[0]:
                data.uploaders(slots)
            with columns[-1]:
                _tucked(own)
    for action in form.actions(setup.settings if setup else choices.settings):
        row.button(action["label"], on_click=act, args=(action["name"],), width="stretch")


def model_widgets(setup: Setup, hidden: Collection[str] = ()) -> None:
    doubts, note = form.notes(setup)
    if doubts:
        st.warning(state.plain(doubts))
    task = PROBLEMS[setup.settings["problem"]]
    if task.invitation and not setup.files and setup.problem.scribbles is None:
        note += " This is a sample. Add your own under “Your data”."
    if note:
        st.caption(state.plain(note))
    _in_sight(form.model_fields(setup, hidden))


def solver_widgets(
    setup: Setup, terms: Terms | None, hidden: Collection[str] = (), row: Any = st
) -> None:
    """The solver, and a pop-up in `row` for what is seldom changed."""
    in_sight, more = form.solver_fields(setup, terms, hidden)
    _in_sight(in_sight)
    if more:
        with row.popover("More settings", width="stretch"):
            _tucked(more)


def act(name: str) -> None:
    state.session().act(name)
    workarounds.renew_widgets()


def _in_sight(fields: list[form.Field]) -> None:
    """Their help is on their labels, where it needs no button."""
    for field in fields:
        _widget(field, None)
    workarounds.describe_options(option for field in fields for option in field.get("options", ()))
    workarounds.tips({field["key"]: field["help"] for field in fields if field["help"]})


def _tucked(fields: Iterable[form.Field]) -> None:
    for field in fields:
        _widget(field, state.plain(field["help"]))


def _widget(field: form.Field, help: str | None) -> None:
    key, control = field["key"], field["control"]
    changed = partial(state.session().set, key)
    titles = {option["value"]: option["title"] for option in field.get("options", ())}
    listed = "\n".join(titles.values())
    given = state.bound(key, field["value"], changed, slider=control == "slider", titles=listed)
    given |= {"label": field["label"], "help": help}
    if control == "list":
        st.selectbox(options=titles, format_func=lambda value: titles.get(value, value), **given)
    elif control == "tick":
        st.checkbox(**given)
    elif control == "text":
        st.text_area(height=140 if help else 100, **given)
    elif control == "number":
        st.number_input(min_value=field["low"], step=field["step"], **given)
    else:
        given |= {"format": "%g"} if isinstance(field["value"], float) else {}
        st.slider(min_value=field["low"], max_value=field["high"], step=field["step"], **given)
