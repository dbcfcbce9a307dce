"""Works out the search space from the finished trials of a define-by-run objective."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from dfds_optuna._results import Result
from dfds_optuna._space.distributions import are_compatible, can_switch
from dfds_optuna._space.ranges import PATIENCE, RangeHistory
from dfds_optuna._space.space import Space

_MISSES_TO_OBSOLETE = 5


@dataclass(slots=True)
class _BranchHistory:
    """The complete trials that have one set of parameters."""

    best: Result
    # Since a new set appeared, how many trials should have come this way and did not.
    misses: int | None = None

    @property
    def obsolete(self) -> bool:
        return self.misses is not None and self.misses >= _MISSES_TO_OBSOLETE


class SpaceInference:
    """The space is a function of the results and their order, so every process finds the same."""

    def __init__(self, fixed: Mapping[str, Any], results: Iterable[Result] = ()) -> None:
        self._fixed = fixed
        self._ranges: dict[str, RangeHistory] = {}
        self._branches: dict[frozenset[str], _BranchHistory] = {}
        self._count = 0
        self._space: Space | None = None
        for result in results:
            self.add(result)

    @property
    def space(self) -> Space:
        if self._space is None:
            ranges = {n: r for n, r in sorted(self._ranges.items()) if n not in self._fixed}
            distributions = {name: known.searched for name, known in ranges.items()}
            dynamic = frozenset(name for name, known in ranges.items() if known.dynamic)
            obsolete = frozenset(names for names, b in self._branches.items() if b.obsolete)
            self._space = Space(distributions, dynamic, self._fixed, obsolete)
        return self._space

    @property
    def has_complete_trial(self) -> bool:
        return bool(self._branches)

    def is_branch(self, names: Iterable[str]) -> bool:
        return frozenset(names) in self._branches

    def add(self, result: Result) -> None:
        self._count += 1
        for name, distribution in result.distributions.items():
            known = self._ranges.get(name)
            if known is not None and distribution == known.latest:
                known.note_repeat(result.params)
                continue
            self._space = None
            # Optuna lets no objective change a kind, a scale or choices: those were added trials.
            if known is None or not are_compatible(known.latest, distribution):
                self._ranges[name] = RangeHistory(name, distribution, result.params)
            else:
                known.note_change(distribution, result.params, self._count)
        if self._count % PATIENCE == 0:
            self._space = None
            for known in self._ranges.values():
                known.settle(self._count)
        if result.complete and result.params:
            self._note_branch(result)

    def _note_branch(self, result: Result) -> None:
        """Tell a new branch from an edit that added or removed parameters.

        After an edit the old values belong to another function, and the best of them would hold
        the search at a point that it can never match.
        """
        names = frozenset(result.params)
        branch = self._branches.get(names)
        if branch is None:
            for other in self._branches.values():
                other.misses = other.misses or 0
            branch = self._branches[names] = _BranchHistory(result)
        elif branch.obsolete:
            self._space = None
        branch.misses = None
        if result.rank < branch.best.rank:
            branch.best = result
        for other in self._branches.values():
            if (
                other.misses is not None
                and not other.obsolete
                and _same_switches(other.best, result)
            ):
                other.misses += 1
                if other.obsolete:
                    self._drop_unused_ranges(other.best.params)

    def _drop_unused_ranges(self, names: Iterable[str]) -> None:
        live = [names for names, branch in self._branches.items() if not branch.obsolete]
        for name in set(names).difference(*live):
            self._ranges.pop(name, None)
        self._space = None


def _same_switches(one: Result, other: Result) -> bool:
    return all(
        one.params[name] == other.params[name]
        for name, d in one.distributions.items()
        if name in other.params and can_switch(d)
    )
