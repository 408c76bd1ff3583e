"""The search for the candidate with the least mean loss over some cases.

It climbs from the defaults a rung at a time, and lets Optuna's Parzen estimator propose jumps that
change several settings at once. Candidates race from case to case, and those far behind drop out.

References
----------
Akiba, Sano, Yanase, Ohta and Koyama. Optuna: A Next-generation Hyperparameter Optimization
Framework. KDD 2019.
"""

import math
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from statistics import fmean
from typing import Any

from mrfviz.runtime.optional import Later
from mrfviz.studies.fitting.space import CLIQUE_KEYS, Candidate, Space, is_named

optuna = Later("optuna", "searching for settings")

# The losses of these candidates on one case; inf where one fails, or there is no time to run it.
Losses = Callable[[Sequence[Candidate], int], list[float]]
# A candidate drops out once it would have to gain this share on every case to come.
_CATCH_UP = 0.015
# A step must gain this share to be followed by another.
_WORTHWHILE = 0.01
# A name, such as a kind of cost, that is this share behind is not tried with other settings.
_HOPELESS = 0.5
_NEAR, _BATCH = 0.005, 4


class Search:
    """`finished` holds the loss on each case of the candidates that ran on all of them."""

    def __init__(self, space: Space, cases: Sequence[int], losses: Losses) -> None:
        self._space, self._cases, self._losses = space, cases, losses
        self.finished: dict[Candidate, list[float]] = {}
        # For a candidate that dropped out, as if it had stayed as far behind.
        self._estimates: dict[Candidate, float] = {}
        self._hopeless: set[tuple[str, Any]] = set()
        # A clique model takes many times as long, so cliques wait until the rest is settled.
        self._quick = [key for key in space.ladders if key not in CLIQUE_KEYS]

    @property
    def ranking(self) -> list[Candidate]:
        """The best first. A tie goes to whichever was tried first."""
        return sorted(self.finished, key=self._estimates.__getitem__)

    @property
    def best(self) -> Candidate:
        return next(iter(self.ranking), self._space.start)

    def contenders(self, most: int) -> list[Candidate]:
        """The best, and those so near it that the solver itself might rank them first."""
        least = self._estimates.get(self.best, 0)
        limit = least + _NEAR * abs(least)
        return [
            candidate for candidate in self.ranking[:most] if self._estimates[candidate] <= limit
        ]

    def run(self, hints: Iterable[Candidate] = (), jumps: int = 0) -> Candidate:
        self._race([self._space.start])
        self._race(hints)
        self._step(self._quick)
        for _ in range(jumps // _BATCH if len(self._quick) > 1 else 0):
            self._race(self._proposals())
        for keys in (self._quick, CLIQUE_KEYS):
            while self._step(keys):
                pass
        return self.best

    def _step(self, keys: Collection[str]) -> bool:
        """Try the best's neighbours, and then all their gains together. Says if it was worth it."""
        space, before = self._space, self.best
        self._race([*space.neighbours(before, keys), *space.trades(before)])
        loss, values = self._estimates.get(before, math.inf), space.values(before)
        for key in filter(is_named, space.applying(values)):
            for name, other in space.along(before, key, 1).items():
                if self._estimates.get(other, loss) - loss > _HOPELESS * abs(loss):
                    self._hopeless.add((key, name))
        joint = dict(values)
        for gainer in reversed([c for c in self.ranking if self._estimates[c] < loss]):
            joint |= {k: v for k, v in space.values(gainer).items() if v != values[k]}
        self._race([space.candidate(joint)])
        gain = loss - self._estimates.get(self.best, math.inf)
        return gain == math.inf or gain > _WORTHWHILE * abs(loss)

    def _race(self, candidates: Iterable[Candidate]) -> None:
        running: dict[Candidate, list[float]] = {
            candidate: [] for candidate in candidates if self._is_new(candidate)
        }
        pace = self.finished.get(self.best)
        for done, case in enumerate(self._cases, 1):
            for candidate, loss in zip(running, self._losses(list(running), case), strict=True):
                running[candidate].append(loss)
            for candidate, losses in list(running.items()):
                behind = sum(losses) - sum(pace[:done]) if pace else 0
                hope = _CATCH_UP * abs(sum(pace[done:])) if pace and pace[done:] else math.inf
                if losses[-1] == math.inf or behind > hope:
                    self._estimates[candidate] = fmean(pace) + behind / done if pace else math.inf
                    del running[candidate]
        self.finished |= running
        self._estimates |= {candidate: fmean(losses) for candidate, losses in running.items()}

    def _is_new(self, candidate: Candidate) -> bool:
        return candidate not in self._estimates and self._hopeless.isdisjoint(candidate)

    def _proposals(self) -> list[Candidate]:
        """New candidates that resemble the better ones so far."""
        space, kinds = self._space, optuna.distributions
        rungs = {key: range(len(space.ladders[key])) for key in self._quick}
        distributions = {
            key: kinds.CategoricalDistribution(r)
            if is_named(key)
            else kinds.IntDistribution(0, r[-1])
            for key, r in rungs.items()
        }
        study = _study(seed=len(self._estimates))
        for candidate, loss in self._estimates.items():
            values = space.values(candidate)
            told = {key: space.ladders[key].index(values[key]) for key in rungs}
            trial = optuna.trial.create_trial(params=told, distributions=distributions, value=loss)
            study.add_trial(trial)
        proposals: dict[Candidate, None] = {}
        for _ in range(4 * _BATCH):
            asked = {k: space.ladders[k][i] for k, i in study.ask(distributions).params.items()}
            candidate = space.candidate(space.values(self.best) | asked)
            if self._is_new(candidate) and len(proposals) < _BATCH:
                proposals[candidate] = None
        return list(proposals)


def _study(seed: int) -> Any:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # some releases call `multivariate` experimental
            sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=1, multivariate=True)
        return optuna.create_study(sampler=sampler)
    finally:
        optuna.logging.set_verbosity(verbosity)
