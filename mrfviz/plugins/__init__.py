"""Solvers and distances from outside the package: loading, checking and trapping them."""
