"""The settings that a search may change, and the values that it may give them."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mrfviz.model.checks import Number, tidy
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.parameters import PARAMETERS, SLIDERS
from mrfviz.tasks.setups import Setup

# The settings in which a candidate differs from the defaults, in the order of its space.
Candidate = tuple[tuple[str, Any], ...]
DATA_KEYS = ("cost", "cost-cap", "contrast", "neighbours")
CLIQUE_KEYS = ("cliques", "clique-weight", "m")


@dataclass(frozen=True)
class Space:
    """`ladders` hold each setting's values, in order. `defaults` are all the settings as they are.

    A setting that stays at a default in `followed` is left unset, since a task may choose its
    default anew for each picture.
    """

    ladders: Mapping[str, Sequence[Any]]
    defaults: Mapping[str, Any]
    followed: Collection[str] = ()

    @property
    def start(self) -> Candidate:
        """The defaults, or what is nearest to them."""
        return self.candidate({key: self._nearest(key) for key in self.ladders})

    def including(self, more: Mapping[str, Sequence[Any]]) -> "Space":
        ladders = dict(self.ladders)
        for key, values in more.items():
            default = [] if self.defaults.get(key) is None else [self.defaults[key]]
            rungs = list(dict.fromkeys([*ladders.get(key, default), *values]))
            ladders[key] = rungs if is_named(key) else sorted(rungs)
        return Space(ladders, self.defaults, {*self.followed, *more.keys() - self.ladders.keys()})

    def candidate(self, values: Mapping[str, Any]) -> Candidate:
        """Values that change nothing are left out, so that each model has one candidate."""
        return tuple(
            (key, values[key])
            for key in self.applying(values)
            if key in values and not (key in self.followed and values[key] == self.defaults[key])
        )

    def applying(self, values: Mapping[str, Any]) -> list[str]:
        settings = {**self.defaults, **values}
        idle = {key for entry in DISTANCES.values() for key in entry.keys}
        idle -= {*DISTANCES[settings.get("distance", "potts")].keys, "seed"}
        if settings.get("cliques", "none") == "none":
            idle |= set(CLIQUE_KEYS[1:])
        if "truncated" in self.ladders.get("cost", ()) and settings.get("cost") != "truncated":
            idle.add("cost-cap")  # the task's other costs have no cap
        return [key for key in self.ladders if key not in idle]

    def values(self, candidate: Candidate) -> dict[str, Any]:
        """A value from every ladder."""
        return {key: self._nearest(key) for key in self.ladders} | dict(candidate)

    def along(self, candidate: Candidate, key: str, reach: int) -> dict[Any, Candidate]:
        """It and those that differ in `key` alone, by up to `reach` rungs, or by any name."""
        values, ladder = self.values(candidate), self.ladders[key]
        rung = ladder.index(values[key])
        near = ladder if is_named(key) else ladder[max(rung - reach, 0) : rung + reach + 1]
        return {value: self.candidate(values | {key: value}) for value in near}

    def neighbours(self, candidate: Candidate, keys: Collection[str]) -> Iterator[Candidate]:
        for key in filter(keys.__contains__, self.applying(dict(candidate))):
            yield from self.along(candidate, key, 1).values()

    def trades(self, candidate: Candidate) -> Iterator[Candidate]:
        """A rung up in ω and one down in M, or the reverse. Their product is what a jump costs."""
        values, pair = self.values(candidate), ("weight", "M")
        if set(pair) <= set(self.applying(values)):
            weights, caps = (list(self.along(candidate, key, 1)) for key in pair)
            for ends in ((weights[0], caps[-1]), (weights[-1], caps[0])):
                yield self.candidate(values | dict(zip(pair, ends, strict=True)))

    def _nearest(self, key: str) -> Any:
        ladder, default = self.ladders[key], self.defaults.get(key)
        if default in ladder:
            return default
        if is_named(key) or default is None:
            return ladder[0]
        return min(ladder, key=lambda value: abs(value - default))


def is_named(key: str) -> bool:
    return PARAMETERS[key].kind in ("choice", "flag")


def space_for(setup: Setup, ranges: Mapping[str, Sequence[Any]], fixed: Collection[str]) -> Space:
    """The `ranges`, or if there are none, sensible ones for all that is not `fixed`."""
    defaults = {key: parameter.default for key, parameter in PARAMETERS.items()}
    defaults |= {**setup.problem.defaults, "cliques": "none", **setup.settings}
    if ranges:
        return Space({k: v if is_named(k) else sorted(v) for k, v in ranges.items()}, defaults)
    ladders = {key: rungs for key, rungs in _sensible(setup, defaults).items() if key not in fixed}
    # Those of a new clique depend on its kind, so they are always spelled.
    return Space(ladders, defaults, ladders.keys() - {"clique-weight"})


def _sensible(setup: Setup, defaults: Mapping[str, Any]) -> dict[str, Sequence[Any]]:
    problem, task = setup.problem, PROBLEMS[setup.settings["problem"]]
    ladders: dict[str, Sequence[Any]] = {}
    if problem.whole is not None:
        return ladders
    unordered = problem.ordered is False or defaults["distance"] == "potts" or problem.labels < 3
    usual = () if unordered else ("truncated-linear", "truncated-quadratic")
    distances = list(dict.fromkeys([defaults["distance"], *usual]))
    ladders["weight"] = _rungs(defaults["weight"] or 1, 2, 6)
    for key in dict.fromkeys(key for name in distances for key in DISTANCES[name].keys):
        if key in SLIDERS:
            ladders[key] = sorted({*SLIDERS[key].spread(), defaults[key]})
        elif key in PARAMETERS and PARAMETERS[key].kind == "number" and defaults[key] < math.inf:
            ladders[key] = _rungs(defaults[key] or 1, 2, 6)
    ladders["distance"] = distances
    for key in filter(task.settings.__contains__, DATA_KEYS):
        named = list(task.costs) if key == "cost" else PARAMETERS[key].choices
        ladders[key] = named or _rungs(defaults[key] or 1, 1.5, 3)
    if setup.has_cliques or (usual and problem.drawn_as == "picture"):
        ladders["cliques"] = ["none", defaults["cliques"] if setup.has_cliques else "slic"]
        weight = defaults["clique-weight" if setup.has_cliques else "weight"]
        ladders["clique-weight"] = _rungs(weight or 1, 1, 3)
        ladders["m"] = sorted({1, 2, 3, defaults["m"]})
    return {key: rungs for key, rungs in ladders.items() if len(rungs) > 1}


def _rungs(middle: Number, per_doubling: float, reach: int) -> list[Number]:
    """Even steps in the logarithm. Whole numbers stay whole, since those solve far sooner."""
    values = (middle * 2 ** (step / per_doubling) for step in range(-reach, reach + 1) if step)
    whole = isinstance(middle, int)
    rounded = (float(f"{max(round(v), 1) if whole else v:.2g}") for v in values)
    return sorted({middle, *map(tidy, rounded)})
