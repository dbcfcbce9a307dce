"""A guess in loose bounds, a start outside a constraint, and bits, end to end."""

import sys

import nevergrad as ng
import numpy as np
import pytest
from seeds import on_most_seeds, usually

from dfds_nevergrad import DFDS

LARGEST = sys.float_info.max
HIDDEN = np.random.default_rng(0).integers(2, size=30)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # Nevergrad's, on huge bounds.
@pytest.mark.parametrize("bounds", [(-LARGEST, LARGEST), (0, LARGEST), (-1e6, 1e6), (0, None)])
@on_most_seeds
def test_a_guess_in_loose_bounds_is_refined(bounds, seed):
    optimizer = DFDS(ng.p.Array(init=[2.0] * 3, lower=bounds[0], upper=bounds[1]), 600, seed=seed)
    optimizer.register_callback(
        "ask", ng.callbacks.EarlyStopping(lambda o: o.num_tell and o.recommend().loss < 1e-5)
    )
    with usually():
        assert optimizer.minimize(lambda x: np.linalg.norm(x - 0.5)).loss < 1e-5


def test_an_integer_guess_in_the_loosest_bounds_is_the_first_point():
    parametrization = ng.p.Scalar(3, lower=-sys.maxsize, upper=sys.maxsize).set_integer_casting()
    assert DFDS(parametrization).ask().value == 3


@pytest.mark.parametrize("seed", range(3))
def test_a_start_just_outside_a_cheap_constraint_leads_inside_at_once(seed):
    def inside(x):
        return bool(np.all((x > 0) & (x <= 1)))

    optimizer = DFDS(ng.p.Array(shape=(6,)), seed=seed)
    optimizer.parametrization.register_cheap_constraint(inside)
    for _ in range(6):
        candidate = optimizer.ask()
        assert inside(candidate.value)
        optimizer.tell(candidate, candidate.value.sum())
    assert optimizer._search.evaluations < 300  # Rejected points included.


@pytest.mark.parametrize(
    "make",
    [
        lambda: ng.p.Array(shape=(30,), lower=0, upper=1).set_integer_casting(),
        lambda: ng.p.Choice([False, True], repetitions=30),
        lambda: ng.p.TransitionChoice([0, 1], repetitions=30),
    ],
)
@on_most_seeds
def test_hidden_bits_are_found_in_any_form(make, seed):
    with usually():
        assert DFDS(make(), 80, seed=seed).minimize(lambda bits: np.sum(bits != HIDDEN)).loss == 0


@on_most_seeds
def test_a_good_initial_value_sets_the_scale_in_an_ordinary_box(seed):
    optimizer = DFDS(ng.p.Array(init=[1.1, 0.9, 1.15], lower=0, upper=50), 30, seed=seed)
    with usually():
        assert optimizer.minimize(lambda x: np.abs(x - 1).sum()).loss < 0.1


@pytest.mark.filterwarnings("ignore::nevergrad.common.errors.LossTooLargeWarning")
@pytest.mark.parametrize("penalty", [1e10, 1e300])
@on_most_seeds
def test_a_penalty_that_nevergrad_may_clip_counts_as_a_failure(penalty, seed):
    optimizer = DFDS(ng.p.Array(shape=(5,), lower=0, upper=1), 150, seed=seed)
    best = optimizer.minimize(lambda x: penalty if x.sum() > 1.55 else np.sum((x - 0.3) ** 2))
    with usually():
        assert best.loss < 1e-8
