"""Graph-cut moves for Markov random fields, solved and shown step by step."""

from mrfviz.api import Run, Step, solve, steps
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.cuts.graph import Network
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

__all__ = [
    "Distance",
    "Guarantee",
    "Model",
    "ModelError",
    "Network",
    "Run",
    "Step",
    "convex",
    "d4",
    "linear",
    "matrix",
    "potts",
    "quadratic",
    "solve",
    "steps",
    "submodular",
    "truncated_linear",
    "truncated_quadratic",
]
