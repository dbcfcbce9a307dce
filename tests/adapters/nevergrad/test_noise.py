"""`noisy=True`."""

import nevergrad as ng
import numpy as np
import pytest

from dfds_nevergrad import DFDS


def space():
    return ng.p.Instrumentation(ng.p.Log(lower=0.01, upper=100), kind=ng.p.Choice("abc"))


def noisy_loss(seed=0):
    rng = np.random.default_rng(seed)
    return lambda rate, kind: np.log10(rate) ** 2 + (kind != "b") + rng.normal(0, 0.1)


def test_the_recommendation_is_the_searchs_with_its_estimate():
    optimizer = DFDS(space(), budget=100, seed=0, noisy=True)
    best = optimizer.minimize(noisy_loss())
    point = optimizer._search.recommendation
    assert optimizer._search.settings.noisy
    assert best.loss == best.losses[0] == point.value
    assert optimizer._flat.locate(best) == pytest.approx(point.x)
    assert {best.spawn_child().kwargs["kind"] for _ in range(10)} == {"b"}
    assert optimizer.pareto_front()[0].value == best.value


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
