"""Which part of the default search takes the next turn.

1. The first part in the list that `leads` and has a point to offer takes the turn.
2. Otherwise the parts share the turns. A part's share is its `suitability`, which follows the
   measures of the objective, times its `earning`, which follows its own gains and their cost.
"""

from __future__ import annotations

from dfds._refined.part import Part
from dfds._strategy import Candidate


class Schedule:
    def __init__(self, parts: list[Part]) -> None:
        self.parts = parts
        self.credits = dict.fromkeys(parts, 0.0)  # The turns that each part is owed.

    def next_turn(self) -> tuple[Part, Candidate] | None:
        for part in self.parts:
            part.begin_turn()
        for part in self.parts:
            if part.leads() and (candidate := part.propose()) is not None:
                return part, candidate

        shares = {part: fit * part.earning for part in self.parts if (fit := part.suitability())}
        for chosen in sorted(shares, key=lambda part: -self.credits[part]):
            if (candidate := chosen.propose()) is not None:
                total = sum(shares.values())
                for part, share in shares.items():
                    self.credits[part] += share / total - (part is chosen)
                return chosen, candidate
            del shares[chosen]  # A part with nothing to offer must not save up turns.
        return None
