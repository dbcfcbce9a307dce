"""Known regions, in the user's units: where the objective may be called."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dfds._checks import numbers, positive, show
from dfds._space.names import by_name
from dfds._space.unit_cube import Space
from dfds._strategy import Array

# Our own points keep a few roundings inside, so that they pass however the user writes the test.
# A caller's points may lie a few roundings outside.
_INSET = 2e-15
_TOLERANCE = 1e-14


@dataclass(frozen=True, eq=False)
class Ball:
    """A region of the points within `radius` of `center`, in the units of the variables.

    Args:
        center: A value for each variable. A dict or a pandas Series is matched to named variables.
        radius: The greatest Euclidean distance from the center.
    """

    center: ArrayLike
    radius: float


@dataclass(frozen=True, eq=False)
class BallShape:
    center: Array
    radius: float

    def contains(self, x: Array, continuous: Array) -> bool:
        # Capped, and scaled by a power of two: exact on grids, and safe from overflow.
        radius, exponent = math.frexp(self.radius)
        squares = np.ldexp(np.minimum(np.abs(x - self.center), 2 * self.radius), -exponent) ** 2
        return bool(squares.sum() + _INSET * (squares @ continuous) <= radius * radius)

    def admits(self, x: Array) -> bool:
        slack = _TOLERANCE * (self.radius + np.abs(self.center).max())
        return bool(math.hypot(*(x - self.center)) <= self.radius + slack)

    def misses(self, low: Array, high: Array) -> bool:
        """Whether the box surely holds no point of the region."""
        return not self.admits(np.clip(self.center, low, high))

    def limits(self, x: Array) -> tuple[Array, Array]:
        offset = (x - self.center) / self.radius
        return np.array([(offset @ offset - 1) / 2]), offset[None] / self.radius


@dataclass(frozen=True, eq=False)
class Polytope:
    """The points with matrix @ x <= upper."""

    matrix: Array
    upper: Array

    def contains(self, x: Array, continuous: Array) -> bool:
        inset = np.abs(self.matrix) @ (_INSET * np.abs(x) * continuous)
        return bool((self.matrix @ x + inset <= self.upper).all())

    def admits(self, x: Array) -> bool:
        slack = np.abs(self.matrix) @ (_TOLERANCE * np.abs(x))
        return bool((self.matrix @ x <= self.upper + slack).all())

    def misses(self, low: Array, high: Array) -> bool:
        terms = np.minimum(self.matrix * low, self.matrix * high)
        return bool((terms.sum(axis=1) > self.upper + _TOLERANCE * np.abs(terms).sum(axis=1)).any())

    def limits(self, x: Array) -> tuple[Array, Array]:
        return self.matrix @ x - self.upper, self.matrix


@dataclass(frozen=True, eq=False)
class Membership:
    test: Callable[[Array], Any]

    def contains(self, x: Array, continuous: Array) -> bool:
        return self.admits(x)

    def admits(self, x: Array) -> bool:
        answer = self.test(x.copy())
        if isinstance(answer, bool | np.bool_):
            return bool(answer)
        array = np.asarray(answer)
        # A float is refused: by its truth value, g(x) <= 0 would be read nearly backwards.
        if array.size != 1 or array.dtype.kind not in "biu" or array.item() not in (0, 1):
            raise TypeError(
                f"region returned {show(answer)} at x = {show(x)}, but must return one True or "
                "False. Compare the value, as in `lambda x: g(x) <= 0`."
            )
        return bool(array.item())

    def limits(self, x: Array) -> None:
        return None


Shape = BallShape | Polytope | Membership
SHAPES: dict[str, type[Shape]] = {"ball": BallShape, "linear": Polytope, "test": Membership}


def parse_region(region: Any, space: Space) -> Shape:
    count = len(space.axes)
    if isinstance(region, Ball):
        subject, labels = "The center of the region", [axis.label for axis in space.axes]
        center = numbers(by_name(region.center, labels, subject), subject)
        if center.shape not in ((), (count,)) or not np.isfinite(center).all():
            raise ValueError(
                f"The center of the region is {show(center)}, but must hold one finite number "
                f"for each of the {count} variables."
            )
        radius = positive(region.radius, "The radius of the region")
        return BallShape(np.broadcast_to(center, count).copy(), radius)
    parts = region if isinstance(region, list | tuple) else [region]
    if parts and all(hasattr(part, "A") and hasattr(part, "ub") for part in parts):
        matrices, uppers = zip(*(_half_spaces(part, count) for part in parts), strict=True)
        return Polytope(np.vstack(matrices), np.concatenate(uppers))
    if callable(region):
        return Membership(region)
    raise TypeError(
        f"region is {show(region)}, but must be a dfds.Ball, a SciPy LinearConstraint or a list "
        "of them, or a function that says whether a point is inside. Give any other limit as a "
        "constraint, to tell() or to minimize()."
    )


def _half_spaces(constraint: Any, count: int) -> tuple[Array, Array]:
    dense = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
    matrix = np.atleast_2d(numbers(dense, "A of the region"))
    if matrix.shape[1:] != (count,) or not np.isfinite(matrix).all():
        raise ValueError(
            f"A of the region is {show(matrix)}, of shape {matrix.shape}, but must be finite and "
            f"have one column for each of the {count} variables."
        )
    lower = np.broadcast_to(numbers(constraint.lb, "lb of the region"), len(matrix))
    upper = np.broadcast_to(numbers(constraint.ub, "ub of the region"), len(matrix))
    if not ((lower <= upper) & (lower < np.inf) & (upper > -np.inf)).all():
        raise ValueError(
            f"The region is empty: it has lb = {show(lower)} and ub = {show(upper)}, but each row "
            "needs lb <= ub, with room for a finite value and no NaN."
        )
    limits = np.concatenate([upper, -lower])
    binding = np.isfinite(limits)
    return np.vstack([matrix, -matrix])[binding], limits[binding]
