"""The two methods that the paper compares DFDS with. Both have the ask and tell of `DFDS`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.typing import ArrayLike

from dfds import _checks
from dfds._machine.search import DFDS
from dfds._machine.settings import PAPER_EPSILON, Seed
from dfds._paper.algorithm import PaperSearch
from dfds._paper.baselines import HitAndRunSearch, OnePointSearch, PureRandomSearch
from dfds._space.variables import Variable
from dfds._strategy import Array

if TYPE_CHECKING:
    from scipy.optimize import Bounds

    _Bounds = Bounds | Iterable[Variable | Sequence[float] | Array]

__all__ = ["IHR", "PRS"]


class _Baseline(DFDS):
    """The paper variant's state machine, drawing other points."""

    _strategy_class: ClassVar[type[OnePointSearch]]

    def __init__(self, bounds: _Bounds, **options: Any) -> None:
        super().__init__(bounds, variant="paper", **options)
        if self._engine.domain.soft:
            raise ValueError(
                f"The bounds hold an Unbounded variable, but {type(self).__name__} draws "
                "uniformly, which needs a finite range. Give that variable a (low, high) pair."
            )
        self._take_over()

    def __repr__(self) -> str:
        return super().__repr__().replace("DFDS variant='paper'", type(self).__name__)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._take_over()  # A pickle of another release may come back as the paper variant.

    def _take_over(self) -> None:
        variant = self._engine.variant
        old = variant.strategy
        if type(old) is PaperSearch:
            walk = old.walk
            variant.strategy = new = self._strategy_class(
                walk.cube, walk.rng, old.origin, walk.step, old.epsilon, extended=False
            )
            new.start, new.start_was_given = old.start, old.start_was_given
            new.iterate = old.iterate


class PRS(_Baseline):
    """Pure random search: independent uniform points, of which the best is the iterate.

    The arguments are those of `DFDS`.
    """

    _strategy_class = PureRandomSearch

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

    _strategy_class = HitAndRunSearch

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
