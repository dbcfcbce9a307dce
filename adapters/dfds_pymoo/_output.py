"""The table that `verbose=True` prints."""

from __future__ import annotations

from typing import Any

import numpy as np
from pymoo.util.display.column import Column
from pymoo.util.display.single import SingleObjectiveOutput


class DFDSOutput(SingleObjectiveOutput):
    """pymoo's single-objective columns, then the phase and the count of failed directions."""

    def __init__(self) -> None:
        super().__init__()
        self.phase = Column("phase", width=10)
        self.failed_directions = Column("failed_dirs", width=11)

    def initialize(self, algorithm: Any) -> None:
        super().initialize(algorithm)
        self.columns += [self.phase, self.failed_directions]

    def update(self, algorithm: Any) -> None:
        with np.errstate(invalid="ignore", over="ignore"):  # Averages of infinite or huge values.
            super().update(algorithm)
        self.phase.set(algorithm.phase)
        self.failed_directions.set(algorithm.failed_directions)
