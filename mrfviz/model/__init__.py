"""Distances, models and their energy."""
