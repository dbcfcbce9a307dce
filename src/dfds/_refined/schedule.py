"""Which part of the search runs next, and why.

1. The first of the `_leaders` that has a point to offer takes the turn.
2. Otherwise the parts share the turns. A part's share is its `_suitability`, which follows a few
   measures of the objective, times its `Account.earning`, which follows its gains and their cost.
"""

from __future__ import annotations

from collections.abc import Iterator

from dfds._refined import constants as const
from dfds._refined.accounts import Accounts
from dfds._refined.parts import Part, Parts
from dfds._strategy import Candidate


class Schedule:
    def __init__(self, parts: Parts) -> None:
        self.parts, self.state = parts, parts.state
        self.accounts = Accounts(parts)

    def next_turn(self, first: Part | None) -> tuple[Part, Candidate] | None:
        parts, accounts = self.parts, self.accounts
        if parts.start_polish_if_due(sweeping=accounts[parts.rays].pays):
            accounts[parts.polish].spent = 0
        for part in [first] if first else self._leaders():
            if (candidate := part.propose()) is not None:
                return part, candidate

        suited = self._suitability().items()
        shares = {part: fit * accounts[part].earning for part, fit in suited if fit}
        for part in sorted(shares, key=lambda part: -accounts[part].credit):
            if (candidate := part.propose()) is not None:
                accounts.settle(part, shares)
                return part, candidate
            del shares[part]  # A part with nothing to offer must not save up turns.
        return None

    def _leaders(self) -> Iterator[Part]:
        state, parts, accounts = self.state, self.parts, self.accounts
        polish = parts.polish
        yield parts.noise_probe
        # Where values jump or are noisy, only a model of all of them knows where to look.
        jumpy = state.noise.random or not state.plain
        if jumpy and parts.model.may_lead and accounts[parts.model].pays:
            yield parts.model
        if not state.is_exact:
            return
        if polish.gains_much:
            yield polish  # Depth first.
        elif not (state.rays_seen or polish.in_long_valley) and const.RAYS_SHARE:
            yield parts.rays  # Learn early whether the objective is rugged.
        elif polish.is_steady and accounts[polish].pays and state.sees_one_valley:
            yield polish  # No other valley is in sight.

    def _suitability(self) -> dict[Part, float]:
        state, parts = self.state, self.parts
        model = const.MODEL_SHARE_EXACT if state.plain else const.MODEL_SHARE_MIXED
        if parts.model.may_lead and not state.is_exact:
            model = const.MODEL_SHARE
        # Noise misleads the parts that trust each value. The model and CMA-ES average it out.
        trust = const.NOISY_SHARE if state.is_noisy else 1.0
        shares: dict[Part, float] = {
            parts.model: model * parts.model.affordable,
            parts.discrete: const.DISCRETE_SHARE * trust * bool(len(parts.discrete.variables)),
        }
        if not len(state.ordered):  # There is no direction for the other parts to follow.
            return shares

        rugged = min(state.ruggedness / const.MANY_VALLEYS, 1.0) if state.is_exact else 1.0
        # A short run gains most from the polish, and a long one from looking elsewhere.
        grown = min((state.results / const.POPULATION_AGE) ** 2, 1.0)
        shares[parts.polish] = self._polish(rugged) / (1 + grown) * trust
        shares[parts.rays] = self._rays(rugged) * (1 + grown) * trust
        shares[parts.restarts] = self._restarts(rugged) * (1 + grown) * trust
        if state.is_noisy:  # CMA-ES takes over when the model has had its turns.
            grown = trust if parts.model.may_lead else 1.0
        shares[parts.cma] = self._cma(rugged) * grown
        return shares

    def _polish(self, rugged: float) -> float:
        return const.POLISH_SHARE * (1 + const.LONE_VALLEY_BONUS * (1 - rugged) ** 2)

    def _rays(self, rugged: float) -> float:
        separable = 1 + const.RAYS_SEPARABLE * self.parts.rays.separability**2
        return const.RAYS_SHARE * (1 + const.RAYS_RUGGED * rugged) * separable

    def _restarts(self, rugged: float) -> float:
        state = self.state
        # They pay where descents are easy, the more so the fewer valleys there are.
        need = state.smoothness**2 * (1 + const.LONE_VALLEY_BONUS * (1 - rugged))
        # They alone model constraints, and tune the other variables to another option or integer.
        need += const.RESTARTS_NEEDED * state.constrained
        need += bool(state.alternatives)
        if state.bottom is not None and not state.has_funnel:
            need += const.RESTARTS_CLUSTER * rugged**2
        return const.RESTART_SHARE * (const.RESTARTS_LEAST + need)

    def _cma(self, rugged: float) -> float:
        state, share = self.state, const.CMA_SHARE
        if state.bottom is state.iterate:
            share *= const.CMA_FINISHED + (1 - const.CMA_FINISHED) * rugged
        return share if state.has_funnel else share * const.CMA_NO_FUNNEL
