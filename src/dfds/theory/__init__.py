"""The guarantees of `variant="paper"`, as numbers.

The argument is that of Zhang and Xing (arXiv:2501.00469). The formulas are our derivation from
it, not quotations. They hold in the worst case, and are far above what most runs need.

N is the dimension, R the step, ε the threshold, M the direction limit and D the diameter. p is the
chance that a direction hits, and K bounds the number of iterates. Lengths are those of the unit
cube, like a search's `step`; to use other units, give `diameter`. All of it is computed in
logarithms, and holds up in 1,000 dimensions.
"""

from dfds.theory._bounds import (
    directions_needed,
    expected_evaluations,
    failure_bound,
    step_from_lipschitz,
)
from dfds.theory._cap import cap_lower_bound, cap_probability
from dfds.theory._certificate import Certificate, certify

__all__ = [
    "Certificate",
    "cap_lower_bound",
    "cap_probability",
    "certify",
    "directions_needed",
    "expected_evaluations",
    "failure_bound",
    "step_from_lipschitz",
]

Certificate.__module__ = __name__  # Pickles name a class by its module, and this one lasts.
