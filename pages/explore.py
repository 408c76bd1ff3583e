"""Explore: tune one model and step one solver."""

from mrfviz.ui.explore import show
from mrfviz.ui.navigation import ensure_routed

ensure_routed()
show()
