import time
from types import SimpleNamespace

import numpy as np
import pytest
from driver.support import BOX, Spy, rastrigin, sphere

import dfds
from dfds import StopReason


@pytest.mark.parametrize("target", [0.5, 0])
def test_stops_at_the_first_value_that_meets_the_target(target):
    spy = Spy(lambda x: sphere(x) - 0.1)
    result = dfds.minimize(spy, BOX, target=target, seed=0)
    values = sphere(np.array(spy.points)) - 0.1
    assert values[-1] == result.fun <= target < values[:-1].min()
    assert (result.success, result.stop_reason) == (True, StopReason.TARGET)


def test_a_missed_target_is_no_success():
    result = dfds.minimize(sphere, BOX, target=-1, max_evals=20, seed=0)
    assert (result.success, result.stop_reason) == (False, StopReason.MAX_EVALS)
    assert "target was not reached" in result.message


def test_no_evaluation_starts_after_max_time(monkeypatch):
    spy = Spy()
    clock = SimpleNamespace(monotonic=lambda: 2.0 * len(spy.points), time=time.time)
    monkeypatch.setattr("dfds._driver.run.time", clock)
    result = dfds.minimize(spy, BOX, max_time=5, seed=0)
    assert result.nfev == len(spy.points) == 3
    assert (result.success, result.stop_reason) == (True, StopReason.MAX_TIME)


def test_max_time_lifts_the_default_budget():
    def stop_late(intermediate_result):
        return intermediate_result.nfev == 3001

    result = dfds.minimize(sphere, BOX, variant="paper", max_time=1e6, callback=stop_late)
    assert result.nfev == 3001


def test_stops_at_max_directions():
    result = dfds.minimize(sphere, BOX, variant="paper", max_directions=20, seed=0)
    assert (result.success, result.stop_reason) == (True, StopReason.MAX_DIRECTIONS)
    assert result.search.failed_directions == 20


def test_a_callback_sees_the_result_so_far_after_each_evaluation():
    seen, spy = [], Spy()

    def callback(*, intermediate_result):
        seen.append((intermediate_result.nfev, intermediate_result.fun))
        intermediate_result.x[:] = 0

    result = dfds.minimize(spy, BOX, callback=callback, max_evals=25, seed=0)
    assert seen == list(enumerate(np.minimum.accumulate(rastrigin(np.array(spy.points))), 1))
    assert result.fun == rastrigin(result.x)


def test_any_other_callback_gets_the_best_point():
    seen = []
    result = dfds.minimize(rastrigin, BOX, callback=seen.append, max_evals=25, seed=0)
    assert len(seen) == 25
    assert seen[-1].tolist() == result.x.tolist()


@pytest.mark.parametrize("callback", [lambda x: True, lambda x: np.True_, lambda x: next(iter(()))])
def test_a_callback_stops_the_run_by_true_or_stop_iteration(callback):
    result = dfds.minimize(sphere, BOX, callback=callback)
    assert (result.nfev, result.success, result.stop_reason) == (1, False, StopReason.CALLBACK)


def test_an_error_in_the_callback_loses_nothing():
    with pytest.raises(ZeroDivisionError) as caught:
        dfds.minimize(sphere, BOX, callback=lambda x: 1 / 0)
    assert caught.value.partial_result.nfev == 1


def test_progress_shows_the_count_and_the_best_value(capsys):
    dfds.minimize(sphere, BOX, max_evals=30, seed=0)
    assert capsys.readouterr() == ("", "")
    result = dfds.minimize(sphere, BOX, max_evals=30, seed=0, progress=True)
    last_bar = capsys.readouterr().err.split("\r")[-1]
    assert "30/30" in last_bar
    assert f"best={result.fun:.8g}" in last_bar


@pytest.mark.parametrize(("options", "nfev"), [({}, 3 + 5), ({"epsilon": 0.75}, 2 + 5)])
def test_patience_counts_from_the_last_real_gain_also_in_a_resume(options, nfev, tmp_path):
    values = iter([3, 2, 1.5, np.nan, 1.5 - 1e-12, 9, 1.5 - 2e-12, 1.5, 0])
    options = {"patience": 5, "checkpoint": tmp_path / "run.jsonl", **options}
    for max_evals in (5, 99, 99):
        result = dfds.minimize(lambda x: next(values), BOX, max_evals=max_evals, **options)
    assert (result.nfev, result.stop_reason, result.success) == (nfev, StopReason.PATIENCE, True)


def test_coming_closer_to_feasibility_is_a_gain():
    slack = iter([-4, -3, -2, -1, 0, 0, 0, 0])
    limit = {"type": "ineq", "fun": lambda x: next(slack)}
    assert dfds.minimize(lambda x: 1.0, BOX, constraints=limit, patience=2).nfev == 7


def test_patience_ends_a_run_in_blocks():
    options = {"variant": "paper", "vectorized": True, "batch_size": 10, "patience": 25}
    assert dfds.minimize(lambda x: np.ones(len(x)), BOX, **options).nfev == 40
