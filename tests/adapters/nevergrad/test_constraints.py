"""`constraint_violation` and cheap constraints."""

import math

import nevergrad as ng
import numpy as np
import pytest
from seeds import on_most_seeds, usually

import dfds
from dfds_nevergrad import DFDS, DFDSPaper

pytestmark = pytest.mark.filterwarnings("ignore:Lambda as constraint")

ON_THE_DISC = -math.sqrt(2)  # The least of x + y there.


def box():
    return ng.p.Array(shape=(2,), lower=-3, upper=3)


def outside_disc(x):
    return float(x @ x - 1)


def run(optimizer, count, function=np.sum, violation=lambda _: None, **tell_options):
    values = []
    for _ in range(count):
        candidate = optimizer.ask()
        values.append(candidate.value)
        optimizer.tell(candidate, function(values[-1]), violation(values[-1]), **tell_options)
    return np.array(values)


def test_the_best_feasible_bits_are_recommended():
    optimizer = DFDS(ng.p.Choice([0, 1], repetitions=3), budget=30, seed=0)
    best = optimizer.minimize(lambda bits: -sum(bits), constraint_violation=[lambda bits: bits[2]])
    assert (best.value, best.loss) == ((1, 1, 0), -2)


@pytest.mark.parametrize("budget", [None, 200])
@on_most_seeds
def test_negative_losses_which_the_host_does_not_penalize(budget, seed):
    optimizer = DFDS(box(), budget=budget, seed=seed)
    run(optimizer, 200, lambda x: x.sum() - 100, outside_disc)
    best = optimizer.recommend()
    assert outside_disc(best.value) <= 0
    with usually():
        assert best.loss == pytest.approx(ON_THE_DISC - 100, abs=1e-3)


def test_the_hosts_penalty_does_not_reach_the_search():
    plain = run(DFDS(box(), seed=0), 60, violation=outside_disc)
    styled = run(DFDS(box(), 60, seed=0), 60, violation=outside_disc, penalty_style=[9] * 6)
    np.testing.assert_array_equal(plain, styled)


@on_most_seeds
def test_several_constraints_from_an_infeasible_start(seed):
    constraints = [lambda x: 1 - x[0], lambda x: np.array([2 - x[1], x[1] - 2.5])]
    best = DFDS(box(), 200, seed=seed).minimize(np.sum, constraint_violation=constraints)
    assert np.all(best.value >= [1, 2])
    with usually():
        assert best.value == pytest.approx([1, 2], abs=1e-3)


def test_with_no_feasible_point_the_least_violation_is_recommended_with_a_warning():
    optimizer = DFDS(box(), seed=0)
    values = run(optimizer, 60, violation=lambda x: 1 + abs(x[0] - 2))
    with pytest.warns(ng.errors.FailedConstraintWarning, match="No feasible point"):
        best = optimizer.recommend()
    assert abs(best.value[0] - 2) == np.abs(values[:, 0] - 2).min()


@pytest.mark.filterwarnings("ignore:Updating fitness")
@pytest.mark.parametrize("unknown", [math.nan, np.ma.masked, np.ma.array([-1.0], mask=[True])])
def test_a_nan_or_masked_violation_is_not_feasible(unknown):
    optimizer = DFDS(box(), seed=0)
    run(optimizer, 80, violation=lambda x: [unknown if x[0] < -1 else -1.0])
    assert optimizer.recommend().value[0] >= -1


@pytest.mark.parametrize(
    ("constraint", "tolerance"),
    [(lambda x: -outside_disc(x), 1e-5), (lambda x: outside_disc(x) <= 0, 3e-2)],
    ids=["float", "bool"],
)
@on_most_seeds
def test_cheap_constraints_cost_no_evaluation_and_their_boundary_is_reached(
    constraint, tolerance, seed
):
    optimizer = DFDS(box(), budget=150, seed=seed)
    optimizer.parametrization.register_cheap_constraint(constraint)
    values = run(optimizer, 150)
    assert max(map(outside_disc, values)) <= 0
    assert optimizer.num_ask == optimizer.num_tell == 150
    assert optimizer._search.pending == 0
    with usually():
        assert optimizer.recommend().loss == pytest.approx(ON_THE_DISC, abs=tolerance)


@pytest.mark.parametrize("optimizer_class", [DFDS, DFDSPaper])
@on_most_seeds
def test_a_cheap_constraint_on_a_part_that_excludes_the_start(optimizer_class, seed):
    part = box()
    part.register_cheap_constraint(lambda x: bool(x[0] > 1))
    optimizer = optimizer_class(ng.p.Instrumentation(x=part), budget=120, seed=seed)

    def loss(x):
        assert x[0] > 1
        return float(x @ x)

    with usually():
        assert optimizer.minimize(loss).loss < 2.5


@on_most_seeds
def test_both_kinds_of_constraint_at_once(seed):
    optimizer = DFDS(box(), seed=seed)
    optimizer.parametrization.register_cheap_constraint(lambda x: x[0] + 0.6)
    run(optimizer, 200, violation=outside_disc)
    with usually():
        assert optimizer.recommend().value == pytest.approx([-0.6, -0.8], abs=5e-3)


def test_a_rejected_suggestion_is_passed_over():
    optimizer = DFDS(box(), seed=0)
    optimizer.parametrization.register_cheap_constraint(lambda x: -outside_disc(x))
    optimizer.suggest([-3, -3])
    assert max(map(outside_disc, run(optimizer, 5))) <= 0


@on_most_seeds
def test_a_candidate_that_the_host_repaired_is_taken_where_it_is(recwarn, seed):
    optimizer = DFDSPaper(box(), seed=seed)  # The default variant proposes nothing to repair.
    optimizer.parametrization.random_state.seed(seed)
    optimizer.parametrization.register_cheap_constraint(lambda x: x[0] - 0.1)
    optimizer._constraints_manager.update(max_trials=2)  # One proposal, then the host's repair.
    values = run(optimizer, 60)
    feasible = values[values[:, 0] >= 0.1]
    with usually():
        assert 0 < len(feasible) < len(values)
    assert recwarn.pop(ng.errors.FailedConstraintWarning)
    assert optimizer.recommend().loss == optimizer._search.best.value == feasible.sum(axis=1).min()


def test_an_outside_point_beyond_constraint_bounds_is_never_recommended():
    optimizer = DFDS(ng.p.Array(shape=(2,)).set_bounds(-3, 3, method="constraint"), seed=0)
    outside = optimizer.parametrization.spawn_child().set_standardized_data([-9, -9])
    optimizer.tell(outside, -18.0)
    run(optimizer, 5)
    assert optimizer.recommend().loss >= -6


@pytest.mark.parametrize("tries", [30, 4])  # With so few, the layer's first repair often fails.
def test_a_constraint_layer_moves_the_point_that_the_search_learns(tries):
    layer = ng.ops.constraints.Constraint(outside_disc, optimizer="OnePlusOne", budget=tries)
    optimizer = DFDS(layer(box()), seed=0, x0=[0.5, 0.5])
    optimizer.parametrization.random_state.seed(0)
    assert max(map(outside_disc, run(optimizer, 15))) <= 0
    np.testing.assert_allclose(optimizer._search.best.x, optimizer.recommend().value)


def test_an_error_in_a_cheap_constraint_leaves_the_optimizer_usable():
    answers = iter([None])
    optimizer = DFDS(box(), seed=0)
    optimizer.parametrization.register_cheap_constraint(lambda _: 1.0 + next(answers, 0.0))
    with pytest.raises(TypeError):
        optimizer.ask()
    run(optimizer, 5)
    assert optimizer._search.pending == 0


def is_ordered(v):
    return all(np.diff(v) >= 0)


def ordered_bowl(v):
    return np.square(v - np.linspace(0.5, 3, 6)).sum()


def constrained(constraint, parametrization=None, **options):
    six = ng.p.Array(shape=(6,), lower=0, upper=10)
    optimizer = DFDS(six if parametrization is None else parametrization, **{"seed": 0} | options)
    optimizer.parametrization.register_cheap_constraint(constraint)
    return optimizer


@pytest.mark.parametrize("function", [ordered_bowl, lambda v: [ordered_bowl(v), v @ v]])
def test_a_cheap_constraint_gives_the_points_of_a_region(function):
    optimizer, options = constrained(is_ordered), {"x0": [5] * 6, "seed": 0, "region": is_ordered}
    search = dfds.DFDS([(0, 10)] * 6, **options)
    if function is not ordered_bowl:
        optimizer.num_objectives, search = 2, dfds.ParetoSearch([(0, 10)] * 6, 2, **options)
    for value in run(optimizer, 40, function):
        proposal = search.ask()
        np.testing.assert_array_equal(value, proposal.x)
        search.tell(proposal, function(value))


@pytest.mark.filterwarnings("error::nevergrad.common.errors.FailedConstraintWarning")
@pytest.mark.parametrize("constraint", [is_ordered, lambda v: np.diff(v).min() - 0.2])
@on_most_seeds
def test_ordered_parameters_from_an_infeasible_start(constraint, seed):
    def loss(seed):
        optimizer = constrained(constraint, x0=[1, 2, 3, 6, 5, 4], seed=seed)
        assert all(map(is_ordered, run(optimizer, 100, ordered_bowl)))
        return optimizer.recommend().loss

    with usually():
        assert any(loss(each) < 1e-6 for each in range(3 * seed, 3 * seed + 3))


@pytest.mark.parametrize("function", [lambda x: x @ x, lambda x: [x @ x, (x - 2) @ (x - 2)]])
def test_a_constraint_added_in_mid_run_holds_and_keeps_the_results_inside(function):
    optimizer = DFDS(box(), seed=0)
    optimizer.suggest([1.0, 1.0] if np.ndim(function(np.zeros(2))) else [1.0, 0.0])
    best_inside, *_ = run(optimizer, 20, function)
    pending = optimizer.ask()
    optimizer.parametrization.register_cheap_constraint(lambda x: x[0] >= 1)
    assert run(optimizer, 5, function)[:, 0].min() >= 1
    optimizer.tell(pending, function(pending.value))
    front = np.array([each.value for each in optimizer.pareto_front()])
    assert front[:, 0].min() >= 1
    assert best_inside.tolist() in front.tolist()


def test_a_told_point_that_breaks_a_cheap_constraint_never_wins():
    optimizer = constrained(lambda x: x[0] >= 0, box())
    optimizer.tell(optimizer.parametrization.spawn_child(new_value=[-3, -3]), -6)
    run(optimizer, 5)
    assert optimizer.recommend().value[0] >= 0


@pytest.mark.filterwarnings("ignore:Could not bypass")
def test_a_cheap_constraint_may_give_different_answers_at_one_point():
    rng = np.random.default_rng(0)
    optimizer = constrained(lambda _: rng.random() - 0.2, box())
    run(optimizer, 30)
    assert optimizer.num_tell == 30
    assert optimizer._search.pending == 0
