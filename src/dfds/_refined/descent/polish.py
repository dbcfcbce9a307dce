"""Finishes the valley of the iterate, whichever part found it."""

from __future__ import annotations

import math

from dfds._refined import constants as const
from dfds._refined.descent.descent import Descent
from dfds._refined.descent.quasi_newton.solver import QuasiNewton
from dfds._refined.state import SearchState, gap
from dfds._strategy import Candidate, Sample


class Polish:
    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.descent: Descent | None = None
        self.finished: Sample | None = None
        self.runs = 0

    @property
    def due(self) -> bool:
        iterate, finished = self.state.iterate, self.finished
        if self.descent is not None or iterate is None or finished is iterate:
            return False
        return finished is None or gap(iterate, finished) <= -const.LUCK * self.state.noise.size

    @property
    def gains_much(self) -> bool:
        descent = self.descent
        return descent is not None and descent.recent_gain > const.LARGE_GAIN * self.state.depth

    @property
    def is_steady(self) -> bool:
        """Whether quasi-Newton steps work as planned, and so will reach the bottom in the end."""
        solver = self.descent and self.descent.solver
        return isinstance(solver, QuasiNewton) and solver.is_steady

    @property
    def in_long_valley(self) -> bool:
        return self.descent is not None and self.descent.in_long_valley

    def start(self, radius: float | None = None) -> None:
        state, iterate = self.state, self.state.iterate
        assert iterate is not None
        if radius is None:
            first = not self.runs or state.is_new_combination(iterate)
            radius = const.FIRST_RADIUS if first else const.LATER_RADIUS
        self.runs += 1
        self.descent = Descent(state, iterate, radius)

    def propose(self) -> Candidate | None:
        descent = self.descent
        if descent is None:
            return None
        candidate = descent.propose()
        if descent.done and descent.seeks_feasibility and descent.best.value < math.inf:
            self.descent, self.runs = None, 0  # The first real polish can begin.
        elif descent.done:
            self.descent, self.finished = None, descent.best
            self.state.add_minimum(descent.best)
            if descent.converged:
                self.state.record_bottom(descent.best, descent.evaluations)
        return candidate

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        candidate.ticket.descent.update(candidate, sample)
