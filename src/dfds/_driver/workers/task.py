"""What a worker is given to run."""

from __future__ import annotations

import logging
import time
from dataclasses import dataclass

from dfds._driver.evaluation.errors import Raised, headline
from dfds._driver.evaluation.objective import Evaluation, Objective
from dfds._strategy import Array

Reply = Evaluation | Raised | None  # None if the point's turn came after the deadline.


@dataclass(frozen=True, slots=True, repr=False)  # Dask names each task by its repr.
class Task:
    objective: Objective
    deadline: float  # By the wall clock, the only one that machines share.
    logs_errors: bool = False  # For a map, which hands nothing over before its batch is done.

    def __call__(self, x: Array) -> Reply:
        if time.time() >= self.deadline:
            return None
        try:
            return self.objective(x)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if self.logs_errors:
                log_error(error, "The run ends after this batch.")
            return Raised(error)

    def reply_for_lost_worker(self, error: Exception, x: Array) -> Reply:
        if self.objective.catches(error, x):
            return Evaluation(float("nan"), error=headline(error))
        return Raised(error)


def log_error(error: BaseException, outlook: str) -> None:
    """Show an error that cannot be raised yet. A warning could be filtered out, or raised."""
    logging.getLogger("dfds").error("dfds.minimize met %s. %s", headline(error), outlook)
