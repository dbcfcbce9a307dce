"""The guarantees of `variant="paper"`, as numbers.

The argument is that of Zhang and Xing (arXiv:2501.00469). The formulas are our derivation from
it, not quotations. They hold in the worst case, and are far above what most runs need.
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
