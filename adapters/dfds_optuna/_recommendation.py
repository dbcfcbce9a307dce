"""The parameters, or the trade-offs, that the search believes best."""

import copy
from typing import Any

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial

import dfds
from dfds_optuna._shared.worker import Worker


def recommend(worker: Worker, noisy: bool) -> dict[str, Any]:
    trials = worker.trials
    if trials.objectives > 1:
        raise ValueError(
            f"The study has {trials.objectives} objectives, so no one trial is best. "
            "Choose from study.best_trials, or under noise from sampler.estimated_front(study)."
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


def estimated_front(worker: Worker, study: Study) -> list[FrozenTrial]:
    if worker.trials.objectives == 1:
        raise ValueError("The study has one objective, so it has no front. Use recommend(study).")
    replica = worker.up_to_date_copy()
    if replica is None or not isinstance(replica.search, dfds.ParetoSearch):
        return []
    front = [point for point in replica.search.front if point.feasible]
    if not front:
        return []
    space, finished, anywhere = replica.space, worker.trials.finished, front[0].x.tolist()
    located = {
        number: x
        for number, result in sorted(finished.items())
        if result.complete and (x := space.locate(result, anywhere)) is not None
    }
    # Only a parameter with one fixed range has one coordinate, which rules most trials out at once.
    static = (finished[number].params.keys() - space.dynamic for number in located)
    telling = np.array([[name in names for name in space.indices] for names in static])
    numbers, points = np.array(list(located)), np.array(list(located.values()))
    trials, found = {trial.number: trial for trial in study.get_trials(deepcopy=False)}, {}
    for point in front:
        x = point.x.tolist()
        for number in numbers[~(telling & (points != point.x)).any(axis=1)].tolist():
            if space.locate(finished[number], x) == x:
                found[number] = copy.deepcopy(trials[number])
                found[number].values = (worker.trials.signs * point.values).tolist()
                break
    return list(found.values())
