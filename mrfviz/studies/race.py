"""Solvers on one model: who can take it, the bound that they share, and the table of results."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from mrfviz.bounds.certificate import Certificate, ratio
from mrfviz.model.checks import Number
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact.factor_solvers import objection
from mrfviz.solvers.options import Options
from mrfviz.solvers.registry import SOLVERS
from mrfviz.studies import tables
from mrfviz.studies.runs import Outcome, Point, Tell
from mrfviz.tasks.setups import Setup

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


def table_bytes(
    entries: Sequence[Entry], bound: Number | None, setups: Mapping[str, Setup]
) -> bytes:
    """A CSV row per finished entry. Its moves and seconds count from the start of the relay."""
    rows: list[Mapping[str, Any]] = [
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
        if entry.finished
    ]
    return tables.csv_bytes(rows)
