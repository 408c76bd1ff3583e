"""The problems and distances that can be chosen by name. Each takes one entry here."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any, NamedTuple

from mrfviz.formats.files import Source
from mrfviz.formats.flo import read_flow
from mrfviz.formats.images import read_disparity, read_image
from mrfviz.model.distances import Distance
from mrfviz.model.notices import collected
from mrfviz.runtime.cache import cached
from mrfviz.tasks import brought, inputs, optical_flow, restoration, stereo_costs
from mrfviz.tasks.edits import EDIT_KEYS, edited
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.samples import sample
from mrfviz.tasks.scribble_pictures import read_marks
from mrfviz.tasks.stray_pixels import strays
from mrfviz.tasks.synthetic import random_distance


class Slot(NamedTuple):
    """A file that a task takes, and a reader that says whether it is fit."""

    title: str
    read: Callable[[Source], object]
    required: bool = True


class ProblemEntry(NamedTuple):
    """`make` takes values for the keys of `settings`, which holds their defaults, and the files."""

    title: str
    make: Callable[[inputs.Settings, inputs.Files], Problem]
    settings: Mapping[str, Any] = {}
    slots: Mapping[str, Slot] = {}
    costs: tuple[str, ...] = ()
    # How the defaults differ with each choice of cliques.
    by_cliques: Mapping[str, Mapping[str, Any]] = {}


class DistanceEntry(NamedTuple):
    """`make` takes the values of `keys`: settings, or the problem's `vectors` or `label-count`."""

    title: str
    make: Callable[..., Distance]
    keys: tuple[str, ...] = ()
    clique_title: str = ""


def _made_by(name: str) -> Any:
    """A function of the model layer, as module:function, so that a new file needs no import."""
    return resolve_name(f"mrfviz.model.{name}")


def _sample(title: str, name: str) -> ProblemEntry:
    return ProblemEntry(title, lambda settings, files: sample(name))


PROBLEMS = {
    "chain": _sample("Three pixels", "chain"),
    "swap-trap": _sample("The swap trap", "swap-trap"),
    # Windows on top of the usual edges would flatten so few pixels.
    "grid": _sample("Small grid", "grid")._replace(by_cliques={"windows": {"weight": 1}}),
    "noisy-image": ProblemEntry("Noisy image", lambda *_: restoration.noisy_image()),
    "motorcycle": ProblemEntry("Motorcycle (stereo)", lambda *_: inputs.motorcycle()),
    "segment": ProblemEntry(
        "Scribble on a photograph",
        inputs.segment_problem,
        {"neighbours": "8", "width": 256, "strokes": ""},
        {
            "image": Slot("Photograph", read_image),
            "scribbles": Slot("Scribbles: classes 1..K, or coloured strokes", read_marks, False),
            "truth": Slot("True classes", read_marks, required=False),
        },
    ),
    "stereo": ProblemEntry(
        "Your stereo pair",
        inputs.stereo_problem,
        # None leaves a setting to the problem.
        {"labels": None, "min-disparity": None, "cost": "census", "cost-cap": 20, "contrast": 3}
        | {"fill": None, "occlusion": 0, "scanline": -1, "width": 400, "truth-scale": 1},
        {
            "left": Slot("Left image", read_image),
            "right": Slot("Right image", read_image),
            "truth": Slot("True disparity", read_disparity, required=False),
        },
        stereo_costs.COSTS,
    ),
    "restore": ProblemEntry(
        "Your image to restore",
        inputs.restore_problem,
        {"labels": 64, "cost": "squared", "cost-cap": 100, "width": 240, "holes": ""},
        {
            "image": Slot("Noisy image", read_image),
            "mask": Slot("Mask, black where missing", read_image, required=False),
            "truth": Slot("Clean image", read_image, required=False),
        },
        restoration.COSTS,
    ),
    "flow": ProblemEntry(
        "Your optical flow",
        inputs.flow_problem,
        {
            "labels": 48,
            "radius": 5,
            "cost": "matching",
            "cost-cap": 20,
            "contrast": 2,
            "width": 300,
        },
        {
            "first": Slot("First frame", read_image),
            "second": Slot("Second frame", read_image),
            "truth": Slot("True flow (.flo)", read_flow, required=False),
        },
        optical_flow.COSTS,
    ),
    "own": ProblemEntry(
        "Your own problem",
        brought.brought_problem,
        {"costs": "1,4,6;3,2,5;1,3,5;6,5,1", "edges": ""} | dict.fromkeys(brought.READING_KEYS),
        {
            "file": Slot(
                "Costs (.csv, .xlsx, .npy) or a model (.json, .npz, .uai, .LG)", brought.check_file
            ),
            "evidence": Slot(
                "Observed labels, as UAI evidence", brought.check_evidence, required=False
            ),
        },
    ),
    "ramp": ProblemEntry("Ramps, for d₄", lambda *_: restoration.ramp()),
    "strays": ProblemEntry(
        "Bright strays, for m",
        lambda settings, files: strays(settings["seed"]),
        {"seed": 0},
        by_cliques={"none": {"weight": 5}},
    ),
    "synthetic": ProblemEntry(
        "Random fields",
        inputs.synthetic_problem,
        {"field": "range-moves-linear", "seed": 0},
    ),
    "tree": _sample("Weighted tree", "tree"),
    "graph": _sample("Ring with chords", "graph"),
    "volume": _sample("Small volume", "volume"),
}

# How a problem's defaults in the shell differ from those in the app.
SHELL_DEFAULTS: Mapping[str, Mapping[str, Any]] = {
    "own": {"solver": "auto", "init": "zeros"},
    "stereo": {"width": 0},
    "segment": {"width": 0},
    "restore": {"labels": 256, "width": 0},
    "flow": {"width": 0},
}

# With no other settings than these, nobody has asked for moves, so the quickest solver will do.
_PLAIN = {"labels", "min-disparity", "cost-cap", "contrast", "fill", "width", "truth-scale"}
_PLAIN |= {"neighbours", "strokes", "distance", "M", "weight"}


def shell_defaults(problem: str, given: Iterable[str]) -> dict[str, Any]:
    """What a command takes for the settings that it is not given."""
    quickest = problem in ("stereo", "segment") and _PLAIN.issuperset(given)
    return {**SHELL_DEFAULTS.get(problem, {}), **({"solver": "auto"} if quickest else {})}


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
    "flow-angle": DistanceEntry(
        "Length and angle", optical_flow.flow_angle, ("vectors", "M", "tau")
    ),
    "lorentzian": DistanceEntry("Lorentzian", optical_flow.lorentzian, ("vectors", "sigma")),
}


def load_problem(values: inputs.Settings, files: inputs.Files) -> Problem:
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
