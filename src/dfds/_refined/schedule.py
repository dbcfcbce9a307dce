"""Which part of the search runs next, and why.

1. The first of `_leaders` that has a point to offer takes the turn.
2. Otherwise the parts share the turns. A part's share is its `_suitability`, which follows a few
   measures of the objective, times its `Account.earning`, which follows its gains and their cost.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from dfds._refined import constants as const
from dfds._refined.parts import Part, Parts
from dfds._strategy import Candidate


@dataclass(slots=True)
class Account:
    """What a part has spent since it last gained, beside what one attempt of it costs."""

    attempt: float
    patience: float
    spent: float
    credit: float = 0.0  # Turns that it is owed.

    @property
    def earning(self) -> float:
        """High for one attempt after a gain. Then 1, and half of that once its patience is out."""
        overdue = self.spent - self.attempt
        return const.GAIN_BONUS if overdue < 0 else 1 / (1 + overdue / self.patience)


class Schedule:
    def __init__(self, parts: Parts) -> None:
        self.parts, self.state = parts, parts.state
        size = self.state.cube.dimension + 2
        self.accounts: dict[Part, Account] = {}
        for name, (attempt, patience, trusted) in const.ACCOUNTS.items():
            spent = 0 if trusted else attempt * size
            self.accounts[getattr(parts, name)] = Account(attempt * size, patience * size, spent)

    def next_turn(self) -> tuple[Part, Candidate] | None:
        parts, accounts = self.parts, self.accounts
        if parts.start_polish_if_due(sweeping=accounts[parts.rays].earning > 1):
            accounts[parts.polish].spent = 0
        for part in self._leaders():
            if (candidate := part.propose()) is not None:
                return part, candidate

        shares = {
            part: fit * accounts[part].earning for part, fit in self._suitability().items() if fit
        }
        for part in sorted(shares, key=lambda part: -accounts[part].credit):
            if (candidate := part.propose()) is not None:
                self._settle(part, shares)
                return part, candidate
            del shares[part]  # A part with nothing to offer must not save up turns.
        return None

    def note_result(self, part: Part, gain: float) -> None:
        """A gain counts if neither rounding nor noise explains it."""
        state, parts = self.state, self.parts
        if (account := self.accounts.get(part)) is None or state.iterate is None:
            return
        least = max(const.LEAST_GAIN * abs(state.iterate.value), state.noise.size)
        # These two can creep on for ever, so a gain that only adds digits does not count.
        if part is parts.model or (part is parts.polish and not parts.polish.is_steady):
            least = max(least, const.LARGE_GAIN * state.depth)
        account.spent = 0 if gain > least else account.spent + 1

    def _leaders(self) -> Iterator[Part]:
        state, parts = self.state, self.parts
        yield parts.noise_probe
        if not state.is_exact:
            if self.accounts[parts.model].earning > 1 and parts.model.may_lead:
                yield parts.model
        elif parts.polish.gains_much:
            yield parts.polish  # Depth first.
        elif not (state.rays_seen or parts.polish.in_long_valley):
            yield parts.rays  # Learn early whether the objective is rugged.

    def _suitability(self) -> dict[Part, float]:
        state, parts = self.state, self.parts
        rugged = min(1.0, 3 * state.ruggedness) if state.is_exact else 1.0
        easy = (state.smoothness * (1 - 0.8 * state.ruggedness)) ** 2
        # Noise misleads the parts that trust each value. The model and CMA-ES average it out.
        trust = const.NOISY_SHARE if state.is_noisy else 1.0
        scattered = (
            const.FUNNEL_FACTOR
            if parts.cma.wanders_behind(parts.de) and not state.is_noisy
            else 1.0
        )
        # Restarts alone model constraints, and tune the other variables to another option.
        needed = 5 * (state.constrained or parts.restarts.on_lead) + bool(state.alternatives)
        model = const.MODEL_SHARE_EXACT if state.is_exact else const.MODEL_SHARE
        return {
            parts.model: model * parts.model.affordable,
            parts.polish: const.POLISH_SHARE * (1 + const.POLISH_SMOOTH * (1 - rugged) ** 2),
            parts.rays: const.RAYS_SHARE * trust * (1 + const.RAYS_RUGGED * rugged),
            parts.discrete: const.DISCRETE_SHARE * trust,
            parts.cma: const.CMA_SHARE / scattered,
            parts.de: const.DE_SHARE * trust * scattered**2 * (0.2 + 0.8 * rugged),
            parts.restarts: const.RESTART_SHARE * trust * (0.05 + easy + needed),
        }

    def _settle(self, chosen: Part, shares: dict[Part, float]) -> None:
        total = sum(shares.values())
        for part, share in shares.items():
            self.accounts[part].credit += share / total - (part is chosen)
