"""Compare: solvers racing on one model, and the papers' experiments."""

from mrfviz.hosts.streamlit.compare import show
from mrfviz.hosts.streamlit.navigation import ensure_routed

ensure_routed()
show()
