"""Solvers and distances from outside the package: loading them, checking them, and trapping them."""
