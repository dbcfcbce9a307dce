"""The table that `verbose=True` prints."""

from __future__ import annotations

from typing import Any

import numpy as np
from pymoo.util.display.column import Column
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.output import Output
from pymoo.util.display.single import SingleObjectiveOutput


class DFDSOutput(SingleObjectiveOutput):
    """The table that `verbose=True` prints. It is the default output of `DFDS`.

    After pymoo's usual columns, `phase` says where the last point came from: the start, a ray or
    refinement. With one objective, `failed_dirs` counts the rays in a row that brought no gain.
    """

    _front_output: MultiObjectiveOutput | None = None

    def __init__(self) -> None:
        super().__init__()
        self.phase = Column("phase", width=10)
        self.failed_directions = Column("failed_dirs", width=11)

    def initialize(self, algorithm: Any) -> None:
        if algorithm.problem.n_obj > 1:
            self._front_output = MultiObjectiveOutput()
            self._front_output.initialize(algorithm)
            self.columns = [*self._front_output.columns, self.phase]
        else:
            super().initialize(algorithm)
            self.columns += [self.phase, self.failed_directions]

    def update(self, algorithm: Any) -> None:
        with np.errstate(invalid="ignore", over="ignore"):  # Averages of infinite or huge values.
            if self._front_output is None:
                super().update(algorithm)
            else:
                Output.update(self, algorithm)
                if np.isfinite(algorithm.opt.get("F")).all():  # As pymoo's indicators need.
                    self._front_output.update(algorithm)
        self.phase.set(algorithm.phase)
        self.failed_directions.set(algorithm.failed_directions)
