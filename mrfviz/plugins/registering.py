"""Adding a solver or a distance to the tables that the app, the links and the commands read."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, TypeVar

from mrfviz.explain.place import Place
from mrfviz.model.checks import ModelError
from mrfviz.model.distances import Distance, matrix
from mrfviz.solvers import outside, registry
from mrfviz.solvers.base import Solver
from mrfviz.solvers.options import Options, Slider
from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS, DistanceEntry
from mrfviz.tasks.parameters import MODEL_KEYS, PARAMETERS, SLIDERS, SOLVER_KEYS
from mrfviz.tasks.task import Parameter

S = TypeVar("S", bound=Solver)

# The sliders of each distance from outside, by its name.
OWN_DISTANCES: dict[str, Mapping[str, Slider]] = {}
# The app's own sliders, which a distance takes by naming them.
_SHARED = ("M", "kappa", "lam", "tau", "sigma")
# The letters of a slider's name that fit the sidebar, and a heading in Tune.
_ROOM = 8
# A slider is a key of a link, a flag and an argument of `solve`, so it cannot have these names.
TAKEN = {
    *PARAMETERS,
    *Place._fields,
    *(item.name for item in fields(Options)),
    *(slot for task in PROBLEMS.values() for slot in task.slots),
    *("model", "bound", "vectors", "panels", "predict", "pin", "example", "data", "lesson", "stop"),
    *("across", "down", "show", "solvers", "paper", "command", "handler", "plugin", "patience"),
    *("help", "json", "out", "log", "html", "jobs", "no_bound", "error_map", "save_model"),
    *("settings", "task", "folder", "restart", "scheduler"),
}


@dataclass(frozen=True)
class _Setting(Parameter):
    """A slider from outside, whose range is also its limit."""

    def read(self, given: Any) -> Any:
        return Slider(self.default, self.low, self.high).read(given)


def register_solver(solver: type[S]) -> type[S]:
    """Make a solver of your own known by its name, to `solve`, `steps` and the player.

    Parameters
    ----------
    solver : subclass of `mrfviz.solvers.Solver`
        It needs a `name` of lower-case letters, digits and hyphens, and the methods `objection`
        and `move`. `title` defaults to the name, and `summary` to the docstring's first line.
        Registering a name again replaces the class, unless it is built in.

    Returns
    -------
    solver : the same class, so that this can be a decorator.

    Examples
    --------
    >>> import mrfviz
    >>> from mrfviz.solvers import Move, Solver
    >>> @mrfviz.register_solver
    ... class Cheapest(Solver):
    ...     name = "cheapest"
    ...     @classmethod
    ...     def objection(cls, terms, options):
    ...         return None
    ...     def move(self, labels, memory, offer, watch=None):
    ...         return Move(self.terms.costs.argmin(axis=1))
    >>> mrfviz.solve(mrfviz.Model([[3, 1], [0, 2]]), "cheapest").labels.tolist()
    [1, 0]
    """
    registry.admit(solver)
    _publish({**own_solvers(), solver.name: solver}, OWN_DISTANCES)
    return solver


def register_distance(function: Any = None, /, **sliders: Slider) -> Any:
    """Put a distance of your own in the app's Model list, and among the choices of `--distance`.

    Parameters
    ----------
    function : callable
        It returns a `Distance` or a table, and its name, with - for _, is the distance's. It may
        take `labels`, which is their number, and the app's `M`, `kappa`, `lam`, `tau` or `sigma`.
    **sliders : Slider
        One for each of its other arguments.

    Returns
    -------
    function : the same function, so that this can be a decorator, with or without arguments.

    Examples
    --------
    >>> import mrfviz
    >>> from mrfviz.tasks import setup
    >>> @mrfviz.register_distance(free=mrfviz.Slider(1, 0, 4, "Jumps up to this are free."))
    ... def slack(labels, free, M):
    ...     return mrfviz.convex([max(k - free, 0) for k in range(labels)], M)
    >>> setup({"problem": "chain", "distance": "slack"}).distance.table(3)[0].tolist()
    [0, 0, 1]
    """
    if function is None:
        return partial(register_distance, **sliders)
    if not inspect.isfunction(function):
        raise ModelError(f"A distance must be registered as a function, not {function!r}.")
    name = function.__name__.lower().replace("_", "-")
    if not registry.NAME.fullmatch(name):
        raise ModelError(f"{function.__name__} cannot name a distance. Use letters, digits and _.")
    if name in DISTANCES and name not in OWN_DISTANCES:
        raise ModelError(f"The name {name!r} belongs to a built-in distance. Choose another.")
    arguments = list(inspect.signature(function).parameters)
    for key in sliders.keys() - arguments:
        raise ModelError(f"{function.__name__} has no argument {key} for that slider.")
    for key in (key for key in arguments if key not in ("labels", *_SHARED, *sliders)):
        raise ModelError(
            f"{function.__name__}'s argument {key} needs a slider, as in "
            f"register_distance({key}=mrfviz.Slider(2, 1, 8))."
        )
    _publish(own_solvers(), {**OWN_DISTANCES, name: sliders})
    outside.MODULES.add(function.__module__)
    keys = [key for key in arguments if key != "labels"]

    def made(labels: int, *values: Any) -> Distance:
        given = dict(zip(keys, values, strict=True), labels=labels)
        found = function(**{key: given[key] for key in arguments})
        try:
            distance = found if isinstance(found, Distance) else matrix(found)
            distance.table(labels)
        except ModelError as error:
            line = outside.Line(function.__code__.co_filename, function.__code__.co_firstlineno)
            text = f"{name}, at {line}, returned no distance for {labels} labels: {error}"
            raise outside.PluginError(text, line) from None
        return distance

    title = name.replace("-", " ").capitalize()
    DISTANCES[name] = DistanceEntry(title, partial(_blamed, name, made), ("label-count", *keys))
    return function


def _blamed(name: str, made: Callable[..., Distance], *values: Any) -> Distance:
    return outside.blamed(name, partial(made, *values))


def own_solvers() -> dict[str, type[Solver]]:
    return {name: solver for name, solver in SOLVERS.items() if solver not in registry.BUILT_IN}


def forget() -> None:
    """Leave only what is built in."""
    _publish({}, {})


def _publish(
    solvers: Mapping[str, type[Solver]], distances: Mapping[str, Mapping[str, Slider]]
) -> None:
    """Make these the only ones from outside. A refusal changes nothing."""
    of_solvers = _gathered({name: solver.sliders for name, solver in solvers.items()})
    of_distances = _gathered(distances)
    for key in of_solvers.keys() & of_distances.keys():
        raise ModelError(f"A solver and a distance both have a slider {key}. Rename one.")

    for name in own_solvers().keys() - solvers.keys():
        del SOLVERS[name]
    SOLVERS.update(solvers)
    registry.NAMES[1:] = SOLVERS
    for name in OWN_DISTANCES.keys() - distances.keys():
        del OWN_DISTANCES[name], DISTANCES[name]
    OWN_DISTANCES.update(distances)
    listed = tuple(dict.fromkeys([*DISTANCES, *distances]))
    PARAMETERS["distance"] = replace(PARAMETERS["distance"], choices=listed)

    for key in SLIDERS:
        del PARAMETERS[key]
    MODEL_KEYS[:] = [key for key in MODEL_KEYS if key not in SLIDERS]
    SOLVER_KEYS[:] = [*(key for key in SOLVER_KEYS if key not in SLIDERS), *of_solvers]
    MODEL_KEYS[1:1] = of_distances
    SLIDERS.clear()
    SLIDERS.update(of_solvers | of_distances)
    for key, slider in SLIDERS.items():
        kind: Any = "count" if slider.whole else "number"
        label = key if len(key) <= _ROOM else f"{key[: _ROOM - 1]}…"
        text = slider.help if label == key else f"{key}. {slider.help}".strip()
        PARAMETERS[key] = _Setting(kind, label, text, slider.default, (), *_ends(slider))


def _ends(slider: Slider) -> tuple[Any, Any]:
    return (slider.low, slider.high) if slider.whole else (float(slider.low), float(slider.high))


def _gathered(owners: Mapping[str, Any]) -> dict[str, Slider]:
    """All their sliders. Two owners may share one, if they declare it alike."""
    found: dict[str, Slider] = {}
    for owner, sliders in owners.items():
        if not (isinstance(sliders, Mapping) and all(type(s) is Slider for s in sliders.values())):
            raise ModelError(f"Each of {owner}'s sliders must be a mrfviz.Slider, under its name.")
        for key, slider in sliders.items():
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,19}", str(key)):
                raise ModelError(f"{owner}'s slider {key!r} needs a name of up to 20 letters.")
            if key in TAKEN:
                raise ModelError(f"mrfviz has a {key!r} of its own. Rename {owner}'s slider.")
            if found.setdefault(key, slider) != slider:
                raise ModelError(f"Another {key!r} is declared differently. Rename {owner}'s.")
    return found
