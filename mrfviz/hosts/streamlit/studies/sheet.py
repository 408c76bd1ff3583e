"""The Tune page's results: a contact sheet that fills in, its heat map, and the search."""

import json
import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from mrfviz.explain.words import bound_text, listing, number
from mrfviz.hosts.streamlit import data, navigation, state, study
from mrfviz.hosts.streamlit.studies.cells import Sheet, spots
from mrfviz.hosts.streamlit.studies.pair import Pair, pair_for
from mrfviz.hosts.streamlit.studies.results import Tile, label_legend, show_results, text_legend
from mrfviz.model.checks import ModelError
from mrfviz.studies import tables, tuning
from mrfviz.studies.charts import tune_charts
from mrfviz.studies.comparison import Solved
from mrfviz.studies.measures import ENERGY, ERRORS, RATIO, TIME, seconds_text
from mrfviz.studies.runs import Failure, Outcome
from mrfviz.studies.tuning import Spot, Tuned
from mrfviz.tasks.parameters import MODEL_KEYS


@st.fragment
def show(sheet: Sheet) -> None:
    """Reruns by itself while there are runs to wait for."""
    data.receive()
    if state.files() != sheet.setup.files:
        st.rerun()
    cells, keys = spots(sheet.axes), [axis.key for axis in sheet.axes]
    # A bound costs more than its run, so it is proved only when the map shows it.
    wanted = dict(sheet.job(spot, sheet.measure is RATIO) for spot in cells)
    if sheet.measure is RATIO and "interval" in keys:
        wanted |= dict(sheet.job(spot) for spot in cells)  # for the chart of times
    found = None
    if st.session_state.get("searching") == sheet.subject:
        ends = {key: tuning.limits(key, sheet.setup) for key in keys}
        found = tuning.search(sheet.axes, ends, sheet.error)
        wanted |= dict(sheet.job(s) for s in (*found.tried, *found.awaited) if s not in cells)
    awaited = {sheet.job(spot)[0] for spot in found.awaited} if found else set()
    done = sum(key not in awaited and sheet.jobs.result(key) is not None for key in wanted)
    subject = sheet.subject, sheet.measure.title
    # Counted before anything is drawn, so that a run that ends meanwhile gets one more poll.
    unfinished = done < len(wanted) or bool(found and found.awaited)
    busy = study.drive(sheet.jobs, sheet.previews(cells) | wanted, subject) and unfinished

    with st.container(key="status", horizontal=True, vertical_alignment="center"):
        status = st.container(horizontal=True, vertical_alignment="center")
        truthless = sheet.setup.problem.score is None
        errors = not truthless and st.toggle("Error maps", key="error-maps")
        table = partial(
            _table_bytes, sheet, list(dict.fromkeys([*cells, *(found.tried if found else ())]))
        )
        st.download_button(
            "Download the table", table, "tune.csv", on_click="ignore", disabled=not done
        )
        st.button(
            "Find the best setting",
            type="primary",
            disabled=truthless,
            help="It needs a problem with a known truth." if truthless else None,
            on_click=_start_search,
            args=(sheet.subject,),
        )
    pair = pair_for(sheet.setup)
    comparing = len(pair.cells) == 2
    left, right = st.container(key="sheet").columns([38, 62] if comparing else [62, 38])
    with left:
        picked = _contact_sheet(sheet, cells, busy, errors, pair)
        st.markdown(_advice(sheet))
    with right:
        if comparing:
            pair.show()
        else:
            picked = _maps(sheet, cells, busy and not done) or picked
    narrow = "interval" in keys and not comparing
    with st.sidebar if narrow else left if comparing else right:
        picked = _beside(sheet, found, narrow, comparing) or picked
    # The page is sent piece by piece. The count goes last, so that it is never ahead of the rest.
    with status:
        searching = " Searching." * bool(awaited)
        study.status(done, len(wanted), subject, busy=busy, left=unfinished, doing=searching)
    spot = tuple(json.loads(picked.removeprefix("pin "))) if picked else ()
    if not picked or spot not in (*cells, *(found.tried if found else ())):
        return
    if not picked.startswith("pin "):
        _open(sheet, spot)
    elif isinstance(result := sheet.either(spot), Outcome):
        pair.toggle(Solved(sheet.cell(spot), result.labels, result.energy))
        st.rerun()


def _table_bytes(sheet: Sheet, cells: list[Spot]) -> bytes:
    """A row per finished cell. Its seconds are those of a run without the certificate."""
    rows = []
    for spot in cells:
        row = tables.settings_columns(sheet.cell(spot))
        result, timed = sheet.either(spot), sheet.result(spot)
        if isinstance(result, Failure):
            rows.append(row | {"failure": result.reason})
        elif result is not None:
            row |= {"energy": result.energy, "lower_bound": result.lower_bound}
            row |= {"ratio": result.ratio, "moves": result.moves}
            row["seconds"] = round(timed.seconds, 4) if isinstance(timed, Outcome) else None
            rows.append(row | dict(result.score.figures if result.score else {}))
    return tables.csv_bytes(rows)


def _open(sheet: Sheet, spot: Spot) -> None:
    setup = replace(sheet.cell(spot))
    url = dict(setup.settings)
    with suppress(ModelError):  # Explore says why, and offers another solver
        if interval := setup.interval():
            url["interval"] = interval
    state.session().go_to({"move": "last"})  # the cell shows the result, so the player must too
    navigation.explore(sheet.values(spot), url)


def _start_search(subject: Hashable) -> None:
    st.session_state.searching = subject
    study.resume()


def _figure(sheet: Sheet, spot: Spot) -> tuple[float | None, str]:
    result = sheet.measured(spot)
    if not isinstance(result, Outcome):
        return None, "failed" if result else ""
    value = sheet.measure.read(result)
    if value is None and result.lower_bound is not None:
        return None, f"gap {number(result.energy - result.lower_bound)}"
    return value, "" if value is None else sheet.measure.text(value)


def _best(sheet: Sheet, cells: list[Spot]) -> list[Spot]:
    """Only the error and the energy say which labeling is better. Ties share the star."""
    known = {s: sheet.measure.sign * v for s in cells if (v := _figure(sheet, s)[0]) is not None}
    if sheet.measure in (RATIO, TIME) or len(set(known.values())) < 2:
        return []
    return [spot for spot, value in known.items() if value == min(known.values())]


def _tile(sheet: Sheet, spot: Spot, caption: str, errors: bool = False, busy: bool = True) -> Tile:
    name, result = sheet.name(spot), sheet.either(spot)
    tile = Tile(f"Open {name} in Explore", caption=caption or "\xa0", pick=json.dumps(spot))
    if isinstance(result, Failure):
        return tile._replace(note=result.reason, hint=result.reason)
    if result is None:
        going = sheet.jobs.progress(sheet.job(spot, sheet.measure is RATIO)[0])
        note = f"move {going.moves}" if going else "waiting"
        note = note if busy else "Cancelled"
        if not errors and (rough := sheet.preview(spot)):
            caption = f"preview, {note}" if going else "preview"
            return tile._replace(picture=rough, caption=caption, hint=f"{name}\n{caption}")
        return tile._replace(note=note, hint=name)
    timed = sheet.result(spot)
    facts = [
        name,
        f"energy {number(result.energy)}",
        result.lower_bound is not None and f"lower bound {bound_text(result.lower_bound)}",
        result.score and result.score.text,
        isinstance(timed, Outcome) and f"{timed.moves} moves in {seconds_text(timed.seconds)}",
    ]
    hint = "\n".join(str(fact) for fact in facts if fact)
    draw = study.error_map if errors else study.picture
    return tile._replace(picture=draw(sheet.setup.problem, result), hint=hint)


def _contact_sheet(
    sheet: Sheet, cells: list[Spot], busy: bool, errors: bool, pair: Pair
) -> str | None:
    judged = sheet
    if sheet.measure in (RATIO, TIME) and sheet.judge is not None:
        judged = replace(sheet, measure=sheet.judge)
    best, tiles = _best(judged, cells), []
    roomy = len(sheet.axes) == 1 or len(sheet.axes[0].values) <= 5
    roomy &= len(pair.cells) < 2
    for spot in cells:
        value, text = _figure(judged, spot)
        named = (
            "" if value is None else {RATIO: "ratio ", ENERGY: "energy "}.get(judged.measure, "")
        )
        tile = _tile(sheet, spot, "★ " * (spot in best) + named * roomy + text, errors, busy)
        if isinstance(sheet.either(spot), Outcome):
            tile = tile._replace(pin=sheet.name(spot), pinned=pair.letter(sheet.cell(spot)))
        heading = sheet.name(spot) if len(spot) == 1 else ""
        tiles.append(tile._replace(heading=heading, state="best" * (spot in best)))
    titles = [[f"{axis.symbol} = {value}" for value in axis.values] for axis in sheet.axes]
    aside = "Pin another cell to compare it with A."
    if len(pair.cells) != 1:
        aside = "A cell opens in Explore. Pin two to compare them." + " ★ marks the best." * bool(
            best
        )
    legend = label_legend(sheet.setup.problem, aside)
    return show_results(
        "Contact sheet",
        tiles,
        columns=len(titles[0]) if len(titles) > 1 else math.ceil(math.sqrt(len(cells))),
        across=titles[0],
        down=titles[1] if len(titles) > 1 else (),
        height="100vh - 210px",
        legend=text_legend(f"Red is off the truth. {aside}") if errors else legend,
        busy=busy,
    )


def _advice(sheet: Sheet) -> str:
    models = [axis.symbol for axis in sheet.axes if axis.key in MODEL_KEYS]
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


def _maps(sheet: Sheet, cells: list[Spot], waiting: bool) -> str | None:
    figures, best = {spot: _figure(sheet, spot) for spot in cells}, _best(sheet, cells)
    rows = len(cells) // len(sheet.axes[0].values)
    ranged = "interval" in [axis.key for axis in sheet.axes]
    height = min(65 + 55 * rows, 220 if ranged else 350)
    if waiting:
        # Loading Plotly takes the browser a second, which the previews should not wait for.
        st.container(height=height).caption("The map appears with the first result.")
        return None
    figure = tune_charts.heat_map(sheet.axes, figures, best, sheet.measure)
    event = study.chart("map", figure, height, on_select="rerun", selection_mode="points")
    if ranged:
        outcomes = {s: o for s in cells if isinstance(o := sheet.result(s), Outcome)}
        study.chart("interval", tune_charts.against_interval(sheet.axes, outcomes), 640 - height)
    points = event.selection.points
    return json.dumps(cells[points[0]["point_index"]]) if points else None


def _beside(sheet: Sheet, found: Tuned | None, narrow: bool, comparing: bool) -> str | None:
    """The input, the truth, and what the search has found."""
    problem, tiles = sheet.setup.problem, []
    if not comparing and not (narrow and found):
        headings = "Input" if problem.label_meaning != "label" else "Cheapest labels", "Truth"
        given = zip(headings, study.given_pictures(problem), strict=True)
        tiles += [Tile(heading, picture, heading) for heading, picture in given if picture]
    if found and found.best is not None:
        result = sheet.either(found.best)
        assert isinstance(result, Outcome) and result.score is not None
        name, value = next(iter(result.score.figures.items()))
        caption = f"{sheet.name(found.best)}: {ERRORS[name].text(value)}"
        heading = "Best so far" if found.awaited else "Best found"
        tiles.append(_tile(sheet, found.best, caption)._replace(heading=heading, state="best"))
    columns = max(len(tiles), 1 if narrow else 2)
    picked = show_results("Input and best", tiles, columns=columns, height="190px")
    if found and not found.awaited:
        spent = len(found.tried) - len(spots(sheet.axes)) >= tuning.SEARCH_RUNS
        st.markdown(
            f"The search tried {len(found.tried)} settings{', its limit' * spent}, on, between and "
            "beyond the sheet's. It is scored on this one picture, so expect more error on others."
            if found.best
            else "No setting could be run."
        )
    elif problem.score is None and not narrow:
        st.markdown("To map the error, choose a problem with a truth, such as **Motorcycle**.")
    return picked
