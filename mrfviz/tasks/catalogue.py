"""The problems and distances that can be chosen by name. Each takes one entry here."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib import import_module
from pkgutil import resolve_name
from typing import Any, NamedTuple

from mrfviz.formats.files import Source
from mrfviz.model.distances import Distance
from mrfviz.model.notices import collected
from mrfviz.runtime.cache import cached
from mrfviz.tasks.edits import EDIT_KEYS, edited
from mrfviz.tasks.flow.motion import flow_angle, lorentzian
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.samples import sample
from mrfviz.tasks.synthetic import random_distance
from mrfviz.tasks.task import Files, Settings, Task


class DistanceEntry(NamedTuple):
    """`make` takes the values of `keys`: settings, or the problem's `vectors` or `label-count`."""

    title: str
    make: Callable[..., Distance]
    keys: tuple[str, ...] = ()
    clique_title: str = ""


def _made_by(name: str) -> Any:
    """A function of the model layer, as module:function, so that a new file needs no import."""
    return resolve_name(f"mrfviz.model.{name}")


def _task(name: str) -> Task:
    """A task's declaration, as module:name, likewise."""
    module, _, declared = name.partition(":")
    return getattr(import_module(f"mrfviz.tasks.{module}"), declared)


def _sample(title: str, name: str) -> Task:
    return Task(title, lambda settings, files: sample(name))


PROBLEMS = {
    "chain": _sample("Three pixels", "chain"),
    "swap-trap": _sample("The swap trap", "swap-trap"),
    # Windows on top of the usual edges would flatten so few pixels.
    "grid": _sample("Small grid", "grid")._replace(by_cliques={"windows": {"weight": 1}}),
    "house": _task("restoration.task:HOUSE"),
    "noisy-image": _task("restoration.task:NOISY_IMAGE"),
    "motorcycle": _task("stereo.task:MOTORCYCLE"),
    "segment": _task("segmentation.task:SEGMENT"),
    "stereo": _task("stereo.task:STEREO"),
    "restore": _task("restoration.task:RESTORE"),
    "flow": _task("flow.task:FLOW"),
    "own": _task("brought:OWN"),
    "ramp": _task("restoration.task:RAMP"),
    "strays": _task("restoration.task:STRAYS"),
    "synthetic": _task("synthetic:SYNTHETIC"),
    "tree": _sample("Weighted tree", "tree"),
    "graph": _sample("Ring with chords", "graph"),
    "volume": _sample("Small volume", "volume"),
    "refine": _task("refinement.task:REFINE"),
}


def shell_defaults(problem: str, given: Iterable[str]) -> dict[str, Any]:
    """What a command takes for the settings that it is not given."""
    if (command := PROBLEMS[problem].command) is None:
        return {}
    plain = command.plain and {*command.plain, "distance", "M", "weight"}.issuperset(given)
    return {**command.defaults, **({"solver": "auto"} if plain else {})}


DISTANCES = {
    "potts": DistanceEntry("Potts", _made_by("distances:potts"), (), "Pⁿ Potts (cliques)"),
    "truncated-linear": DistanceEntry(
        "Truncated linear",
        _made_by("distances:truncated_linear"),
        ("M",),
        "Max-of-linear (cliques)",
    ),
    "truncated-quadratic": DistanceEntry(
        "Truncated quadratic",
        _made_by("distances:truncated_quadratic"),
        ("M",),
        "Max-of-quadratic (cliques)",
    ),
    "d4": DistanceEntry("d₄ (not a metric)", _made_by("distances:d4"), ("kappa", "lam")),
    "linear": DistanceEntry("Linear, no cap", _made_by("distances:linear")),
    "quadratic": DistanceEntry("Quadratic, no cap", _made_by("distances:quadratic")),
    "convex": DistanceEntry(
        "Convex values", _made_by("distances:convex"), ("values", "M"), "Max-of-convex (cliques)"
    ),
    "submodular": DistanceEntry(
        "Submodular table", _made_by("distances:submodular"), ("table", "M")
    ),
    "matrix": DistanceEntry("Any matrix", _made_by("distances:matrix"), ("table",)),
    "random": DistanceEntry("Random table", random_distance, ("label-count", "seed")),
    "flow-angle": DistanceEntry("Length and angle", flow_angle, ("vectors", "M", "tau")),
    "lorentzian": DistanceEntry("Lorentzian", lorentzian, ("vectors", "sigma")),
}


def load_problem(values: Settings, files: Files) -> Problem:
    name = values.get("problem", next(iter(PROBLEMS)))
    own = tuple((key, values.get(key, default)) for key, default in PROBLEMS[name].settings.items())
    if not values.get("names"):
        return _load(name, own, tuple(sorted(files.items())))
    unedited = tuple((key, "" if key == "edges" else value) for key, value in own)
    base = _load(name, unedited, tuple(sorted(files.items())))
    return _edited(base, *(values.get(key) or "" for key in EDIT_KEYS))


_edited = cached(edited)


@cached
def _load(
    name: str, settings: tuple[tuple[str, Any], ...], files: tuple[tuple[str, Source], ...]
) -> Problem:
    with collected() as notices:
        problem = PROBLEMS[name].make(dict(settings), dict(files))
    more = [text for text in notices if text not in problem.note]
    return replace(problem, note=" ".join([problem.note, *more]).strip())
