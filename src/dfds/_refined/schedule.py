"""Shares the evaluations out among the parts, with no budget known in advance."""

from __future__ import annotations


class Schedule:
    """Stride scheduling: each part is charged 1 / weight a turn, and the least charged is next."""

    def __init__(self, names: list[str]) -> None:
        self.credit = dict.fromkeys(names, 0.0)

    def order(self) -> list[str]:
        return sorted(self.credit, key=self.credit.__getitem__, reverse=True)

    def charge(self, name: str, weights: dict[str, float]) -> None:
        total = sum(weights.values())
        credit = self.credit
        credit[name] -= 1.0
        for other, weight in weights.items():
            # A part that has nothing to offer for a while must not save up turns.
            credit[other] = max(-2.0, min(credit[other] + weight / total, 2.0))
