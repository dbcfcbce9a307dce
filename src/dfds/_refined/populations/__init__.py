"""CMA-ES and differential evolution."""
