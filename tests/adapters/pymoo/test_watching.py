"""Callbacks, history, verbose output and parallel runners."""

import pickle
import threading
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from pymoo.core.callback import Callback
from pymoo.core.problem import ElementwiseProblem, LoopedElementwiseEvaluation
from pymoo.optimize import minimize
from pymoo.parallelization import StarmapParallelization
from pymoo.parallelization.joblib import JoblibParallelization
from pymoo.termination.xtol import DesignSpaceTermination
from pymoo.util.archive import SingleObjectiveArchive
from pymoo.util.display.single import SingleObjectiveOutput
from pymoo_problems import Mixed, Recorded, bowl

from dfds_pymoo import DFDS


class Log(Callback):
    def __init__(self):
        super().__init__()
        self.rows = []

    def notify(self, algorithm):
        self.rows.append(row_of(algorithm))


def row_of(algorithm):
    return (
        algorithm.n_gen,
        algorithm.evaluator.n_eval,
        algorithm.pop.get("f").tolist(),
        algorithm.opt[0].f,
        algorithm.phase,
        algorithm.failed_directions,
    )


def test_a_callback_and_the_history_see_every_generation():
    problem, log = Recorded(), Log()
    result = minimize(
        problem, DFDS(batch_size=4), ("n_eval", 10), seed=0, callback=log, save_history=True
    )
    values = problem.values
    assert [row[:4] for row in log.rows] == [
        (1, 4, values[:4], min(values[:4])),
        (2, 8, values[4:8], min(values[:8])),
        (3, 10, values[8:], min(values)),
    ]
    assert [row_of(snapshot) for snapshot in result.history] == log.rows
    assert result.history[1].result().f == min(values[:8])
    assert result.algorithm.n_gen == 4


def test_a_callback_given_to_the_constructor_is_read_from_the_result():
    result = minimize(Recorded(), DFDS(callback=Log()), ("n_eval", 5), callback=None)
    assert len(result.algorithm.callback.rows) == 5


def test_a_callback_stops_the_run_at_once():
    def stop(algorithm):
        if algorithm.n_gen == 3:
            algorithm.termination.terminate()

    problem = Recorded()
    minimize(problem, DFDS(), ("n_eval", 100), callback=stop)
    assert len(problem.points) == 3


def test_snapshots_do_not_grow_with_the_run_and_refuse_to_resume():
    problem = Recorded(exclude_from_serialization=["batches", "values"])
    result = minimize(problem, DFDS(batch_size=10), ("n_eval", 300), seed=0, save_history=True)
    early, late = (len(pickle.dumps(result.history[index].__dict__)) for index in (1, -1))
    assert late < 1.2 * early
    with pytest.raises(RuntimeError, match="snapshot"):
        result.history[1].next()
    assert pickle.loads(pickle.dumps(result)).algorithm.search.evaluations == 300


def test_an_archive_gets_the_best_point():
    result = minimize(Recorded(), DFDS(archive=SingleObjectiveArchive()), ("n_eval", 20), seed=0)
    assert result.archive[0].f == result.F[0]


def printed_table(capsys):
    lines = [line for line in capsys.readouterr().out.splitlines() if "|" in line]
    header, *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_verbose_output_shows_the_phase_and_the_failed_directions(capsys):
    log = Log()
    minimize(Recorded(), DFDS(), ("n_eval", 300), seed=0, verbose=True, callback=log)
    table = printed_table(capsys)
    assert list(table[0]) == ["n_gen", "n_eval", "f_avg", "f_min", "phase", "failed_dirs"]
    assert {row["phase"] for row in table} == {"start", "ray", "refinement"}
    assert [(row["phase"], int(row["failed_dirs"])) for row in table] == [r[4:] for r in log.rows]
    assert max(int(row["failed_dirs"]) for row in table) > 0


@pytest.mark.parametrize("problem", [Mixed(), Recorded(G=[bowl])])
def test_the_constructor_turns_verbose_output_on_for_each_run(problem, capsys):
    algorithm = DFDS(verbose=True)
    for _ in range(2):
        minimize(problem, algorithm, ("n_eval", 3))
        table = printed_table(capsys)
        assert len(table) == 3
        assert ("cv_min" in table[0]) == problem.has_constraints()


def test_output_is_off_by_default_and_can_be_replaced(capsys):
    minimize(Recorded(), DFDS(), ("n_eval", 3))
    assert capsys.readouterr().out == ""
    minimize(Recorded(), DFDS(), ("n_eval", 3), output=SingleObjectiveOutput(), verbose=True)
    assert "phase" not in printed_table(capsys)[0]


class InStep(ElementwiseProblem):
    """Finishes an evaluation only while four of them run at once."""

    def __init__(self, runner):
        super().__init__(n_var=2, xl=-1, xu=1, elementwise_runner=runner)
        self.barrier = threading.Barrier(4, timeout=30)

    def _evaluate(self, x, out):
        self.barrier.wait()
        out["F"] = bowl(x)


@pytest.mark.parametrize("runner", ["starmap", "joblib"])
def test_a_batch_keeps_a_parallel_runner_busy(runner):
    with ThreadPool(4) as pool:
        runners = {
            "starmap": StarmapParallelization(pool.starmap),
            "joblib": JoblibParallelization(n_jobs=4, backend="threading"),
        }
        problem = InStep(runners[runner])
        result = minimize(problem, DFDS(batch_size=4), ("n_eval", 24), seed=0)
    sequential = minimize(Recorded(bowl), DFDS(batch_size=4), ("n_eval", 24), seed=0)
    assert np.array_equal(result.X, sequential.X)


def test_a_set_up_algorithm_keeps_its_pool_when_it_is_not_copied():
    with ThreadPool(4) as pool:
        problem = InStep(StarmapParallelization(pool.starmap))
        algorithm = DFDS(batch_size=4).setup(problem, termination=("n_eval", 8))
        assert minimize(problem, algorithm, copy_algorithm=False).algorithm.n_gen == 3


@pytest.mark.parametrize(
    ("runner", "termination", "words"),
    [
        (JoblibParallelization(), ("n_eval", 9), "parallel runner.*batch_size"),
        (lambda f, X: list(map(f, X)), None, "parallel runner.*batch_size"),
        (LoopedElementwiseEvaluation(), ("n_gen", 9), "generations.*n_eval.*batch_size"),
        (LoopedElementwiseEvaluation(), "soo", "generations"),
        (LoopedElementwiseEvaluation(), DesignSpaceTermination(), "generations"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_settings_made_for_a_population_ask_for_a_batch_size(runner, termination, words):
    with pytest.warns(UserWarning, match=words):
        DFDS().setup(InStep(runner), termination=termination)
    DFDS(batch_size=1).setup(InStep(runner), termination=termination)
    DFDS().setup(InStep(runner), termination=termination, batch_size=4)
