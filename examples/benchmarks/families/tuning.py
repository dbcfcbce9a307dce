"""Hyperparameter tuning in Optuna, scored by the true regret of the trial that looked best."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from scoring import Experiment, Family, Peer
from solvers import in_optuna
from suites import tuning

BUDGETS = (25, 50, 100)


def measure(at_once: int, solver: str, name: str, seed: int, budgets: Sequence[int]) -> list[float]:
    task = tuning.load(name)
    rng = np.random.default_rng([seed, 1])  # Not the sampler's stream.

    def one_training(trial) -> float:
        return float(rng.choice(task.losses(task.suggest(trial))))

    trials = in_optuna.run_study(solver, one_training, budgets[-1], seed, at_once).trials
    return [task.regret(min(trials[:b], key=lambda trial: trial.value).params) for b in budgets]


def preload(name: str) -> None:
    if name in tuning.TABLES:
        tuning.load(name)


def experiment(at_once: int) -> Experiment:
    return Experiment(
        f"tuning-{at_once}", partial(measure, at_once), BUDGETS, "dfds_optuna", preload
    )


def share_of_tpe(share: float) -> dict:
    return dict.fromkeys(BUDGETS, lambda peers: share * peers["TPE"])


TABLES = Family(
    name="tuning-tables",
    title="Tuning networks",
    plain_words="Tuning a neural network",
    experiment=experiment(1),
    problems=tuning.TABLES,
    runs=range(20),
    tuning_runs=range(100, 110),
    score_name="regret",
    lower_is_better=True,
    peers=[
        Peer("TPE", runs=12),
        Peer("GP", runs=3),
        Peer("CMA-ES", runs=3),
        Peer("Random", runs=3),
    ],
    required=share_of_tpe(0.85),
)
CONDITIONAL = replace(
    TABLES,
    name="tuning-conditional",
    title="Tuning tree models",
    plain_words="Tuning tree models, whose settings depend on each other",
    problems=list(tuning.SURROGATES),
    tuning_runs=range(100, 116),
    required=share_of_tpe(0.75),
    why_skipped=tuning.why_no_surrogates,
)


def with_trials_out(family: Family, at_once: int) -> Family:
    runs = 60 // len(family.problems)
    return replace(
        family,
        name=f"{family.name}-{at_once}",
        title=f"{family.title}, {at_once} trials at once",
        plain_words="",
        experiment=experiment(at_once),
        runs=family.runs[:runs],
        tuning_runs=family.tuning_runs[: runs * 3 // 4],
        peers=[Peer("TPE", runs=runs // 2)],
        required=share_of_tpe(1),
    )


FAMILIES = [
    TABLES,
    CONDITIONAL,
    *(with_trials_out(family, at_once) for family in (TABLES, CONDITIONAL) for at_once in (4, 16)),
]
