"""Problems whose variables are described by `sampling`, as in pymoo's own examples."""

import copy

import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.sampling.rnd import (
    BinaryRandomSampling,
    IntegerRandomSampling,
    PermutationRandomSampling,
)
from pymoo.optimize import minimize
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem
from pymoo_problems import Recorded, Repaired, bowl

from dfds_pymoo import DFDS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COSTS = np.array([4, 1, 6, 2, 5, 3])


class Drawn(Sampling):
    def __init__(self, draw):
        super().__init__()
        self.draw = draw

    def _do(self, problem, n_samples, random_state):
        return np.array([self.draw(random_state) for _ in range(n_samples)])


def two_of_six(rng):
    return rng.permutation(6) < 2


@pytest.mark.parametrize(
    "keywords", [{"xl": 0}, {"xl": 0, "vtype": float}, {"xl": None, "xu": None}, {"xu": 5}]
)
@pytest.mark.parametrize("sampling", [BinaryRandomSampling(), np.eye(4, dtype=bool)])
def test_sampled_bits_make_the_variables_bits(keywords, sampling):
    problem = Recorded(lambda x: np.sum(x != [1, 0, 1, 1]), n_var=4, **keywords)
    result = minimize(problem, DFDS(sampling=sampling), ("n_eval", 50), seed=0)
    assert problem.points.dtype == bool
    assert len(problem.points) == len(np.unique(problem.points, axis=0)) == 16
    assert result.X.tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    ("sampling", "vtype"),
    [
        (IntegerRandomSampling(), None),
        (Drawn(lambda rng: rng.integers(3, size=2)), None),
        (LHS(), int),
    ],
)
def test_drawn_integers_make_the_variables_integers_also_in_a_copy(sampling, vtype):
    problem = Recorded(lambda x: bowl(x - [2, -1]), xl=-2, xu=3, vtype=vtype)
    algorithm = DFDS(sampling=sampling).setup(problem, termination=("n_eval", 50), seed=0)
    algorithm.next()
    result = copy.deepcopy(algorithm).run()
    assert (result.problem.points.dtype, len(result.problem.points)) == (int, 36)
    assert result.X.tolist() == [2, -1]


@pytest.mark.parametrize("starts", [[[0, 1], [1, 0]], Population.new(X=np.eye(2, dtype=int))])
def test_given_points_that_happen_to_be_whole_leave_the_variables_real(starts):
    problem = Recorded()
    minimize(problem, DFDS(sampling=starts), ("n_eval", 10), seed=0)
    assert np.any(problem.points % 1)


def from_town_0(x):
    return np.roll(x, -np.flatnonzero(x == 0)[0])


@pytest.mark.parametrize("repair", [None, Repair(), Repaired(from_town_0)])
@pytest.mark.parametrize("keywords", [{}, {"vtype": int}, {"G": [np.sum]}, {"xl": None}])
@pytest.mark.parametrize(
    "sampling",
    [PermutationRandomSampling(), Drawn(lambda rng: rng.permutation([1, 1, 2, 3, 4, 5]))],
)
def test_permutations_are_refused(sampling, keywords, repair):
    problem = Recorded(**{"n_var": 6, "xl": 0, "xu": 5, **keywords})
    with pytest.raises(ValueError, match=r"permutations.*argsort"):
        minimize(problem, DFDS(sampling=sampling, repair=repair), ("n_eval", 30), seed=0)
    assert problem.batches == []


@pytest.mark.parametrize(
    "problem", [create_random_tsp_problem(6), create_random_flowshop_problem(3, 6)]
)
def test_pymoos_own_permutation_problems_are_refused_without_an_operator_too(problem):
    with pytest.raises(ValueError, match=f"{problem.name()} is a permutation"):
        DFDS().setup(problem)


def test_given_permutations_may_be_mere_starts_and_bring_a_warning():
    problem = Recorded(n_var=6, xl=0, xu=5, vtype=int)
    tours = PermutationRandomSampling()(problem, 20, random_state=np.random.default_rng(0))
    with pytest.warns(UserWarning, match="permutations"):
        DFDS(sampling=tours).setup(problem)


def test_a_repair_that_makes_permutations_is_taken():
    problem = Recorded(lambda x: x @ COSTS[:3], n_var=3, xl=0, xu=2)
    algorithm = DFDS(sampling=PermutationRandomSampling(), repair=Repaired(np.argsort))
    assert minimize(problem, algorithm, ("n_eval", 30), seed=0).X.tolist() == [1, 2, 0]


def subsets(**constraints):
    return Recorded(lambda x: COSTS[x].sum(), n_var=6, xl=None, xu=None, **constraints)


@pytest.mark.parametrize(
    ("constraints", "repair"),
    [
        ({"G": [lambda x: (x.sum() - 2) ** 2]}, None),
        ({}, Repaired(lambda x: np.argsort(np.argsort(~x, kind="stable")) < 2)),
    ],
)
def test_a_subset_whose_size_is_kept_is_selected(constraints, repair):
    algorithm = DFDS(sampling=Drawn(two_of_six), repair=repair)
    result = minimize(subsets(**constraints), algorithm, ("n_eval", 100), seed=0)
    assert COSTS[result.X].tolist() == [1, 2]


def test_a_subset_whose_size_only_the_operators_know_is_refused():
    with pytest.raises(ValueError, match=r"subsets of every size.*constraint"):
        DFDS(sampling=Drawn(two_of_six)).setup(subsets())


@pytest.mark.parametrize("point", [["abc", "d"], [None, {}], [1, 0.5], [[1], [2, 3]]], ids=str)
def test_a_custom_variable_type_is_refused(point):
    sampling = Drawn(lambda rng: np.array(point, dtype=object))
    with pytest.raises(TypeError, match="custom variable type"):
        DFDS(sampling=sampling).setup(Recorded(xl=None, xu=None))


def test_a_genetic_operator_is_refused_with_advice_on_what_to_keep():
    with pytest.raises(TypeError, match=r"'mutation'.*keep `sampling`"):
        DFDS(sampling=BinaryRandomSampling(), mutation=BitflipMutation())
