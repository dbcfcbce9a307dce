"""Evaluations as tables: `evaluated=` on the way in, and `history` on the way out."""
