"""Solvers on one model: who can take it, the bound that they share, and the table of results."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from mrfviz.bounds.certificate import Certificate, ratio
from mrfviz.explain.words import bound_text, number, ratio_text
from mrfviz.model.checks import ModelError, Number
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact.factor_solvers import objection
from mrfviz.solvers.options import Options
from mrfviz.solvers.registry import SOLVERS
from mrfviz.studies import tables
from mrfviz.studies.cases import Case
from mrfviz.studies.charts import race_charts
from mrfviz.studies.charts.svg import svg_bytes
from mrfviz.studies.measures import ERRORS, seconds_text
from mrfviz.studies.runs import Outcome, Point, Tell, run_setup
from mrfviz.tasks.setups import Setup
from mrfviz.tasks.task import Settings

_FAVOURITES = (
    "expansion",
    "swap",
    "range-expansion",
    "trws",
    "pd3a",
    "parsimonious",
    "cooccurrence",
    "icm",
)
_SWEEPS_AT_A_TIME = 5

# Solvers that run one after another, each from the result of the one before.
Relay = tuple[str, ...]


class Entry(NamedTuple):
    """A relay's last leg. `before` is where the legs before it ended, counted from the start."""

    relay: Relay
    title: str
    outcome: Outcome
    before: Point
    finished: bool

    @property
    def curve(self) -> list[Point]:
        moves, sweeps, seconds, _ = self.before
        return [
            Point(p.moves + moves, p.sweeps + sweeps, p.seconds + seconds, p.energy)
            for p in self.outcome.curve
        ]

    @property
    def drop(self) -> Number:
        """How far this leg lowered the energy."""
        first, last = self.outcome.curve[0].energy, self.outcome.energy
        return 0 if first == last else first - last


def first_field(terms: Terms) -> list[str]:
    """Up to four solvers that can take the model."""
    return [name for name in _FAVOURITES if not objection(SOLVERS[name], terms, Options())][:4]


def shared_bound(terms: Terms, share: float, tell: Tell) -> Number:
    """A bound from `share` of a run's usual TRW-S sweeps, on no solver's clock."""
    certificate = Certificate(terms)
    left = math.ceil(share * certificate.default_sweeps)
    for done in range(0, left, _SWEEPS_AT_A_TIME):
        certificate.refine(min(_SWEEPS_AT_A_TIME, left - done), math.inf)
        tell(certificate.value)
    return certificate.value


def best_bound(bounds: Iterable[Any], entries: Iterable[Entry]) -> Number | None:
    """Any bound on the model holds for every solver, an exact solver's proof included."""
    known = [*bounds, *(entry.outcome.lower_bound for entry in entries)]
    return max((bound for bound in known if isinstance(bound, int | float)), default=None)


class Standings(NamedTuple):
    """A race on one problem. `setups` are its solvers', and `entries` those that have finished."""

    entries: Sequence[Entry]
    bound: Number | None
    setups: Mapping[str, Setup]
    refusals: Sequence[str] = ()


def raced(case: Case, settings: Settings, solvers: Sequence[str], tell: Tell) -> Standings:
    """A whole race, one solver after another."""
    setups, entries, refusals = {}, [], []
    for name in solvers:
        setup = case.setup({**settings, "solver": name})
        try:
            outcome = run_setup(setup, tell, bound=False, engine="native")
        except ModelError as error:
            refusals.append(f"{case.name}: {error}")
            continue
        title = SOLVERS[name].title.removesuffix(" (baseline)") if name in SOLVERS else "Automatic"
        entries.append(Entry((name,), title, outcome, Point(0, 0, 0.0, 0), True))
        setups[name] = Setup(setup.settings, setup.files)  # it keeps no model alive
    bounds = [shared_bound(setup.terms, 2, tell)] if entries else []
    return Standings(entries, best_bound(bounds, entries), setups, refusals)


def rows_of(races: Mapping[str, Standings]) -> list[dict[str, Any]]:
    """A row per entry, which names its case if there are several."""
    return [
        ({"case": name} if len(races) > 1 else {}) | row
        for name, race in races.items()
        for row in _rows(race.entries, race.bound, race.setups)
    ]


def table_of(races: Mapping[str, Standings]) -> list[list[str]]:
    """The figures that a paper would print."""
    rows = rows_of(races)
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "case": ("Case", str),
        "description": ("Solver", str),
        "energy": ("Energy", number),
        "lower_bound": ("Lower bound", bound_text),
        "ratio": ("Ratio", ratio_text),
        "moves": ("Moves", "{:,}".format),
        "seconds": ("Time", seconds_text),
    }
    firsts = (e.outcome.score for race in races.values() for e in race.entries)
    for name in dict.fromkeys(next(iter(score.figures)) for score in firsts if score):
        columns[name] = "PSNR" if ERRORS[name].sign < 0 else "Error", ERRORS[name].text
    columns = {key: column for key, column in columns.items() if any(key in row for row in rows)}
    return [
        [title for title, _ in columns.values()],
        *(
            ["–" if r.get(k) is None else text(r[k]) for k, (_, text) in columns.items()]
            for r in rows
        ),
    ]


def chart_of(
    entries: Iterable[Entry], solvers: Sequence[str], bound: Number | None, stretch: bool
) -> dict[str, Any]:
    """Energy against moves and seconds. A solver's place in `solvers` gives its colour."""
    floor = None if bound is None else race_charts.Floor("lower bound", bound, bound_text(bound))
    panels = ("moves", "seconds")
    curves = [
        race_charts.Curve(
            entry.title,
            {along: [getattr(point, along) for point in entry.curve] for along in panels},
            [point.energy for point in entry.curve],
            solvers.index(entry.relay[-1]),
            len(entry.relay) > 1,
        )
        for entry in entries
    ]
    return race_charts.descent(curves, panels, floor, stretch)


def saved_bytes(races: Mapping[str, Standings], suffix: str, stretch: bool = True) -> bytes:
    """The table as .csv or .tex, or the charts as .svg."""
    if suffix == ".csv":
        return tables.csv_bytes(rows_of(races))
    if suffix == ".tex":
        return tables.latex_bytes(table_of(races))
    if suffix != ".svg":
        raise ModelError("A race is saved as .csv, .tex or .svg.")
    solvers = list(dict.fromkeys(name for race in races.values() for name in race.setups))
    charts = {
        name * (len(races) > 1): chart_of(race.entries, solvers, race.bound, stretch)
        for name, race in races.items()
    }
    return svg_bytes(charts)


def _rows(
    entries: Sequence[Entry], bound: Number | None, setups: Mapping[str, Setup]
) -> list[dict[str, Any]]:
    """Moves and seconds count from the start of the relay."""
    return [
        {
            "solver": " then ".join(entry.relay),
            "energy": entry.outcome.energy,
            "lower_bound": bound,
            "ratio": ratio(entry.outcome.energy, bound),
            "moves": entry.curve[-1].moves,
            "seconds": round(entry.curve[-1].seconds, 4),
            **(entry.outcome.score.figures if entry.outcome.score else {}),
            "description": entry.title,
            **{
                key: value
                for name in reversed(entry.relay)  # the start is the first solver's
                for key, value in tables.settings_columns(setups[name]).items()
                if key != "solver"
            },
        }
        for entry in entries
    ]
