"""Explore: tune one model and step one solver."""

from mrfviz.ui.explore import show

show()
