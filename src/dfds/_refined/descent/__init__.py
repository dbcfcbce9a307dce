"""Local search: where a descent starts, and the two solvers that carry it out."""
