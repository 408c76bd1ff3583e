"""Lessons: guided tours and exercises."""

from mrfviz.ui.lessons import show

show()
