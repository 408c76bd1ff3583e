"""Tune: a sheet of runs over one or two settings."""

from mrfviz.ui.navigation import ensure_routed
from mrfviz.ui.tune import show

ensure_routed()
show()
