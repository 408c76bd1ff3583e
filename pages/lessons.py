"""Lessons: guided tours and exercises."""

from mrfviz.ui.lessons import show
from mrfviz.ui.navigation import ensure_routed

ensure_routed()
show()
