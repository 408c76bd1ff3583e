"""Methods that find the optimum, and prove it."""

from mrfviz.moved import forward

__getattr__ = forward(__name__)
