"""Trials: one candidate on one case. Each is run once, and may be kept on disk to resume from."""

import json
import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from mrfviz.model.checks import ModelError
from mrfviz.plugins.loading import fingerprints
from mrfviz.studies.cases import Case
from mrfviz.studies.fitting.space import DATA_KEYS, Candidate
from mrfviz.studies.runs import Failure, Tell, quick_labels, run_setup
from mrfviz.studies.sweep import digest
from mrfviz.tasks.task import Settings

_HEAD = {"format": "mrfviz-trials", "version": 1}
_LATE = Failure("There was no time left.")

# The first of the task's figures, by its name.
Error = tuple[str, float]
Each = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[tuple[int, Any]]]


class Trial(NamedTuple):
    """A `rough` one takes a quick labeling in place of the solver's."""

    case: Case
    settings: Settings
    rough: bool

    @property
    def key(self) -> str:
        files = {slot: file.digest for slot, file in self.case.files.items()}
        settings = {**self.settings, **self.case.settings}
        return digest([files, settings, self.rough, *fingerprints(settings)], 20)


def error_of(trial: Trial, deadline: float = math.inf, tell: Tell | None = None) -> Error:
    def check(progress: object) -> None:
        if time.time() > deadline:
            raise ModelError(_LATE.reason)
        if tell:
            tell(progress)

    check(None)
    setup = trial.case.setup(trial.settings)
    if setup.problem.lacks or setup.problem.score is None:
        raise ModelError(setup.problem.lacks or "there is no truth to score it by.")
    setup.plan()  # a quick labeling would not ask whether the solver takes the model
    labels = quick_labels(setup, check) if trial.rough else None
    if labels is None:
        limits: dict[str, Any] = {"max_sweeps": 2} if trial.rough and setup.solver != "auto" else {}
        labels = run_setup(setup, check, bound=False, engine="native", **limits).labels
    return next(iter(setup.problem.score(labels).figures.items()))


@dataclass
class Trials:
    """`each` does the work, as `workers.each` does, and `told` hears how many trials have run."""

    each: Each
    told: Callable[[int], None] = lambda count: None
    journal: Path | None = None
    known: dict[str, Error | Failure] = field(default_factory=dict)
    # Whether any trial was left out for lack of time.
    hurried: bool = False

    def resume(self) -> int:
        """Take the journal's trials, and return their number. A damaged line only runs again."""
        assert self.journal is not None
        with suppress(OSError):
            head, *lines = self.journal.read_text("utf-8", "replace").splitlines() or [""]
            for line in lines if head == json.dumps(_HEAD) else ():
                with suppress(ValueError, TypeError):
                    key, figure, value = json.loads(line)
                    self.known[str(key)] = str(figure), float(value)
        self._write([_HEAD, *([key, *error] for key, error in self.known.items())], "w")  # type: ignore[misc]
        return len(self.known)

    def run(self, trials: Sequence[Trial], deadline: float) -> list[Error | Failure | None]:
        """None for those that the deadline, by `time.time`, leaves out."""
        keys = [trial.key for trial in trials]
        new = {key: trial for key, trial in zip(keys, trials, strict=True) if key not in self.known}
        order = sorted(new, key=lambda key: _costs_of(new[key]))
        if order and time.time() < deadline:
            results = self.each(partial(error_of, deadline=deadline), [new[key] for key in order])
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*tasks .* cancelled")  # by Ctrl-C
                for index, result in results:
                    if result != _LATE:
                        self._keep(order[index], result)
        self.hurried |= any(key not in self.known for key in keys)
        return [self.known.get(key) for key in keys]

    def _keep(self, key: str, result: Error | Failure) -> None:
        self.known[key] = result
        if self.journal and not isinstance(result, Failure):
            self._write([[key, *result]], "a")
        self.told(len(self.known))

    def _write(self, lines: list[Any], mode: str) -> None:
        assert self.journal is not None
        with self.journal.open(mode, encoding="utf-8") as stream:
            stream.writelines(f"{json.dumps(line)}\n" for line in lines)


def _costs_of(trial: Trial) -> tuple[str, str]:
    """Trials that share their costs go together, so that those are worked out once."""
    return trial.case.name, str([trial.settings.get(key) for key in DATA_KEYS])


def trial_of(case: Case, base: Settings, candidate: Candidate, rough: bool) -> Trial:
    return Trial(case, {**base, **dict(candidate)}, rough)
