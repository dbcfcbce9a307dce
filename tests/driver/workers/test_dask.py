import os
import signal
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster
from driver.support import BOX, Logged, rastrigin, stored_points

import dfds

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}


def test_a_worker_killed_in_mid_run_loses_no_finished_evaluation(tmp_path):
    logged, path = Logged(tmp_path / "calls", seconds=0.02, processes=3), tmp_path / "run.jsonl"
    before_the_kill, killed = [], []

    def kill_a_worker_once(intermediate_result):
        if intermediate_result.nfev >= 20 and not before_the_kill:
            before_the_kill.extend(stored_points(path))
            killed.append(logged.seen("pid")[-1])
            os.kill(killed[0], signal.SIGKILL)

    with (
        LocalCluster(n_workers=3, threads_per_worker=1, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        options = {"max_evals": 60, "seed": 0, "checkpoint": path, "callback": kill_a_worker_once}
        result = dfds.minimize(logged, BOX, workers=client.get_executor(), **options)
        # The client stands for its executor, and Dask pickles lambdas.
        assert dfds.minimize(lambda x: 1.0, BOX, workers=client, max_evals=5).nfev == 5

    calls, stored = logged.seen("x"), stored_points(path)
    assert len(set(logged.seen("pid"))) >= 3
    assert result.nfev == len(stored) == 60
    assert result.fun == rastrigin(np.array(calls)).min()
    assert set(map(tuple, stored)) == set(map(tuple, calls))
    assert len(before_the_kill) >= 20
    assert stored[: len(before_the_kill)] == before_the_kill
    # Dask runs again only what the dead worker had.
    elsewhere = [x for x, pid in zip(calls, logged.seen("pid"), strict=True) if pid not in killed]
    assert len(set(map(tuple, elsewhere))) == len(elsewhere)


@pytest.fixture
def client():
    """Of a cluster whose workers are threads, and which has none yet."""
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_scattered_arguments_arrive_as_data(client):
    client.cluster.scale(1)
    data = client.scatter(np.arange(4))
    limit = {"type": "ineq", "fun": lambda x, held: held["data"].sum(), "args": [{"data": data}]}
    result = dfds.minimize(
        lambda x, scale, data: scale * data.sum(),
        BOX,
        args=(2, data),
        constraints=limit,
        workers=client,
        max_evals=3,
    )
    assert (result.fun, result.success) == (12, True)


def test_an_adaptive_cluster_grows_for_the_run(client):
    adaptive = client.cluster.adapt(minimum=0, maximum=4, interval="50ms")
    result = dfds.minimize(
        lambda x: time.sleep(0.02) or 1.0,
        BOX,
        workers=client,
        max_time=600,  # Only there to end a test that would hang.
        callback=lambda x: len(client.nthreads()) == 4,
    )
    assert result.stop_reason is dfds.StopReason.CALLBACK
    assert adaptive.minimum == 0
