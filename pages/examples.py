"""Examples: why each model exists, as pairs of pictures."""

from mrfviz.ui.examples import show
from mrfviz.ui.navigation import ensure_routed

ensure_routed()
show()
