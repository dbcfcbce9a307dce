"""A list of losses, and `pareto_front`."""

import logging
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import nevergrad as ng
import numpy as np
import pytest
from pymoo.util.nds.non_dominated_sorting import find_non_dominated
from seeds import on_most_seeds, usually

from dfds_nevergrad import DFDS, DFDSPaper


def box():
    return ng.p.Array(shape=(2,), lower=-3, upper=3)


def distances(x):
    """The best trade-offs lie on the line from (1, 1) to (2, 1)."""
    return [math.dist(x, (1, 1)), math.dist(x, (2, 1))]


def run(optimizer, count, losses=distances, violation=lambda _: None):
    told = []
    for _ in range(count):
        told.append(candidate := optimizer.ask())
        optimizer.tell(candidate, losses(candidate.value), violation(candidate.value))
    return told


def assert_is_front_of(optimizer, told):
    losses = np.unique([candidate.losses for candidate in told], axis=0)
    front = optimizer.pareto_front()
    assert [each.losses.tolist() for each in front] == losses[find_non_dominated(losses)].tolist()
    assert {each.uid for each in front} <= {each.uid for each in told}


@pytest.mark.parametrize("form", [list, tuple, np.array])
def test_the_front_holds_the_candidates_that_no_other_dominates(form):
    optimizer = DFDS(box(), seed=0)
    assert_is_front_of(optimizer, run(optimizer, 60, lambda x: form(distances(x))))
    with pytest.raises(RuntimeError, match="pareto_front"):
        optimizer.recommend()


@on_most_seeds
def test_several_workers_find_the_front_and_repeat_no_point(seed):
    optimizer, points = DFDS(box(), budget=200, num_workers=6, seed=seed), set()
    optimizer.register_callback("tell", lambda _, each, __: points.add(tuple(each.value)))
    with ThreadPoolExecutor(2) as executor:
        optimizer.minimize(distances, executor=executor, batch_mode=True)
    assert len(points) == optimizer._search.evaluations == 200
    sums = [each.losses.sum() for each in optimizer.pareto_front()]
    with usually():
        assert len(sums) > 10
        assert np.median(sums) < 1.2


def test_candidates_that_were_out_at_the_first_tell_are_not_proposed_again():
    optimizer = DFDS(ng.p.TransitionChoice(range(12)), seed=0)
    *out, last = [optimizer.ask() for _ in range(6)]
    optimizer.tell(last, [last.value, -last.value])
    out += [optimizer.ask() for _ in range(6)]
    for candidate in out:
        optimizer.tell(candidate, [candidate.value, -candidate.value])
    assert [each.value for each in optimizer.pareto_front()] == list(range(12))
    assert optimizer._search.pending == 0


@pytest.mark.filterwarnings("ignore:Clipping very high value")
@pytest.mark.parametrize("failure", [math.nan, math.inf, [math.nan, -9.0], [-9.0, math.inf]])
def test_failures_stay_off_the_front_even_if_they_come_first(failure):
    optimizer = DFDS(box(), seed=0)
    told = run(optimizer, 50, lambda x: failure if x[0] < 0.5 else distances(x))
    assert len({tuple(each.value) for each in told}) == optimizer._search.evaluations == 50
    assert_is_front_of(optimizer, [each for each in told if each.value[0] >= 0.5])


def test_only_feasible_candidates_are_on_the_front():
    def below(x):
        return float(0.5 - x[1])

    optimizer = DFDS(box(), seed=0)
    optimizer.parametrization.register_cheap_constraint(below)
    told = run(optimizer, 80, violation=lambda x: [x[0] - 1.5])
    assert all(below(each.value) >= 0 for each in told)
    assert_is_front_of(optimizer, [each for each in told if each.value[0] <= 1.5])


def test_a_front_without_a_feasible_point_comes_with_a_warning():
    optimizer = DFDS(box(), seed=0)
    optimizer.num_objectives = 2
    assert optimizer.pareto_front() == []
    run(optimizer, 3, lambda _: math.nan)
    with pytest.warns(ng.errors.BadLossWarning, match="Every evaluation has failed"):
        assert optimizer.pareto_front() == []
    told = run(optimizer, 10, violation=lambda x: [4 + x[0]])
    with pytest.warns(ng.errors.FailedConstraintWarning):
        (least,) = optimizer.pareto_front()
    assert least.value[0] == min(each.value[0] for each in told)


def test_four_objectives_over_options_with_parameters():
    optimizer = DFDS(ng.p.Choice([0.537, ng.p.Scalar(lower=0, upper=1)]), seed=0)
    told = run(optimizer, 40, lambda v: [abs(v - target) for target in (0.2, 0.4, 0.6, 0.8)])
    assert len({each.value for each in told}) == 40
    assert_is_front_of(optimizer, told)


@pytest.mark.parametrize("told", [0, 15])
def test_a_dump_continues_identically_with_its_pending_candidates(told):
    optimizer = DFDS(box(), seed=0)
    run(optimizer, told)
    state = optimizer, [optimizer.ask() for _ in range(3)]
    fronts = []
    for each, pending in (pickle.loads(pickle.dumps(state)), state):
        for candidate in pending:
            each.tell(candidate, distances(candidate.value))
        run(each, 15)
        fronts.append([candidate.value.tolist() for candidate in each.pareto_front()])
    assert fronts[0] == fronts[1]


def test_a_reference_point_and_the_hosts_loggers_work(tmp_path, caplog):
    optimizer = DFDS(box(), seed=0)
    optimizer.tell(ng.p.MultiobjectiveReference(), [5, 5])
    logger = ng.callbacks.ParametersLogger(tmp_path / "log")
    optimizer.register_callback("tell", logger)
    optimizer.register_callback("tell", ng.callbacks.OptimizationLogger(log_level=logging.ERROR))
    assert_is_front_of(optimizer, run(optimizer, 10))
    assert [row["#pareto-length"] > 0 for row in logger.load()] == [False] + [True] * 9
    assert "minimum loss for each objective" in caplog.text


def test_dominated_candidates_are_let_go():
    optimizer = DFDS(box(), seed=0)
    run(optimizer, 60, lambda x: [x @ x, x @ x + 1])
    assert len(optimizer._contenders) <= 2
    assert len(optimizer._hypervolume_pareto._pf.get_raw()) <= 2


@pytest.mark.parametrize("subset", ["loss-covering", "domain-covering", "hypervolume", "EPS"])
def test_a_subset_is_chosen_by_its_measure(subset):
    optimizer = DFDS(ng.p.Dict(v=ng.p.Scalar(lower=0, upper=9)), seed=0)
    optimizer.parametrization.random_state.seed(0)
    for v in (0, 1, 4, 8, 9):
        optimizer.tell(optimizer.parametrization.spawn_child(new_value={"v": v}), [v, -v])
    assert [each.value["v"] for each in optimizer.pareto_front(1, subset, 40)] == [4]
    assert len({each.uid for each in optimizer.pareto_front(4)}) == 4
    assert len(optimizer.pareto_front(7, subset)) == 5
    with pytest.raises(ValueError, match=r"'covering'.*loss-covering"):
        optimizer.pareto_front(2, "covering")


@pytest.mark.parametrize(("first", "later"), [(1.0, [1, 2]), ([1, 2], 1.0), ([1, 2], [1, 2, 3])])
def test_the_number_of_objectives_cannot_change(first, later):
    optimizer = DFDS(box(), seed=0)
    optimizer.tell(optimizer.ask(), first)
    candidate = optimizer.ask()
    with pytest.raises(ValueError, match="number of objectives cannot change"):
        optimizer.tell(candidate, later)
    optimizer.tell(candidate, first)
    assert (optimizer.num_tell, optimizer.num_tell_not_asked) == (2, 0)


@pytest.mark.parametrize(
    ("make", "count", "words"),
    [(DFDSPaper, 2, "variant='paper'.*several objectives"), (DFDS, 11, "at most 10")],
)
def test_what_cannot_be_searched_is_named_and_nothing_is_lost(make, count, words):
    optimizer = make(box())
    candidate = optimizer.ask()
    with pytest.raises(ValueError, match=words):
        optimizer.tell(candidate, [1.0] * count)
    optimizer.tell(candidate, 3.0)
    assert (optimizer.num_objectives, optimizer.num_tell_not_asked) == (1, 0)


def test_ten_losses_give_their_front():
    optimizer = DFDS(box(), seed=0)
    told = run(optimizer, 20, lambda x: [math.dist(x, (k / 9, k % 2)) for k in range(10)])
    assert_is_front_of(optimizer, told)


@pytest.mark.parametrize("noisy", [True, None], ids=["keyword", "flag"])
@on_most_seeds
def test_under_noise_the_front_s_losses_are_estimates(noisy, seed):
    rng, optimizer = np.random.default_rng(seed), DFDS(box(), seed=seed, noisy=noisy)
    optimizer.parametrization.function.deterministic = bool(noisy)
    told = run(optimizer, 60, lambda x: (distances(x) + rng.normal(0, 0.3, 2)).tolist())
    front = pickle.loads(pickle.dumps(optimizer)).pareto_front()
    assert {tuple(each.value) for each in front} <= {tuple(each.value) for each in told}
    with usually():  # One measurement errs by 0.24, and the luckiest by more.
        assert np.mean([abs(each.losses - distances(each.value)) for each in front]) < 0.17
