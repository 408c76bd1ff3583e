"""A sweep: one run for every combination of some settings' values."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from mrfviz.model.checks import ModelError
from mrfviz.plugins.loading import fingerprints
from mrfviz.studies.runs import run_setup
from mrfviz.tasks.parameters import MODEL_KEYS
from mrfviz.tasks.setups import complete
from mrfviz.tasks.task import Files

MAX_CELLS = 10_000
# A cell's id must outlast a release. So it leaves out these settings, which 0.1 lacked, where
# they change nothing.
_NEUTRAL = {"header": False, "min-disparity": 0, "fill": "none"}
# The defaults of 0.1, where today's differ.
_OLD_DEFAULTS: Mapping[str, Mapping[str, Any]] = {
    "own": {"costs": "0,4,6;5,3,1;4,0,5;6,5,0"},
    "stereo": {"labels": 16, "cost": "birchfield-tomasi", "solver": "pd3a"},
    "grid": {"weight": 2, "clique-weight": 3},
}


class Cell(NamedTuple):
    """`values` are the swept settings that apply to it. `id` stands for all that decides it."""

    id: str
    values: Mapping[str, Any]
    applying: frozenset[str]


@dataclass(frozen=True, eq=False)
class Sweep:
    """`fixed` settings hold in every cell, and `limits` are further options for the solver."""

    axes: Mapping[str, Sequence[Any]]
    fixed: Mapping[str, Any]
    files: Files = field(default_factory=dict)
    limits: Mapping[str, Any] = field(default_factory=dict)
    bound: bool = True

    def cells(self) -> list[Cell]:
        """Combinations that differ only in a setting that does not apply to them are one cell."""
        if (size := math.prod(map(len, self.axes.values()))) > MAX_CELLS:
            raise ModelError(f"That is {size:,} cells, over {MAX_CELLS:,}. Give fewer values.")
        inputs = {slot: hashlib.sha256(file.data).hexdigest() for slot, file in self.files.items()}
        cells: dict[str, Cell] = {}
        for combination in itertools.product(*self.axes.values()):
            values = dict(zip(self.axes, combination, strict=True))
            try:
                settings = complete({**self.fixed, **values}, self.files).settings
            except ModelError:
                settings = {**self.fixed, **values}  # it fails again when it is run, with its row
            settings = {"cliques": "none", **settings}
            deciding = {k: v for k, v in settings.items() if (k, v) not in _NEUTRAL.items()}
            name = digest([inputs, deciding, self.limits, self.bound, *fingerprints(settings)], 16)
            values = {key: value for key, value in values.items() if key in settings}
            cells.setdefault(name, Cell(name, values, frozenset(settings)))
        return list(cells.values())

    def with_old_defaults(self, given: Iterable[str]) -> "Sweep":
        """The sweep that the same command meant in version 0.1."""
        old = _OLD_DEFAULTS.get(self.fixed.get("problem", ""), {})
        unset = {key: old[key] for key in old.keys() - set(given)}
        return replace(self, fixed={**self.fixed, **unset})

    def check(self, cells: Sequence[Cell], typed: Iterable[str] = ()) -> None:
        """Refuse it if no cell can run, or if an axis or a `typed` setting applies to none."""
        refusals = []
        for cell in cells:
            try:
                setup = complete({**self.fixed, **cell.values}, self.files)
                setup.plan(**self.limits)
                break
            except ModelError as error:
                refusals.append(error)
        else:
            raise refusals[0]
        whole = setup.problem.whole is not None
        for key in (*self.axes, *typed):
            if whole and key in (*MODEL_KEYS, "edges"):
                raise ModelError(
                    f"{self.files['file'].name} is a complete model, so --{key} cannot change it. "
                    "Leave it out."
                )
            harmless = key == "seed" and len(self.axes[key]) == 1
            if not harmless and not any(key in cell.applying for cell in cells):
                raise ModelError(
                    f"--{key} applies to none of these cells, given their problem, distances, "
                    "cliques and solvers. Change those, or leave it out."
                )

    def solve(self, cell: Cell) -> dict[str, Any]:
        """A cell's figures, by the names of their columns."""
        setup = complete({**self.fixed, **cell.values}, self.files)
        figures = run_setup(setup, bound=self.bound, **self.limits).figures()
        return figures if self.bound else figures | {"lower_bound": None}


def digest(content: Any, length: int) -> str:
    text = json.dumps(content, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:length]
