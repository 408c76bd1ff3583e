"""The modules of earlier releases that have moved, which still import by their old names."""

import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Old name and new, both after "mrfviz.".
MOVED = {
    "cuts": "maxflow",
    "cuts.columns": "maxflow.columns",
    "cuts.engines": "maxflow.engines",
    "cuts.gadgets": "maxflow.gadgets",
    "cuts.graph": "maxflow.graph",
    "cuts.native": "maxflow.boykov_kolmogorov",
    "formats.deep_png": "formats.rasters.deep_png",
    "formats.netpbm": "formats.rasters.netpbm",
    "formats.tiff": "formats.rasters.tiff",
    "solvers.combilp": "solvers.exact.combilp",
    "solvers.cooccurrence": "solvers.moves.cooccurrence",
    "solvers.dense": "solvers.exact.branch_and_bound",
    "solvers.elimination": "solvers.exact.elimination",
    "solvers.exact": "solvers.exact.solver",
    "solvers.expansion": "solvers.moves.expansion",
    "solvers.expansion_base": "solvers.moves.expansion_base",
    "solvers.factor_search": "solvers.exact.factor_search",
    "solvers.factor_solvers": "solvers.exact.factor_solvers",
    "solvers.highs": "solvers.exact.highs",
    "solvers.icm": "solvers.moves.icm",
    "solvers.integer_program": "solvers.exact.integer_program",
    "solvers.ishikawa": "solvers.exact.ishikawa",
    "solvers.jump": "solvers.moves.jump",
    "solvers.message_passing": "solvers.message_passing.trws",
    "solvers.overestimates": "solvers.moves.ranges.overestimates",
    "solvers.pairs": "solvers.moves.pairs",
    "solvers.parsimonious": "solvers.moves.parsimonious",
    "solvers.primal_dual": "solvers.primal_dual.schema",
    "solvers.primal_dual_plain": "solvers.primal_dual.plain",
    "solvers.quick_ranges": "solvers.moves.ranges.kernels",
    "solvers.range_expansion": "solvers.moves.ranges.range_expansion",
    "solvers.range_swap": "solvers.moves.ranges.range_swap",
    "solvers.ranges": "solvers.moves.ranges.intervals",
    "solvers.repair": "solvers.exact.walksat",
    "solvers.searches": "solvers.exact.searches",
    "solvers.settling": "solvers.message_passing.trws_momentum",
    "solvers.swap": "solvers.moves.swap",
    "tasks.geodesic": "tasks.segmentation.geodesic",
    "tasks.inputs": "tasks.task",
    "tasks.occlusions": "tasks.stereo.occlusions",
    "tasks.optical_flow": "tasks.flow.motion",
    "tasks.restoration": "tasks.restoration.denoising",
    "tasks.scanlines": "tasks.stereo.scanlines",
    "tasks.scribble_pictures": "tasks.segmentation.scribble_pictures",
    "tasks.scribbles": "tasks.segmentation.scribbles",
    "tasks.segmentation": "tasks.segmentation.regions",
    "tasks.stereo_costs": "tasks.stereo.costs",
    "tasks.stereo_matching": "tasks.stereo.matching",
    "tasks.stereo_rows": "tasks.stereo.rows",
    "tasks.stereo_survey": "tasks.stereo.survey",
    "tasks.stray_pixels": "tasks.restoration.stray_pixels",
}


def _new_name(old: str) -> str | None:
    package, _, rest = old.partition(".")
    return f"mrfviz.{MOVED[rest]}" if package == "mrfviz" and rest in MOVED else None


def forward(old: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package that was once a module."""

    def attribute(name: str) -> Any:
        if name.startswith("__") or importlib.util.find_spec(f"{old}.{name}"):
            raise AttributeError(f"module {old!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_new_name(old) or old), name)

    return attribute


class _Finder:
    """It comes last among the finders, so it is asked only for what does not exist."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _new_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = importlib.import_module(str(_new_name(module.__name__)))
        if hasattr(new, "__path__"):
            module.__path__ = []  # or the new package's files would be imported a second time
        else:
            sys.modules[module.__name__] = new


sys.meta_path.append(_Finder())
