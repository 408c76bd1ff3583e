"""Measurements of speed and quality. `make bench` runs them all."""
