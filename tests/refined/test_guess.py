"""A good guess sets the scale in any bounds, and a poor one costs a few evaluations."""

import numpy as np
import pytest
from driving import below, bowl, run
from scipy.integrate import odeint
from seeds import on_most_seeds, usually

import dfds

RATES = np.array([1.1, 0.4, 0.1, 0.4])


def populations(rates):
    """Lotka and Volterra's prey and predators."""

    def growth(counts, _):
        meetings = counts[0] * counts[1]
        return rates[0] * counts[0] - rates[1] * meetings, rates[2] * meetings - rates[3] * counts[
            1
        ]

    counts, report = odeint(growth, [10, 5], np.linspace(0, 10, 21), full_output=True)
    return counts if "success" in report["message"] else np.nan


def near(minimizer, seed):
    return minimizer * np.random.default_rng(seed).uniform(0.8, 1.2, len(minimizer))


@pytest.mark.filterwarnings("ignore")  # The solver's, for absurd rates.
@pytest.mark.parametrize("high", [2, 10, 1e4])
@on_most_seeds(lead=2)
def test_tighter_bounds_do_not_slow_a_fit(high, seed):
    observed, guess = populations(RATES), near(RATES, seed)

    def misfit(rates):
        return np.sum((populations(rates) - observed) ** 2)

    search, solved = dfds.DFDS([(0, high)] * 4, x0=guess, seed=seed), below(1e-3 * misfit(guess))
    run(search, misfit, 70, until=solved)
    with usually():
        assert solved(search)


@pytest.mark.parametrize(
    "variable",
    [(0, 2e3), (0, 1e5), dfds.Real(1e-3, 1e9, log=True), dfds.Integer(0, 10**5)],
    ids=["tight", "loose", "log", "integer"],
)
@pytest.mark.parametrize("workers", [1, 8])
@on_most_seeds
def test_a_good_guess_is_soon_improved(variable, workers, seed):
    minimizer = np.array([300.0, 100.0, 200.0])
    guess = near(minimizer, seed).round()
    search = dfds.DFDS([variable] * 3, x0=guess, seed=seed)
    for _ in range(50 // workers + 7):
        batch = search.ask_batch(workers)
        search.tell_batch(batch, np.abs(batch.x / minimizer - 1).sum(axis=1) ** 2)
    with usually():
        assert search.best.value < 0.1 * np.abs(guess / minimizer - 1).sum() ** 2


@pytest.mark.parametrize("ratio", [5, 1000])
@on_most_seeds
def test_a_guess_of_a_hundred_variables_is_improved_long_before_each_had_a_probe(ratio, seed):
    guess = near(np.full(100, 0.3), seed)
    search = dfds.DFDS([(0, 0.3 * ratio)] * 100, x0=guess, seed=seed)
    run(search, bowl, 40)
    with usually():
        assert search.best.value < bowl(guess)


@pytest.mark.parametrize(("high", "budget"), [(1, 30), (100, 45)])
@on_most_seeds
def test_a_poor_guess_costs_a_few_evaluations(high, budget, seed):
    search = dfds.DFDS([(0, high)] * 3, x0=[0.1] * 3, seed=seed)
    run(search, lambda x: np.sum((x / high - 0.7) ** 2), budget)
    with usually():
        assert search.best.value < 1e-6


@on_most_seeds
def test_a_far_plateau_that_beats_the_guess_does_not_end_the_fit(seed):
    times = np.linspace(0, 10, 41)

    def peak(x):
        return 1 / (1 + ((times - x[0]) / x[1]) ** 2)

    def misfit(x):
        return np.sum((peak(x) - peak([5, 0.5])) ** 2)

    assert misfit([500, 1]) < misfit([6.2, 0.6])
    search = dfds.DFDS([(0, 1e4), (0.01, 2)], x0=[6.2, 0.6], seed=seed)
    run(search, misfit, 80, until=below(1e-4))
    with usually():
        assert search.best.value < 1e-4


@on_most_seeds
def test_a_good_guess_in_the_wrong_valley_does_not_end_the_global_search(seed):
    def two_valleys(x):
        return min(np.sum((x - 1) ** 2), np.sum((x - 8) ** 2) - 1)

    search = dfds.DFDS([(0, 10)] * 3, x0=[1.1, 0.95, 1.05], seed=seed)
    run(search, two_valleys, 200, until=below(-0.99))
    with usually():
        assert search.best.value < -0.99
