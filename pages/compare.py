"""Compare: solvers racing on one model, and the papers' experiments."""

from mrfviz.ui.compare import show
from mrfviz.ui.navigation import ensure_routed

ensure_routed()
show()
