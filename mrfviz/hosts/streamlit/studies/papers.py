"""The papers' experiments on the Compare page: run at their quick size, or read from a report."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from mrfviz.explain.words import number
from mrfviz.formats.files import Source
from mrfviz.hosts.streamlit import state, study
from mrfviz.hosts.streamlit.studies.results import TableCell, Tile, show_results
from mrfviz.model.checks import ModelError
from mrfviz.studies.charts import race_charts
from mrfviz.studies.charts.svg import svg_bytes
from mrfviz.studies.papers import EXPERIMENTS
from mrfviz.studies.papers.experiment import Experiment, Trial
from mrfviz.studies.papers.reports import CURVES, Report, Row, csv_bytes, read_reports, table_of
from mrfviz.studies.papers.summary import summarise
from mrfviz.studies.tables import latex_bytes

_PAPER_COLUMNS = {"certified ratio": "paper's ratio", "true ratio": "paper's true ratio"}


def _paper(name: str) -> str:
    return EXPERIMENTS[name].title.partition(":")[0]


_FIRST_OF = {
    _paper(name): next(k for k in EXPERIMENTS if _paper(k) == _paper(name)) for name in EXPERIMENTS
}


def show(name: str) -> None:
    with st.sidebar.container(key="papers"):
        paper = _paper(name)
        st.selectbox(
            "Paper",
            list(_FIRST_OF),
            **state.bound("source", paper, lambda new: state.view().update(paper=_FIRST_OF[new])),
        )
        st.radio(
            "Experiment",
            [key for key in EXPERIMENTS if _paper(key) == paper],
            format_func=lambda key: EXPERIMENTS[key].title,
            label_visibility="collapsed",
            **state.bound("experiment", name, lambda new: state.view().update(paper=new)),
        )
        st.markdown("This page runs the quick size. For the paper's size, open the report from:")
        st.code(f"mrfviz reproduce {name} --full --out report.json", None, wrap_lines=True)
        saved = _saved()
    state.write_url({"paper": name})
    if name in saved:
        study.jobs("papers", 1).close()
        _draw(saved[name], [], None, False)
        return
    experiment, data = EXPERIMENTS[name], _data_folder()
    try:
        trials = experiment.trials(experiment.quick, data)
    except ModelError as error:
        st.warning(state.plain(str(error)))
        return
    _running(experiment, data, trials)


def _data_folder() -> Path | None:
    """Whoever starts the server names it. A visitor never can."""
    folder = os.environ.get("MRFVIZ_DATA")
    return Path(folder) if folder else None


def _saved() -> dict[str, Report]:
    """The uploaded reports by name. A new upload turns to its first experiment."""
    if (upload := st.file_uploader("Open a report", key="report")) is None:
        return {}
    try:
        reports = {r.name: r for r in read_reports(Source(upload.name, upload.getvalue()))}
        if not (known := [name for name in reports if name in EXPERIMENTS]):
            raise ModelError(f"{upload.name} holds no experiment that this version knows.")
    except ModelError as error:
        st.error(state.plain(str(error)))
        return {}
    if st.session_state.get("report-taken") != upload.file_id:
        st.session_state["report-taken"] = upload.file_id
        state.view()["paper"] = known[0]
        st.rerun()
    return reports


@st.fragment
def _running(experiment: Experiment, data: Path | None, trials: list[Trial]) -> None:
    jobs = study.jobs("papers", 1)
    wanted = {(experiment.name, trial.key): partial(experiment.solve, trial) for trial in trials}
    results = list(map(jobs.result, wanted))
    going = study.drive(jobs, wanted, experiment.name)
    report = summarise(experiment, experiment.quick, data, trials, results)
    done = sum(result is not None for result in results)
    _draw(report, [trial.case.title for trial in trials], (done, len(trials)), going)


def _draw(
    report: Report, cases: Sequence[str], progress: tuple[int, int] | None, going: bool
) -> None:
    """A report may come from a file, so all its words are shown as plain text."""
    st.subheader(state.plain(report.title), anchor=False)
    st.markdown(f"**The paper:** {state.plain(report.claim)}")
    st.markdown(f"**Here:** {state.plain(' '.join(report.status))}")
    left = progress is not None and progress[0] < progress[1]
    busy = left and going
    with st.container(key="status", horizontal=True, vertical_alignment="center"):
        if progress is None:
            st.markdown("From the report that you opened.", width="stretch")
        else:
            study.status(*progress, report.name, busy=busy, left=left)
        curved = report.chart in CURVES
        stretch = curved and st.toggle("Log scale", True, help="Stretches the lowest energies.")
        study.downloads("paper", partial(_saved_bytes, report, stretch), bool(report.rows))
    titles = list(dict.fromkeys([*cases, *(row.case for row in report.rows)]))
    if not titles:
        return
    case = st.pills(
        "Case",
        titles,
        default=titles[0],
        required=True,
        format_func=state.plain,
        label_visibility="collapsed",
        key=f"case-{report.name}-{hash(tuple(titles))}",
    )
    rows = [row for row in report.rows if row.case == case]
    chart_column, table_column = st.columns([46, 54])
    with chart_column:
        study.chart("paper", _figure(report, rows, stretch), 300)
    with table_column:
        cells: list[list[TableCell]] = [["method", *report.columns]]
        show_results("Figures", table=cells + [[row.method, *row.texts] for row in rows], busy=busy)
    tiles = [
        Tile(row.method, row.picture, row.method, hint=row.method) for row in rows if row.picture
    ]
    show_results("Labelings", tiles, columns=max(len(tiles), 5), height="100vh - 640px")
    st.markdown("\n".join(f"- {state.plain(note)}" for note in report.set_up))


def _saved_bytes(report: Report, stretch: bool, suffix: str) -> bytes:
    if suffix != ".svg":
        return csv_bytes([report]) if suffix == ".csv" else latex_bytes(table_of(report))
    cases = {row.case: [r for r in report.rows if r.case == row.case] for row in report.rows}
    return svg_bytes({case: _figure(report, rows, stretch) for case, rows in cases.items()})


def _figure(report: Report, rows: Sequence[Row], stretch: bool) -> dict[str, Any]:
    if report.chart not in CURVES:
        columns = [
            c for c in (report.chart, _PAPER_COLUMNS.get(report.chart)) if c in report.columns
        ]
        series = {
            str(c): [row.values[report.columns.index(str(c))] for row in rows] for c in columns
        }
        return race_charts.bars([row.method for row in rows], series)
    curves = [
        race_charts.Curve(row.method, {report.chart: row.x}, row.y, i) for i, row in enumerate(rows)
    ]
    lowest = min((min(row.y) for row in rows if row.y), default=None)
    floor = (
        None if lowest is None else race_charts.Floor("lowest", lowest, number(round(lowest, 1)))
    )
    return race_charts.descent(curves, [report.chart], floor, stretch)
