"""Guided lessons and exercises. docs/teaching.md describes a lesson's file."""
