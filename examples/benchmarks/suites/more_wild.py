"""Moré and Wild's 53 least-squares problems, from `optimagic`. A solver sees only the sum."""

from collections.abc import Callable

import numpy as np

_WITH_TWO_STARTS = (
    "rosenbrock linear_full_rank linear_rank_one linear_rank_one_zero_columns_rows helical_valley "
    "powell_singular freudenstein_roth bard watson_6 watson_9 watson_12 brown_dennis osborne_two "
    "mancino_5 mancino_12 heart_eight"
)
_WITH_ONE_START = (
    "kowalik_osborne meyer box_3d jennrich_sampson chebyquad_6 chebyquad_7 chebyquad_8 chebyquad_9 "
    "chebyquad_10 chebyquad_11 brown_almost_linear osborne_one bdqrtic_8 bdqrtic_10 bdqrtic_11 "
    "bdqrtic_12 cube_5 cube_6 cube_8 mancino_8 mancino_10"
)
# Listed here, since importing optimagic takes seconds.
DISTINCT = [f"{name}_good_start" for name in _WITH_TWO_STARTS.split()] + _WITH_ONE_START.split()
NAMES = DISTINCT + [f"{name}_bad_start" for name in _WITH_TWO_STARTS.split()]


def load(name: str) -> tuple[Callable[[np.ndarray], float], np.ndarray, float]:
    """The function, its standard start, and its least known value."""
    from optimagic.benchmarking.more_wild import MORE_WILD_PROBLEMS

    entry = MORE_WILD_PROBLEMS[name]

    def sum_of_squares(x: np.ndarray) -> float:
        with np.errstate(all="ignore"):  # Far from the start, many of them overflow.
            residuals = entry["fun"](x)
            return float(residuals @ residuals)

    return sum_of_squares, np.array(entry["start_x"], dtype=float), entry["solution_criterion"]
