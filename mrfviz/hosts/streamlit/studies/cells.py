"""The cells of the Tune page: each one's settings, and its run, result and preview."""

import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mrfviz.hosts.streamlit import study
from mrfviz.runtime.cores import core_count
from mrfviz.session.batch import Batch, Call, solving
from mrfviz.studies import pictures
from mrfviz.studies.comparison import model_of
from mrfviz.studies.measures import ERRORS, RATIO, TIME, Measure
from mrfviz.studies.runs import Failure, Outcome, Tell, quick_labels
from mrfviz.studies.tuning import Axis, Spot
from mrfviz.tasks.setups import Setup, complete

_THREADS = min(core_count(), 4)


def spots(axes: Sequence[Axis]) -> list[Spot]:
    """Row by row. The first axis runs across."""
    return [spot[::-1] for spot in itertools.product(*(axis.values for axis in axes[::-1]))]


@dataclass(frozen=True, eq=False)
class Sheet:
    """`chosen` are the user's own settings, so that defaults such as L follow each cell's M.

    `measure` colours the map. `judge` says which labeling is better, if anything can.
    """

    setup: Setup
    chosen: Mapping[str, Any]
    axes: Sequence[Axis]
    measure: Measure
    judge: Measure | None
    # A field, since a download is made on a thread that has no session.
    jobs: Batch = field(default_factory=lambda: study.jobs("tune", _THREADS))
    _cells: dict[Spot, Setup] = field(default_factory=dict)

    @property
    def subject(self) -> Hashable:
        return self.setup.key, tuple(self.axes)

    def values(self, spot: Spot) -> dict[str, Any]:
        return {**self.chosen, **{a.key: v for a, v in zip(self.axes, spot, strict=True)}}

    def name(self, spot: Spot) -> str:
        return ", ".join(f"{a.symbol} = {v}" for a, v in zip(self.axes, spot, strict=True))

    def cell(self, spot: Spot) -> Setup:
        if spot not in self._cells:
            self._cells[spot] = complete(self.values(spot), self.setup.files)
        return self._cells[spot]

    def previews(self, cells: Sequence[Spot]) -> dict[Hashable, Call]:
        """A rough picture for each model that has no result yet. They come before the runs."""
        if self.setup.problem.image is None or self.setup.has_cliques:
            return {}
        waiting = (self.cell(spot) for spot in cells if self.either(spot) is None)
        return {model_of(cell): partial(_preview, cell) for cell in waiting}

    def preview(self, spot: Spot) -> str:
        made = self.jobs.result(model_of(self.cell(spot)))
        return made if isinstance(made, str) else ""

    def job(self, spot: Spot, bound: bool = False) -> tuple[Hashable, Call]:
        setup = self.cell(spot)
        return solving(setup, bound)

    def result(self, spot: Spot, bound: bool = False) -> Outcome | Failure | None:
        return self.jobs.result(self.job(spot, bound)[0])

    def either(self, spot: Spot) -> Outcome | Failure | None:
        """The labels are the same with and without a bound. Only the time differs."""
        return self.result(spot, True) or self.result(spot)

    def measured(self, spot: Spot) -> Outcome | Failure | None:
        if self.measure in (RATIO, TIME):
            return self.result(spot, self.measure is RATIO)
        return self.either(spot)

    def error(self, spot: Spot) -> float | None:
        """Lower is better. None until it has run."""
        if not isinstance(result := self.either(spot), Outcome):
            return None if result is None else math.inf
        assert result.score is not None
        name, value = next(iter(result.score.figures.items()))
        return ERRORS[name].sign * value


def _preview(setup: Setup, tell: Tell) -> str:
    labels = quick_labels(Setup(setup.settings, setup.files), tell)
    return "" if labels is None else pictures.labeling(setup.problem, labels)
