"""Graph-cut moves for Markov random fields, solved and shown step by step."""

from mrfviz import moved  # noqa: F401
from mrfviz.api import Run, Step, solve, steps
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.formats.flo import read_flow
from mrfviz.formats.images import read_disparity, read_image
from mrfviz.formats.models import read_costs, read_model, write_model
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
from mrfviz.solvers.options import SolveOptions
from mrfviz.solvers.registry import register_solver
from mrfviz.studies.library import compare, fit, sweep

__version__ = "0.2.0"

__all__ = [
    "Distance",
    "Guarantee",
    "InputWarning",
    "Model",
    "ModelError",
    "Network",
    "Run",
    "SolveOptions",
    "Step",
    "compare",
    "convex",
    "d4",
    "explore",
    "fit",
    "linear",
    "matrix",
    "potts",
    "quadratic",
    "read_costs",
    "read_disparity",
    "read_flow",
    "read_image",
    "read_model",
    "register_solver",
    "solve",
    "steps",
    "submodular",
    "sweep",
    "truncated_linear",
    "truncated_quadratic",
    "write_model",
]
