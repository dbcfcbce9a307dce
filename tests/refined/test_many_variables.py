"""Few evaluations beside the variables, and variables of another kind beside smooth ones."""

import pickle

import numpy as np
import pytest
from driving import below, bowl, run
from scipy.optimize import LinearConstraint, approx_fprime
from seeds import on_most_seeds, usually

import dfds
from dfds._numerics.gaussian_process import GaussianProcess, prior_parameters
from dfds._refined.model.contest import Contest


def test_the_surrogates_slopes_are_those_of_its_means():
    rng = np.random.default_rng(0)
    points = np.column_stack([rng.random((12, 3)), rng.integers(3, size=12)])
    unordered = np.array([False, False, False, True])
    process = GaussianProcess(
        points, rng.normal(size=(12, 2)), np.ones(12), unordered, prior_parameters(4)
    )
    process.add_bowl(points[0], 3.0)
    process.condition()
    at = np.array([0.3, 0.6, 0.2, 1.0])
    numerical = approx_fprime(at[:3], lambda u: process.predict_means(np.array([[*u, 1.0]]))[0])
    np.testing.assert_allclose(process.slopes(at), np.vstack([numerical.T, [0, 0]]), atol=1e-4)


def test_each_stretch_goes_to_the_side_that_last_gained_faster():
    contest, leaders = Contest(40), []
    for gain in (8, 1, 4, 0.5, 2, 0.1, 0, 0):
        leaders.append(contest.rays_lead)
        for _ in range(20):
            assert contest.rays_lead == leaders[-1]
            contest.record(gain)
            contest.settle()
    assert leaders == [True, False, True, True, False, False, True, False]


@pytest.mark.parametrize(("dimension", "share"), [(100, 0.5), (300, 0.9)])
@on_most_seeds
def test_a_hundred_evaluations_beat_the_centre(dimension, share, seed):
    search = dfds.DFDS([(0, 1)] * dimension, seed=seed)
    run(search, bowl, 100)
    with usually():
        assert search.best.value < share * bowl(np.full(dimension, 0.5))


@on_most_seeds
def test_idle_variables_cost_little(seed):
    search = dfds.DFDS([(0, 1)] * 100, seed=seed)
    run(search, lambda x: bowl(x[::20]), 100, until=below(1e-3))
    with usually():
        assert search.best.value <= 1e-3


@pytest.mark.parametrize(
    "kind", ["integers", "categories", "constraint", "region", "failures", "noise", "workers"]
)
@on_most_seeds
def test_fewer_evaluations_than_variables_gain_however_the_problem_is_stated(kind, seed):
    rng, count = np.random.default_rng([seed, 1]), 80
    last = {"integers": dfds.Real(0, 1, step=0.1), "categories": dfds.Categorical(3)}.get(kind)
    bounds = [(0, 1)] * count if last is None else [(0, 1)] * (count - 10) + [last] * 10
    region = LinearConstraint(np.ones(count), lb=0.35 * count) if kind == "region" else None
    search = dfds.DFDS(bounds, seed=seed, region=region, noisy=kind == "noise")
    at_once = 16 if kind == "workers" else 1
    for _ in range(count // at_once):
        for proposal in [search.ask() for _ in range(at_once)]:
            x = proposal.x
            value = bowl(x) + 0.02 * rng.normal() * (kind == "noise")
            value = np.nan if kind == "failures" and x[:4].mean() < 0.3 else value
            limits = [0.35 - x.mean()] if kind == "constraint" else None
            search.tell(proposal, value, inequalities=limits)
    with usually():
        assert search.recommendation.feasible
        assert bowl(search.recommendation.x[:70]) < 0.75 * bowl(np.full(70, 0.5))


def test_what_it_keeps_of_many_variables_is_bounded():
    search, sizes = dfds.DFDS([(0, 1)] * 400, seed=0), []
    for _ in range(2):
        for x in np.random.default_rng(len(sizes)).random((300, 400)):
            search.observe(x, bowl(x))
        sizes.append(len(pickle.dumps(search._engine.dump())))
    assert sizes[1] < 1.1 * sizes[0]


@pytest.mark.parametrize(
    "idle", [dfds.Real(1e-3, 1, log=True), dfds.Integer(0, 9), dfds.Categorical(4)], ids=repr
)
@on_most_seeds
def test_an_idle_variable_of_another_kind_does_not_delay_the_last_digits(idle, seed):
    search = dfds.DFDS([(0, 1)] * 5 + [idle], seed=seed)
    run(search, lambda x: bowl(x[:5]), 90, until=below(1e-9))
    with usually():
        assert search.best.value <= 1e-9
