"""Explore: tune one model and step one solver."""

from mrfviz.hosts.streamlit.explore import show
from mrfviz.hosts.streamlit.navigation import ensure_routed

ensure_routed()
show()
