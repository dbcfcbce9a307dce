import math

import numpy as np
import pytest
from scipy.special import gammaln, logsumexp

from dfds import theory


@pytest.mark.parametrize(
    ("dimension", "sine", "share"),
    [(1, 0.3, 0.5), (2, 0.3, 0.096987), (3, 0.3, 0.023030), (5, 0.5, 0.012861), (8, 0.6, 0.004814)],
)
def test_the_cap_holds_its_share_of_sampled_directions(dimension, sine, share):
    draws = np.random.default_rng(0).standard_normal((200_000, dimension))
    sampled = np.mean(draws[:, 0] / np.linalg.norm(draws, axis=1) >= math.sqrt(1 - sine**2))
    computed = theory.cap_probability(dimension, sine)
    assert computed == pytest.approx(share, abs=1e-6)
    assert computed == pytest.approx(sampled, abs=4 * math.sqrt(share / len(draws)))


@pytest.mark.parametrize("dimension", [2, 10, 300, 1000, 100_000])
@pytest.mark.parametrize("sine", [1e-200, 1e-6, 0.03, 0.5, 0.53, 0.99])
def test_the_logarithm_matches_the_integral_of_the_cap_area(dimension, sine):
    angle = math.asin(sine)
    span = min(angle, 60 * math.tan(angle) / dimension)  # The rest adds nothing.
    nodes, weights = np.polynomial.legendre.leggauss(60)
    heights = (dimension - 2) * np.log(np.sin(angle - span * (nodes + 1) / 2))
    sphere = math.log(math.pi) / 2 + gammaln((dimension - 1) / 2) - gammaln(dimension / 2)
    expected = logsumexp(heights, b=weights) + math.log(span / 2) - sphere
    assert theory.cap_probability(dimension, sine, log=True) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("dimension", [1, 2, 3, 20, 1000])
def test_the_lower_bound_is_below_the_cap_and_close_for_narrow_ones(dimension):
    for sine in [1e-9, 0.01, 0.3, 0.9, 1.0]:
        exact = theory.cap_probability(dimension, sine, log=True)
        bound = theory.cap_lower_bound(dimension, sine, log=True)
        assert -math.inf < bound <= exact <= math.log(0.5)
        assert sine > 0.3 or exact - bound < math.log(1.26)
        assert theory.cap_lower_bound(dimension, sine) == math.exp(bound)


def test_the_step_keeps_a_lipschitz_function_within_a_third_of_epsilon():
    assert theory.step_from_lipschitz(5, 0.3) == pytest.approx(0.02)
    assert theory.step_from_lipschitz(5, 0.3, width=20) == pytest.approx(0.001)


def test_the_bounds_match_a_direct_calculation():
    setting = {"step": 0.5, "diameter": 10, "epsilon": 0.1, "gap": 2}
    p, iterates = math.asin(math.sqrt(3) * 0.5 / 21) / math.pi, 61
    assert theory.expected_evaluations(2, **setting) == pytest.approx(iterates / p * 22)
    risk = theory.failure_bound(2, max_directions=900, **setting)
    assert risk == pytest.approx(iterates * (1 - p) ** 900)
    assert theory.failure_bound(2, max_directions=1, **setting) == 1


def test_without_a_gap_the_lipschitz_constant_bounds_it():
    lipschitz, step = 4, theory.step_from_lipschitz(4, 0.1)
    explicit = theory.expected_evaluations(3, step=step, epsilon=0.1, gap=lipschitz * math.sqrt(3))
    assert theory.expected_evaluations(3, step=step) == pytest.approx(explicit)


@pytest.mark.parametrize("dimension", [1, 2, 5])
@pytest.mark.parametrize("confidence", [0.5, 0.999])
def test_the_directions_needed_are_the_fewest_that_give_the_confidence(dimension, confidence):
    needed = theory.directions_needed(dimension, step=0.1, confidence=confidence)
    enough = theory.failure_bound(dimension, step=0.1, max_directions=needed)
    one_fewer = theory.failure_bound(dimension, step=0.1, max_directions=needed - 1)
    assert enough <= 1 - confidence < one_fewer


def test_a_thousand_dimensions_neither_overflow_nor_underflow():
    needed = theory.directions_needed(1000, step=0.1)
    assert math.log10(needed) == pytest.approx(2564.7, abs=1)
    assert theory.failure_bound(1000, step=0.1, max_directions=needed) == pytest.approx(0.05)
    assert theory.expected_evaluations(1000, step=0.1) == math.inf
    assert math.log(needed) < theory.expected_evaluations(1000, step=0.1, log=True) < 6000


def test_the_expected_evaluations_have_the_order_that_the_paper_gives():
    step, diameter, epsilon = 0.05, 2.0, 1e-3

    def log_ratio(n):
        ours = theory.expected_evaluations(
            n, step=step, diameter=diameter, epsilon=epsilon, gap=1, log=True
        )
        growth = n * math.log(2 * (diameter + step) / (math.sqrt(3) * step))
        return ours - growth - math.log(diameter / step * math.sqrt(n) / epsilon)

    assert np.ptp([log_ratio(n) for n in (2, 10, 100, 1000)]) < 0.2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.cap_probability(0, 0.5), "dimension is 0"),
        (lambda: theory.cap_probability(3, 1.2), "sin_angle is 1.2"),
        (lambda: theory.cap_lower_bound(3, math.nan), "sin_angle is nan"),
        (lambda: theory.step_from_lipschitz(0, 0.1), "lipschitz is 0"),
        (lambda: theory.directions_needed(2, step=0.1, confidence=95), "pass 0.95"),
        (lambda: theory.directions_needed(2, step=-1), "step is -1"),
        (lambda: theory.expected_evaluations(2, step=0.1, gap=3), "Pass epsilon"),
        (lambda: theory.failure_bound(2, step=0.1, max_directions=0), "max_directions is 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
