"""Small networks that are really trained, epoch by epoch, so that a pruner has a curve to read."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import sklearn
from optuna import Trial
from sklearn import datasets
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.preprocessing import scale

DIGITS, FRIEDMAN = TASKS = ("Digits", "Friedman")
EPOCHS = 20
TRAINING_ROWS, HELD_OUT_ROWS = 400, 400


@cache
def _split(task: str) -> list[np.ndarray]:
    if task == DIGITS:
        images, targets = datasets.load_digits(return_X_y=True)
        features = images / 16
    else:
        rows = TRAINING_ROWS + HELD_OUT_ROWS
        features, targets = map(scale, datasets.make_friedman1(rows, noise=1, random_state=0))
    return train_test_split(
        features, targets, train_size=TRAINING_ROWS, test_size=HELD_OUT_ROWS, random_state=0
    )


def learning_curve(task: str, trial: Trial, seed: int) -> Iterator[float]:
    """The held-out squared error after each epoch. For the digits that is the Brier score.

    Some users fix their training's seed and some do not, so there is a task for each habit.
    """
    if task == FRIEDMAN:
        seed = np.random.SeedSequence([seed, trial.number]).generate_state(1)[0]
    train, held_out, train_targets, held_out_targets = _split(task)
    width = trial.suggest_int("width", 8, 128, log=True)
    network = (MLPClassifier if task == DIGITS else MLPRegressor)(
        hidden_layer_sizes=[width] * trial.suggest_int("layers", 1, 3),
        activation=trial.suggest_categorical("activation", ["relu", "tanh", "logistic"]),
        batch_size=trial.suggest_int("batch_size", 32, 256, log=True),
        learning_rate_init=trial.suggest_float("learning_rate", 1e-4, 0.3, log=True),
        beta_1=trial.suggest_float("momentum", 0.5, 0.99),
        alpha=trial.suggest_float("penalty", 1e-6, 10, log=True),
        random_state=np.random.RandomState(seed),  # An integer would repeat each epoch's shuffle.
    )
    for _ in range(EPOCHS):
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            if task == DIGITS:
                network.partial_fit(train, train_targets, classes=range(10))
                errors = network.predict_proba(held_out) - np.eye(10)[held_out_targets]
            else:
                network.partial_fit(train, train_targets)
                errors = network.predict(held_out) - held_out_targets
        yield float(np.sum(errors**2)) / HELD_OUT_ROWS
