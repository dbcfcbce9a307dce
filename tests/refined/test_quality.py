"""Seeded guards on the evaluations that the default search needs: about twice what it takes."""

import ioh
import numpy as np
import pytest

import dfds
from dfds import problems
from harness.problems import shifted


def evaluations_to(target, function, bounds, seed, budget, workers=1, **options):
    """Rounds of `workers` evaluations until the target is reached; inf if it is not."""
    search = dfds.DFDS(bounds, seed=seed, **options)
    for round_number in range(1, budget // workers + 1):
        for proposal in [search.ask() for _ in range(workers)]:
            search.tell(proposal, function(proposal.x))
        if search.best is not None and search.best.value <= target:
            return round_number
    return np.inf


def median_on(make_problem, gap, budget, seeds=3, **options):
    counts = []
    for seed in range(seeds):
        function, bounds, minimum = make_problem(seed)
        counts.append(evaluations_to(minimum + gap, function, bounds, seed, budget, **options))
    return np.median(counts)


def bbob(number, dimension):
    def make(seed):
        problem = ioh.get_problem(number, seed + 1, dimension)
        return problem, [(-5, 5)] * dimension, problem.optimum.y

    return make


def moved(name, dimension):
    def make(seed):
        problem = shifted(name, dimension, seed)
        return problem.function, problem.bounds, problem.minimum

    return make


@pytest.mark.parametrize(
    ("number", "dimension", "budget"),
    [
        pytest.param(1, 10, 150, id="sphere"),
        pytest.param(5, 10, 60, id="slope"),
        pytest.param(10, 5, 600, id="ill-conditioned"),
        pytest.param(11, 10, 800, id="stiff"),
        pytest.param(13, 5, 1200, id="creased"),
        pytest.param(3, 5, 2000, id="separable valleys"),
        pytest.param(7, 5, 4000, id="plateaus"),
    ],
)
def test_bbob_function_is_solved(number, dimension, budget):
    assert median_on(bbob(number, dimension), 1e-8, budget) <= budget


@pytest.mark.parametrize(("name", "dimension"), [("ackley", 12), ("levy", 14)])
def test_hardest_shifted_cells_of_the_paper(name, dimension):
    assert median_on(moved(name, dimension), 1e-4, 1800) <= 1800


def test_valleys_that_two_variables_must_leave_together():
    problem = problems.alpine(8)
    assert median_on(lambda seed: (problem, problem.bounds, problem.minimum), 1e-4, 4000) <= 4000


def test_trend_leads_through_ripples_that_no_axis_crosses():
    assert median_on(moved("rotated rastrigin", 5), 3.1, 1500, seeds=5) <= 1500


@pytest.mark.parametrize("name", ["ackley", "levy"])
def test_eight_workers_need_far_fewer_rounds(name):
    alone = median_on(moved(name, 10), 1e-4, 3000, seeds=5)
    together = median_on(moved(name, 10), 1e-4, 3000, seeds=5, workers=8)
    assert together <= alone / 3 < np.inf


@pytest.mark.parametrize(
    ("factor", "width"), [(1e-30, 1), (1e30, 1), (1e-290, 1), (1e290, 1), (1, 1e-6), (1, 1e6)]
)
def test_units_do_not_matter(factor, width):
    def make(seed):
        function, bounds, _ = moved("levy", 4)(seed)
        widths = np.array([width, 1, width, 1])
        return lambda x: factor * function(x / widths), np.array(bounds) * widths[:, None], 0.0

    assert median_on(make, 1e-8 * factor, 500) <= 500


@pytest.mark.parametrize("spoil", ["noise", "steps"])
def test_noise_and_steps_do_not_stop_the_descent(spoil):
    gaps = []
    for seed in range(5):
        function, bounds, _ = moved("sphere", 5)(seed)
        rng = np.random.default_rng(seed)

        def spoilt(x, function=function, rng=rng):
            gap = function(x)
            return gap * np.exp(0.1 * rng.normal()) if spoil == "noise" else float(f"{gap:.1e}")

        gaps.append(function(dfds.minimize(spoilt, bounds, max_evals=100, seed=seed).x))
    assert np.median(gaps) < 1e-3


def test_an_option_is_judged_with_the_other_variables_tuned_to_it():
    def decoy(x):
        return (
            0.3 + (x[1] - 0.5) ** 2 if x[0] == 0 else 9 * (x[2] - 0.9) ** 2 + (4 * x[3] - 0.7) ** 2
        )

    bounds = [dfds.Categorical(2), (0, 1), (0, 1), (0, 1)]
    start = [0, 0.5, 0.5, 0.5]
    assert median_on(lambda seed: (decoy, bounds, 0.0), 1e-6, 250, x0=start) <= 250


@pytest.mark.parametrize("dimension", [100, 1000])
def test_many_dimensions(dimension):
    budget = 5 * dimension
    assert median_on(moved("sphere", dimension), 1e-6, budget, seeds=1) <= budget


def test_optimum_on_the_boundary_of_a_region_with_a_hole():
    def make(seed):
        return lambda x: ((x + 0.1) ** 2).sum(), [(-2, 3)] * 2, (1 - 0.1 * np.sqrt(2)) ** 2

    def ring(x):
        return 1 <= x @ x <= 4

    assert median_on(make, 1e-6, 700, seeds=1, region=ring, x0=[1.5, 0]) <= 700


def test_boundary_is_reached_when_violators_are_rejected_without_a_value():
    search, paid = dfds.DFDS([(-2, 3)] * 2, seed=0), 0
    while paid < 150:
        proposal = search.ask()
        excess = proposal.x @ proposal.x - 1
        paid += excess <= 0
        search.tell(proposal, proposal.x.sum() if excess <= 0 else np.nan, inequalities=[excess])
    assert search.best.value < -np.sqrt(2) + 1e-6


@pytest.mark.parametrize("last", [(-5, 5), dfds.Integer(-5, 5)], ids=["real", "integer"])
def test_a_small_feasible_set_is_found_from_violations_alone(last):
    search = dfds.DFDS([(-5, 5)] * 3 + [last], seed=0)
    for _ in range(40):
        proposal = search.ask()
        excess = ((proposal.x - 2) ** 2).sum() - 0.25
        search.tell(proposal, proposal.x.sum() if excess <= 0 else np.nan, inequalities=[excess])
    assert search.best.feasible
