"""The Compare page with several cases: a whole race on each, and one table of them all."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from mrfviz.hosts.streamlit import state, study
from mrfviz.hosts.streamlit.studies.results import TableCell, show_results
from mrfviz.session.choices import Choices
from mrfviz.studies.race import Standings, raced, saved_bytes, table_of
from mrfviz.tasks.setups import Setup


@st.fragment
def show(drawn: Choices, solvers: Sequence[str]) -> None:
    """Reruns by itself while there are races to wait for."""
    if study.is_stale(drawn):
        st.rerun()
    (cases, shared), jobs = drawn.studied(), study.jobs("cases", 1)
    keys = {
        case.name: (case.name, Setup({**shared, **case.settings}, case.files).key, *solvers)
        for case in sorted(cases, key=lambda case: case.name)
    }
    wanted = {keys[case.name]: partial(raced, case, shared, solvers) for case in cases}
    results = {name: result for name, key in keys.items() if (result := jobs.result(key))}
    left, subject = len(results) < len(keys), tuple(keys.values())
    busy = study.drive(jobs, wanted, subject) and left
    races = {name: race for name, race in results.items() if isinstance(race, Standings)}
    refusals = [text for race in races.values() for text in race.refusals]
    refusals += [f"{name}: {r.reason}" for name, r in results.items() if name not in races]
    races = {name: race for name, race in races.items() if race.entries}

    with st.container(key="status", horizontal=True, vertical_alignment="center"):
        status = st.container(horizontal=True, vertical_alignment="center")
        study.downloads("races", partial(saved_bytes, races), bool(races))
    show_results("Results", table=_marked(races) if races else (), busy=busy)
    st.markdown("Bold is a case's lowest energy. Choose a case above for its curves and labelings.")
    for refusal in refusals:
        st.warning(state.plain(refusal))
    with status:
        count = len(solvers)
        study.status(count * len(results), count * len(keys), subject, busy=busy, left=left)


def _marked(races: dict[str, Standings]) -> list[list[TableCell]]:
    head, *rows = table_of(races)
    lowest = (
        entry.outcome.energy == min(other.outcome.energy for other in race.entries)
        for race in races.values()
        for entry in race.entries
    )
    table: list[list[TableCell]] = [[{"text": t, "style": "words" * (t == "Solver")} for t in head]]
    for row, won in zip(rows, lowest, strict=True):
        styles = {"Solver": "words", "Energy": "strong" * won}
        cells = zip(head, row, strict=True)
        table.append([{"text": text, "style": styles.get(title, "")} for title, text in cells])
    return table
