"""Pickles and copies of an algorithm in mid-run."""

import copy
import io
import pickle
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination import get_termination
from pymoo_problems import Mixed, Recorded, bowl

from dfds_pymoo import DFDS

# pymoo's g6 with DFDS(batch_size=4, seed=0) and its default termination, pickled by dfds 0.1.0
# after 10 generations and one further ask. Never write it anew: add a file for a new format.
SAMPLE = Path(__file__).parents[2] / "samples" / "pymoo_algorithm_v1.pickle"
# A pickle of `begin_noisy()`. Never write it anew either.
SAMPLE_V2 = SAMPLE.with_name("pymoo_algorithm_v2.pickle")
# pymoo's himmelblau with DFDS(batch_size=4, seed=0), IntegerRandomSampling and RoundingRepair,
# after 3 generations, and the population of one further ask.
SAMPLE_V3 = SAMPLE.with_name("pymoo_algorithm_v3.pickle")

COPIERS = {
    "pickle": lambda algorithm: pickle.loads(pickle.dumps(algorithm)),
    "cloudpickle": lambda algorithm: pickle.loads(cloudpickle.dumps(algorithm)),
    "deepcopy": copy.deepcopy,
}


@pytest.mark.parametrize("copier", COPIERS.values(), ids=COPIERS)
@pytest.mark.parametrize("variant", ["refined", "paper"])
def test_a_finished_run_is_extended_as_if_it_had_never_stopped(copier, variant):
    """https://github.com/anyoptimization/pymoo/issues/312"""
    algorithm, unbroken = DFDS(variant=variant, batch_size=3), Recorded()
    minimize(unbroken, algorithm, ("n_gen", 30), seed=1)

    resumed = copier(minimize(Recorded(), algorithm, ("n_gen", 3), seed=1).algorithm)
    resumed.termination = get_termination("n_gen", 30)
    result = minimize(resumed.problem, resumed)
    assert np.array_equal(result.problem.points, unbroken.points)
    assert result.F[0] == min(unbroken.values)


@pytest.mark.parametrize("make", [Mixed, lambda: Recorded(G=[bowl])])
def test_a_pickle_at_every_ask_and_tell_changes_nothing(make):
    unbroken = minimize(make(), DFDS(batch_size=2), ("n_eval", 40), seed=0)
    algorithm = DFDS(batch_size=2).setup(make(), termination=("n_eval", 40), seed=0)
    while algorithm.has_next():
        algorithm = COPIERS["pickle"](algorithm)
        population = algorithm.ask()
        algorithm = COPIERS["pickle"](algorithm)
        algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, population))
    assert np.array_equal(algorithm.problem.points, unbroken.problem.points)


class Saver:
    def __init__(self, directory):
        self.directory = directory

    def __call__(self, algorithm):
        (self.directory / str(algorithm.n_gen)).write_bytes(pickle.dumps(algorithm))


@pytest.mark.parametrize("generation", [1, 4, 10])
def test_a_checkpoint_from_a_callback_repeats_no_generation(generation, tmp_path):
    unbroken = minimize(
        Recorded(),
        DFDS(batch_size=1),
        ("n_gen", 10),
        seed=0,
        callback=Saver(tmp_path),
        save_history=True,
    )
    result = pickle.loads((tmp_path / str(generation)).read_bytes()).run()
    assert np.array_equal(result.problem.points, unbroken.problem.points)
    assert [snapshot.n_gen for snapshot in result.history] == list(range(1, 11))


def test_a_spent_budget_assigned_anew_costs_nothing():
    algorithm = minimize(Recorded(), DFDS(), ("n_eval", 5)).algorithm
    algorithm.termination = get_termination("n_eval", 5)
    assert len(algorithm.run().problem.points) == 5


def test_a_pickle_of_a_newer_format_is_refused():
    state = DFDS().__getstate__() | {"_version": 999}
    with pytest.raises(ValueError, match=r"format 999.*Upgrade"):
        DFDS.__new__(DFDS).__setstate__(state)


class PublicNamesOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("dfds_pymoo."), f"{module}.{name} may be renamed"
        return super().find_class(module, name)


def test_a_pickle_names_nothing_private_of_the_adapter():
    algorithm = DFDS(batch_size=2).setup(Mixed())
    algorithm.next()
    algorithm.ask()
    assert PublicNamesOnly(io.BytesIO(pickle.dumps(algorithm))).load().search.pending == 2


def test_the_stored_sample_loads_with_its_evaluations_and_runs_on():
    algorithm = pickle.loads(SAMPLE.read_bytes())
    assert algorithm.search.evaluations == algorithm.evaluator.n_eval == 40
    assert np.array_equal(algorithm.search.best.x, algorithm.opt[0].X)
    before = algorithm.opt[0].cv, algorithm.opt[0].f
    X = [proposal.x for proposal in algorithm._pending.proposals.values()]
    algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, Population.new(X=X)))
    assert (algorithm.search.evaluations, algorithm.search.pending) == (44, 0)
    algorithm.termination = ("n_eval", 70)
    algorithm.run()
    assert algorithm.search.evaluations == 70
    assert (algorithm.opt[0].cv, algorithm.opt[0].f) <= before


def begin_noisy():
    """An algorithm after 12 evaluations, and a population that it has asked for."""
    algorithm = DFDS(batch_size=4, seed=0, noisy=True).setup(get_problem("g24"))
    for _ in range(3):
        algorithm.next()
    return algorithm, algorithm.ask()


def test_the_stored_sample_with_noise_keeps_its_result_and_runs_on():
    algorithm, pending = pickle.loads(SAMPLE_V2.read_bytes())
    assert algorithm.noisy and algorithm.search.settings.noisy
    assert algorithm.search.evaluations == 12
    assert algorithm.result().success
    algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, pending))
    algorithm.termination = ("n_eval", 24)
    result = algorithm.run()
    assert (algorithm.search.evaluations, algorithm.search.pending) == (24, 0)
    assert algorithm.problem.evaluate(result.X)[1] == pytest.approx(result.G)


def test_the_stored_sample_with_operators_keeps_its_integers_and_runs_on():
    algorithm, pending = pickle.loads(SAMPLE_V3.read_bytes())
    assert algorithm.search.evaluations == len(algorithm._memory.measured) == 26
    algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, pending))
    algorithm.termination = ("n_eval", 40)
    assert algorithm.run().pop.get("X").dtype == int
    assert len(algorithm._memory.measured) == 40
