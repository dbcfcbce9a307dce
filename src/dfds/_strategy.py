"""What the state machine and a search variant say to each other, all in the unit cube."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Phase(StrEnum):
    """Where a proposal came from.

    Attributes:
        START: The opening of a run, or a fresh start from a random point.
        RAY: A ray, on the objective or on a model of it.
        REFINEMENT: Any other part of the search, such as local search or CMA-ES.
    """

    START = "start"
    RAY = "ray"
    REFINEMENT = "refinement"


# These two have no slots, so that one stored before a field was added takes the class's default.
@dataclass(eq=False)
class Candidate:
    """A point that a variant wants evaluated. It comes back with the result."""

    u: Array
    phase: Phase
    ticket: Any = None  # The variant's own plain-data note on why it asked.


@dataclass(eq=False)
class Sample:
    """An evaluated point. Nobody changes its arrays."""

    u: Array  # As evaluated: on the grid of any discrete variable.
    x: Array  # The same point in the user's units.
    value: float  # +inf for a failed evaluation, never NaN.
    constraints: Array | None = None  # Feasible where all are <= 0; an equality gives two.
    violation: float = 0.0  # 0 when feasible; +inf for a failure with no known violation.
    unused: Mask | None = None  # The variables that the objective did not look at, if any.

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better, and any feasible point outranks any infeasible one."""
        return self.violation, self.value


class CubeRegion(Protocol):
    """The part of the cube where the objective may be called. Its tests cost no evaluation."""

    anchor: Array  # A point of the region, well inside it where that is known.

    def contains(self, u: Array) -> bool: ...

    def pull_inside(self, inside: Array, outside: Array) -> Array:
        """A point of the region on the segment, next to its boundary."""

    def limits(self, u: Array) -> tuple[Array, Array] | None:
        """Smooth constraints (<= 0 inside) and their Jacobian; None for a bare membership test."""


class Cube(Protocol):
    """The search space as a variant sees it: [0, 1] for each variable that is not fixed.

    Option k of a categorical variable with n options sits at (k + 0.5) / n.
    """

    dimension: int
    levels: NDArray[np.int64]  # How many values each variable has; 0 if continuous.
    categorical: Mask
    unordered: Mask  # The categorical variables, and any other that has just two values.
    logarithmic: Mask
    start: Array | None
    region: CubeRegion | None

    def snap(self, u: Array) -> Array:
        """The point that would be evaluated for u: discrete variables move to their grid."""

    def spacing(self, u: Array) -> Array:
        """For each variable, the distance from u to its next grid value; 0 if continuous."""


class Strategy(Protocol):
    """A search variant. It never waits: results may come late, in any order or never."""

    @property
    def iterate(self) -> Sample | None: ...

    @property
    def failed_directions(self) -> int: ...

    @property
    def untold_noise(self) -> float:
        """The deviation of noise that matters and that the user did not declare; else 0."""

    def recommendation(self) -> Sample | None:
        """The point believed best in spite of noise; None if it has no belief beyond the values."""

    def propose(self) -> Candidate: ...

    def update(self, candidate: Candidate | None, sample: Sample) -> None:
        """Take a result. The candidate is None for a point that this variant did not propose."""

    def forget(self, candidate: Candidate) -> None:
        """Stop expecting a result for this candidate."""
