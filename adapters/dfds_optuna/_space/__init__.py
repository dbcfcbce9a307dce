"""Translates the parameters of a study into the variables of a search, and back."""
