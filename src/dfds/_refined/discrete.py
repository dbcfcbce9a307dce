"""Local search over the discrete variables: single moves first, then several at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dfds import _constants as const
from dfds._refined.knowledge import Knowledge
from dfds._refined.part import Part
from dfds._refined.ranking import gap
from dfds._strategy import Array, Candidate, Phase, Sample


class Move(NamedTuple):
    """Where a proposal was made from. A kick's result is accepted however bad it is."""

    origin: Sample
    kick: bool = False


class DiscreteSearch(Part):
    """Iterated local search. It accepts ties, and so crosses plateaus, and small losses too.

    Among continuous variables it stays at the iterate, and leaves each neighbour that loses to the
    restarts, which tune the continuous variables to it.
    """

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, const.DISCRETE_ACCOUNT)
        self.variables = np.flatnonzero(self.space.cube.levels)
        self.current: Sample | None = None
        self.followed: Sample | None = None  # The iterate that it last went to.
        self.sweep: list[tuple[int, float]] = []  # Single moves: a variable, and an option or step.
        self.sweep_size = 0
        self.failures = 0  # Since the current point last improved.
        self.carried: list[tuple[Array, Array]] = []  # Gains from an earlier point, to try again.

    def suitability(self) -> float:
        return const.DISCRETE_SHARE * self.known.reliability * bool(len(self.variables))

    def propose(self) -> Candidate | None:
        known, region = self.known, self.space.cube.region
        if self.followed is not known.iterate:
            self._follow_iterate()
        assert self.current is not None
        patience = const.DISCRETE_PATIENCE * self.sweep_size
        for _ in range(const.DISCRETE_TRIES):
            kick = self.failures > patience > 0
            if kick and len(self.space.continuous):
                return None
            u = self.space.cube.snap(self._kick() if kick else self._neighbor(self.current.u))
            self.failures = 0 if kick else self.failures + 1
            if region is None or region.contains(u):
                return Candidate(u, Phase.REFINEMENT, Move(self.current, kick))
        return None

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        move, current = candidate.ticket, self.current
        if sample is None or current is None or sample.violation == np.inf:
            return
        if move.kick or sample.rank < current.rank:
            self.current, self.failures = sample, 0
            if sample is self.known.iterate:
                self.followed = sample
        elif sample.rank < move.origin.rank and move.origin is not current:
            self.carried.append((move.origin.u, sample.u))
        elif len(self.space.continuous):
            self.landscape.report_alternative(sample)
        elif sample.rank == current.rank or self._tolerates(gap(sample, current)):
            self.current = sample

    def _tolerates(self, loss: float) -> bool:
        """Metropolis's rule, from a point that no single move improves."""
        known = self.known
        stuck = self.failures > self.sweep_size
        return stuck and loss < const.TEMPERATURE * known.depth * self.space.rng.exponential()

    def _follow_iterate(self) -> None:
        iterate, current = self.known.iterate, self.current
        assert iterate is not None
        if current is None or (iterate.u != current.u)[self.variables].any():
            self.failures = 0
        self.current = self.followed = iterate

    def _neighbor(self, here: Array) -> Array:
        if self.carried:
            before, after = self.carried.pop()
            return np.where(before != after, after, here)
        if self.failures < self.sweep_size or not self.sweep_size:
            return self._single_move(here)
        return self._compound_move(here)

    def _single_move(self, here: Array) -> Array:
        """Each variable in turn, to each other option or one step either way."""
        cube, rng = self.space.cube, self.space.rng
        if not self.sweep_size:
            for variable in rng.permutation(self.variables).tolist():
                count = int(cube.levels[variable])
                if cube.unordered[variable]:
                    shifts = rng.permutation(min(count - 1, const.RAY_MOST_OPTIONS)) + 1
                    self.sweep += [(variable, shift / count) for shift in shifts.tolist()]
                else:
                    self.sweep += [(variable, -1.0), (variable, 1.0)]
            self.sweep_size = len(self.sweep)
        variable, shift = self.sweep.pop(0)
        self.sweep.append((variable, shift))
        u = here.copy()
        if abs(shift) < 1:
            u[variable] = (u[variable] + shift) % 1
        else:
            u[variable] = np.clip(u[variable] + shift * cube.spacing(here)[variable], 0.0, 1.0)
        return u

    def _compound_move(self, here: Array, count: int = 0) -> Array:
        """A few variables, and now and then many (Doerr et al. 2017, arXiv:1703.03334)."""
        cube, rng, variables = self.space.cube, self.space.rng, self.variables
        count = min(count or int(rng.random() ** -const.MOVE_TAIL), len(variables))
        chosen = rng.choice(variables, count, replace=False)
        levels, spacing = cube.levels[chosen], cube.spacing(here)[chosen]
        steps = rng.choice([-1, 1], count) * np.floor(rng.random(count) ** -0.5) * spacing
        stepped = here[chosen] + np.where(abs(here[chosen] + steps - 0.5) > 0.5, -steps, steps)
        other = (here[chosen] + rng.integers(1, levels) / levels) % 1
        u = here.copy()
        u[chosen] = np.where(cube.unordered[chosen], other, stepped.clip(0, 1))
        return u

    def _kick(self) -> Array:
        """Far enough from the iterate that single moves need not lead back."""
        share = self.space.rng.uniform(*const.KICK_SHARES)
        return self._compound_move(self.known.incumbent.u, max(int(share * len(self.variables)), 2))
