"""The refined search: asks the part whose turn it is, and routes each result back."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from dfds._refined.opening import Opening
from dfds._refined.rays import GuidedRays, Tally, UniformRays
from dfds._refined.restarts import Evolutions, Polish, Populations, Scouts
from dfds._refined.schedule import Schedule
from dfds._refined.survey import Survey
from dfds._strategy import Array, Candidate, Cube, Phase, Sample

# What an ablation can switch off.
PARTS = ("rays", "trust region", "quasi-Newton", "evolution", "population", "scouts")

UNIFORM_PERIOD = 40  # One proposal in this many lies on a uniformly random ray, for ever.
_POLISH = 150.0
_RAYS = 0.08
_HOT = 10.0
_SCOUTS = 0.05
_SLOW = 100
_SAMPLE = 2
_SWEEPS = 120
_SWEEP = 8.0
_WIDE = 0.2
_SPENT = 0.2
_FINE = 3e-3
_FINISH = 2.0
_CALM = 40.0
_EVOLUTION = 1.0
_POPULATION = 0.8
_MIXED = 1.0
_MIXED_POLISH = 8.0
_CLOSING = 0.1
_LEADING = 5.0
_RUGGED = 25
_REFILL = 0.12
_WARM = 0.5
_COOLING = 60
_SMOOTH = 1.2
_MILESTONE = 0.01


class Part(Protocol):
    def propose(self) -> Candidate | None:
        """None if the part has nothing to offer until more results are in."""

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        """The sample is None if the result will not come."""


class RefinedSearch:
    def __init__(
        self,
        cube: Cube,
        rng: np.random.Generator,
        start: Array | None = None,
        step: float | None = None,
        epsilon: float | None = None,
    ) -> None:
        self.survey = survey = Survey(cube, rng)
        self.tally = Tally(step, epsilon)
        self.opening = Opening(survey, start)
        self.uniform = UniformRays(survey, self.tally)
        self.rays = GuidedRays(survey, self.tally)
        self.polish = Polish(survey)
        self.scouts = Scouts(survey)
        self.evolutions = Evolutions(survey)
        self.populations = Populations(survey)
        self.parts: dict[str, Part] = {
            "polish": self.polish,
            "rays": self.rays,
            "evolution": self.evolutions,
            "population": self.populations,
            "scouts": self.scouts,
        }
        self.schedule = Schedule(list(self.parts))
        self.asked = 0
        self.sweeping = False
        self.debt = self.ray_debt = 0.0
        self.out: dict[Candidate, tuple[Part, int]] = {}
        self.delay = 0.0
        self.finder: Part | None = None
        self.found_at = 0

    @property
    def iterate(self) -> Sample | None:
        return self.survey.iterate

    @property
    def failed_directions(self) -> int:
        return self.tally.failed_directions

    @property
    def disabled(self) -> frozenset[str]:
        return self.survey.disabled

    @disabled.setter
    def disabled(self, parts: frozenset[str]) -> None:
        self.survey.disabled = parts

    # Objectives span the whole range of floats; each part checks what it computes.
    @np.errstate(all="ignore")
    def propose(self) -> Candidate:
        self.asked += 1
        part, candidate = self._choose()
        if not math.isfinite(candidate.u.sum()):
            part.update(candidate, None)
            part, candidate = self.opening, self.opening.propose()
        self.out[candidate] = part, self.asked
        return candidate

    def _choose(self) -> tuple[Part, Candidate]:
        if self.opening.finished:
            if self.asked % UNIFORM_PERIOD == 0 and "rays" not in self.disabled:
                return self.uniform, self.uniform.propose()
            self._start_polish()
            weights = self._weights()
            for name in self.schedule.order():
                if weights[name] and (candidate := self.parts[name].propose()) is not None:
                    self.schedule.charge(name, weights)
                    self.ray_debt += name == 'rays' and self.sweeping
                    self.debt += name == "polish" and weights[name] > _SPENT
                    return self.parts[name], candidate
        return self.opening, self.opening.propose()

    def _weights(self) -> dict[str, float]:
        n = self.survey.cube.dimension
        survey = self.survey
        mixed = len(survey.categorical) > 0
        rugged = 1.0 if mixed else min(1.0, survey.ruggedness * 3)
        self.debt = max(0.0, self.debt - _REFILL)
        allowance = n * (_SLOW + (_RUGGED - _SLOW) * rugged) + 100
        descent = self.polish.descent
        if descent is None:
            polish = 0.0
        elif self.debt > allowance:
            polish = _SPENT
        elif descent.recent_gain > _FINE * survey.depth():
            polish = _POLISH if not mixed else _MIXED_POLISH
        else:
            polish = _FINISH + _CALM * (1 - rugged) ** 2
        self.ray_debt = max(0.0, self.ray_debt - _REFILL)
        fine = descent is None or descent.recent_gain <= _FINE * survey.depth()
        if fine and survey.rays_seen < _SAMPLE:
            sweep = 100.0
        elif self.rays.since_jump < n and self.ray_debt < _SWEEPS * n:
            sweep = 1.0 + _SWEEP * rugged + _HOT * self.rays.success**2
        else:
            sweep = 0.0
        self.sweeping = sweep > 0
        weights = {
            "polish": polish,
            "rays": _RAYS + _WARM / (1 + (self.rays.idle / (_COOLING * n)) ** 2) + sweep,
            "evolution": _EVOLUTION * (_LEADING if self.evolutions.leading else max(0.3, 0.8**self.evolutions.failures)),
            "population": _POPULATION * (0.2 + 0.8 * rugged) * (_LEADING if self.populations.leading else max(0.1, 0.4**self.populations.failures)),
            "scouts": _SCOUTS + _SMOOTH * survey.smoothness**2 + 5.0 * survey.constrained + _MIXED * mixed,
        }
        if "rays" in self.disabled:
            weights["scouts"] += _RAYS
        for name in self.disabled:
            if name in weights:
                weights[name] = 0.0
        return weights

    def _start_polish(self) -> None:
        if not self.polish.due:
            return
        run = self.evolutions.run
        if run is not None and self.evolutions.led and run.radius < _CLOSING and run.surrounds(self.iterate):
            smooth = self.survey.smoothness > 0.3
            if run.done or (smooth and run.radius < _MILESTONE * run.polished_at):
                run.polished_at = run.radius
                self.polish.start(max(run.radius, 1e-9))
        elif self.finder is self.populations and self.populations.run is not None and self.populations.leading:
            if self.populations.run.done or self.populations.run.radius > _WIDE:
                self.polish.start()
        elif self.finder is self.rays and self.polish.runs:
            if self.rays.sweeps > self.found_at or not self.sweeping:
                self.polish.start()
        else:
            self.polish.start()

    @np.errstate(all="ignore")
    def update(self, candidate: Candidate | None, sample: Sample) -> None:
        if sample.value == -math.inf:  # It wins, but leaves nothing to model.
            sample = replace(sample, value=math.inf, violation=math.inf)
        part = None
        if candidate in self.out:
            assert candidate is not None
            part, asked = self.out.pop(candidate)
            part.update(candidate, sample)
            self._give_up_on_stragglers(asked)
        earlier = self.iterate
        moved = self.survey.record(sample)
        if sample.value < math.inf and (candidate is None or candidate.phase is Phase.START):
            self.survey.far_values.append(sample.value)
        descent = self.polish.descent
        if descent is not None and part is not self.polish:
            near = descent.observe(sample)
            if moved and not near:
                self.polish.descent = None
        if moved:
            self.tally.failed_directions = 0
            if isinstance(part, Evolutions | Populations):
                part.led = True
            if self.finder is not part:
                self.finder, self.found_at = part, self.rays.sweeps
            scout = self.scouts.descent
            if part is self.scouts and scout is not None and scout.best is sample:
                self.polish.descent, self.scouts.descent = scout, None

    def forget(self, candidate: Candidate) -> None:
        if candidate in self.out:
            self.out.pop(candidate)[0].update(candidate, None)

    def _give_up_on_stragglers(self, asked: int) -> None:
        """No part may wait for ever. A result that comes after all counts as an outside point."""
        self.delay = max(0.99 * self.delay, self.asked - asked)
        while self.out:
            oldest, (_, oldest_asked) = next(iter(self.out.items()))
            if oldest_asked > asked - 4 * self.delay - 8:
                break
            self.forget(oldest)
