"""The Tune page's two ways to the best settings: a search by the truth, and choices by eye."""

import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import Any

import streamlit as st

from mrfviz.explain.words import listing
from mrfviz.hosts.server.limits import RUN_SECONDS
from mrfviz.hosts.streamlit import state, study
from mrfviz.hosts.streamlit.studies.cells import Sheet, name_of, spots
from mrfviz.hosts.streamlit.studies.results import label_legend, show_results
from mrfviz.model.checks import ModelError
from mrfviz.session.batch import Call
from mrfviz.studies.charts.tune_charts import what_mattered
from mrfviz.studies.fitting.by_eye import Narrowed, narrowed
from mrfviz.studies.fitting.fitter import Fitter
from mrfviz.studies.fitting.report import Fit
from mrfviz.studies.fitting.space import Candidate, is_named, space_for
from mrfviz.studies.fitting.trials import Trials
from mrfviz.studies.measures import ERRORS
from mrfviz.studies.runs import Failure, Tell
from mrfviz.tasks.parameters import PARAMETERS, on_screen
from mrfviz.tasks.settings_files import SettingsFile, settings_bytes


def button(sheet: Sheet) -> None:
    scored = sheet.setup.problem.score is not None
    st.button(
        "Find the best setting" if scored else "Tune by eye",
        type="primary",
        disabled=sheet.setup.problem.whole is not None,
        on_click=_start,
        args=(sheet.subject,),
    )


def _start(subject: Hashable) -> None:
    st.session_state.finding = subject, []
    st.session_state.pop("opened", None)
    study.resume()


def _picks(sheet: Sheet) -> list[Any] | None:
    """None unless the button has been pressed for this sheet."""
    subject, picks = st.session_state.get("finding", (None, None))
    return picks if subject == sheet.subject else None


def search(sheet: Sheet) -> tuple[Hashable, Call] | None:
    """The job of a search, if one has been asked for. It starts once the sheet is full."""
    if _picks(sheet) is None or sheet.judge is None or sheet.setup.problem.score is None:
        return None
    hint = next(iter(sheet.best(spots(sheet.axes), sheet.judge)), ())
    # They outlast Cancel, so that Resume need not run them again.
    known = st.session_state.setdefault("trials", {})
    return (Fit, sheet.subject), partial(_fit, sheet, hint, known)


def _fit(sheet: Sheet, hint: Candidate, known: dict[str, Any], tell: Tell) -> Fit:
    def each(work: Callable[..., Any], trials: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        for index, trial in enumerate(trials):
            try:
                yield index, work(trial, tell=lambda _: tell(fitter.stage))
            except ModelError as error:
                yield index, Failure.of(error)

    fitter = Fitter(sheet.cases, sheet.shared, Trials(each, known=known), 0.9 * RUN_SECONDS.value)
    return fitter.fit({}, also=dict(sheet.axes), hint=dict(hint), profiled=True)


def best_of(sheet: Sheet, fit: Fit) -> Candidate:
    """What the search changes."""
    found = fit.found.items() if fit.improved else ()
    swept = [axis.key for axis in sheet.axes]
    return tuple((k, v) for k, v in found if k in swept or sheet.setup.settings.get(k, "none") != v)


def show_fit(sheet: Sheet, fit: Fit) -> str | None:
    measure, best = ERRORS[fit.figure], best_of(sheet, fit)
    if fit.profiles:
        study.chart("mattered", what_mattered(fit.profiles, measure), 32 + 43 * len(fit.profiles))
    tile = sheet.tile(best, sheet.figure(best, measure)[1])._replace(state="best")
    # The ★ stays on what the search found, even if the cases left out have rejected it.
    heading = "Kept, not the ★" if fit.found and not fit.improved else "Best found"
    picture, words = st.columns([2, 3])
    with picture:
        picked = show_results("Best found", [tile._replace(heading=heading)], height="160px")
    with words:
        st.markdown(f"**{state.plain(name_of(best))}**")
        _save_button(fit.file_bytes())
    flat = []
    for profile in fit.profiles:
        if len(values := profile.flat(measure.sign)) > 1 and not is_named(profile.key):
            flat.append(f"{PARAMETERS[profile.key].symbol} {values[0]} to {values[-1]}")
    said = ["The plot moves one setting at a time from the ★, in quick solves."] * bool(
        fit.profiles
    )
    said += [f"Within 3% of the best: {listing(flat)}."] if flat else []
    verdict = " ".join(fit.verdict()).replace("defaults", "sidebar's settings")
    st.markdown(state.plain(" ".join([*said, on_screen(verdict)])))
    return picked


def _save_button(data: bytes) -> None:
    used = "Load takes this file, and so do --settings and mrfviz apply."
    st.download_button("Save the settings", data, "best.toml", on_click="ignore", help=used)


def by_eye(sheet: Sheet) -> Narrowed | None:
    if (picks := _picks(sheet)) is None or sheet.setup.problem.score is not None:
        return None
    return narrowed(space_for(sheet.setup, {}, ()), picks)


def offered(eye: Narrowed) -> list[Candidate]:
    return list(eye.question.offers.values()) if eye.question else [eye.best]


def show_by_eye(sheet: Sheet, eye: Narrowed, busy: bool) -> str | None:
    picks, question = _picks(sheet) or [], eye.question
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("‹ Previous round" if picks else "‹ The sheet", on_click=_back)
        if question is None:
            st.markdown(f"Your choices lead to **{state.plain(name_of(eye.best))}**.")
            settings = {k: v for k, v in sheet.shared.items() if k != "problem"} | dict(eye.best)
            problem = sheet.cases[0].settings["problem"]
            _save_button(settings_bytes(SettingsFile(problem, settings), ["Chosen by eye."]))
        else:
            st.markdown(f"**Which looks best?** Round {len(picks) + 1} of {eye.rounds}.")
    if question is None:
        tiles, aside = [sheet.tile(eye.best, "", 0, busy=busy)], "Click it to open it in Explore."
    else:
        parameter, tiles = PARAMETERS[question.key], []
        aside = f"{parameter.label}: {parameter.help}"
        for value, spot in question.offers.items():
            tile = sheet.tile(spot, "as it is now" * (value == question.held), 0, busy=busy)
            name, pick = (
                parameter.said(value),
                json.dumps(["eye", [[question.key, value]], len(picks)]),
            )
            tiles.append(tile._replace(name=f"Choose {name}", heading=name, pick=pick))
    return show_results(
        "Choices",
        tiles,
        columns=2 if len(tiles) == 4 else min(len(tiles), 3),
        height="100vh - 200px",
        legend=label_legend(sheet.setup.problem, aside),
        busy=busy,
    )


def choose(sheet: Sheet, spot: Candidate, round: int) -> None:
    """A second click on a round that is over changes nothing."""
    if (picks := _picks(sheet)) is not None and round == len(picks):
        picks.append(spot[0][1])


def _back() -> None:
    if picks := st.session_state.get("finding", (None, []))[1]:
        picks.pop()
    else:
        st.session_state.pop("finding", None)
