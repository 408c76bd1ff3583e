"""A module per algorithm, one registry, and the loop that runs them.

The names here are all that a solver of your own needs; see `mrfviz.register_solver`.
"""

from mrfviz.maxflow.columns import Pairs
from mrfviz.solvers import needs
from mrfviz.solvers.base import Move, Offer, Solver, Sweeping
from mrfviz.solvers.outside import build_columns

__all__ = ["Move", "Offer", "Pairs", "Solver", "Sweeping", "build_columns", "needs"]
