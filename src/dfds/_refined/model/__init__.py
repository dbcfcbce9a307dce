"""A statistical model of the evaluations so far, and the rays that are walked on it."""
