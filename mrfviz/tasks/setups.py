"""From settings, as a URL or the command line holds them, to a model and a solver."""

import math
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import PurePath
from typing import Any

import numpy as np

from mrfviz.formats.files import File, Source, source
from mrfviz.formats.tables import read_table
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.distances import Distance
from mrfviz.model.model import Model
from mrfviz.model.notices import collected
from mrfviz.model.terms import Terms
from mrfviz.runtime.cache import cached
from mrfviz.solvers.base import Sweeping
from mrfviz.solvers.loop import start_labels
from mrfviz.solvers.registry import SOLVERS, Plan, make_plan
from mrfviz.tasks import cliques
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS, load_problem
from mrfviz.tasks.edits import EDIT_KEYS
from mrfviz.tasks.parameters import PARAMETERS, SOLVER_KEYS, read_moves
from mrfviz.tasks.picture_files import PictureFiles
from mrfviz.tasks.pictures import resampled
from mrfviz.tasks.problem import Problem, Score
from mrfviz.tasks.strokes import painted
from mrfviz.tasks.task import BY_HAND, OF_ONE_PICTURE, Files, Settings
from mrfviz.tasks.typed_terms import read_cliques


@dataclass(frozen=True, eq=False)
class Setup:
    """A problem, a model and a solver, as `setup` makes them from settings.

    Attributes
    ----------
    settings : mapping
        A value for each setting that applies, in the order of `PARAMETERS`.
    files : mapping
        The file in each slot.
    problem : Problem
        What those make.
    model : Model
        The problem with the chosen distance, weights and cliques.
    solver, options : str, dict
        The arguments of `mrfviz.solve`.

    Examples
    --------
    >>> setup({"problem": "grid", "M": 2}).settings["M"]
    2
    """

    settings: Mapping[str, Any]
    files: Files = field(default_factory=dict)

    @cached_property
    def problem(self) -> Problem:
        return load_problem(self.settings, self.files)

    @property
    def key(self) -> Hashable:
        """Equal for two setups if they give the same run."""
        files = sorted((slot, file.name, file.digest) for slot, file in self.files.items())
        return tuple(self.settings.items()), tuple(files)

    @property
    def solver(self) -> str:
        return str(self.settings["solver"])

    @property
    def has_cliques(self) -> bool:
        return bool(self.settings.get("cliques", "none") != "none")

    @cached_property
    def distance(self) -> Distance:
        entry, given = DISTANCES[self.settings["distance"]], dict(self.settings)
        given |= {"vectors": self.problem.vectors, "label-count": self.problem.labels}
        if "table" in given:
            given["table"] = read_table(given["table"], "The distance table")
        if "values" in given:
            given["values"] = read_table(given["values"], "The convex values").ravel()
        return entry.make(*(given[key] for key in entry.keys))

    @property
    def segments(self) -> Array | None:
        """Each pixel's superpixel, if the cliques are superpixels."""
        if self.settings.get("cliques") not in cliques.SUPERPIXELS:
            return None
        return _segments(self.problem, self.settings["cliques"], self.settings["clique-size"])

    @cached_property
    def model(self) -> Model:
        settings, problem = self.settings, self.problem
        if problem.whole is not None:
            return problem.whole
        model = problem.model(self.distance, settings["weight"])
        if not self.has_cliques:
            return model
        weight = settings["clique-weight"]
        if settings["cliques"] == "listed":
            listed, shares = read_cliques(settings["members"], model.variable_count, problem.names)
            return model.with_cliques(listed, self.distance, weight * shares, settings["m"])
        if (segments := self.segments) is not None:
            members: Any = cliques.from_segments(segments)
        elif problem.edges is not None:
            members = cliques.neighbourhoods(problem.edges)
        else:
            # On a photograph, windows overlap by one pixel: with every offset a cut takes minutes.
            size = settings["clique-size"]
            stride = settings["clique-stride"] or (1 if problem.image is None else size - 1)
            members = cliques.windows(problem.shape, size, stride)
        if settings.get("clique-falloff") and problem.image is not None:
            weight = weight * cliques.variance_weights(
                problem.image, members, settings["clique-falloff"]
            )
        return model.with_cliques(members, self.distance, weight, settings["m"])

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.model)

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments that make `solve(model, solver, ...)` repeat the screen's run."""
        settings = self.settings
        options = {key: settings[key] for key in ("init", *SOLVER_KEYS) if key in settings}
        if chosen := read_moves(settings.get("moves", "")):
            options["chosen"] = {i: o if len(o) > 1 else o[0] for i, o in chosen.items()}
        if "painted" in settings:
            canvas = painted(settings["painted"], self.problem.shape).ravel()
            start = start_labels(self.terms, settings["init"], settings.get("seed", 0))
            options["init"] = np.where(canvas < 0, start, canvas)
        return options

    def plan(self, **more: Any) -> tuple[Plan, Array]:
        """The checked solvers, and the start labeling."""
        options = self.options | more
        init = options.pop("init")
        plan = make_plan(self.terms, self.solver, options)
        return plan, start_labels(self.terms, init, plan.options.seed)

    def interval(self) -> int | None:
        """The L that a run would use. It raises if the solver refuses the model."""
        return (
            None if self.solver == "auto" else getattr(self.plan()[0].stages[0], "interval", None)
        )


def setup(given: Mapping[str, Any], files: Mapping[str, File] | None = None) -> Setup:
    """The problem, model and solver that the app shows for these settings and files.

    Parameters
    ----------
    given : mapping
        Settings by the keys of a link, as text or as values. The rest take the problem's defaults.
    files : mapping, optional
        A path for each of the problem's slots, such as "left" and "right".

    Returns
    -------
    Setup
        Its `model`, `solver` and `options` repeat the screen's run.

    Examples
    --------
    >>> import mrfviz
    >>> chosen = setup({"problem": "chain"})
    >>> mrfviz.solve(chosen.model, chosen.solver, **chosen.options).energy
    9
    """
    values, faults = read_settings(given)
    slots = PROBLEMS[values.get("problem", PARAMETERS["problem"].default)].slots
    faults += [f"This problem takes no file {slot!r}." for slot in files or {} if slot not in slots]
    if faults:
        raise ModelError(" ".join(faults))
    return complete(values, {slot: source(file) for slot, file in (files or {}).items()})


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
    return values, faults


def complete(values: Mapping[str, Any], files: Files) -> Setup:
    """Fill in the defaults, and drop the settings that do not apply."""
    settings = {key: parameter.default for key, parameter in PARAMETERS.items()}
    entry, problem = (
        PROBLEMS[values.get("problem", settings["problem"])],
        load_problem(values, files),
    )
    settings |= {**entry.settings, **problem.defaults}
    method = values.get("cliques", settings["cliques"])
    if method != "none":
        settings["solver"] = "range-expansion"
    settings |= entry.by_cliques.get(method, {})
    if method in cliques.SUPERPIXELS:
        settings |= {"clique-size": 7, "clique-weight": 10 * settings["clique-weight"]}
    settings |= {key: value for key, value in values.items() if value != "" or key != "strokes"}

    keys = {"problem", "solver", "init", "painted", *entry.settings}
    if problem.whole is None:
        keys |= {"distance", "weight", *DISTANCES[settings["distance"]].keys}
        # Left out, it would read as the default.
        keys |= {"cliques"} & problem.defaults.keys()
        if method != "none":
            keys |= {"cliques", "clique-weight", "m"}
            keys |= {"clique-falloff"} if problem.drawn_as == "picture" else set()
            keys |= {"clique-size"} if problem.edges is None or method != "windows" else set()
            keys |= {"clique-stride"} if problem.edges is None and method == "windows" else set()
    if method == "listed" and "cliques" in keys:
        keys = keys - {"clique-size", "clique-falloff"} | {"members"}
    if settings["names"]:
        keys |= {key for key in EDIT_KEYS if values.get(key)}
    if (solver := SOLVERS.get(settings["solver"])) is not None:
        keys |= {*solver.takes, *(("order", "moves") if issubclass(solver, Sweeping) else ())}
        keys |= solver.sliders.keys()
    shuffled = "order" in keys and settings["order"] == "shuffled"
    if shuffled or settings["init"] == "random" or "trees" in keys:
        keys.add("seed")
    keys -= {key for key in ("moves", "painted") if not settings[key]}
    # A flag that settles a doubt has no default, and so no control, until there is that doubt.
    keys -= {k for k in entry.settings if settings[k] is None and PARAMETERS[k].kind == "flag"}
    keys -= {"spacing"} if settings["spacing"] is None else set()  # only a volume has one
    if settings["cost"] != "census":
        # Left out, so that these runs have the settings under which sweeps have stored them.
        keys -= {k for k in ("min-disparity", "fill") if settings[k] in (0, "none")} - set(values)
    for key in keys & {"table", "values"}:
        settings[key] = settings[key] or _example(key, problem.labels, settings["distance"])
    chosen = Setup({key: settings[key] for key in PARAMETERS if key in keys}, files)
    # The defaults spell what the problem was just made from, so it need not be made again.
    vars(chosen)["problem"] = problem
    return chosen


def full_size(chosen: Setup) -> Setup:
    """The same model of the uploads at their own size, and so in their own pixel units.

    Parameters
    ----------
    chosen : Setup
        A setup whose pictures may have been scaled down by `width`.

    Returns
    -------
    Setup
        With `width` 0, and lengths in pixels stretched to match. Chosen moves and a painted start
        are dropped. It is `chosen` itself if nothing was scaled.

    Examples
    --------
    >>> chosen = setup({"problem": "grid"})
    >>> full_size(chosen) is chosen
    True
    """
    problem, task = chosen.problem, PROBLEMS[chosen.settings["problem"]]
    if problem.scale == 1:
        return chosen
    values = {**task.settings, **chosen.settings}
    with collected():  # the problem's note has them
        values |= {**task.stretched(values, chosen.files, problem), "width": 0}
    values |= {
        k: math.ceil(v / problem.scale) for k, v in values.items() if PARAMETERS[k].in_pixels
    }
    kept = {key: v for key, v in values.items() if v is not None and key not in BY_HAND}
    return complete(kept, chosen.files)


def enlarged(chosen: Setup, tell: Callable[[float], None] = lambda share: None) -> Problem:
    """The problem, with results that are taken to the uploads' own size without solving anew.

    Parameters
    ----------
    chosen : Setup
        A setup whose pictures may have been scaled down by `width`.
    tell : callable
        Told of the progress of each result, on 0..1.

    Returns
    -------
    Problem
        Its `result(labels)` has that size. Regions keep their shapes, with their borders refined.

    Examples
    --------
    >>> chosen = setup({"problem": "grid"})
    >>> enlarged(chosen) is chosen.problem
    True
    """
    problem, task = chosen.problem, PROBLEMS[chosen.settings["problem"]]
    if problem.scale == 1:
        return problem
    slot = next(iter(task.slots))
    with collected():  # the problem's note has them
        shape = PictureFiles(chosen.files, slot, chosen.settings["width"]).shape

    def score(labels: Array) -> Score:
        assert problem.score is not None
        found = problem.score(labels)
        return found._replace(errors=resampled(found.errors, shape))

    def stretch(values: Array) -> Array:
        return resampled(values if problem.enlarge is None else problem.enlarge(values), shape)

    larger = replace(problem, enlarge=stretch, score=score if problem.score else None)
    if task.enlarge:
        return replace(larger, enlarge=partial(task.enlarge, problem, chosen.files[slot], tell))
    if problem.values is None or problem.palette == "grey":
        return larger
    return replace(  # motions are in pixels
        larger,
        values=problem.values / problem.scale,
        enlarge=lambda values: stretch(values * problem.scale) / problem.scale,
    )


def as_chosen(values: Settings, files: Files) -> dict[str, Any]:
    """A link spells the default solver too. Nobody chose that one, so it may give way."""
    rest = {key: value for key, value in values.items() if key != "solver"}
    with suppress(ModelError):
        if "solver" in values and complete(rest, files).solver == values["solver"]:
            return rest
    return dict(values)


def with_file(
    values: Settings, files: Files, slot: str, file: Source | None
) -> tuple[dict[str, Any], dict[str, Source], str]:
    """The user's settings and files once this one is put in its slot, or None takes it out.

    Whatever described the old file leaves with it. The third item says so, or is empty.
    """
    task = PROBLEMS[values.get("problem", PARAMETERS["problem"].default)]
    old, required = files.get(slot), task.slots[slot].required
    gone: list[str] = []
    if old is None:
        # It takes the place of a sample. Files that came before it were meant for it.
        gone = [key for key in task.slots[slot].holds if required and key not in task.slots]
    elif file is None or file.data != old.data:
        gone = list(task.slots[slot].holds)
        gone += [key for name in files if name in gone for key in task.slots[name].holds]
    left = [PurePath(files[name].name).name for name in gone if name in files]
    left += [
        f"“{PARAMETERS[key].label}”"
        for key in gone
        if old and values.get(key) and values[key] != task.settings.get(key)
    ]
    if required and not (old and file and old.data == file.data):
        gone += [*OF_ONE_PICTURE, *_found(values, files)]
        if values.get("names"):
            gone += [*EDIT_KEYS, "members", *["cliques"] * (values.get("cliques") == "listed")]
    note = f"Removed with {PurePath(old.name).name}: {' and '.join(left)}." if old and left else ""
    held = {name: f for name, f in {**files, slot: file}.items() if f and name not in gone}
    return {key: value for key, value in values.items() if key not in gone}, held, note


def portable(values: Settings, files: Files) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that would suit other files of the task, and those that describe these."""
    task = PROBLEMS[values.get("problem", PARAMETERS["problem"].default)]
    own = {*OF_ONE_PICTURE, *(key for slot in task.slots.values() for key in slot.holds)}
    own -= {"table", "values", "colour"}
    found = _found(values, files)
    chosen = {key: value for key, value in values.items() if key not in found}
    return (
        {key: value for key, value in chosen.items() if key not in own},
        {key: value for key, value in chosen.items() if key in own},
    )


def _found(values: Settings, files: Files) -> list[str]:
    """A link spells even what was found from the files, which must be found anew for others."""
    task = PROBLEMS[values.get("problem", PARAMETERS["problem"].default)]
    if keys := [key for key in values if task.settings.get(key, "") is None]:
        with suppress(ModelError):
            found = complete({k: v for k, v in values.items() if k not in keys}, files).settings
            return [key for key in keys if values[key] == found.get(key)]
    return []


def _example(key: str, labels: int, distance: str) -> str:
    """A table to start editing from, of the right size."""
    if key == "values":
        return ",".join(str(max(k, 2 * k - 1)) for k in range(labels))
    a, b = np.indices((labels, labels))
    if distance == "submodular":
        table = np.abs(a + a // 2 - b - b // 2)  # labels that are unevenly spaced
    else:
        table = np.minimum(np.where(a < b, b - a, 2 * (a - b)), 5)  # down costs twice as much as up
    return ";".join(",".join(map(str, row)) for row in table)


@cached
def _segments(problem: Problem, method: str, size: int) -> Array:
    if problem.image is None or problem.drawn_as != "picture":
        raise ModelError("Superpixels need an image, and this problem is not one. Use windows.")
    return cliques.segments(problem.image, method, min(size, max(problem.shape)))
