"""A whole fit: the defaults, searches that leave cases out, and the search on all of them."""

import itertools
import math
import time
from collections.abc import Collection, Mapping, Sequence
from statistics import fmean
from typing import Any

from mrfviz.model.checks import ModelError
from mrfviz.studies.cases import Case, skipped_text
from mrfviz.studies.fitting.report import Fit, Profile, Scored
from mrfviz.studies.fitting.search import Search
from mrfviz.studies.fitting.space import Candidate, Space, space_for
from mrfviz.studies.fitting.trials import Trials, trial_of
from mrfviz.studies.measures import ERRORS
from mrfviz.studies.runs import Failure
from mrfviz.tasks.parameters import PARAMETERS
from mrfviz.tasks.task import Settings

_FOLDS, _JUMPS, _FINALISTS = 3, 4, 2
# These decide which other settings apply.
_SWITCHES = ("distance", "cliques", "solver")
# These change what an error measures, so a search would only find the kindest measure.
_YARDSTICKS = ("width", "truth-scale", "scanline")


class Fitter:
    """`base` holds for every run, and is what the search has to beat.

    The searches compare quick labelings. Every figure that is reported is the solver's own.
    """

    def __init__(
        self, cases: Sequence[Case], base: Settings, trials: Trials, seconds: float = math.inf
    ) -> None:
        self._cases, self._base, self._trials = list(cases), base, trials
        self._seconds, self._deadline = seconds, time.time() + seconds
        self._figure = ""
        self._refusals: list[str] = []
        self.skipped: dict[str, str] = {}
        self.stage = "Scoring the defaults"

    def fit(
        self,
        ranges: Mapping[str, Sequence[Any]],
        fixed: Collection[str] = (),
        *,
        also: Mapping[str, Sequence[Any]] | None = None,
        hint: Settings | None = None,
        profiled: bool = False,
    ) -> Fit:
        """`also` has more values to search, and `hint` is a choice of those that has to be beaten.

        A `profiled` fit goes on to vary each setting of the best.
        """
        if key := next(filter(ranges.__contains__, _YARDSTICKS), ""):
            raise ModelError(f"Errors at different values of --{key} are not comparable. Give one.")
        began = time.time()
        defaults = self._defaults()
        space, count = self._space(ranges, fixed).including(also or {}), len(self._cases)
        # The finalists and the cases left out are solved in full, and that time is set aside.
        # The defaults overstate it if they had to compile, and understate it if they were resumed.
        now = time.time()
        left = self._deadline - now
        spare = min(max(left - (_FINALISTS + 1) * (now - began), left / 3), 0.75 * left)
        order = sorted(range(count), key=lambda case: -defaults[case])  # the worst tell the most
        folds = [order[i::_FOLDS] for i in range(min(count, _FOLDS))] if count > 1 else []

        def search(cases: list[int], turn: int) -> Search:
            until = now + spare * turn / (len(folds) + 1)
            return Search(space, cases, lambda cs, i: self._losses([(c, i) for c in cs], until))

        without: dict[int, Candidate] = {}
        for turn, fold in enumerate(folds, 1):
            self.stage = f"Searching with cases left out, {turn} of {len(folds)}"
            found = search([case for case in order if case not in fold], turn).run(jumps=_JUMPS)
            without |= dict.fromkeys(fold, found)
        self.stage = "Searching on all the cases" if folds else "Searching"
        final = search(order, len(folds) + 1)
        offered = [space.candidate(hint)] if hint else []
        final.run([*without.values(), *offered], jumps=0 if folds else 6 * _JUMPS)

        self.stage = "Solving the best in full"
        held_out = self._losses([(found, case) for case, found in sorted(without.items())])
        solved: dict[Candidate, list[float]] = {(): defaults}
        for finalist in (*final.contenders(_FINALISTS), *offered):
            solved[finalist] = self._losses([(finalist, case) for case in range(count)])
        best = min(solved, key=lambda candidate: fmean(solved[candidate]))
        self.stage = "Seeing which settings matter"
        profiles = self._profiles(space, best) if profiled else ()

        sign = ERRORS[self._figure].sign
        rows = (
            Scored(case.name, *(None if x == math.inf else sign * x for x in losses))
            for case, *losses in zip(
                self._cases, defaults, held_out or [math.inf], solved[best], strict=True
            )
        )
        return Fit(
            self._cases[0].settings["problem"],
            self._figure,
            tuple(rows),
            dict(self._base),
            self._spelled(space, best) if best else {},
            self.skipped,
            self._trials.hurried,
            next(iter(self._refusals), ""),
            profiles,
        )

    def _defaults(self) -> list[float]:
        """Their loss on each case. A case on which they cannot be scored is a bad one."""
        trials = [trial_of(case, self._base, (), False) for case in self._cases]
        results = self._trials.run(trials, self._deadline)
        if None in results:
            raise ModelError(
                f"{self._seconds:g} s is too short to solve each case even once. Raise "
                "--time-limit, or lower --width."
            )
        usable, losses = [], []
        for case, result in zip(self._cases, results, strict=True):
            if isinstance(result, Failure):
                self.skipped[case.name] = result.reason
            elif result and self._figure not in ("", result[0]):
                self.skipped[case.name] = "it is scored in another way than the first case."
            elif result and not math.isfinite(result[1]):
                self.skipped[case.name] = f"its score is {result[1]}, which cannot be averaged."
            elif result:
                usable.append(case)
                self._figure = result[0]
                losses.append(ERRORS[result[0]].sign * result[1])
        if not usable:
            raise ModelError(" ".join(["No case can be scored.", *skipped_text(self.skipped)]))
        self._cases = usable
        return losses

    def _space(self, ranges: Mapping[str, Sequence[Any]], fixed: Collection[str]) -> Space:
        first = self._cases[0]
        space = space_for(first.setup(self._base), ranges, fixed)
        if not space.ladders:
            raise ModelError("No setting is left to search. Give one a list, such as --M 1,2,4.")
        switches = {key: ranges[key] for key in _SWITCHES if key in ranges}
        applying = {
            key
            for values in itertools.product(*switches.values())
            for key in first.setup(
                {**self._base, **dict(zip(switches, values, strict=True))}
            ).settings
        }
        if idle := [key for key in ranges if key not in (*applying, "cliques", "fill")]:
            raise ModelError(
                f"--{idle[0]} applies to none of these models and solvers. Change those, or leave "
                "it out."
            )
        return space

    def _losses(
        self, runs: Sequence[tuple[Candidate, int]], rough_until: float | None = None
    ) -> list[float]:
        rough = rough_until is not None
        trials = [trial_of(self._cases[case], self._base, c, rough) for c, case in runs]
        results = self._trials.run(trials, self._deadline if rough_until is None else rough_until)
        self._refusals += [result.reason for result in results if isinstance(result, Failure)]
        sign = ERRORS[self._figure].sign
        return [
            sign * r[1] if isinstance(r, tuple) and not math.isnan(r[1]) else math.inf
            for r in results
        ]

    def _spelled(self, space: Space, best: Candidate) -> dict[str, Any]:
        """With the defaults that it kept, where the cases agree on them."""
        settings = [case.setup({**self._base, **dict(best)}).settings for case in self._cases]
        keys = (key for key in PARAMETERS if key in space.ladders and key in settings[0])
        return {
            k: settings[0][k] for k in keys if all(s.get(k) == settings[0][k] for s in settings)
        }

    def _profiles(self, space: Space, best: Candidate) -> tuple[Profile, ...]:
        best, cases, sign = best or space.start, range(len(self._cases)), ERRORS[self._figure].sign
        profiles = []
        for key in space.applying(dict(best)):
            errors: dict[Any, float] = {}
            for value, candidate in space.along(best, key, 2).items():
                loss = fmean(self._losses([(candidate, case) for case in cases], self._deadline))
                errors |= {value: sign * loss} if loss < math.inf else {}
            if len(errors) > 1 and (chosen := space.values(best)[key]) in errors:
                profiles.append(Profile(key, errors, chosen))
        return tuple(sorted(profiles, key=lambda profile: -profile.spread))
