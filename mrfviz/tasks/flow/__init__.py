"""Optical flow. `mrfviz.tasks.flow` is the function, so import from here with `from`."""
