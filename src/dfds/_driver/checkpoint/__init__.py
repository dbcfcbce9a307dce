"""The file that holds a run's evaluations, and how a run resumes from it."""
