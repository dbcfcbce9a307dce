"""What the search learns from the initial value, `sigma` and the form of a parameter."""

import sys
from dataclasses import replace

import nevergrad as ng
import numpy as np
import pytest
from seeds import on_most_seeds, usually

import dfds
from dfds_nevergrad import DFDS, DFDSPaper

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # Nevergrad's, on huge bounds.

LARGEST = sys.float_info.max


def variables(parametrization):
    flat = DFDS(parametrization)._flat
    return [replace(each, name=None) for each in flat.variables_around(flat.start)]


def array(low=-1e6, high=1e6, init=2.0):
    return ng.p.Array(init=[init], lower=low, upper=high)


def first_values(optimizer, count):
    values = []
    for _ in range(count):
        candidate = optimizer.ask()
        values.append(candidate.value[0])
        optimizer.tell(candidate, abs(values[-1] - 2))
    return np.array(values)


@pytest.mark.parametrize(
    ("make", "start"),
    [
        (lambda: array(-LARGEST, LARGEST), 2),
        (lambda: array(0, LARGEST, init=1e-20), 1e-20),
        (lambda: 3 * array(0, 1e300, init=1e-9), 3e-9),
        (lambda: ng.p.Array(init=[2.0]).set_bounds(-1e300, 1e300, method="clipping"), 2),
        (lambda: array(-1e15, 1e15).set_integer_casting(), 2),
    ],
)
def test_the_initial_value_loses_no_digit_in_loose_bounds(make, start):
    candidate = DFDS(make()).ask()
    assert candidate.value[0] == candidate.spawn_child().value[0]
    assert candidate.value[0] == pytest.approx(start, rel=1e-15, abs=0)


def test_integers_in_the_loosest_bounds_do_not_overflow():
    optimizer = DFDS(array(0, LARGEST).set_integer_casting(), seed=0)
    assert first_values(optimizer, 30).min() >= 0


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: array().set_mutation(sigma=0.5), dfds.Unbounded(2, 0.5, -1e6, 1e6)),
        (lambda: array().set_mutation(sigma=1), dfds.Unbounded(2, 1, -1e6, 1e6)),
        (
            lambda: ng.p.Scalar(2).set_mutation(sigma=4).set_bounds(0, LARGEST),
            dfds.Unbounded(2, pytest.approx(4), 0, LARGEST),
        ),
        (
            lambda: array().set_mutation(sigma=0.5).set_integer_casting(),
            dfds.Unbounded(2, 1, -1e6, 1e6, integer=True),
        ),
        (array, dfds.Real(-1e6, 1e6)),
        (lambda: ng.p.Array(init=[2.0]).set_bounds(-1e6, 1e6), dfds.Real(-1e6, 1e6)),
        (lambda: ng.p.Scalar(2).set_bounds(-1e6, 1e6), dfds.Real(-1e6, 1e6)),
        (
            lambda: array(-5, 5).set_mutation(sigma=0.1),
            dfds.Unbounded(2, pytest.approx(0.1), -5, 5),
        ),
        (lambda: array(-5, 5), dfds.Real(-5, 5)),
        (lambda: array(-5, 5).set_mutation(sigma=2), dfds.Real(-5, 5)),
    ],
)
def test_only_a_small_sigma_that_the_user_set_is_a_hint(make, expected):
    assert variables(make()) == [expected]


def test_each_entry_has_its_own_sigma():
    parametrization = ng.p.Array(shape=(2,), lower=-9, upper=9).set_mutation(np.array([1e-6, 3]))
    assert variables(parametrization) == [dfds.Unbounded(0, 1e-6, -9, 9), dfds.Real(-9, 9)]


def test_the_first_steps_have_the_size_of_sigma_and_surround_x0():
    optimizer = DFDS(array(init=5e5).set_mutation(sigma=1e-3), x0=[2.0], seed=0)
    assert 1e-5 < np.abs(first_values(optimizer, 5) - 2).max() < 0.1


@on_most_seeds
def test_a_hint_does_not_hide_a_far_optimum(seed):
    optimizer = DFDS(array().set_mutation(sigma=0.01), budget=300, seed=seed)
    with usually():
        assert optimizer.minimize(lambda x: (x[0] + 7e4) ** 2).value == pytest.approx([-7e4], abs=1)


def test_the_papers_points_do_not_depend_on_sigma_in_a_box():
    hinted, plain = (DFDSPaper(each, seed=0) for each in (array().set_mutation(0.5), array()))
    assert first_values(hinted, 10).tolist() == first_values(plain, 10).tolist()


@pytest.mark.parametrize(
    "make",
    [
        lambda: ng.p.Array(shape=(3,), lower=0, upper=1).set_integer_casting(),
        lambda: ng.p.Scalar(lower=0, upper=1).set_mutation(sigma=1e-3).set_integer_casting(),
        lambda: ng.p.Choice([False, True], repetitions=3),
        lambda: ng.p.TransitionChoice([0, 1], repetitions=3),
        lambda: ng.p.TransitionChoice("ab", ordered=False),
    ],
)
def test_bits_in_any_form_reach_the_search_with_two_values(make):
    assert set(variables(make())) < {dfds.Integer(0, 1), dfds.Categorical(2)}


def test_parameters_under_options_not_chosen_are_told_as_unused():
    inner = ng.p.Choice(["off", ng.p.Array(shape=(2,))])
    optimizer = DFDS(ng.p.Choice([ng.p.Dict(a=ng.p.Scalar()), ng.p.Dict(b=inner)]))
    observe, masks = optimizer._search.observe, []

    def watched(*arguments, unused, **keywords):
        masks.append(unused.astype(int).tolist())
        observe(*arguments, unused=unused, **keywords)

    optimizer._search.observe = watched
    for value in ({"a": 1.0}, {"b": "off"}, {"b": [1.0, 2.0]}):
        optimizer.tell(optimizer.parametrization.spawn_child(new_value=value), 0.0)
    # The outer choice, a, the inner choice, and the array.
    assert masks == [[0, 0, 1, 1, 1], [0, 1, 0, 1, 1], [0, 1, 0, 0, 0]]
