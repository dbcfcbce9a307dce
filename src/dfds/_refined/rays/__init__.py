"""Rays that are walked on the objective itself."""
