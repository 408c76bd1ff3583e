"""Examples: why each model exists, as pairs of pictures."""

from mrfviz.hosts.streamlit.examples import show
from mrfviz.hosts.streamlit.navigation import ensure_routed

ensure_routed()
show()
