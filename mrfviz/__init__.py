"""Graph-cut moves for Markov random fields, solved and shown step by step."""

from mrfviz import moved  # noqa: F401
from mrfviz.api import Run, Step, solve, steps
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.formats.flo import read_flow
from mrfviz.formats.images import read_disparity, read_image
from mrfviz.formats.models import read_costs, read_model, write_model
from mrfviz.formats.volumes import Volume, read_volume, write_volume
from mrfviz.hosts.notebook import explore
from mrfviz.maxflow.graph import Network
from mrfviz.model.checks import ModelError
from mrfviz.model.distances import (
    Distance,
    convex,
    d4,
    linear,
    matrix,
    potts,
    quadratic,
    submodular,
    truncated_linear,
    truncated_quadratic,
)
from mrfviz.model.model import Model
from mrfviz.model.notices import InputWarning
from mrfviz.plugins.checker import Report, check
from mrfviz.plugins.loading import load_plugin
from mrfviz.plugins.registering import register_distance, register_solver
from mrfviz.plugins.traps import counterexample
from mrfviz.solvers.options import Slider, SolveOptions
from mrfviz.studies.library import compare, fit, sweep

__version__ = "0.2.0"

__all__ = [
    "Distance",
    "Guarantee",
    "InputWarning",
    "Model",
    "ModelError",
    "Network",
    "Report",
    "Run",
    "Slider",
    "SolveOptions",
    "Step",
    "Volume",
    "check",
    "compare",
    "convex",
    "counterexample",
    "d4",
    "explore",
    "fit",
    "linear",
    "load_plugin",
    "matrix",
    "potts",
    "quadratic",
    "read_costs",
    "read_disparity",
    "read_flow",
    "read_image",
    "read_model",
    "read_volume",
    "register_distance",
    "register_solver",
    "solve",
    "steps",
    "submodular",
    "sweep",
    "truncated_linear",
    "truncated_quadratic",
    "write_model",
    "write_volume",
]
