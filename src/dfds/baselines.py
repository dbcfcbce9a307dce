"""The two methods that the paper compares DFDS with.

Both have the methods and properties of `DFDS`. They take no region and no unbounded variable.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from dfds import _checks
from dfds._machine.search import DFDS
from dfds._machine.settings import PAPER_EPSILON, Seed
from dfds._paper.baselines import HitAndRunSearch, PureRandomSearch
from dfds._space.variables import Variable
from dfds._strategy import Array

if TYPE_CHECKING:
    from scipy.optimize import Bounds

    _Bounds = Bounds | Iterable[Variable | Sequence[float] | Array]

__all__ = ["IHR", "PRS"]


class _Baseline(DFDS):
    """The paper variant's state machine, drawing other points."""

    def __init__(self, bounds: _Bounds, **options: Any) -> None:
        super().__init__(bounds, variant="paper", **options)
        if self._engine.domain.soft:
            raise ValueError(
                f"The bounds hold an Unbounded variable, but {type(self).__name__} draws "
                "uniformly, which needs a finite range. Give that variable a (low, high) pair."
            )

    def __repr__(self) -> str:
        return super().__repr__().replace("DFDS variant='paper'", type(self).__name__)


class PRS(_Baseline):
    """Pure random search: independent uniform points, of which the best is the iterate.

    The arguments are those of `DFDS`.
    """

    _paper_method = PureRandomSearch

    @_checks.explains_keywords
    def __init__(
        self,
        bounds: _Bounds,
        *,
        x0: ArrayLike | None = None,
        seed: Seed | None = None,
    ) -> None:
        super().__init__(bounds, x0=x0, seed=seed, epsilon=0)


class IHR(_Baseline):
    """Improving hit-and-run: a uniform point on the chord through the iterate, along a uniform
    direction. It becomes the iterate if it is better by more than `epsilon`.

    The arguments are those of `DFDS`.
    """

    _paper_method = HitAndRunSearch

    @_checks.explains_keywords
    def __init__(
        self,
        bounds: _Bounds,
        *,
        x0: ArrayLike | None = None,
        seed: Seed | None = None,
        epsilon: float | None = PAPER_EPSILON,
    ) -> None:
        super().__init__(bounds, x0=x0, seed=seed, epsilon=epsilon)
