"""What each part of the search has gained for its cost."""

from __future__ import annotations

from dataclasses import dataclass

from dfds._refined import constants as const
from dfds._refined.parts import Part, Parts


@dataclass(slots=True)
class Account:
    """The evaluations that a part has spent since it last gained, and the measures for them."""

    attempt: float  # What it costs the part to try once.
    patience: float
    spent: float
    credit: float = 0.0  # Turns that it is owed.

    @property
    def pays(self) -> bool:
        return self.spent < self.attempt

    @property
    def earning(self) -> float:
        """High for one attempt after a gain. Then 1, and half of that once its patience is out."""
        overdue = self.spent - self.attempt
        return const.GAIN_BONUS if self.pays else 1 / (1 + overdue / self.patience)


class Accounts:
    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        size = parts.state.cube.dimension + 10
        self.by_part: dict[Part, Account] = {}
        for name, (attempt, patience, trusted) in const.ACCOUNTS.items():
            spent = 0 if trusted else attempt * size
            self.by_part[getattr(parts, name)] = Account(attempt * size, patience * size, spent)

    def __getitem__(self, part: Part) -> Account:
        return self.by_part[part]

    def note_result(self, part: Part, gain: float) -> None:
        """Take the amount by which one of the part's points improved on the iterate."""
        if (account := self.by_part.get(part)) is not None:
            account.spent = 0 if gain > 0 and self._counts(part, gain) else account.spent + 1

    def settle(self, chosen: Part, shares: dict[Part, float]) -> None:
        """One part took a turn that all of them had a share in."""
        total = sum(shares.values())
        for part, share in shares.items():
            self.by_part[part].credit += share / total - (part is chosen)

    def _counts(self, part: Part, gain: float) -> bool:
        parts, state = self.parts, self.parts.state
        if part is parts.rays and not parts.rays.jumped:
            return False  # Within one valley, a descent gains more.
        # These two can creep on for ever, so a gain that only adds digits does not count.
        creeps = part is parts.model or (part is parts.polish and not parts.polish.is_steady)
        share = const.LARGE_GAIN if creeps else const.LEAST_GAIN
        rounding = const.ROUNDING * abs(state.favorite.value) if not state.favorite.violation else 0
        return gain > max(share * state.depth, rounding, state.noise.size)
