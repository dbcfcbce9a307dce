"""The search for several objectives: a layer over single-objective searches."""
