"""Shares the evaluations out among the parts, by what the objective has shown so far.

Weights are relative to CMA-ES's usual 1. They were tuned on BBOB instances 1 to 5, and on other
seeds of the remaining benchmarks than those reported.
"""

from __future__ import annotations

from dfds._refined.parts import Part, Parts
from dfds._strategy import Candidate

_FINE = 3e-3  # Gains below this share of the iterate's depth only add digits.
_REPAYMENT = 0.12  # The share of all evaluations that a part may take at high priority for ever.
_LEADING = 5.0  # The factor for a run that holds the iterate.
_SPENT = 0.05  # The weight of a polish that has overdrawn its allowance.


class Schedule:
    """Each part earns credit by its weight, and the one with the most takes the next turn."""

    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self.state = parts.state
        self.order: list[Part] = [
            parts.polish,
            parts.rays,
            parts.cma,
            parts.de,
            parts.restarts,
        ]
        self.credit = [0.0] * len(self.order)
        # Evaluations taken at high priority, less what has been repaid since.
        self.polish_debt = self.sweep_debt = 0.0
        self.sweeping = False

    def next_turn(self) -> tuple[Part, Candidate] | None:
        self.parts.start_polish_if_due(self.sweeping)
        weights = self._weights()
        for index in sorted(range(len(weights)), key=self.credit.__getitem__, reverse=True):
            part = self.order[index]
            if weights[index] and (candidate := part.propose()) is not None:
                self._charge(index, weights)
                return part, candidate
        return None

    def _charge(self, index: int, weights: list[float]) -> None:
        part, total = self.order[index], sum(weights)
        self.credit[index] -= 1.0
        # A part that has nothing to offer for a while must not save up turns.
        self.credit = [
            max(-2.0, min(credit + weight / total, 2.0))
            for credit, weight in zip(self.credit, weights, strict=True)
        ]
        polished = part is self.parts.polish and weights[index] > _SPENT
        swept = part is self.parts.rays and self.sweeping
        self.polish_debt = max(0.0, self.polish_debt + polished - _REPAYMENT)
        self.sweep_debt = max(0.0, self.sweep_debt + swept - _REPAYMENT)

    def _weights(self) -> list[float]:
        state, parts = self.state, self.parts
        mixed = len(state.categorical) > 0
        rugged = 1.0 if mixed else min(1.0, 3 * state.ruggedness)
        descent = parts.polish.descent
        coarse = descent is not None and descent.recent_gain > _FINE * state.depth

        polish = 0.0 if descent is None else self._polish_weight(coarse, rugged, mixed)
        rays = self._ray_weight(coarse, rugged)
        cma = _LEADING if parts.cma.leading else parts.cma.standing(0.8, 0.5)
        de = _LEADING if parts.de.leading else parts.de.standing(0.4, 0.1)
        de *= 0.16 + 0.64 * rugged
        if parts.cma.wanders_behind(parts.de):
            cma, de = cma / 3, de * 4
        # Restarts are cheap where valleys are smooth and few, and needed where CMA-ES fails. They
        # alone model constraints and tune the other variables to another option.
        need = 0.2 if parts.cma.led else 0.8 + min(parts.cma.failures, 2)
        restarts = 0.05 + need * state.smoothness**2 * (1 - 0.8 * state.ruggedness) ** 2
        restarts += 5.0 * state.constrained + 1.0 * mixed + 5.0 * parts.restarts.on_lead

        return [polish, rays, cma, de, restarts]

    def _polish_weight(self, coarse: bool, rugged: float, mixed: bool) -> float:
        """Depth first, but last digits can wait where there are other valleys to try."""
        allowance = 100 + self.state.cube.dimension * (100 - 75 * rugged)
        if self.polish_debt > allowance:
            return _SPENT
        if coarse:
            return 8.0 if mixed else 150.0
        return 5.0 + 37.0 * (1 - rugged) ** 2

    def _ray_weight(self, coarse: bool, rugged: float) -> float:
        """High until a whole sweep has failed, then cooling to a small share."""
        rays, dimension = self.parts.rays, self.state.cube.dimension
        self.sweeping = rays.since_jump < dimension and self.sweep_debt < 500 + 30 * dimension
        patience = 60 * dimension + 100 * min(rays.long_jumps, dimension)
        weight = 0.08 + 0.5 / (1 + (rays.idle / patience) ** 2)
        descent = self.parts.polish.descent
        if not (coarse or self.state.rays_seen or (descent and descent.in_long_valley)):
            return 100.0  # Learn early whether the objective is rugged.
        if self.sweeping:
            weight += 1.0 + 8.0 * rugged + 10.0 * rays.success**2
        elif rays.diagonals_due and rays.idle < 90 * dimension:
            weight += rugged  # The first round of diagonals from a new valley.
        return weight
