"""Compare: solvers racing on one model, and the papers' experiments."""

from mrfviz.hosts.streamlit.navigation import ensure_routed
from mrfviz.hosts.streamlit.studies.compare import show

ensure_routed()
show()
