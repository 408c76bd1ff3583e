"""What a user can take away: the result, its error map, the log of moves, and a script."""

import csv
import io
import math
import pprint
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from mrfviz.formats import volumes
from mrfviz.formats.flo import flo_bytes
from mrfviz.formats.images import png_bytes
from mrfviz.formats.npy import npy_bytes
from mrfviz.formats.rasters.netpbm import pfm_bytes
from mrfviz.model.checks import Array, ModelError
from mrfviz.runtime.optional import need
from mrfviz.solvers.loop import Record
from mrfviz.solvers.outside import plugins_behind
from mrfviz.solvers.registry import SOLVERS, Plan
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.flow.motion import wheel
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.setups import Setup

_LOG_VERSION = 1
_MODEL_SYMBOLS = {
    "M": "M",
    "kappa": "κ",
    "lam": "λ",
    "weight": "ω",
    "clique-weight": "ωc",
    "m": "m",
}
_SOLVER_SYMBOLS = {"interval": "L", "mu": "μ"}
SYMBOLS = _MODEL_SYMBOLS | _SOLVER_SYMBOLS


def result_suffixes(problem: Problem) -> tuple[str, ...]:
    if problem.volume is not None:
        # NIfTI needs an extra, which whoever brought such a file has.
        return (".npy", ".tif", *[".nii"] * (problem.volume.header is not None))
    if len(problem.shape) > 2:
        return (".npy",)
    return (".png", ".npy", ".pfm" if problem.vectors is None else ".flo")


def check_result_suffix(problem: Problem, suffix: str) -> None:
    known = result_suffixes(problem) if problem.volume is None else volumes.SUFFIXES
    if suffix not in known:
        raise ModelError(f"this result can be saved as {', '.join(known)}.")
    if suffix == ".nii":
        need("nibabel", "writing NIfTI")


def result_bytes(problem: Problem, labels: Array, suffix: str) -> bytes:
    """A PNG is for looking at. The others hold the disparities, grey values, vectors or labels."""
    check_result_suffix(problem, suffix)
    values = problem.result(labels)
    if problem.volume is not None:
        return volumes.volume_bytes(_narrowed(problem, values), suffix, problem.volume)
    if suffix == ".npy":
        return npy_bytes(values)
    if suffix != ".png":
        return flo_bytes(values) if suffix == ".flo" else pfm_bytes(np.atleast_2d(values))
    if problem.vectors is not None:
        return png_bytes(wheel(values, float(np.hypot(*problem.vectors.T).max())))
    if problem.label_meaning == "class" and problem.scribbles is None:
        return _indexed_png(problem, values)
    if not isinstance(problem.palette, str):
        shown = values if problem.values is None else np.searchsorted(problem.values, values)
        return png_bytes(problem.palette[np.atleast_2d(shown)])
    if problem.palette == "grey":
        return png_bytes(np.atleast_2d(values).round().astype(np.uint8))
    step, offset = png_scale(problem)
    levels = np.nan_to_num((np.atleast_2d(values) + offset) * step).round()
    return png_bytes(levels.astype(_png_depth(problem)))


def _narrowed(problem: Problem, values: Array) -> Array:
    """Classes in the fewest bytes, and grey values in the type of the volume that they restore."""
    assert problem.volume is not None
    if problem.label_meaning == "class":
        return values.astype(np.min_scalar_type(values.max()))
    dtype = problem.volume.values.dtype
    return (
        values.astype(np.promote_types(dtype, "f4"))
        if dtype.kind == "f"
        else values.round().astype(dtype)
    )


def _indexed_png(problem: Problem, classes: Array) -> bytes:
    """A viewer shows the colours, and a program reads the class numbers."""
    assert problem.values is not None
    palette = np.zeros((problem.values.max() + 1, 3), np.uint8)
    palette[problem.values] = problem.palette
    return png_bytes(classes.astype(np.uint8), palette)


def png_scale(problem: Problem) -> tuple[int, int]:
    """(step, offset): a PNG of disparities or labels holds (value + offset) × step.

    The step is whole, so that the PNG can be read back exactly. Occluded pixels are black.
    """
    low, high = _value_range(problem)
    return np.iinfo(_png_depth(problem)).max // (high - low), -low


def result_note(problem: Problem, suffix: str) -> str:
    """What such a file holds, as in "disparity × 4", where that is not plain. Otherwise empty."""
    scaled = isinstance(problem.palette, str) and problem.palette != "grey"
    wanted = suffix == ".png" and scaled and problem.values is not None
    return disparity_scale(problem) if wanted else ""


def disparity_scale(problem: Problem) -> str:
    (step, offset), meaning = png_scale(problem), problem.label_meaning
    return f"({meaning} + {offset}) × {step}" if offset else f"{meaning} × {step}"


def _value_range(problem: Problem) -> tuple[int, int]:
    """It takes in 0, and every value that a result can hold."""
    values = np.arange(problem.labels) if problem.values is None else problem.values
    low = min(math.floor(np.nanmin(values)), 0)
    return low, max(math.ceil(np.nanmax(values)), low + max(problem.labels - 1, 1))


def _png_depth(problem: Problem) -> type[np.uint8] | type[np.uint16]:
    low, high = _value_range(problem)
    return np.uint8 if high - low < 256 else np.uint16


def error_map_bytes(problem: Problem, labels: Array) -> bytes:
    """White where the result is wrong."""
    assert problem.score is not None
    errors = np.atleast_2d(problem.score(labels).errors)
    errors = errors.reshape(-1, errors.shape[-1])  # a volume's slices lie one below another
    return png_bytes((255 * np.sqrt(errors, dtype=float)).astype(np.uint8))


def confidence_bytes(problem: Problem, margins: Array, suffix: str) -> bytes:
    """At the size of the result. A PNG's grey is the share of the pixels that are less sure."""
    if problem.enlarge is not None:
        shape = problem.result(np.zeros(margins.size, int)).shape
        nearest = (
            np.arange(new) * old // new for new, old in zip(shape, margins.shape, strict=False)
        )
        margins = margins[np.ix_(*nearest)]
    if suffix == ".npy":
        return npy_bytes(margins)
    rank = np.searchsorted(np.sort(margins, axis=None), margins) / margins.size
    return png_bytes(np.atleast_2d(255 * np.where(np.isinf(margins), 1, rank)).astype(np.uint8))


def log_bytes(plan: Plan, records: Sequence[Record]) -> bytes:
    """A CSV row per move, counted from 0 as in the library."""
    writer = csv.writer(buffer := io.StringIO())
    energies = ["energy", "data", "smoothness", "estimate", "lower_bound"]
    writer.writerow(["move", "sweep", "solver", "offered", "changed", *energies, "format_version"])
    for move, r in enumerate(records):
        # Spaces, since a spreadsheet would read "1-3" as a date.
        offer = plan.stages[r.stage].name, " ".join(map(str, r.offer.labels)), r.changed
        numbers = r.energy.total, *r.energy, r.estimate, r.lower_bound
        writer.writerow([move, r.sweep, *offer, *numbers, _LOG_VERSION])
    return buffer.getvalue().encode()


def title(setup: Setup) -> str:
    """The problem or its files, then the model and the solver."""
    files = ", ".join(PurePath(file.name).name for file in setup.files.values())
    return f"{files or PROBLEMS[setup.settings['problem']].title}: {summary(setup)}"


def model_title(settings: Mapping[str, Any]) -> str:
    entry = DISTANCES[settings["distance"]]
    return (settings.get("cliques", "none") != "none" and entry.clique_title) or entry.title


def summary(setup: Setup) -> str:
    """The model and the solver, as in "Truncated linear, M = 5, ω = 3 · PD3a"."""
    settings, solver = setup.settings, SOLVERS.get(setup.solver)
    model = [model_title(settings)] if "distance" in settings else []
    method = [solver.title if solver else "Automatic"]
    for words, symbols in ((model, _MODEL_SYMBOLS), (method, _SOLVER_SYMBOLS)):
        words += [f"{s} = {settings[key]:g}" for key, s in symbols.items() if settings.get(key)]
    return " · ".join(", ".join(words) for words in (model, method) if words)


def script(setup: Setup, full: bool = True) -> str:
    """Python that repeats the run and saves its result. Users' text goes in only as literals.

    With `full`, the result has the size of pictures that were scaled down.
    """
    settings = {key: value for key, value in setup.settings.items() if value is not None}
    names = {slot: PurePath(file.name).name for slot, file in setup.files.items()}
    if len(set(names.values())) < len(names):
        names = {slot: f"{slot}/{name}" for slot, name in names.items()}
    scaled = full and setup.problem.scale != 1
    refined = scaled and PROBLEMS[settings["problem"]].enlarge is not None
    anew = scaled and not refined
    inputs = {PurePath(name).stem.lower() for name in names.values()}
    stem = "mrfviz-result" if "result" in inputs else "result"
    lines = [
        "from pathlib import Path",
        "",
        "import mrfviz",
        f"from mrfviz.tasks import {'enlarged, ' * refined}{'full_size, ' * anew}setup",
        "from mrfviz.tasks.exports import result_bytes",
        "",
        f"settings = {pprint.pformat(settings, sort_dicts=False)}",
        f"files = {names!a}  # looked for in the working directory",
        "",
        *(f"mrfviz.load_plugin({name!a})" for name in plugins_behind(settings)),
        "chosen = setup(settings, files)",
        *["chosen = full_size(chosen)  # the pictures' own size, and pixel units"] * anew,
        'run = mrfviz.solve(chosen.model, chosen.solver, engine="native", **chosen.options)',
        'print("energy", run.energy)',
        f"problem = {'enlarged(chosen)' if refined else 'chosen.problem'}",
        f"for suffix in {result_suffixes(setup.problem)!r}:",
        "    result = result_bytes(problem, run.labels.ravel(), suffix)",
        f'    Path("{stem}" + suffix).write_bytes(result)',
    ]
    return "\n".join(lines) + "\n"
