"""Every use of pymoo's private parts, and the check that this version still has them."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any, Self

import pymoo
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.termination import TerminateIfAll, TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination

_TESTED_VERSION = "0.6.2"
_HOOKS = ("_initialize", "_initialize_infill", "_infill", "_set_optimum", "_post_advance")


class AlgorithmBase(Algorithm):
    """pymoo's generation loop, for a subclass that may be told or saved at any moment."""

    termination: Any
    opt: Population | None
    _last_generation = 0

    def _next_generation(self) -> Population:
        raise NotImplementedError

    def _infill(self) -> Population:
        return self._next_generation()

    _initialize_infill = _infill

    def _set_optimum(self) -> None:
        """The subclass keeps `opt`: pymoo would look at the last generation only."""

    def _post_advance(self) -> None:
        self._last_generation = self.n_iter
        super()._post_advance()
        if self.termination.force_termination:  # Or a callback's stop would cost one more batch.
            self.termination.update(self)

    def _ensure_started(self) -> None:
        """pymoo starts its clock and counters at the first ask, but a tell may come before it."""
        if self.start_time is None:
            self._initialize()

    def _count_last_generation(self) -> None:
        """A callback may have saved the algorithm before pymoo counted on."""
        if self.n_iter == self._last_generation:
            self.n_iter += 1

    def _is_copied_for_history(self) -> bool:
        return self.history is None and self.callback is None  # pymoo unsets them meanwhile.

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        if self._is_copied_for_history():
            # `opt` is replaced, never changed, and copying a front would outweigh the search.
            memo[id(self.opt)] = self.opt
        duplicate = memo[id(self)] = object.__new__(type(self))
        duplicate.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        return duplicate


def equality_tolerance() -> float:
    return Individual.default_config()["cv_eq"]["eps"]


def criteria(termination: Termination) -> Sequence[Termination]:
    """The terminations that this one combines."""
    if isinstance(termination, TerminateIfAny | TerminateIfAll | DefaultTermination):
        return termination.criteria
    if isinstance(termination, TerminationCollection):
        return termination.terminations
    return ()


def check_version() -> None:
    """Fail on import, rather than override a hook that pymoo no longer calls."""
    try:
        for hook in _HOOKS:
            getattr(Algorithm, hook)
        Termination._update, Termination().force_termination
        criteria(TerminateIfAny()), criteria(TerminationCollection()), equality_tolerance()
    except (AttributeError, KeyError) as error:
        raise ImportError(
            f"dfds_pymoo does not work with pymoo {pymoo.__version__}, whose private parts have "
            f"changed: {error!r}. Upgrade dfds, or run: pip install pymoo=={_TESTED_VERSION}"
        ) from error


check_version()
