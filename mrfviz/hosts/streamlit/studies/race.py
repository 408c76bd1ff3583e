"""A race as it runs: its curves, its labelings, and the table that continues a run."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from mrfviz.bounds.certificate import ratio
from mrfviz.explain.words import counted, number, ratio_text
from mrfviz.hosts.streamlit import study
from mrfviz.hosts.streamlit.studies.results import (
    TableCell,
    Tile,
    label_legend,
    show_results,
    text_legend,
)
from mrfviz.model.checks import Number
from mrfviz.session.batch import Batch, Call, solving
from mrfviz.session.choices import Choices
from mrfviz.studies.comparison import model_of
from mrfviz.studies.measures import ERRORS, seconds_text
from mrfviz.studies.race import (
    Entry,
    Relay,
    Standings,
    best_bound,
    chart_of,
    saved_bytes,
    shared_bound,
)
from mrfviz.studies.runs import Failure, Outcome, Point
from mrfviz.tasks.setups import Setup

# The shares of a run's usual TRW-S sweeps for the bound: a few before the race, and more after.
_BOUNDS = (0.1, 2.0)
_PER_ROW = 7
# Their moves do not depend on the labeling, so they cannot be said to escape from one.
_AFRESH = ("trws", "bp", "exact", "ishikawa", "parsimonious")


class Runner(NamedTuple):
    setup: Setup
    title: str
    detail: str


@dataclass(frozen=True, eq=False)
class Race:
    setup: Setup
    runners: Mapping[str, Runner]
    drawn: Choices

    @cached_property
    def jobs(self) -> Batch:
        return study.jobs("race", 1)  # one at a time, so that the times are fair

    @cached_property
    def model(self) -> Hashable:
        """What the bound depends on."""
        return model_of(self.setup)

    @property
    def relays(self) -> list[Relay]:
        """Each solver, followed by whatever the user has continued from it."""
        added = st.session_state.setdefault("relays", [])
        relays = [(name,) for name in self.runners]
        relays += [relay for relay in added if set(relay) <= set(self.runners)]
        return sorted(relays, key=lambda relay: list(map(list(self.runners).index, relay)))

    def key(self, relay: Relay) -> Hashable:
        return tuple(self.runners[name].setup.key for name in relay)

    def title(self, relay: Relay) -> str:
        runners = [self.runners[name] for name in relay]
        return " → ".join(r.title for r in runners) + runners[0].detail * (len(relay) == 1)

    def wanted(self) -> dict[Hashable, Call]:
        if not self.runners:
            return {}
        bounds = [((self.model, s), partial(shared_bound, self.setup.terms, s)) for s in _BOUNDS]
        wanted: dict[Hashable, Call] = dict(bounds[:1])
        for relay in sorted(self.relays, key=len):
            before = self.jobs.result(self.key(relay[:-1]))
            if len(relay) == 1 or isinstance(before, Outcome):
                own, start = self.runners[relay[-1]].setup, before and before.labels
                wanted[self.key(relay)] = solving(own, start=start)[1]
        return wanted | dict(bounds[1:])

    def entries(self) -> dict[Relay, Entry]:
        entries: dict[Relay, Entry] = {}
        for relay in self.relays:
            result = self.jobs.result(self.key(relay))
            outcome = result or self.jobs.progress(self.key(relay))
            if isinstance(outcome, Outcome) and (len(relay) == 1 or relay[:-1] in entries):
                before = entries[relay[:-1]].curve[-1] if relay[:-1] else Point(0, 0, 0.0, 0)
                entries[relay] = Entry(relay, self.title(relay), outcome, before, bool(result))
        return entries


@st.fragment
def show(race: Race) -> None:
    """Reruns by itself while there are runs to wait for."""
    if study.is_stale(race.drawn):
        st.rerun()
    wanted, relays = race.wanted(), race.relays
    results = {key: race.jobs.result(key) for key in wanted}
    # A relay that waits for its first leg is not wanted yet, but it is still to come.
    waiting = [r for r in relays if race.key(r) not in wanted and _may_start(race, r)]
    left = sum(result is None for result in results.values()) + len(waiting)
    subject = race.model, tuple(map(race.key, relays))
    busy = study.drive(race.jobs, wanted, subject) and left > 0
    if not race.runners:
        return
    entries = race.entries()
    bound = best_bound((results[race.model, share] for share in _BOUNDS), entries.values())
    finished = [entry for entry in entries.values() if entry.finished]

    with st.container(key="status", horizontal=True, vertical_alignment="center"):
        status = st.container(horizontal=True, vertical_alignment="center")
        with st.container(width="content"):
            if len(relays) > len(race.runners):
                st.button("Drop the continued runs", on_click=_drop_relays)
        stretch = st.toggle(
            "Log scale",
            not race.setup.problem.names,
            help="Stretches the energies near the lower bound.",
        )
        differences = st.toggle("Differences", help="Marks where each labeling differs from one.")
        setups = {name: runner.setup for name, runner in race.runners.items()}
        standings = {"": Standings(finished, bound, setups)}
        study.downloads("race", partial(saved_bytes, standings, stretch=stretch), bool(finished))
    study.chart("race", chart_of(entries.values(), list(race.runners), bound, stretch), 270)
    _labelings(race, entries, differences, busy)
    if picked := show_results("Results", table=_table(race, entries, bound)):
        relay = tuple(picked.split())
        if relay[:-1] in entries and relay[-1] in race.runners and relay not in relays:
            st.session_state.relays.append(relay)
            st.rerun()
    # The page is sent piece by piece. The count goes last, so that it is never ahead of the rest.
    with status:
        done = sum(results.get(race.key(relay)) is not None for relay in relays)
        proving = " Tightening the bound." * (done == len(relays))
        study.status(done, len(relays), subject, busy=busy, left=left > 0, doing=proving)


def _drop_relays() -> None:
    st.session_state.relays = []


def _may_start(race: Race, relay: Relay) -> bool:
    legs = (race.jobs.result(race.key(relay[:n])) for n in range(1, len(relay)))
    return not any(isinstance(leg, Failure) for leg in legs)


def _labelings(race: Race, entries: Mapping[Relay, Entry], differences: bool, busy: bool) -> None:
    problem, relays = race.setup.problem, race.relays
    finished = {relay: entry for relay, entry in entries.items() if entry.finished}
    lowest = min(finished, key=lambda relay: finished[relay].outcome.energy, default=())
    picked = st.session_state.get("reference")
    reference = finished.get(picked if picked in finished else lowest) if differences else None
    tiles = []
    for relay in relays:
        title, entry, result = (
            race.title(relay),
            entries.get(relay),
            race.jobs.result(race.key(relay)),
        )
        tile = Tile(
            title,
            heading=title,
            caption="\xa0",
            note="waiting" if busy else "Cancelled",
            hint=title,
        )
        if isinstance(result, Failure):
            tile = tile._replace(note=result.reason, hint=result.reason)
        elif entry is not None and not entry.finished:
            picture, caption = (
                study.picture(problem, entry.outcome),
                f"move {entry.outcome.moves:,}",
            )
            tile = tile._replace(picture=picture, caption=caption, state="running")
        elif entry is not None and reference is not None and entry is not reference:
            differing = int(np.count_nonzero(entry.outcome.labels != reference.outcome.labels))
            tile = tile._replace(
                picture=study.picture(problem, entry.outcome, reference.outcome),
                caption=f"{counted(differing, 'label')} differ{'s' * (differing == 1)}",
                pick=" ".join(relay),
            )
        elif entry is not None:
            caption = "the reference" if reference else f"energy {number(entry.outcome.energy)}"
            picture = study.picture(problem, entry.outcome)
            tile = tile._replace(picture=picture, caption=caption, state="best" * bool(reference))
        tiles.append(tile)
    legend = label_legend(problem)
    if reference is not None:
        text = f"Red: the label differs from that of {reference.title}."
        legend = text_legend(f"{text} Click another labeling to compare with it instead.")
    rows = math.ceil(len(tiles) / _PER_ROW)
    columns = max(math.ceil(len(tiles) / rows), 4)
    # The pictures give up height to the table as it grows, so that the page need not scroll.
    height = f"max({rows * 110}px, 100vh - {445 + 25 * len(relays)}px)"
    picked = show_results(
        "Labelings", tiles, columns=columns, height=height, legend=legend, busy=busy
    )
    if picked:
        st.session_state.reference = tuple(picked.split())
        st.rerun()


def _table(
    race: Race, entries: Mapping[Relay, Entry], bound: Number | None
) -> list[list[TableCell]]:
    scored = next((e.outcome.score for e in entries.values() if e.outcome.score), None)
    error = ERRORS[next(iter(scored.figures))] if scored else None
    positive = bound is None or bound > 0
    header: list[TableCell] = ["Solver", "Energy", "Ratio" if positive else "Gap"]
    header[-1] = {"text": header[-1], "hint": f"energy {'÷' if positive else '−'} lower bound"}
    header += ["Moves", "Time"]
    header += (
        [{"text": "PSNR" if error.sign < 0 else "Error", "hint": error.title}] if error else []
    )
    header += [{"text": f"then {r.title}", "style": "relay"} for r in race.runners.values()]
    lowest = min((e.outcome.energy for e in entries.values()), default=None)
    table = [header]
    for relay in race.relays:
        entry, row = entries.get(relay), list[TableCell]([race.title(relay)])
        if entry is not None:
            energy, end = entry.outcome.energy, entry.curve[-1]
            certified = ratio(energy, bound) if positive else None
            gap = "" if bound is None else number(energy - bound)
            value = error.read(entry.outcome) if error else None
            row += [
                {"text": number(energy), "style": "strong" * (entry.finished and energy == lowest)},
                gap if certified is None else ratio_text(certified),
                f"{end.moves:,}",
                seconds_text(end.seconds),
                *(["" if value is None else error.text(value)] if error else []),
                *(_relay_cell(race, entries, entry, name) for name in race.runners),
            ]
        table.append(row + [""] * (len(header) - len(row)))
    return table


def _relay_cell(race: Race, entries: Mapping[Relay, Entry], entry: Entry, name: str) -> TableCell:
    """A button until it is pressed, and then whether that solver escaped this local minimum."""
    relay, title = (*entry.relay, name), race.runners[name].title
    cell: dict[str, Any] = {"text": "", "style": "relay"}
    if not entry.finished or name == entry.relay[-1]:
        return cell
    if relay not in race.relays:
        hint = f"Continue from {entry.title} with {title}"
        return cell | {"text": "Continue", "hint": hint, "pick": " ".join(relay)}
    if relay not in entries or not entries[relay].finished:
        failed = isinstance(race.jobs.result(race.key(relay)), Failure)
        return cell | {"text": "failed" if failed else "…"}
    drop, verbs = entries[relay].drop, ("escapes", "stuck")
    if name in _AFRESH:
        verbs = "starts afresh", "finds no lower"
        cell["hint"] = f"{title} takes no notice of its start, but keeps it if it finds no lower."
    if drop > 0:
        return cell | {"text": f"{verbs[0]}: −{number(drop)}", "style": "relay strong"}
    return cell | {"text": f"worse: +{number(-drop)}" if drop else verbs[1]}
