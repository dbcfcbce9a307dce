"""BLAS has one thread inside the search's own calls, and the user's own number everywhere else."""

import threading

import pytest
import scipy.linalg  # noqa: F401  So that its BLAS is among those set below.
from driving import bowl, run
from threadpoolctl import ThreadpoolController

import dfds

BLAS = ThreadpoolController().select(user_api="blas")


def threads():
    return {library.get_num_threads() for library in BLAS.lib_controllers}


@pytest.fixture
def watched():
    """The thread counts seen from inside, by a region's test, which the search itself calls."""
    with BLAS.limit(limits=2):
        inside = set()
        yield inside, {"x0": [0.5] * 2, "region": lambda x: inside.update(threads()) or True}


@pytest.mark.parametrize("several", [False, True])
def test_the_search_has_one_thread_and_the_objective_all(watched, several):
    (inside, options), outside = watched, set()
    search = (dfds.ParetoSearch if several else dfds.DFDS)([(0, 1)] * 2, **options)

    def objective(x):
        outside.update(threads())
        return [bowl(x), x[0]] if several else bowl(x)

    inside.clear()
    run(search, objective, 10)
    assert (inside, outside) == ({1}, {2})


def test_an_objective_in_another_thread_keeps_its_threads(watched):
    inside, options = watched
    search, finished = dfds.DFDS([(0, 1)] * 2, **options), threading.Event()
    search.ask()
    worker = threading.Thread(target=finished.wait)
    worker.start()
    try:
        inside.clear()
        run(search, bowl, 10)
    finally:
        finished.set()
        worker.join()
    assert inside == {2}
