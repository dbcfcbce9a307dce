"""The parameters that the search believes best."""

from typing import Any

import dfds
from dfds_optuna._shared.worker import Worker


def recommend(worker: Worker, noisy: bool) -> dict[str, Any]:
    trials = worker.trials
    if trials.objectives > 1:
        raise ValueError(
            f"The study has {trials.objectives} objectives, so no one trial is best. "
            "Choose from study.best_trials."
        )
    trials.refresh(None)
    results = [trials.finished[number] for number in sorted(trials.finished)]
    feasible = [result for result in results if result.complete and not result.violation]
    if not feasible:
        raise ValueError("There is nothing to recommend yet: no feasible trial is complete.")
    replica = worker.up_to_date_copy() if noisy else None
    if replica is not None and isinstance(replica.search, dfds.DFDS):
        point = replica.search.recommendation
        if point is not None and point.feasible:
            params = replica.space.params_at(point.x.tolist(), feasible)
            if params is not None:
                return params
    return dict(min(feasible, key=lambda result: result.values).params)
