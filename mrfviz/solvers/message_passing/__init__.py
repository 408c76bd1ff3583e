"""TRW-S and belief propagation. The messages themselves are in `bounds`."""

from mrfviz.moved import forward

__getattr__ = forward(__name__)
