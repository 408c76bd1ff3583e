"""The browser component, and the Python side that feeds it."""
