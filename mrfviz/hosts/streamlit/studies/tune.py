"""The Tune page's controls: which settings the sheet varies, and what it is coloured by."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from mrfviz.hosts.streamlit import state, study
from mrfviz.hosts.streamlit.studies import sheet
from mrfviz.hosts.streamlit.studies.cells import Sheet, spots
from mrfviz.model.checks import ModelError
from mrfviz.solvers.registry import Unsuitable
from mrfviz.studies import tuning
from mrfviz.studies.fitting.space import DATA_KEYS
from mrfviz.studies.measures import ENERGY, ERRORS, RATIO, TIME, Measure
from mrfviz.studies.tuning import TUNABLE, Axis, read_axis
from mrfviz.tasks.parameters import MODEL_KEYS, PARAMETERS, SLIDERS
from mrfviz.tasks.setups import Setup, complete

_NOTHING = "none"
_HELP = "A list such as 1, 3, 5, or a range such as 1..9 or 0.5..2:0.5. At most nine values."


def show() -> None:
    study.style()
    if "tuned" not in st.session_state:
        _follow_url()
    if (setup := study.begin()) is None:
        return
    axes = _axes(setup)
    swept = [axis.key for axis in axes]
    shown, refusal = dict(setup.settings), None
    try:
        if (interval := setup.interval()) is not None:
            shown["interval"] = interval
    except ModelError as error:
        refusal = error
    study.widgets(setup, shown, swept)

    measures = _measures(setup, swept)
    name = state.view().get("show", "")
    if name not in ("", "error", "ratio", "time", "energy"):
        state.notify(f"show cannot be {state.view().pop('show')[:40]!r}. The default is used.")
    name = name if name in measures else next(iter(measures))
    with st.container(key="controls", horizontal=True, vertical_alignment="bottom"):
        _axis_widgets("across", axes, setup)
        _axis_widgets("down", axes, setup)
        st.segmented_control(
            "Colour the map by",
            list(measures),
            format_func=str.capitalize,
            required=True,
            **study.remember("show", name),
        )
    spelled = dict(zip(("across", "down"), (*map(str, axes), _NOTHING), strict=False))
    state.write_url({**setup.settings, **spelled, "show": name})

    if refusal is not None and not (axes and _some_cell_may_run(refusal, axes)):
        study.refuse(refusal)
    elif not axes:
        st.info("This model is fixed by its file. Pick L or μ above to tune a solver on it.")
    else:
        judge = measures.get("error", measures.get("energy"))
        choices = state.session().choices
        sheet.show(Sheet(setup, choices, *choices.studied(), axes, measures[name], judge))


def _follow_url() -> None:
    """An axis in the URL switches what it needs, unless that would take away the one across."""
    keys = [state.view().get(slot, "").partition(":")[0] for slot in ("across", "down")]
    with suppress(ModelError):  # the page goes on to say why
        for key in keys:
            setup = complete(study.settings(), state.files())
            changes = {} if key in setup.settings else tuning.switches(key, setup)
            after = complete(study.settings() | changes, setup.files)
            if keys[0] in after.settings or keys[0] not in setup.settings:
                _switch(key, changes)


def _switch(key: str, changes: dict[str, Any]) -> None:
    for other, value in changes.items():
        state.change(other, value)
    if changes:
        state.notify(tuning.switch_text(key, changes))


def _some_cell_may_run(refusal: ModelError, axes: list[Axis]) -> bool:
    """A solver that refuses the sidebar's value of a swept setting may take the others."""
    if not isinstance(refusal, Unsuitable):
        return True
    for spot in spots(axes):
        try:
            complete(study.settings() | dict(spot), state.files()).plan()
            return True
        except ModelError:
            continue
    return False


def _axes(setup: Setup) -> list[Axis]:
    """The values stay as they are until the problem or the distance changes its scale."""
    view, scale = state.view(), (setup.settings["problem"], setup.settings.get("distance"))
    first_visit = "tuned" not in st.session_state
    rescaled = st.session_state.get("tuned", scale) != scale
    st.session_state.tuned = scale
    axes: list[Axis] = []
    for slot in ("across", "down"):
        text = view.get(slot, "")
        if text == _NOTHING and slot == "down":
            continue
        free = [k for k in (*SLIDERS, *TUNABLE) if k in setup.settings and k not in dict(axes)]
        free.sort(key=lambda k: k == view.get("down", "").partition(":")[0])  # leave it down
        key = text.partition(":")[0]
        try:
            if key in [axis.key for axis in axes]:
                raise ModelError(f"{key} is already across.")
            axes += [read_axis(key if rescaled else text, setup)] if text else []
        except ModelError as error:
            if first_visit or key in free:
                state.notify(f"{error} The default is used.")
            free, text = [key] if key in free else free, ""
        if not text and free:
            axes.append(read_axis(free[0], setup))
    view.update(zip(("across", "down"), map(str, axes), strict=False))
    return axes


def _axis_widgets(slot: str, axes: list[Axis], setup: Setup) -> None:
    place = ("across", "down").index(slot)
    axis = axes[place] if place < len(axes) else None
    key = axis.key if axis else _NOTHING
    offered = [key for key in TUNABLE if key in setup.settings or tuning.can_switch(key, setup)]
    offered += [key for key in SLIDERS if key in setup.settings]
    if slot == "down":
        offered = [_NOTHING, *(key for key in offered if axes and key != axes[0].key)]
    elif axis is None:
        offered = [_NOTHING, *offered]
    st.selectbox(
        slot.capitalize(),
        offered,
        format_func=lambda key: "Nothing" if key == _NOTHING else PARAMETERS[key].label,
        help=_meanings(offered),
        width=140,
        **state.bound(slot, key, partial(_pick, slot, setup)),
    )
    listed = ", ".join(map(str, axis.values)) if axis else ""
    st.text_input(
        f"Values {slot}",
        help=_HELP,
        disabled=axis is None,
        **state.bound(f"{slot}-values", listed, partial(_type, slot, key, setup)),
    )


def _meanings(keys: list[str]) -> str:
    settings = (PARAMETERS[key] for key in keys if key != _NOTHING)
    lines = (f"- **{setting.label}:** {state.plain(setting.help)}" for setting in settings)
    return "\n".join(["The setting that changes from cell to cell.", "", *lines])


def _pick(slot: str, setup: Setup, key: str) -> None:
    view = state.view()
    if slot == "across" and view.get("down", "").partition(":")[0] == key:
        view["across"], view["down"] = view["down"], view["across"]
        return
    view[slot] = key
    _switch(key, tuning.switches(key, setup))


def _type(slot: str, key: str, setup: Setup, text: str) -> None:
    try:
        state.view()[slot] = str(read_axis(f"{key}:{text}", setup))
    except ModelError as error:
        state.notify(str(error))


def _measures(setup: Setup, swept: list[str]) -> dict[str, Measure]:
    """Energy is on offer only where every cell has the same model."""
    measures = {"ratio": RATIO, "time": TIME}
    if not set(swept) & {*MODEL_KEYS, *DATA_KEYS}:
        measures = {"energy": ENERGY} | measures
    if (score := setup.problem.score) is not None:
        figure = next(iter(score(setup.terms.costs.argmin(axis=1)).figures))
        measures = {"error": ERRORS[figure]} | measures
    return measures
