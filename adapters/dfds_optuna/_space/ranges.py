"""Tells a range that the user has edited from a dynamic one, which other parameters decide."""

from typing import Any

from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution

from dfds_optuna._space.distributions import cell_count

PATIENCE = 50  # A dynamic range that stays put for so many trials is static again...
_SURELY_DYNAMIC = 4  # ...unless it is a grid that has had so many forms, which no edits explain.
_QUICK_CHANGE = 3  # A range that changes twice within so many trials is dynamic.
_MOST_CELLS = 2**40  # A finer grid is as good as continuous.


class RangeHistory:
    """The ranges that the finished trials have given one parameter."""

    def __init__(self, name: str, distribution: BaseDistribution, params: dict[str, Any]) -> None:
        self._name = name
        self.latest = distribution
        self.dynamic = False
        self._previous: BaseDistribution | None = None
        self._changed_at = 0
        self._patience = PATIENCE
        self._cells = cell_count(distribution)  # Of the finest range; None if one is continuous.
        self._forms = [distribution]
        self._constants = params  # Parameters that have had one value for as long as this range.

    @property
    def searched(self) -> BaseDistribution:
        """The range itself, or a stand-in that reaches every value of a dynamic one."""
        if not self.dynamic:
            return self.latest
        if self._cells is None or self._cells > _MOST_CELLS:
            return FloatDistribution(0, 1)
        # A power of two, since each change of space restarts the search.
        return IntDistribution(0, 2 ** (self._cells - 1).bit_length() - 1)

    def note_repeat(self, params: dict[str, Any]) -> None:
        """A trial with these parameters had the latest range."""
        if self._constants:
            moved = self._moved(params)
            self._constants = {n: v for n, v in self._constants.items() if n not in moved}

    def note_change(self, distribution: BaseDistribution, params: dict[str, Any], now: int) -> None:
        """The `now`th trial to finish had another range."""
        cells = cell_count(distribution)
        self._cells = None if cells is None or self._cells is None else max(cells, self._cells)
        # A grid that is wrongly taken for static repeats trials. So it is enough that it changes
        # together with a parameter which had not moved before.
        self.dynamic |= self._cells is not None and bool(self._moved(params) - {self._name})
        self.dynamic |= self._previous is not None and (
            distribution == self._previous or now - self._changed_at <= _QUICK_CHANGE
        )
        if len(self._forms) < _SURELY_DYNAMIC and distribution not in self._forms:
            self._forms.append(distribution)
        self._previous, self.latest = self.latest, distribution
        self._changed_at, self._constants = now, params

    def settle(self, now: int) -> None:
        is_sure = self._cells is not None and len(self._forms) == _SURELY_DYNAMIC
        if self.dynamic and not is_sure and now - self._changed_at >= self._patience:
            self.dynamic = False
            self._patience *= 4  # Each change of space restarts the search: keep them rare.

    def _moved(self, params: dict[str, Any]) -> set[str]:
        return {n for n, value in self._constants.items() if n in params and params[n] != value}
