"""What a user can take away: the result, its error map, the log of moves, and a script."""

import csv
import io
import pprint
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from mrfviz.formats.flo import flo_bytes
from mrfviz.formats.images import png_bytes
from mrfviz.formats.netpbm import pfm_bytes
from mrfviz.formats.npy import npy_bytes
from mrfviz.model.checks import Array, ModelError
from mrfviz.solvers.loop import Record
from mrfviz.solvers.registry import SOLVERS, Plan
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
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


def result_suffixes(problem: Problem) -> tuple[str, ...]:
    if len(problem.shape) > 2:
        return (".npy",)
    return (".png", ".npy", ".pfm" if problem.vectors is None else ".flo")


def check_result_suffix(problem: Problem, suffix: str) -> None:
    if suffix not in result_suffixes(problem):
        raise ModelError(f"this result can be saved as {', '.join(result_suffixes(problem))}.")


def result_bytes(problem: Problem, labels: Array, suffix: str) -> bytes:
    """A PNG is for looking at. The others hold the disparities, grey values, vectors or labels."""
    check_result_suffix(problem, suffix)
    values = problem.decode(labels)
    if suffix == ".npy":
        return npy_bytes(values)
    shaped = np.atleast_2d(labels.reshape(problem.shape))
    if suffix != ".png":
        return flo_bytes(values) if suffix == ".flo" else pfm_bytes(np.atleast_2d(values))
    if not isinstance(problem.palette, str):
        return png_bytes(problem.palette[shaped])
    depth = np.uint8 if problem.labels <= 256 else np.uint16
    if problem.palette == "grey":
        return png_bytes(np.atleast_2d(values).round().astype(np.uint8))
    # A whole step per label, so that the PNG can be read back exactly; occluded pixels are black.
    step = np.iinfo(depth).max // max(problem.labels - 1, 1)
    return png_bytes((np.nan_to_num(np.atleast_2d(values)) * step).astype(depth))


def error_map_bytes(problem: Problem, labels: Array) -> bytes:
    """White where the result is wrong."""
    assert problem.score is not None
    errors = np.atleast_2d(problem.score(labels).errors)
    return png_bytes((255 * np.sqrt(errors, dtype=float)).astype(np.uint8))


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


def summary(setup: Setup) -> str:
    """The model and the solver, as in "Truncated linear, M = 5, ω = 3 · PD3a"."""
    settings, solver = setup.settings, SOLVERS.get(setup.solver)
    model = []
    if "distance" in settings:
        entry = DISTANCES[settings["distance"]]
        model.append(("cliques" in settings and entry.clique_title) or entry.title)
    method = [solver.title if solver else "Automatic"]
    for words, symbols in ((model, _MODEL_SYMBOLS), (method, _SOLVER_SYMBOLS)):
        words += [f"{s} = {settings[key]:g}" for key, s in symbols.items() if settings.get(key)]
    return " · ".join(", ".join(words) for words in (model, method) if words)


def script(setup: Setup) -> str:
    """Python that repeats the run. Users' text goes in only as string literals."""
    settings = {key: value for key, value in setup.settings.items() if value is not None}
    names = {slot: PurePath(file.name).name for slot, file in setup.files.items()}
    if len(set(names.values())) < len(names):
        names = {slot: f"{slot}/{name}" for slot, name in names.items()}
    lines = [
        "import mrfviz",
        "from mrfviz.tasks import setup",
        "",
        f"settings = {pprint.pformat(settings, sort_dicts=False)}",
        f"files = {names!a}  # looked for in the working directory",
        "",
        "chosen = setup(settings, files)",
        'run = mrfviz.solve(chosen.model, chosen.solver, engine="native", **chosen.options)',
        'print("energy", run.energy)',
    ]
    return "\n".join(lines) + "\n"
