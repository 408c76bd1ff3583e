"""The primal-dual solvers, in the paper's form and with their kernels."""

from mrfviz.moved import forward

__getattr__ = forward(__name__)
