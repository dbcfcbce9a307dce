"""`noisy=True`, and Nevergrad's own flag for noise."""

import pickle
import warnings
from functools import partial

import nevergrad as ng
import numpy as np
import pytest
from seeds import on_most_seeds, usually

from dfds_nevergrad import DFDS, DFDSPaper, ParametrizedDFDS


def space():
    return ng.p.Instrumentation(ng.p.Log(lower=0.01, upper=100), kind=ng.p.Choice("abc"))


def noisy_loss(seed=0):
    rng = np.random.default_rng(seed)
    return lambda rate, kind: np.log10(rate) ** 2 + (kind != "b") + rng.normal(0, 0.1)


@on_most_seeds
def test_the_recommendation_is_the_searchs_with_its_estimate(seed):
    optimizer = DFDS(space(), budget=100, seed=seed, noisy=True)
    best = optimizer.minimize(noisy_loss(seed))
    point = optimizer._search.recommendation
    assert optimizer._search.settings.noisy
    assert best.loss == best.losses[0] == point.value
    assert optimizer._flat.locate(best) == pytest.approx(point.x)
    assert optimizer.pareto_front()[0].value == best.value
    with usually():
        assert {best.spawn_child().kwargs["kind"] for _ in range(10)} == {"b"}


def test_an_estimate_leaves_the_told_losses_and_the_run_alone():
    def told(watch):
        optimizer, loss, results = DFDS(space(), seed=0, noisy=True), noisy_loss(), []
        for _ in range(40):
            candidate = optimizer.ask()
            results.append((candidate, loss(*candidate.args, **candidate.kwargs)))
            optimizer.tell(*results[-1])
            watch(optimizer)
        assert all(candidate.loss == value for candidate, value in results)
        return [candidate.value for candidate, _ in results]

    assert told(DFDS.recommend) == told(lambda _: None)


def test_no_duplicate_is_answered_from_memory():
    rng = np.random.default_rng(0)
    optimizer = DFDS(ng.p.Choice([0.0, ng.p.Scalar(lower=1, upper=2)]), 40, seed=0, noisy=True)
    assert optimizer.minimize(lambda v: v + rng.normal(0, 0.1)).value == 0
    assert optimizer._search.evaluations == 40


def test_an_infeasible_recommendation_comes_with_a_warning():
    optimizer = DFDS(space(), budget=10, seed=0, noisy=True)
    with pytest.warns(ng.errors.FailedConstraintWarning):
        optimizer.minimize(noisy_loss(), constraint_violation=[lambda _: 1.0])


def flagged(optimizer):
    optimizer.parametrization.function.deterministic = False
    return optimizer


@pytest.mark.parametrize("optimizer_class", [DFDS, ParametrizedDFDS()])
def test_the_hosts_flag_means_noisy_also_after_construction_and_a_dump(optimizer_class):
    optimizer = pickle.loads(pickle.dumps(flagged(optimizer_class(space(), budget=40))))
    optimizer.parametrization.random_state.seed(0)
    declared = DFDS(space(), budget=40, noisy=True)
    declared.parametrization.random_state.seed(0)
    best, expected = optimizer.minimize(noisy_loss()), declared.minimize(noisy_loss())
    assert (best.value, best.loss) == (expected.value, expected.loss)


@pytest.mark.parametrize(
    "optimizer_class", [partial(DFDS, noisy=False), ParametrizedDFDS(noisy=False), DFDSPaper]
)
def test_the_keyword_and_the_paper_variant_overrule_the_flag(optimizer_class):
    optimizer = flagged(optimizer_class(2, budget=10))
    assert optimizer.minimize(np.sum).loss == optimizer.current_bests["minimum"].mean
    assert not optimizer._search.settings.noisy


def test_several_objectives_run_under_the_flag():
    optimizer = flagged(DFDS(2, budget=10))
    optimizer.minimize(lambda x: [x[0], -x[0]])
    assert len(optimizer.pareto_front()) > 1


@pytest.mark.parametrize(
    ("noisy", "flag", "count"), [(None, False, 1), (True, False, 0), (None, True, 0)]
)
@on_most_seeds
def test_only_noise_that_was_not_declared_gets_a_warning_and_only_one(noisy, flag, count, seed):
    rng = np.random.default_rng(seed)
    optimizer = DFDS(2, budget=100, seed=seed, noisy=noisy)
    optimizer.parametrization.function.deterministic = not flag
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(2):
            optimizer.minimize(lambda x: x @ x + rng.normal())
            optimizer = pickle.loads(pickle.dumps(optimizer))
            optimizer.budget += 20
    warned = sum("noisy=True" in str(each.message) for each in caught)
    assert warned <= count
    with usually():
        assert warned == count
