"""The cells of the Tune page: each one's run on each case, its pooled figure, and its tile."""

import itertools
import json
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean

from mrfviz.explain.words import bound_text, listing, number
from mrfviz.hosts.streamlit import study
from mrfviz.hosts.streamlit.studies.results import Tile
from mrfviz.runtime.cores import core_count
from mrfviz.session.batch import Batch, Call
from mrfviz.session.choices import Choices
from mrfviz.studies import pictures
from mrfviz.studies.cases import Case
from mrfviz.studies.comparison import model_of
from mrfviz.studies.fitting.space import DATA_KEYS, Candidate
from mrfviz.studies.measures import RATIO, TIME, Measure, seconds_text
from mrfviz.studies.runs import Failure, Outcome, Tell, quick_labels, run_setup
from mrfviz.studies.tuning import Axis
from mrfviz.tasks.parameters import PARAMETERS
from mrfviz.tasks.setups import Setup, complete
from mrfviz.tasks.task import Settings

_THREADS = min(core_count(), 4)


def spots(axes: Sequence[Axis]) -> list[Candidate]:
    """Row by row. The first axis runs across."""
    pairs = ([(axis.key, value) for value in axis.values] for axis in axes[::-1])
    return [spot[::-1] for spot in itertools.product(*pairs)]


def name_of(spot: Candidate) -> str:
    return ", ".join(PARAMETERS[key].said(value) for key, value in spot) or "As in the sidebar"


@dataclass(frozen=True, eq=False, kw_only=True)
class Drawn(Outcome):
    """It brings its pictures, since a page cannot hold the costs of every case and data term."""

    settings: Settings
    picture: str
    errors: str


@dataclass(frozen=True, eq=False)
class Sheet:
    """`shared` are the user's own settings, so that defaults such as L follow each cell's M.

    `setup` is of the first case, whose pictures the cells show. `measure` colours the map, and
    `judge` says which labeling is better, if anything can.
    """

    setup: Setup
    drawn: Choices
    cases: Sequence[Case]
    shared: Settings
    axes: Sequence[Axis]
    measure: Measure
    judge: Measure | None
    # A field, since a download is made on a thread that has no session.
    jobs: Batch = field(default_factory=lambda: study.jobs("tune", _THREADS))

    @property
    def subject(self) -> Hashable:
        return tuple((c.name, self._asked((), i).key) for i, c in enumerate(self.cases)), *self.axes

    def _asked(self, spot: Candidate, case: int) -> Setup:
        values = {**self.shared, **dict(spot), **self.cases[case].settings}
        return Setup(dict(sorted(values.items())), self.cases[case].files)

    def _key(self, spot: Candidate, case: int, bound: bool) -> Hashable:
        return Drawn, self._asked(spot, case).key, bound

    def previews(self, cells: Iterable[Candidate]) -> dict[Hashable, Call]:
        """A rough picture for each model that has no result yet. They come before the runs."""
        if self.setup.problem.image is None:
            return {}
        waiting = (self._asked(spot, 0) for spot in _by_costs(cells) if not self.either(spot))
        return {model_of(asked): partial(_preview, asked) for asked in waiting}

    def runs(
        self, cells: Iterable[Candidate], bound: bool = False, cases: Iterable[int] = ()
    ) -> dict[Hashable, Call]:
        """On these cases, or else on all."""
        return {
            self._key(spot, case, bound): partial(_solve, self._asked(spot, case), bound)
            for case, spot in itertools.product(cases or range(len(self.cases)), _by_costs(cells))
        }

    def result(self, spot: Candidate, case: int = 0, bound: bool = False) -> Drawn | Failure | None:
        return self.jobs.result(self._key(spot, case, bound))

    def either(self, spot: Candidate, case: int = 0) -> Drawn | Failure | None:
        """The labels are the same with and without a bound. Only the time differs."""
        return self.result(spot, case, True) or self.result(spot, case)

    def figure(
        self, spot: Candidate, measure: Measure, cases: Iterable[int] = ()
    ) -> tuple[float | None, str]:
        """The mean over these cases, or else all, once they have run, and its text."""
        results = [
            self.result(spot, case, measure is RATIO)
            if measure in (RATIO, TIME)
            else self.either(spot, case)
            for case in cases or range(len(self.cases))
        ]
        runs = [result for result in results if isinstance(result, Drawn)]
        if len(runs) < len(results):
            return None, "failed" * any(isinstance(result, Failure) for result in results)
        values = [value for run in runs if (value := measure.read(run)) is not None]
        if measure is RATIO and len(values) < len(runs):
            gaps = [run.energy - run.lower_bound for run in runs if run.lower_bound is not None]
            return None, f"gap {number(sum(gaps))}" if gaps else ""
        mean = fmean(values) if len(values) > 1 else next(iter(values), None)
        return mean, "" if mean is None else measure.text(mean)

    def best(self, cells: Iterable[Candidate], measure: Measure) -> list[Candidate]:
        """Only the error and the energy say which labeling is better. Ties share the star."""
        known = {
            s: measure.sign * v for s in cells if (v := self.figure(s, measure)[0]) is not None
        }
        if measure in (RATIO, TIME) or len(set(known.values())) < 2:
            return []
        return [spot for spot, value in known.items() if value == min(known.values())]

    def tile(
        self,
        spot: Candidate,
        caption: str,
        case: int | None = None,
        *,
        errors: bool = False,
        busy: bool = True,
    ) -> Tile:
        """A case's tile opens it in Explore. With several, a cell's opens into its cases."""
        pooled = case is None and len(self.cases) > 1
        case, name = case or 0, name_of(spot)
        title = f"Open the cases at {name}" if pooled else f"Open {name} in Explore"
        pick = json.dumps(["cases" if pooled else "explore", spot, case])
        tile, result = Tile(title, caption=caption or "\xa0", pick=pick), self.either(spot, case)
        if isinstance(result, Failure):
            return tile._replace(note=result.reason, hint=result.reason)
        if result is None:
            going = self.jobs.progress(self._key(spot, case, self.measure is RATIO))
            note = (f"move {going.moves}" if going else "waiting") if busy else "Cancelled"
            rough = self.jobs.result(model_of(self._asked(spot, case)))
            if not errors and rough and isinstance(rough, str):
                caption = f"preview, {note}" if going else "preview"
                return tile._replace(picture=rough, caption=caption, hint=f"{name}\n{caption}")
            return tile._replace(note=note, hint=name)
        timed = self.result(spot, case)
        facts = [
            name,
            pooled and f"On {self.cases[0].name}, of {listing(c.name for c in self.cases)}:",
            f"energy {number(result.energy)}",
            result.lower_bound is not None and f"lower bound {bound_text(result.lower_bound)}",
            result.score and result.score.text,
            isinstance(timed, Outcome) and f"{timed.moves} moves in {seconds_text(timed.seconds)}",
        ]
        hint = "\n".join(str(fact) for fact in facts if fact)
        return tile._replace(picture=(errors and result.errors) or result.picture, hint=hint)


def _by_costs(cells: Iterable[Candidate]) -> list[Candidate]:
    """Cells that share their costs run together, so that those are worked out once."""
    return sorted(cells, key=lambda spot: [str(value) for key, value in spot if key in DATA_KEYS])


def _solve(asked: Setup, bound: bool, tell: Tell) -> Drawn:
    setup = complete(asked.settings, asked.files)
    # The native engine lets go of the interpreter, and can be stopped in the middle of a cut.
    outcome = run_setup(setup, tell, bound=bound, engine="native")
    return Drawn(
        **vars(outcome),
        settings=setup.settings,
        picture=pictures.labeling(setup.problem, outcome.labels),
        errors=pictures.heat(setup.problem, outcome.labels, outcome.score.errors.astype(float))
        if outcome.score
        else "",
    )


def _preview(asked: Setup, tell: Tell) -> str:
    setup = complete(asked.settings, asked.files)
    labels = quick_labels(setup, tell)
    return "" if labels is None else pictures.labeling(setup.problem, labels)
