"""Runs any sampler in an Optuna study, with one trial out at a time or with several."""

import warnings
from collections import deque
from collections.abc import Callable
from functools import partial

import optuna

import harness
from dfds_optuna import DFDSSampler

SAMPLERS = {
    harness.DEFAULT: DFDSSampler,
    harness.PAPER: partial(DFDSSampler, variant="paper"),
    "TPE": optuna.samplers.TPESampler,
    "CMA-ES": optuna.samplers.CmaEsSampler,
    "QMC": partial(optuna.samplers.QMCSampler, scramble=True),  # Unscrambled, it ignores the seed.
    "Random": optuna.samplers.RandomSampler,
    "GP": optuna.samplers.GPSampler,  # Needs torch.
}
FOR_FRONTS = {"NSGA-II": optuna.samplers.NSGAIISampler}


def run_study(
    solver: str,
    objective: Callable[[optuna.Trial], float | list[float]],
    trials: int,
    seed: int,
    at_once: int = 1,
    finished: Callable[[], bool] = lambda: False,
    pruner: optuna.pruners.BasePruner | None = None,
    objectives: int = 1,
) -> optuna.Study:
    """With several trials out, the oldest is told whenever one more is to be asked."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    settings = {"constant_liar": True} if solver == "TPE" and at_once > 1 else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        sampler = (SAMPLERS | FOR_FRONTS)[solver](seed=seed, **settings)
        study = optuna.create_study(
            directions=["minimize"] * objectives,
            sampler=sampler,
            pruner=pruner,
            study_name=f"seed-{seed}",  # Hyperband assigns trials to brackets by the name.
        )
        if at_once == 1:
            study.optimize(objective, trials, callbacks=[lambda *_: finished() and study.stop()])
            return study
        running = deque()
        for _ in range(trials):
            if len(running) == at_once:
                study.tell(*running.popleft())
            trial = study.ask()
            running.append((trial, objective(trial)))
        for trial, value in running:
            study.tell(trial, value)
    return study
