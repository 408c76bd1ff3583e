"""Segmentation from scribbles."""

from mrfviz.moved import forward

__getattr__ = forward(__name__)
