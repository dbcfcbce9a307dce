"""Ray Tune's real searcher, called as its trial controller calls it, with no cluster."""

import math

import pytest
from ray import tune
from ray.tune.search.nevergrad import NevergradSearch
from seeds import on_most_seeds, usually

from dfds_nevergrad import DFDS, ParametrizedDFDS

SPACE = {
    "rate": tune.loguniform(1e-5, 1),
    "model": {"layers": tune.randint(1, 9), "kind": tune.choice(["conv", "dense"])},
}
START = {"rate": 0.5, "model/layers": 2, "model/kind": "conv"}


def score(config):
    model = config["model"]
    misses = abs(model["layers"] - 6) + (model["kind"] != "dense")
    return -misses - (math.log10(config["rate"]) + 4) ** 2


@pytest.mark.parametrize("as_family", [False, True])
@on_most_seeds
def test_trials_overlap_fail_and_resume(as_family, tmp_path, seed):
    keywords = {"optimizer": DFDS, "optimizer_kwargs": {"seed": seed}}
    if as_family:
        keywords = {"optimizer": ParametrizedDFDS(seed=seed)}
    searcher = NevergradSearch(**keywords, points_to_evaluate=[START])
    searcher.set_search_properties("score", "max", SPACE)
    configs = []
    for first in range(0, 100, 4):
        running = {str(number): searcher.suggest(str(number)) for number in range(first, first + 4)}
        configs += running.values()
        if first == 40:
            searcher.save(tmp_path / "searcher.pkl")
            searcher = NevergradSearch(**keywords)
            searcher.restore(tmp_path / "searcher.pkl")
        for trial, config in reversed(running.items()):
            failed = int(trial) % 10 == 9
            searcher.on_trial_complete(trial, None if failed else {"score": score(config)}, failed)
    assert configs[0] == {"rate": pytest.approx(0.5), "model": {"layers": 2, "kind": "conv"}}
    assert len(set(map(repr, configs))) == 100
    with usually():
        assert max(map(score, configs)) > -0.5
