"""Numerical routines that take arrays and return arrays. None of them knows of a search."""
