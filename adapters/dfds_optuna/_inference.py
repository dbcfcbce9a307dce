"""Works out the search space from the finished trials of a define-by-run objective."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from optuna.distributions import BaseDistribution

from ._distributions import can_switch
from ._results import Result, ranges_of
from ._space import Space

_QUICK_CHANGE = 3  # A range that changes twice within so many trials is elastic, not edited.
_FIRST_CALM = 50  # An elastic range that stays put for so many trials is steady again.
_DOUBTS_TO_RETIRE = 5


@dataclass(slots=True)
class _Range:
    latest: BaseDistribution
    previous: BaseDistribution | None = None
    changed_at: int = 0
    elastic: bool = False
    calm: int = _FIRST_CALM


@dataclass(slots=True)
class _Branch:
    """The complete trials that have one set of parameters."""

    best: Result
    # Since a new set appeared, how many trials should have come this way and did not.
    doubts: int | None = None

    @property
    def retired(self) -> bool:
        return self.doubts is not None and self.doubts >= _DOUBTS_TO_RETIRE


class SpaceInference:
    """The space is a function of the results and their order, so every process finds the same."""

    def __init__(self, held: Mapping[str, Any], results: Iterable[Result] = ()) -> None:
        self._held = held
        self._ranges: dict[str, _Range] = {}
        self._branches: dict[frozenset[str], _Branch] = {}
        self._count = 0
        self._last_ranges: object = None
        self._space: Space | None = None
        for result in results:
            self.add(result)

    @property
    def space(self) -> Space:
        if self._space is None:
            distributions = {
                name: None if known.elastic else known.latest
                for name, known in sorted(self._ranges.items())
                if name not in self._held
            }
            retired = frozenset(names for names, b in self._branches.items() if b.retired)
            self._space = Space(distributions, self._held, retired)
        return self._space

    @property
    def has_complete_trial(self) -> bool:
        return bool(self._branches)

    @property
    def has_one_branch(self) -> bool:
        return len(self._branches) == 1 and self.is_branch(self._ranges)

    def is_branch(self, names: Iterable[str]) -> bool:
        return frozenset(names) in self._branches

    def add(self, result: Result) -> None:
        self._count += 1
        if (ranges := ranges_of(result.distributions)) != self._last_ranges:
            self._last_ranges = ranges
            for name, distribution in result.distributions.items():
                self._note_range(name, distribution)
        if self._count % _FIRST_CALM == 0:
            self._settle_ranges()
        if result.complete and result.params:
            self._note_branch(result)

    def _note_range(self, name: str, distribution: BaseDistribution) -> None:
        known = self._ranges.get(name)
        if known is None:
            self._ranges[name] = _Range(distribution)
            self._space = None
        elif distribution != known.latest:
            if not known.elastic:
                self._space = None
                known.elastic = known.previous is not None and (
                    distribution == known.previous
                    or self._count - known.changed_at <= _QUICK_CHANGE
                )
            known.previous, known.latest, known.changed_at = known.latest, distribution, self._count

    def _settle_ranges(self) -> None:
        for known in self._ranges.values():
            if known.elastic and self._count - known.changed_at >= known.calm:
                known.elastic = False
                known.calm *= 4  # Each change of space restarts the search: keep them rare.
                self._space = None

    def _note_branch(self, result: Result) -> None:
        """Tell a new branch from an edit that added or removed parameters.

        After an edit the old values belong to another function, and the best of them would hold
        the search at a point that it can never match.
        """
        names = frozenset(result.params)
        branch = self._branches.get(names)
        if branch is None:
            for other in self._branches.values():
                other.doubts = other.doubts or 0
            branch = self._branches[names] = _Branch(result)
        elif branch.retired:
            self._space = None
        branch.doubts = None
        if result.rank < branch.best.rank:
            branch.best = result
        for other in self._branches.values():
            if (
                other.doubts is not None
                and not other.retired
                and _same_switches(other.best, result)
            ):
                other.doubts += 1
                if other.retired:
                    self._drop_unused_ranges(other.best.params)

    def _drop_unused_ranges(self, names: Iterable[str]) -> None:
        live = [names for names, branch in self._branches.items() if not branch.retired]
        for name in set(names).difference(*live):
            self._ranges.pop(name, None)
        self._space = self._last_ranges = None


def _same_switches(one: Result, other: Result) -> bool:
    return all(
        one.params[name] == other.params[name]
        for name, d in one.distributions.items()
        if name in other.params and can_switch(d)
    )
