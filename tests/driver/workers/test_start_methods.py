"""Whole programs, in the environment that users have: no variable limits their threads."""

import importlib.util
import multiprocessing
import os
import subprocess
import sys

import pytest

every_method = pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
needs_sklearn = pytest.mark.skipif(not importlib.util.find_spec("sklearn"), reason="no sklearn")


@pytest.fixture
def run(tmp_path):
    """Run a program under a start method, as a script or as a notebook would. It prints lines."""

    def run(source, method, *, in_file=True, stderr="", **variables):
        start = f"multiprocessing.set_start_method({method!r}, force=True)"
        source = f"import multiprocessing, os, dfds\n{start}\nBOX = [(0, 1)]\n{source}"
        (tmp_path / "script.py").write_text(source)
        (tmp_path / "settings.py").write_text("offset = None\n")
        clean = {k: v for k, v in os.environ.items() if not k.endswith(("THREADS", "UNBUFFERED"))}
        done = subprocess.run(
            [sys.executable, *(["script.py"] if in_file else ["-c", source])],
            cwd=tmp_path,
            env=clean | variables,
            capture_output=True,
            text=True,
            timeout=600,  # Only there to end a test that would hang.
        )
        assert done.returncode == 0, done.stderr
        assert stderr in done.stderr if stderr else not done.stderr, done.stderr
        return done.stdout.splitlines()

    return run


AFTER_OPENMP_AND_JOBLIB = """
import joblib, numpy as np
from sklearn.cluster import KMeans

def fit(x):
    points = np.repeat([[0.0], [4.0]], 600, axis=0)
    centers = KMeans(2, n_init=1, random_state=0).fit(points).cluster_centers_
    return round(centers.sum()) + sum(joblib.Parallel(2)(joblib.delayed(abs)(-1) for _ in "ab"))

if __name__ == "__main__":
    print(fit(None), dfds.minimize(fit, BOX, workers=2, max_evals=1).fun, fit(None))
"""


@needs_sklearn
@every_method
def test_an_objective_that_has_used_openmp_and_joblib_runs_in_workers(run, method):
    assert run(AFTER_OPENMP_AND_JOBLIB, method) == ["6 6.0 6"]


ONLY_BY_FORK = """
import sqlite3, joblib, numpy as np, settings, sklearn, threadpoolctl
from sklearn.cluster import KMeans
from dfds._driver.workers import thread_pools

settings.offset = 10
sklearn.set_config(working_memory=20)
database = sqlite3.connect(":memory:")  # It serves only its own thread, and cannot be pickled.

def fit(x):
    KMeans(2, n_init=1).fit(np.arange(1200.0)[:, None])
    (openmp,) = threadpoolctl.ThreadpoolController().select(user_api="openmp").info()
    (offset,) = joblib.Parallel(2)([joblib.delayed(abs)(settings.offset)])
    state = offset + sklearn.get_config()["working_memory"]
    return state + database.execute("select 100").fetchone()[0] + openmp["num_threads"]

threadpoolctl.threadpool_limits(3, "openmp")
for thread_pools._PAUSE in (thread_pools._PAUSE, "as if OpenMP were too old for it"):
    print(fit(None), dfds.minimize(fit, BOX, eval_timeout=300, max_evals=2).fun)
"""


@needs_sklearn
def test_a_fork_keeps_the_programs_state_and_can_use_all_its_openmp_threads(run):
    assert run(ONLY_BY_FORK, "fork") == ["133 133.0"] * 2


WITH_A_POOL_OF_ITS_OWN = """
from concurrent.futures import ThreadPoolExecutor
pool = ThreadPoolExecutor(1)
def objective(x): return pool.submit(float, 1).result()
objective(None)
print(dfds.minimize(objective, BOX, eval_timeout=0.5, max_evals=1).nfail)
"""


def test_a_fork_that_waits_for_a_lost_thread_is_explained(run):
    assert run(WITH_A_POOL_OF_ITS_OWN, "fork", stderr="set_start_method('spawn')") == ["1"]


UNDER_THE_GUARD = """
import settings
settings.offset, scale, options = 1000, None, {"shift": 0}
def load():
    global loaded
    loaded = 100
def above(x): return settings.offset + loaded + scale + options["shift"] + extra

if __name__ == "__main__":
    scale, extra = 20, 3
    options.update(shift=0.5)
    load()
    def below(x): return -above(x)
    print(*(dfds.minimize(f, BOX, workers=2, max_evals=1).fun for f in (above, below)))
"""


@every_method
def test_what_a_script_sets_under_its_guard_reaches_the_workers(run, method):
    assert run(UNDER_THE_GUARD, method) == ["1123.5 -1123.5"]


LOADED_BY_EACH = """
import threading
home, lock = os.getpid(), threading.Lock()
def is_at_home(x): return float(home == os.getpid())
def locked(x):
    with lock:
        return {value}
if __name__ == "__main__":
    late = 2
    print(dfds.minimize({objective}, BOX, workers=2, max_evals=1, catch=NameError).fun)
"""


@pytest.mark.parametrize(
    ("objective", "value", "printed", "warning"),
    [("is_at_home", "1", "1.0", ""), ("locked", "late", "inf", "will see late only as importing")],
)
def test_spawned_workers_load_the_rest_themselves(run, objective, value, printed, warning):
    source = LOADED_BY_EACH.format(objective=objective, value=value)
    assert run(source, "spawn", stderr=warning) == [printed]


IN_A_NOTEBOOK = """
import contextlib, io, sys
offset = 2
class Diverged(Exception):
    def __init__(self, step, size): super().__init__(f"size {size} at step {step}")
def cell(x):
    sys.stdout.write("called\\n")  # In one piece: another worker's could come between two.
    return float(x[0] + offset)
def fails(x): raise Diverged(1, 2)
with contextlib.redirect_stderr(io.StringIO()):
    assert dfds.minimize(lambda x: cell(x), BOX, [0], workers=2, max_evals=3).fun == 2
try:
    dfds.minimize(fails, BOX, workers=2, max_evals=1)
except Diverged as error:
    print(error)
"""


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_lambdas_and_functions_that_no_file_holds_reach_the_workers(run, method):
    assert run(IN_A_NOTEBOOK, method, in_file=False) == ["called"] * 3 + ["size 2 at step 1"]


IN_A_DAEMON = """
def seven(x): return 7.0
def search():
    result = dfds.minimize(seven, BOX, eval_timeout=300, max_evals=1)
    return result.fun, multiprocessing.current_process().daemon
if __name__ == "__main__":
    pool = multiprocessing.Pool(1)
    print(*pool.apply(search))
    pool.close()
    pool.join()
"""


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_worker_of_a_pool_may_have_workers(run, method):
    assert run(IN_A_DAEMON, method) == ["7.0 True"]


COUNTS_THREADS = """
import threadpoolctl
def threads(x):
    import scipy.linalg  # It has a BLAS of its own.
    return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
if __name__ == "__main__":
    before = threads(None), dict(os.environ)
    print(dfds.minimize(threads, BOX, workers=os.cpu_count(), max_evals=1).fun)
    assert before == (threads(None), dict(os.environ))
"""


@pytest.mark.skipif(os.cpu_count() < 2, reason="OpenBLAS starts no more threads than cores")
@pytest.mark.parametrize(
    ("method", "variables", "threads"),
    [
        *((method, {}, "1.0") for method in multiprocessing.get_all_start_methods()),
        ("fork", {"OMP_NUM_THREADS": "2"}, "2.0"),
        ("fork", {"OPENBLAS_NUM_THREADS": "2"}, "2.0"),
    ],
)
def test_workers_share_the_cores_unless_the_user_has_set_threads(run, method, variables, threads):
    assert run(COUNTS_THREADS, method, **variables) == [threads]
