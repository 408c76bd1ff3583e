"""Built-in problems, and the settings that turn one into a model and a solver."""

from mrfviz.tasks.setups import Setup, setup

__all__ = ["Setup", "setup"]
