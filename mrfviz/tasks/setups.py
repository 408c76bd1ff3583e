"""From settings, as a URL holds them, to a model and a solver."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mrfviz.model.checks import Array, ModelError
from mrfviz.model.distances import Distance
from mrfviz.model.model import Model
from mrfviz.model.terms import Terms
from mrfviz.solvers.base import Sweeping
from mrfviz.solvers.registry import SOLVERS, Plan, make_plan
from mrfviz.tasks import cliques
from mrfviz.tasks.catalogue import DISTANCES, load_problem
from mrfviz.tasks.parameters import PARAMETERS, read_moves, read_table
from mrfviz.tasks.problem import Problem

_SOLVER_KEYS = ("interval", "overestimate", "mu", "truncate", "resolve", "trees", "order", "seed")


@dataclass(frozen=True, eq=False)
class Setup:
    """`settings` holds a value for each setting that applies, in the order of `PARAMETERS`."""

    settings: Mapping[str, Any]

    @property
    def problem(self) -> Problem:
        return load_problem(self.settings["problem"])

    @property
    def solver(self) -> str:
        return str(self.settings["solver"])

    @cached_property
    def distance(self) -> Distance:
        entry, given = DISTANCES[self.settings["distance"]], dict(self.settings)
        if "table" in given:
            given["table"] = read_table(given["table"])
        if "values" in given:
            given["values"] = [value for row in read_table(given["values"]) for value in row]
        return entry.make(*(given[key] for key in entry.keys))

    @property
    def segments(self) -> Array | None:
        """Each pixel's superpixel, if the cliques are superpixels."""
        settings = self.settings
        if settings.get("cliques") not in cliques.SUPERPIXELS:
            return None
        return _segments(settings["problem"], settings["cliques"], settings["clique-size"])

    @cached_property
    def model(self) -> Model:
        settings, problem = self.settings, self.problem
        model = problem.model(self.distance, settings["weight"])
        if "cliques" not in settings:
            return model
        if self.segments is not None:
            members: Any = cliques.from_segments(self.segments)
        elif problem.edges is not None:
            members = cliques.neighbourhoods(problem.edges)
        else:
            # On a photograph, windows overlap by one pixel: with every offset a cut takes minutes.
            size = settings["clique-size"]
            members = cliques.windows(problem.shape, size, 1 if problem.names else size - 1)
        return model.with_cliques(members, self.distance, settings["clique-weight"], settings["m"])

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.model)

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments that make `solve(model, solver, ...)` repeat the screen's run."""
        options = {
            key: self.settings[key] for key in ("init", *_SOLVER_KEYS) if key in self.settings
        }
        if chosen := read_moves(self.settings.get("moves", "")):
            options["chosen"] = {i: o if len(o) > 1 else o[0] for i, o in chosen.items()}
        return options

    def plan(self, **more: Any) -> Plan:
        options = self.options | more
        del options["init"]
        return make_plan(self.terms, self.solver, options)


def setup(given: Mapping[str, Any]) -> Setup:
    """The problem, model and solver that the app shows for these URL settings."""
    values, faults = read_settings(given)
    if faults:
        raise ModelError(" ".join(faults))
    return Setup(complete(values))


def read_settings(given: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The values that can be read, and a sentence on each that cannot."""
    values, faults = {}, []
    for key, value in given.items():
        if key not in PARAMETERS:
            faults.append(f"There is no setting {key[:40]!r}.")
            continue
        try:
            values[key] = PARAMETERS[key].read(value)
        except ModelError as error:
            faults.append(f"{key} cannot be {str(value)[:40]!r}: {error}.")
    name = values.get("problem", PARAMETERS["problem"].default)
    if values.get("cliques") in cliques.SUPERPIXELS and load_problem(name).image is None:
        values["cliques"] = "windows"
        faults.append(f"Superpixels need an image, and {name} has none: its cliques are windows.")
    return values, faults


def complete(values: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in the defaults, and drop the settings that do not apply."""
    settings = {key: parameter.default for key, parameter in PARAMETERS.items()}
    problem = load_problem(values.get("problem", settings["problem"]))
    settings |= problem.defaults
    settings |= _example_tables(problem.labels, values.get("distance", settings["distance"]))
    if values.get("cliques", "none") != "none":
        settings["solver"] = "range-expansion"
    if values.get("cliques") in cliques.SUPERPIXELS:
        settings |= {"clique-size": 7, "clique-weight": 4 * settings["clique-weight"]}
    settings |= values

    keys = {"problem", "distance", "weight", "solver", "init"}
    keys |= set(DISTANCES[settings["distance"]].keys)
    if settings["cliques"] != "none":
        keys |= {"cliques", "clique-weight", "m"}
        keys |= {"clique-size"} if problem.edges is None else set()
    if (solver := SOLVERS.get(settings["solver"])) is not None:
        keys |= set(solver.takes)
        if issubclass(solver, Sweeping):
            keys |= {"order", "moves"} if settings["moves"] else {"order"}
    shuffled = "order" in keys and settings["order"] == "shuffled"
    if shuffled or settings["init"] == "random" or "trees" in keys:
        keys.add("seed")
    return {key: settings[key] for key in PARAMETERS if key in keys}


def _example_tables(labels: int, distance: str) -> dict[str, str]:
    """Something to start editing from, of the right size."""
    a, b = np.indices((labels, labels))
    if distance == "submodular":
        place = np.arange(labels) + np.arange(labels) // 2  # labels that are unevenly spaced
        table = np.abs(place[a] - place[b])
    else:
        table = np.minimum(np.where(a < b, b - a, 2 * (a - b)), 5)  # down costs twice as much as up
    return {
        "values": ",".join(str(max(k, 2 * k - 1)) for k in range(labels)),
        "table": ";".join(",".join(map(str, row)) for row in table),
    }


@lru_cache(maxsize=8)
def _segments(problem: str, method: str, size: int) -> Array:
    image = load_problem(problem).image
    assert image is not None
    return cliques.segments(image, method, min(size, math.isqrt(image.size)))
