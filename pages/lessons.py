"""Lessons: guided tours and exercises."""

from mrfviz.hosts.streamlit.lessons import show
from mrfviz.hosts.streamlit.navigation import ensure_routed

ensure_routed()
show()
