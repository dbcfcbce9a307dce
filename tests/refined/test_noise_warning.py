"""The one warning about noise that the user did not declare, and the cost of the recommendation."""

import pickle
import warnings

import numpy as np
import pytest
from driving import bowl, run
from seeds import on_most_seeds, usually

import dfds
from dfds._refined.model.surrogate import Evidence

BOX = [(-5, 5)] * 3


def warnings_of(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    return [each for each in caught if "noisy=True" in str(each.message)]


def noisy_bowl(seed, deviation=1.0):
    rng = np.random.default_rng(seed)
    return lambda x: bowl(x) + deviation * rng.normal()


@pytest.mark.parametrize(
    "bounds",
    [BOX, [(-100, 100)] * 3, [(-2, 2), dfds.Integer(-2, 2)]],
    ids=["narrow", "wide", "mixed"],
)
@on_most_seeds(lead=2)
def test_noise_is_mentioned_once_and_at_the_users_line(bounds, seed):
    caught = warnings_of(lambda: dfds.minimize(noisy_bowl(seed), bounds, max_evals=150, seed=seed))
    assert [each.filename for each in caught] in ([], [__file__])
    with usually():
        assert caught


@on_most_seeds
def test_a_stored_search_does_not_mention_it_again(seed):
    search, objective = dfds.DFDS(BOX, seed=seed), noisy_bowl(seed)
    caught = warnings_of(lambda: run(search, objective, 150))
    with usually():
        assert caught
    assert not warnings_of(lambda: run(pickle.loads(pickle.dumps(search)), objective, 50))


@pytest.mark.parametrize(
    ("objective", "options"),
    [
        pytest.param(bowl, {}, id="exact"),
        pytest.param(lambda x: round(bowl(x), 1), {}, id="one decimal"),
        pytest.param(lambda x: float(np.float32(1e4 + bowl(x))), {}, id="single precision"),
        pytest.param(lambda x: np.ceil(np.abs(x)).sum(), {"x0": [0, 0, 0]}, id="a step"),
        pytest.param(lambda x: bowl(x) + 1e10 * (x[0] < 1), {"x0": [1, 0, 0]}, id="a penalty"),
        pytest.param(
            lambda x: bowl(x) if x[0] > -4.9 else np.nan, {"x0": [-5, 0, 0]}, id="failing"
        ),
        pytest.param(lambda x: bowl(x) if bowl(x) < 1 else np.nan, {"x0": [0.3] * 3}, id="alone"),
        pytest.param(noisy_bowl(0), {"noisy": True}, id="declared"),
    ],
)
def test_nothing_else_is_called_noise(objective, options):
    assert not warnings_of(lambda: run(dfds.DFDS(BOX, seed=0, **options), objective, 200))


@on_most_seeds(lead=2)
def test_tiny_noise_is_not_mentioned(seed):
    caught = warnings_of(lambda: run(dfds.DFDS(BOX, seed=seed), noisy_bowl(seed, 1e-7), 200))
    with usually():
        assert not caught


@on_most_seeds(lead=2)
def test_a_steep_ripple_is_not_called_noise(seed):
    searches = [dfds.DFDS([(0, 1)] * 2, seed=10 * seed + k) for k in range(10)]
    caught = warnings_of(lambda: [run(s, lambda x: np.sin(3e5 * x[0]), 15) for s in searches])
    with usually():
        assert len(caught) <= 3


@on_most_seeds
def test_a_warning_that_raises_loses_nothing(seed):
    search, objective, raised = dfds.DFDS(BOX, seed=seed), noisy_bowl(seed), ""
    with warnings.catch_warnings(action="error"):
        try:
            run(search, objective, 150)
        except UserWarning as warning:
            raised = str(warning)
    with usually():
        assert "noisy=True" in raised
    assert search.pending == 0
    assert len(run(search, objective, 5)) == 5


def test_reading_the_recommendation_seldom_builds_a_model_and_never_changes_it(monkeypatch):
    unwatched, watched = (dfds.DFDS(BOX, seed=0, noisy=True) for _ in range(2))
    builds, build = [], Evidence.surrogate
    monkeypatch.setattr(Evidence, "surrogate", lambda *a, **k: builds.append(1) or build(*a, **k))
    run(unwatched, noisy_bowl(0), 300)
    own = len(builds)
    run(watched, noisy_bowl(0), 300, until=lambda search: search.recommendation is False)
    assert len(builds) - own < own + 300 / 3
    assert watched.recommendation.value == unwatched.recommendation.value


@pytest.mark.parametrize("signs", [[1], [-1], [1, -1]])
def test_the_estimate_is_finite_at_the_ends_of_the_floats(signs):
    search, rng = dfds.DFDS(BOX, seed=0, noisy=True), np.random.default_rng(0)
    for _ in range(60):
        search.tell(search.ask(), rng.choice(signs) * rng.uniform(0.9, 1.79) * 1e308)
        assert np.isfinite(search.recommendation.value)
