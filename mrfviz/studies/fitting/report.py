"""What a fit found, and how far it can be trusted."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from statistics import fmean, stdev
from typing import Any, NamedTuple

from mrfviz.explain.words import counted
from mrfviz.formats.files import write_atomically
from mrfviz.runtime.optional import need
from mrfviz.studies import sheets
from mrfviz.studies.cases import skipped_text
from mrfviz.studies.measures import ERRORS
from mrfviz.tasks.settings_files import SettingsFile, settings_bytes


class Scored(NamedTuple):
    """A case's error. `held_out` is under the settings that were found without this case."""

    case: str
    default: float | None
    held_out: float | None
    fitted: float | None


class Profile(NamedTuple):
    """The mean error of quick labelings at each value of one setting, with the rest at the best."""

    key: str
    errors: Mapping[Any, float]
    best: Any

    @property
    def spread(self) -> float:
        return max(self.errors.values()) - min(self.errors.values())

    def flat(self, sign: int) -> list[Any]:
        """The unbroken run of values within 3% of the best's error; for PSNR, its squared error."""
        at_best = self.errors[self.best]
        slack = 0.03 * at_best if sign > 0 else 10 * math.log10(1.03)
        runs = groupby(self.errors, lambda value: sign * (self.errors[value] - at_best) <= slack)
        return next(run for run in (list(values) for _, values in runs) if self.best in run)


@dataclass(frozen=True, repr=False)
class Fit:
    """The result of `mrfviz.fit`. It prints as its table and its verdict.

    Attributes
    ----------
    settings : dict
        What to use, by the keys of a link. They are the defaults unless `improved`.
    scores : tuple of Scored
        Each case's `default`, `held_out` and `fitted` error, in the figure named by `figure`.
    skipped : mapping
        Why each bad case was left out.
    """

    problem: str
    figure: str
    scores: tuple[Scored, ...]
    base: dict[str, Any]
    # Empty if nothing beat the defaults on all the cases together.
    found: dict[str, Any]
    skipped: Mapping[str, str] = field(default_factory=dict)
    hurried: bool = False
    # Why some candidate could not be run, if one could not.
    refusal: str = ""
    profiles: tuple[Profile, ...] = ()

    @property
    def gains(self) -> list[float]:
        """How much better than the defaults each case was when it was left out."""
        sign = ERRORS[self.figure].sign
        pairs = ((row.default, row.held_out) for row in self.scores)
        return [sign * (a - b) for a, b in pairs if a is not None and b is not None]

    @property
    def improved(self) -> bool:
        """Whether the search's settings replace the defaults. Not if the cases left out lost."""
        gains = self.gains
        lost = sum(gain < 0 for gain in gains)
        harmful = 2 * lost >= max(len(gains), 1) and sum(gains) <= 0
        return bool(self.found) and not harmful

    @property
    def within_noise(self) -> bool:
        """Whether a one-sided t-test at 5% fails to find a gain on the cases left out."""
        if len(gains := self.gains) < 2:
            return True
        quantile = need("scipy.special", "a fit's verdict").stdtrit(len(gains) - 1, 0.95)
        return bool(fmean(gains) <= quantile * stdev(gains) / math.sqrt(len(gains)))

    @property
    def settings(self) -> dict[str, Any]:
        kept = {k: v for k, v in self.base.items() if k not in ("problem", "truth-scale")}
        return kept | self.found if self.improved else kept

    def mean(self, column: str) -> float | None:
        """The pooled error in a column of `scores`, if every case has one."""
        values = [getattr(row, column) for row in self.scores]
        return None if None in values else fmean(values)

    def table(self) -> list[list[str]]:
        text, titles = ERRORS[self.figure].text, {"default": "Defaults"}
        titles |= {"held_out": "Left out"} if self.gains else {}
        titles |= {"fitted": "Fitted"} if self.found else {}
        rows = [(row.case, [getattr(row, column) for column in titles]) for row in self.scores]
        rows += [("Mean", list(map(self.mean, titles)))] if len(rows) > 1 else []
        spelled = (
            [name, *("–" if v is None else text(v) for v in values)] for name, values in rows
        )
        return [["Case", *titles.values()], *spelled]

    def key(self) -> str:
        """What the table's columns mean."""
        words = ["Left out: with settings found without that case."] * bool(self.gains)
        flattering = bool(self.found) and len(self.scores) > 1
        return " ".join(
            words + ["Fitted: with those found on all, which flatters them."] * flattering
        )

    def caption(self) -> str:
        return f"{ERRORS[self.figure].title}. {self.key()}".strip()

    def verdict(self) -> list[str]:
        said = [self._evidence()]
        if not self.found:
            said.append("Nothing that was tried beats the defaults, so they are kept.")
        elif not self.improved:
            said.append(
                "The defaults are kept, since at least half of the cases did worse when left out. "
                f"The best on all of them was {spelled(self.found)}."
            )
        said += ["The time limit cut the search short."] * self.hurried
        return said + [f"Some settings could not be run: {self.refusal}"] * bool(self.refusal)

    def _evidence(self) -> str:
        text, gains = ERRORS[self.figure].text, self.gains
        if len(self.scores) == 1:
            return "There is only one case, so none could be left out. Expect more error on others."
        if (after := self.mean("held_out")) is None or (before := self.mean("default")) is None:
            return "Not every case could be solved when left out, so any gain is unproved."
        better = f"{sum(gain > 0 for gain in gains)} of {counted(len(gains), 'case')} did better"
        told = f"When left out, {better}: {text(after)} in the mean, against {text(before)}."
        if sum(gains) <= 0:
            return f"{told} That is no gain."
        return f"{told} That gain is {'within' if self.within_noise else 'beyond'} the noise."

    def file_bytes(self) -> bytes:
        fitted = f"Fitted by mrfviz to {counted(len(self.scores), 'case')}."
        remarks = [f"{fitted} The score: {ERRORS[self.figure].title}.", *self.verdict()]
        return settings_bytes(SettingsFile(self.problem, self.settings), remarks)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings file that `--settings`, `mrfviz apply` and the app's Load take."""
        write_atomically(path, self.file_bytes())

    def _sentences(self) -> list[str]:
        chosen = [f"Settings: {spelled(self.found)}."] * self.improved
        return [*chosen, *self.verdict(), *skipped_text(self.skipped)]

    def __repr__(self) -> str:
        return "\n".join([self.caption(), sheets.text_table(self.table()), *self._sentences()])

    def _repr_html_(self) -> str:
        return sheets.html(self.caption(), table=self.table(), sentences=self._sentences())


def spelled(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in settings.items())
