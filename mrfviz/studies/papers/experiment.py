"""What an experiment is made of: cases, the methods tried on each, and the runs that follow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from mrfviz.model.checks import ModelError
from mrfviz.model.model import Model
from mrfviz.model.terms import Terms
from mrfviz.solvers.loop import start_labels
from mrfviz.solvers.registry import SOLVERS, make_plan
from mrfviz.studies import pictures
from mrfviz.studies.runs import Outcome, Tell, run
from mrfviz.tasks.problem import Problem

# The moves after which a report can give the ratio: a few, then each of four sweeps of 15 labels.
RATIO_MOVES = (5, 10, 15, 30, 60)


class Size(NamedTuple):
    """How many instances to average, and their side in pixels. 0 is all, and the whole image."""

    instances: int = 1
    side: int = 0


class Method(NamedTuple):
    """`paper` holds the paper's figures for it, by the titles of their columns."""

    title: str
    solver: str
    options: Mapping[str, Any] = {}
    paper: Mapping[str, Any] = {}


def method(solver: str, paper: Mapping[str, Any] | None = None, **options: Any) -> Method:
    title = SOLVERS[solver].title.removesuffix(" (baseline)")
    title += f", L = {options['interval']}" if "interval" in options else ""
    title += ", flat M" if options.get("overestimate") == "paper" else ""
    return Method(title, solver, options, paper or {})


class Case(NamedTuple):
    """`build` makes the instance with a given number, and a problem if it is worth a picture."""

    title: str
    build: Callable[[int], tuple[Model, Problem | None]]
    methods: Sequence[Method]
    instances: int = 0  # where that is not the size's own number


class Trial(NamedTuple):
    case: Case
    method: Method
    instance: int

    @property
    def key(self) -> tuple[str, str, int]:
        return self.case.title, self.method.title, self.instance


class Result(NamedTuple):
    outcome: Outcome
    picture: str = ""


@dataclass(frozen=True, eq=False)
class Experiment:
    """`columns` and `chart` are names from summary.py, and `images` from scenes.py.

    In the paper, the methods titled `faster` take less time than those titled `slower`.
    """

    name: str
    title: str
    claim: str
    set_up: tuple[str, ...]
    cases: Callable[[Size, Path | None], list[Case]]
    columns: tuple[str, ...]
    chart: str
    quick: Size
    full: Size = field(default_factory=Size)
    images: tuple[str, ...] = ()
    instance: str = ""
    extent: str = "{0}×{0} pixels"
    init: str = "zeros"
    bound: bool = False
    faster: tuple[str, ...] = ()
    slower: tuple[str, ...] = ()

    def size(self, name: str, instances: int | None = None, side: int | None = None) -> Size:
        """The quick or the full size, with any changes. One image is always one instance."""
        size = self.quick if name == "quick" else self.full
        if side == 1:
            raise ModelError("One pixel has no neighbours. Use a side of 2 or more.")
        return Size(instances if instances and self.instance else size.instances, side or size.side)

    def trials(self, size: Size, data: Path | None, only: str = "") -> list[Trial]:
        """Instance by instance, so that an interrupted experiment still compares like with like."""
        cases = self.cases(size, data)
        if not (kept := [case for case in cases if only.lower() in case.title.lower()]):
            titles = "; ".join(case.title for case in cases)
            raise ModelError(f"No case of {self.name} is called {only!r}. They are: {titles}.")
        return [
            Trial(case, method, instance)
            for instance in range(kept[0].instances or size.instances)
            for case in kept
            for method in case.methods
        ]

    def solve(self, trial: Trial, tell: Tell | None = None) -> Result:
        model, problem = trial.case.build(trial.instance)
        terms, options = Terms(model), {"engine": "native", **trial.method.options}
        plan = make_plan(terms, trial.method.solver, options)
        bound = self.bound or trial.method.solver == "auto"  # which finds one as it goes
        outcome = run(plan, start_labels(terms, self.init, trial.instance), bound, tell)
        if problem is None:
            return Result(outcome)
        score = problem.score(outcome.labels) if problem.score else None
        return Result(replace(outcome, score=score), pictures.labeling(problem, outcome.labels))
