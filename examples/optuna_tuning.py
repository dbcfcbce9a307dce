"""Chooses and tunes a classifier for the wine data with Optuna. Needs scikit-learn."""

import optuna
from sklearn.datasets import load_wine
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from dfds_optuna import DFDSSampler

features, labels = load_wine(return_X_y=True)


def objective(trial):
    if trial.suggest_categorical("model", ["logistic", "neighbours"]) == "logistic":
        model = LogisticRegression(C=trial.suggest_float("C", 1e-4, 1e4, log=True))
    else:
        model = KNeighborsClassifier(
            n_neighbors=trial.suggest_int("neighbours", 1, 60),
            weights=trial.suggest_categorical("weights", ["uniform", "distance"]),
        )
    pipeline = make_pipeline(StandardScaler(), model)
    return -cross_val_score(pipeline, features, labels, cv=3, scoring="neg_log_loss").mean()


optuna.logging.set_verbosity(optuna.logging.ERROR)
study = optuna.create_study(sampler=DFDSSampler(seed=0))
study.optimize(objective, n_trials=40)
print(f"Cross-validated log loss {study.best_value:.4f} with {study.best_params}")
