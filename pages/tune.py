"""Tune: a sheet of runs over one or two settings."""

from mrfviz.hosts.streamlit.navigation import ensure_routed
from mrfviz.hosts.streamlit.studies.tune import show

ensure_routed()
show()
