"""Certificates and worst-case guarantees."""
