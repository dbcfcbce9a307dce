"""Guards on the evaluations that the default search needs: about twice what it takes."""

import ioh
import numpy as np
import pytest
from seeds import on_most_seeds, usually

import dfds
from dfds import problems
from harness.problems import shifted


def rounds_to(target, function, bounds, seed, budget, workers=1, **options):
    """Rounds of `workers` evaluations until the target is reached; inf if it is not."""
    search = dfds.DFDS(bounds, seed=seed, **options)
    for round_number in range(1, budget // workers + 1):
        for proposal in [search.ask() for _ in range(workers)]:
            search.tell(proposal, function(proposal.x))
        if search.best is not None and search.best.value <= target:
            return round_number
    return np.inf


def expect_solved(problem, gap, budget, seed, **options):
    function, bounds, minimum = problem
    rounds = rounds_to(minimum + gap, function, bounds, seed, budget, **options)
    with usually():
        assert rounds <= budget


def bbob(number, dimension, seed):
    problem = ioh.get_problem(number, seed + 1, dimension)
    return problem, [(-5, 5)] * dimension, problem.optimum.y


def moved(name, dimension, seed):
    problem = shifted(name, dimension, seed)
    return problem.function, problem.bounds, problem.minimum


@pytest.mark.parametrize(
    ("number", "dimension", "budget"),
    [
        pytest.param(1, 10, 150, id="sphere"),
        pytest.param(5, 10, 60, id="slope"),
        pytest.param(10, 5, 600, id="ill-conditioned"),
        pytest.param(11, 10, 800, id="stiff"),
        pytest.param(13, 5, 1200, id="creased"),
        pytest.param(3, 5, 2500, id="separable valleys"),
        pytest.param(7, 5, 4000, id="plateaus"),
    ],
)
@on_most_seeds(lead=2)
def test_bbob_function_is_solved(number, dimension, budget, seed):
    expect_solved(bbob(number, dimension, seed), 1e-8, budget, seed)


@pytest.mark.parametrize(("name", "dimension"), [("ackley", 12), ("levy", 14)])
@on_most_seeds(lead=2)
def test_hardest_shifted_cells_of_the_paper(name, dimension, seed):
    expect_solved(moved(name, dimension, seed), 1e-4, 1800, seed)


@on_most_seeds(lead=2)
def test_valleys_that_two_variables_must_leave_together(seed):
    problem = problems.alpine(8)
    expect_solved((problem, problem.bounds, problem.minimum), 1e-4, 4000, seed)


@on_most_seeds(lead=2)
def test_eight_workers_need_far_fewer_rounds(seed):
    def speedup(name):
        function, bounds, minimum = moved(name, 10, seed)
        alone, together = (
            rounds_to(minimum + 1e-4, function, bounds, seed, 3000, workers) for workers in (1, 8)
        )
        return min(alone, 3000) / together

    speedups = [speedup("ackley"), speedup("levy")]
    with usually():
        assert np.sqrt(np.prod(speedups)) >= 3


@pytest.mark.parametrize(
    ("factor", "width"), [(1e-30, 1), (1e30, 1), (1e-290, 1), (1e290, 1), (1, 1e-6), (1, 1e6)]
)
@on_most_seeds(lead=2)
def test_units_do_not_matter(factor, width, seed):
    function, bounds, _ = moved("levy", 4, seed)
    widths = np.array([width, 1, width, 1])
    scaled = lambda x: factor * function(x / widths), np.array(bounds) * widths[:, None], 0.0
    expect_solved(scaled, 1e-8 * factor, 500, seed)


@pytest.mark.parametrize("spoil", ["noise", "steps"])
@on_most_seeds(lead=2)
def test_noise_and_steps_do_not_stop_the_descent(spoil, seed):
    function, bounds, _ = moved("sphere", 5, seed)
    rng = np.random.default_rng(seed)

    def spoilt(x):
        gap = function(x)
        return gap * np.exp(0.1 * rng.normal()) if spoil == "noise" else float(f"{gap:.1e}")

    gap = function(dfds.minimize(spoilt, bounds, max_evals=100, seed=seed).x)
    with usually():
        assert gap < 1e-3


@on_most_seeds(lead=2)
def test_an_option_is_judged_with_the_other_variables_tuned_to_it(seed):
    def decoy(x):
        return (
            0.3 + (x[1] - 0.5) ** 2 if x[0] == 0 else 9 * (x[2] - 0.9) ** 2 + (4 * x[3] - 0.7) ** 2
        )

    bounds = [dfds.Categorical(2), (0, 1), (0, 1), (0, 1)]
    expect_solved((decoy, bounds, 0.0), 1e-6, 350, seed, x0=[0, 0.5, 0.5, 0.5])


@pytest.mark.parametrize("dimension", [100, 1000])
@on_most_seeds
def test_many_dimensions(dimension, seed):
    expect_solved(moved("sphere", dimension, seed), 1e-6, 5 * dimension, seed)


@on_most_seeds
def test_optimum_on_the_boundary_of_a_region_with_a_hole(seed):
    def ring(x):
        return 1 <= x @ x <= 4

    problem = lambda x: ((x + 0.1) ** 2).sum(), [(-2, 3)] * 2, (1 - 0.1 * np.sqrt(2)) ** 2
    expect_solved(problem, 1e-6, 700, seed, region=ring, x0=[1.5, 0])


@on_most_seeds
def test_boundary_is_reached_when_violators_are_rejected_without_a_value(seed):
    search, paid = dfds.DFDS([(-2, 3)] * 2, seed=seed), 0
    while paid < 150:
        proposal = search.ask()
        excess = proposal.x @ proposal.x - 1
        paid += excess <= 0
        search.tell(proposal, proposal.x.sum() if excess <= 0 else np.nan, inequalities=[excess])
    with usually():
        assert search.best.value < -np.sqrt(2) + 1e-6


@pytest.mark.parametrize("last", [(-5, 5), dfds.Integer(-5, 5)], ids=["real", "integer"])
@on_most_seeds
def test_a_small_feasible_set_is_found_from_violations_alone(last, seed):
    search = dfds.DFDS([(-5, 5)] * 3 + [last], seed=seed)
    for _ in range(40):
        proposal = search.ask()
        excess = ((proposal.x - 2) ** 2).sum() - 0.25
        search.tell(proposal, proposal.x.sum() if excess <= 0 else np.nan, inequalities=[excess])
    with usually():
        assert search.best.feasible
