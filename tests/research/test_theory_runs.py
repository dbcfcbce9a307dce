"""The bounds against real runs, on a function that gives no hint of where its minimum is."""

import math
import pickle

import numpy as np
import pytest
from seeds import on_most_seeds, usually

import dfds
from dfds import baselines, theory

SQUARE = [(0, 1)] * 2
STEP, EPSILON, DEPTH = 0.1, 0.03, 0.05
HOLE = np.array([0.85, 0.85])


def golf_hole(x):
    """Flat, but for a flat-bottomed hole one step in radius."""
    return np.where(np.linalg.norm(x - HOLE, axis=-1) <= STEP, 0.0, DEPTH)


def run(seed, function=golf_hole, bounds=SQUARE, **options):
    defaults = {"variant": "paper", "step": STEP, "epsilon": EPSILON, "max_evals": 100_000}
    return dfds.minimize(function, bounds, seed=seed, **(defaults | options))


def test_one_ray_of_the_search_hits_at_least_as_often_as_its_cap_says():
    start = HOLE - [0.4, 0.3]
    hits = np.mean([run(seed, x0=start, max_directions=1).fun == 0 for seed in range(800)])
    least = theory.cap_probability(2, math.sqrt(3) * STEP / (2 * 0.5))
    most = theory.cap_probability(2, STEP / 0.5)  # All the directions that touch the hole.
    noise = 3 * math.sqrt(most / 800)
    assert least - noise < hits < most + noise


@pytest.mark.parametrize("extended", [False, True])
@on_most_seeds
def test_runs_fail_no_more_often_than_their_certificate_allows(extended, seed):
    options = {"x0": [0.1, 0.1], "extended": extended, "vectorized": True}
    needed = theory.directions_needed(2, step=STEP, confidence=0.9, epsilon=EPSILON, gap=DEPTH)
    seeds = range(30 * seed, 30 * seed + 30)
    results = [run(each, max_directions=needed, **options) for each in seeds]
    certificate = theory.certify(results[0], gap=DEPTH)
    assert 0.9 <= certificate.confidence < 0.91
    assert certificate.tolerance == pytest.approx(EPSILON if extended else 4 * EPSILON / 3)

    hasty = [run(each, max_directions=3, **options) for each in seeds]
    assert theory.certify(hasty[0], gap=DEPTH).confidence == 0
    with usually():
        assert np.mean([result.fun <= certificate.tolerance for result in results]) >= 0.9
        assert np.mean([result.fun <= certificate.tolerance for result in hasty]) < 0.5


def test_runs_need_fewer_evaluations_than_the_bound():
    costs = [run(seed, x0=[0.1, 0.1], extended=True, target=0).nfev for seed in range(20)]
    bound = theory.expected_evaluations(2, step=STEP, epsilon=EPSILON, gap=DEPTH)
    assert bound / 200 < np.mean(costs) < bound


def test_the_report_gives_the_claim_and_its_assumption():
    result = run(0, max_directions=400, vectorized=True)
    certificate = theory.certify(result)
    assert certificate == theory.certify(result.search) == pickle.loads(pickle.dumps(certificate))
    report = str(certificate)
    assert report.startswith("With confidence at least 99.")
    assert "within 0.04 of the global minimum, if f is Lipschitz" in report
    assert "by at most 0.01 over a distance of 0.1" in report
    assert "at least 0.1 inside the boundary" in report

    local = str(theory.certify(run(0, max_directions=400, extended=True, vectorized=True), gap=1))
    assert "the start's value was within 1 of the minimum" in local
    assert "Lipschitz" not in local
    assert "boundary" not in local


def test_a_short_run_in_many_dimensions_says_what_it_would_take():
    result = run(0, lambda x: 0.0, [(0, 1)] * 1000, max_directions=2)
    assert "2 failed directions certify nothing. It takes about" in str(theory.certify(result))
    assert "e+2564" in str(theory.certify(result))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": "refined", "max_evals": 5}, "variant='paper'"),
        ({"max_directions": None, "max_evals": 5}, "not stopped at max_directions"),
        ({"bounds": [(0, 1), dfds.Integer(0, 9)]}, "continuous variables"),
        ({"region": lambda x: x[0] < 0.9, "x0": [0.5, 0.5]}, "may not be convex"),
        ({"constraints": {"type": "ineq", "fun": lambda x: x[0]}}, "black-box constraints"),
        ({"function": lambda x: math.nan}, "every evaluation failed"),
        ({"epsilon": 0}, "epsilon is 0"),
        ({"step": 0.7}, "step is 0.7"),
    ],
)
def test_a_run_outside_the_theory_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        theory.certify(run(0, **({"max_directions": 3} | options)))


def test_a_baseline_a_run_with_points_out_and_a_number_are_refused():
    with pytest.raises(ValueError, match="<IHR"):
        theory.certify(baselines.IHR(SQUARE))
    search = run(0, max_directions=3).search
    search.ask()
    with pytest.raises(ValueError, match="pending"):
        theory.certify(search)
    with pytest.raises(TypeError, match=r"result of dfds\.minimize"):
        theory.certify(0.5)
