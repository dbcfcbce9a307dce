"""Ranks solvers against each other."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

GAP_FLOOR = 1e-8  # Closer than this to the minimum is solved: further digits win nothing.


def floored_gaps(values: ArrayLike, minimum: ArrayLike) -> np.ndarray:
    """Distances to the minimum; inf for a run that found no value."""
    values = np.asarray(values, dtype=float)
    with np.errstate(invalid="ignore"):
        return np.where(values < np.inf, np.maximum(values - minimum, GAP_FLOOR), np.inf)


def mean_ranks(gaps: ArrayLike) -> np.ndarray:
    """Each solver's rank (1 is best; ties share the mean), averaged over all contests.

    The first axis is the solver. Every index of the others, such as (problem, seed), is a contest.
    """
    gaps = np.asarray(gaps, dtype=float)
    # Solvers that end in the same valley differ only by rounding, which must not decide a rank.
    rounded = np.array([float(f"{max(gap, GAP_FLOOR):.5e}") for gap in gaps.flat])
    return rankdata(rounded.reshape(len(gaps), -1), axis=0).mean(axis=1)
