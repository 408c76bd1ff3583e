"""The Tune page's results: a contact sheet that fills in, a cell's cases, and the heat map."""

import json
import math
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from mrfviz.explain.words import listing
from mrfviz.hosts.streamlit import navigation, state, study
from mrfviz.hosts.streamlit.studies import finding
from mrfviz.hosts.streamlit.studies.cells import Drawn, Sheet, name_of, spots
from mrfviz.hosts.streamlit.studies.pair import Pair, pair_for
from mrfviz.hosts.streamlit.studies.results import Tile, label_legend, show_results, text_legend
from mrfviz.model.checks import ModelError
from mrfviz.studies import tables
from mrfviz.studies.charts import tune_charts
from mrfviz.studies.comparison import Solved
from mrfviz.studies.fitting.report import Fit
from mrfviz.studies.fitting.space import DATA_KEYS, Candidate
from mrfviz.studies.measures import ENERGY, RATIO, TIME, Measure
from mrfviz.studies.runs import Failure
from mrfviz.tasks.parameters import MODEL_KEYS, on_screen
from mrfviz.tasks.setups import Setup, read_settings


@st.fragment
def show(sheet: Sheet) -> None:
    """Reruns by itself while there are runs to wait for."""
    if study.is_stale(sheet.drawn):
        st.rerun()
    cells, keys, eye = spots(sheet.axes), [axis.key for axis in sheet.axes], finding.by_eye(sheet)
    # A bound costs more than its run, so it is proved only when the map shows it.
    wanted = sheet.runs(cells, sheet.measure is RATIO)
    if sheet.measure is RATIO and "interval" in keys:
        wanted |= sheet.runs(cells)  # for the chart of times
    if eye:
        wanted = sheet.runs(cells := finding.offered(eye), cases=[0])
    full = all(map(sheet.jobs.result, wanted))
    search = finding.search(sheet)
    found = sheet.jobs.result(search[0]) if search else None
    fit = found if isinstance(found, Fit) else None
    best = [finding.best_of(sheet, fit)] if fit else []
    wanted |= sheet.runs(best)
    done, subject = (
        sum(map(bool, map(sheet.jobs.result, wanted))),
        (sheet.subject, sheet.measure.title),
    )
    # Counted before anything is drawn, so that a run that ends meanwhile gets one more poll.
    unfinished = done < len(wanted) or bool(search and not found)
    calls = sheet.previews(cells) | wanted | dict([search] if search and (full or found) else [])
    busy = study.drive(sheet.jobs, calls, subject) and unfinished

    with st.container(key="status", horizontal=True, vertical_alignment="center"):
        status = st.container(horizontal=True, vertical_alignment="center")
        errors = sheet.setup.problem.score is not None and st.toggle("Error maps", key="error-maps")
        table = partial(_table_bytes, sheet, list(dict.fromkeys([*cells, *best])))
        st.download_button(
            "Download the table", table, "tune.csv", on_click="ignore", disabled=not done
        )
        finding.button(sheet)
    if eye:
        picked = finding.show_by_eye(sheet, eye, busy)
    else:
        picked = _columns(sheet, found, errors, busy, waiting=busy and not done)
    # The page is sent piece by piece. The count goes last, so that it is never ahead of the rest.
    with status:
        doing = f" {sheet.jobs.progress(search[0]) or 'Searching'}…" if search and not found else ""
        study.status(done, len(wanted), subject, busy=busy, left=unfinished, doing=doing)
    _act(sheet, picked)


def _columns(
    sheet: Sheet, found: Fit | Failure | None, errors: bool, busy: bool, waiting: bool
) -> str | None:
    pair, fit = pair_for(sheet.setup), found if isinstance(found, Fit) else None
    comparing = len(pair.cells) == 2
    best = finding.best_of(sheet, fit) if fit and len(sheet.cases) > 1 else None
    subject, opened = st.session_state.get("opened", (None, None))
    opened = opened if subject == sheet.subject else best
    left, right = st.container(key="sheet").columns([38, 62] if comparing else [62, 38])
    with left:
        if opened is None:
            picked = _contact_sheet(sheet, busy, errors, pair)
            st.markdown(_advice(sheet))
        else:
            picked = _cases(sheet, opened, fit if opened == best else None, errors, busy)
    with right:
        if comparing:
            pair.show()
            return picked
        if fit:
            return finding.show_fit(sheet, fit) or picked
        if isinstance(found, Failure):
            st.warning(state.plain(on_screen(found.reason)))
        picked = _maps(sheet, waiting) or picked
    narrow = "interval" in [axis.key for axis in sheet.axes]
    with st.sidebar if narrow else right:
        _beside(sheet, narrow)
    return picked


def _act(sheet: Sheet, picked: str | None) -> None:
    """The browser is not trusted to send only what it was given."""
    pick: Any = None
    with suppress(ValueError):
        pick = json.loads((picked or "").removeprefix("pin "))
    match pick:
        case [str(action), [*pairs], int(index)]:
            with suppress(TypeError, ValueError):
                pick = tuple(read_settings(dict(pairs))[0].items())
    if not picked or not isinstance(pick, tuple):
        return
    if action == "eye" and pick:
        finding.choose(sheet, pick, index)
    elif not 0 <= index < len(sheet.cases):
        return
    elif picked.startswith("pin "):
        if isinstance(result := sheet.either(pick, index), Drawn):
            setup = Setup(result.settings, sheet.cases[index].files)
            pair_for(sheet.setup).toggle(Solved(setup, result.labels, result.energy))
    elif action == "cases":
        st.session_state.opened = sheet.subject, pick
    else:
        _open(sheet, pick, index)
    st.rerun()


def _table_bytes(sheet: Sheet, cells: list[Candidate]) -> bytes:
    """A row per finished run. Its seconds are those of a run without the certificate."""
    rows = []
    for spot in cells:
        for i, case in enumerate(sheet.cases):
            row: dict[str, Any] = {"case": case.name} if len(sheet.cases) > 1 else {}
            result, timed = sheet.either(spot, i), sheet.result(spot, i)
            if isinstance(result, Failure):
                rows.append(row | {**sheet.shared, **dict(spot), "failure": result.reason})
            elif result is not None:
                row |= tables.settings_columns(Setup(result.settings, case.files))
                row |= {"energy": result.energy, "lower_bound": result.lower_bound}
                row |= {"ratio": result.ratio, "moves": result.moves}
                row["seconds"] = round(timed.seconds, 4) if isinstance(timed, Drawn) else None
                rows.append(row | dict(result.score.figures if result.score else {}))
    return tables.csv_bytes(rows)


def _open(sheet: Sheet, spot: Candidate, index: int) -> None:
    case, values = sheet.cases[index], {**sheet.shared, **dict(spot)}
    url = values | {**case.settings}
    with suppress(ModelError):  # Explore says why, and offers another solver
        url = dict((setup := case.setup(values)).settings)
        if interval := setup.interval():
            url["interval"] = interval
    state.session().choices = state.session().choices.at_case(case)
    state.session().go_to({"move": "last"})  # the cell shows the result, so the player must too
    navigation.explore(values | {**case.settings}, url)


def _judged_by(sheet: Sheet) -> Measure:
    return sheet.judge if sheet.measure in (RATIO, TIME) and sheet.judge else sheet.measure


def _legend(sheet: Sheet, errors: bool, aside: str) -> dict[str, Any]:
    if errors:
        return text_legend(f"Red is off the truth. {aside}")
    return label_legend(sheet.setup.problem, aside)


def _contact_sheet(sheet: Sheet, busy: bool, errors: bool, pair: Pair) -> str | None:
    cells, measure, tiles = spots(sheet.axes), _judged_by(sheet), []
    best = sheet.best(cells, measure)
    roomy = len(sheet.axes) == 1 or len(sheet.axes[0].values) <= 5
    roomy &= len(pair.cells) < 2
    for spot in cells:
        value, text = sheet.figure(spot, measure)
        named = "" if value is None else {RATIO: "ratio ", ENERGY: "energy "}.get(measure, "")
        caption = "★ " * (spot in best) + named * roomy + text
        tile = sheet.tile(spot, caption, errors=errors, busy=busy)
        if isinstance(result := sheet.either(spot), Drawn):
            letter = pair.letter(Setup(result.settings, sheet.setup.files))
            tile = tile._replace(pin=name_of(spot), pinned=letter)
        heading = name_of(spot) if len(spot) == 1 else ""
        tiles.append(tile._replace(heading=heading, state="best" * (spot in best)))
    titles = [axis.titles for axis in sheet.axes]
    aside = "A cell opens in Explore. Pin two to compare them."
    if len(sheet.cases) > 1:
        aside = f"A cell shows {sheet.cases[0].name}, and the mean of all. Click for its cases."
    aside += " ★ marks the best." * bool(best)
    aside = "Pin another cell to compare it with A." if len(pair.cells) == 1 else aside
    return show_results(
        "Contact sheet",
        tiles,
        columns=len(titles[0]) if len(titles) > 1 else math.ceil(math.sqrt(len(cells))),
        across=titles[0],
        down=titles[1] if len(titles) > 1 else (),
        height="100vh - 210px",
        legend=_legend(sheet, errors, aside),
        busy=busy,
    )


def _cases(sheet: Sheet, spot: Candidate, fit: Fit | None, errors: bool, busy: bool) -> str | None:
    """The worst first. After a search, with how each did when it was left out."""
    with st.container(horizontal=True, vertical_alignment="center"):
        closed = {"opened": (sheet.subject, None)}
        st.button("‹ The sheet", on_click=st.session_state.update, args=(closed,))
        st.markdown(f"**{state.plain(name_of(spot))}**, on each case")
    measure, ranked = _judged_by(sheet), []
    for i, case in enumerate(sheet.cases):
        value, text = sheet.figure(spot, measure, [i])
        tile = sheet.tile(spot, text, i, errors=errors, busy=busy)
        tile = tile._replace(heading=case.name, name=f"Open {case.name} in Explore")
        ranked.append((math.inf if value is None else -measure.sign * value, i, tile))
    table = fit.table() if fit else []
    table[:1] = [[title.replace("Defaults", "Sidebar") for title in head] for head in table[:1]]
    aside = f"{measure.title}, the worst first. A case opens in Explore."
    return show_results(
        "Cases",
        [tile for *_, tile in sorted(ranked)],
        columns=math.ceil(math.sqrt(len(ranked) * (2 if fit else 1))),
        height=f"max(260px, 100vh - {230 + 25 * len(table)}px)",
        legend=text_legend(
            "Red is off the truth. " * errors + aside + (f" {fit.key()}" if fit else "")
        ),
        table=table,
        busy=busy,
    )


def _advice(sheet: Sheet) -> str:
    models = [axis.symbol for axis in sheet.axes if axis.key in (*MODEL_KEYS, *DATA_KEYS)]
    if not models:
        return "Every cell has the same model, so here a lower energy is a better result."
    judge = "Judge by the error, or by eye."
    if sheet.setup.problem.score is None:
        judge = "This problem has no truth, so judge by eye."
    sentences = [
        f"**Energies of different models are not comparable,** so {listing(models)} "
        f"{'are' if len(models) > 1 else 'is'} never ranked by energy.",
        judge,
    ]
    if sheet.measure is RATIO:
        sentences.append("The ratio says how well a model was solved, not how good it is.")
    symbols = [axis.symbol for axis in sheet.axes]
    if "M" in symbols and "L" not in symbols and sheet.setup.settings.get("interval", 0) is None:
        sentences.append("Until you set L, each cell takes the default for its own M.")
    return " ".join(sentences)


def _maps(sheet: Sheet, waiting: bool) -> str | None:
    cells = {tuple(value for _, value in spot): spot for spot in spots(sheet.axes)}
    figures = {place: sheet.figure(spot, sheet.measure) for place, spot in cells.items()}
    best = sheet.best(cells.values(), sheet.measure)
    rows = len(cells) // len(sheet.axes[0].values)
    ranged = "interval" in [axis.key for axis in sheet.axes]
    height = min(65 + 55 * rows, 220 if ranged else 350)
    if waiting:
        # Loading Plotly takes the browser a second, which the previews should not wait for.
        st.container(height=height).caption("The map appears with the first result.")
        return None
    starred = [place for place, spot in cells.items() if spot in best]
    figure = tune_charts.heat_map(sheet.axes, figures, starred, sheet.measure)
    # A selection stays, so each opening of a cell's cases gets a new chart.
    turn = st.session_state.get("map-turn", 0)
    key = f"map-{turn}" if turn else "map"
    event = study.chart(key, figure, height, on_select="rerun", selection_mode="points")
    if ranged:
        runs = {p: o for p, s in cells.items() if isinstance(o := sheet.result(s), Drawn)}
        study.chart("interval", tune_charts.against_interval(sheet.axes, runs), 640 - height)
    if not (points := event.selection.points):
        return None
    st.session_state["map-turn"] = turn + (len(sheet.cases) > 1)
    return sheet.tile(list(cells.values())[points[0]["point_index"]], "").pick


def _beside(sheet: Sheet, narrow: bool) -> None:
    """The input and the truth."""
    problem = sheet.setup.problem
    headings = "Input" if problem.label_meaning != "label" else "Cheapest labels", "Truth"
    given = zip(headings, study.given_pictures(problem), strict=True)
    tiles = [Tile(heading, picture, heading) for heading, picture in given if picture]
    show_results("Input", tiles, columns=max(len(tiles), 1 if narrow else 2), height="190px")
    if problem.score is None and not narrow:
        st.markdown("To map the error, choose a problem with a truth, such as **Motorcycle**.")
