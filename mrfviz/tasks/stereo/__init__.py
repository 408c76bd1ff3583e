"""Stereo matching. `mrfviz.tasks.stereo` is the function, so import from here with `from`."""
