"""Tools around the sampler: Ray Tune's searcher, OptunaSearchCV and importances."""

import optuna
import pytest
from adapters.optuna.support import duplicates, run
from optuna.distributions import CategoricalDistribution, FloatDistribution
from optuna.importance import FanovaImportanceEvaluator, get_param_importances
from optuna_integration import OptunaSearchCV
from ray import tune
from ray.tune.search.optuna import OptunaSearch
from seeds import on_most_seeds, usually
from sklearn.datasets import load_iris
from sklearn.svm import SVC

from dfds_optuna import DFDSSampler


def run_in_fours(searcher, numbers):
    """The calls that a Tuner makes, with four trials out and every seventh failing."""
    scores = []
    for first in numbers[::4]:
        configs = {n: searcher.suggest(str(n)) for n in range(first, first + 4)}
        for number, config in reversed(configs.items()):
            scores.append(-((config["x"] - 1.3) ** 2) - (config["net"]["depth"] - 6) ** 2)
            failed = number % 7 == 3
            searcher.on_trial_complete(
                str(number), None if failed else {"score": scores[-1]}, failed
            )
    return scores


def test_ray_tune_searches_and_resumes_from_its_checkpoint(tmp_path):
    searcher, restored = OptunaSearch(sampler=DFDSSampler(seed=0)), OptunaSearch()
    space = {"x": tune.uniform(-5, 5), "net": {"depth": tune.randint(1, 12)}}
    searcher.set_search_properties("score", "max", space)
    early = run_in_fours(searcher, range(20))
    searcher.save(tmp_path / "searcher.pkl")
    restored.restore(tmp_path / "searcher.pkl")
    late = run_in_fours(searcher, range(20, 100))
    assert run_in_fours(restored, range(20, 100)) == late
    assert max(early + late) > -1e-3


@pytest.mark.filterwarnings(
    "ignore::optuna.exceptions.ExperimentalWarning", "ignore::FutureWarning"
)
def test_optuna_search_cv_tunes_an_estimator():
    space = {
        "C": FloatDistribution(1e-4, 1e2, log=True),
        "kernel": CategoricalDistribution(["sigmoid", "rbf"]),
    }
    study = optuna.create_study(direction="maximize", sampler=DFDSSampler(seed=0))
    search = OptunaSearchCV(SVC(), space, study=study, n_trials=20, cv=3, n_jobs=2)
    search.fit(*load_iris(return_X_y=True))
    assert search.best_score_ > 0.9
    assert duplicates(search.study_) == 0


@on_most_seeds
def test_fanova_finds_the_parameter_that_matters_most(seed):
    def objective(trial):
        weights = {"x": 10, "y": 1, "z": 0.01}
        return sum(w * (trial.suggest_float(name, -5, 5) - 1) ** 2 for name, w in weights.items())

    evaluator = FanovaImportanceEvaluator(n_trees=16, seed=seed)
    with usually():
        assert get_param_importances(run(objective, 100, seed), evaluator=evaluator)["x"] > 0.5
