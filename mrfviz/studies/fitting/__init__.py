"""Fitting settings to a set of cases, by their truth or by eye."""
