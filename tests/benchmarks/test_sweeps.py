"""Each sweep states what it says it does, and its peers are run fairly."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dfds
import families
import harness
from families.sweeps import SWEEPS
from solvers import ask_and_tell
from solvers.ask_and_tell import CMA, ONE_PLUS_ONE, TBPSA
from suites import restated

POINTS = np.random.default_rng(0).uniform(-5, 5, (1000, 5))


@pytest.mark.parametrize("sweep", SWEEPS, ids=lambda sweep: sweep.name)
@pytest.mark.parametrize("function", [2, 5, 19])
def test_the_minimum_can_be_reached(sweep, function):
    problem = sweep.state(sweep.read_cell(sweep.cells.split()[1]), function, 1)
    dfds.DFDS(problem.variables, x0=problem.minimizer)  # It refuses a point outside the space.
    assert problem.gap(problem.minimizer) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("function", range(1, 25))
@pytest.mark.pinned_seed
def test_no_minimum_lies_beside_the_centre(function):
    assert np.abs(restated.plain(20, function, 1).minimizer).mean() > 1


def test_a_penalty_covers_four_fifths_and_never_counts():
    problem = restated.penalized(10.0, 1, 1)
    forbidden = [x for x in POINTS if problem.gap(x) == math.inf]
    assert len(forbidden) == pytest.approx(800, abs=50)
    assert {problem.value(x) for x in forbidden} == {10.0}


@pytest.mark.parametrize("count", [1, 30])
def test_constraints_cut_off_half_of_the_box(count):
    problem = restated.constrained(count, 1, 1)
    assert len(problem.inequalities(POINTS[0])) == count
    assert sum(problem.gap(x) == math.inf for x in POINTS) == pytest.approx(500, abs=60)


def test_outliers_come_at_their_rate():
    problem = restated.with_outliers(25, 1, 1)
    values = np.array([problem.value(problem.minimizer) for _ in range(1000)])
    assert np.mean(np.abs(values) > 0.5) == pytest.approx(0.24, abs=0.04)


def test_only_five_variables_matter_among_idle_ones():
    problem = restated.idle_variables(35, 1, 1)
    assert sum(problem.gap(problem.minimizer + step) > 0 for step in np.eye(40)) == 5


def test_a_guess_is_near_and_sets_the_bounds_and_the_score():
    problem = restated.guessed(90, 8, 1)
    assert problem.guess == pytest.approx(problem.minimizer, rel=0.2)
    assert [variable.high for variable in problem.variables] == pytest.approx(90 * problem.guess)
    assert problem.gap(problem.guess) == 1


@pytest.mark.parametrize("solver", [harness.DEFAULT, CMA, ONE_PLUS_ONE, TBPSA])
def test_a_run_spends_its_budget_exactly_in_the_space_and_repeatably(solver):
    def visited():
        base, points = restated.with_category(3, 24, 1), []
        problem = replace(base, workers=4, value=lambda x: points.append(x) or base.value(x))
        replace(SWEEPS[0], state=lambda *_: problem).measure(None, solver, "f24", 1, [10, 31])
        return np.array(points)

    points = visited()
    assert len(points) == 31
    assert np.abs(points).max() <= 5
    assert set(points[:, -1]) <= {0, 1, 2}
    np.testing.assert_array_equal(points, visited())


@pytest.mark.parametrize("solver", [CMA, ONE_PLUS_ONE])
def test_a_peer_steps_by_a_tenth_of_the_guess(solver):
    guess = np.array([1e-2, 100.0])
    search = ask_and_tell.make_search(solver, [dfds.Real(0, 1e3 * g) for g in guess], 0, guess, 100)
    steps = [search.ask().x / guess - 1 for _ in range(100)]
    assert np.sqrt(np.mean(np.square(steps), axis=0)) == pytest.approx([0.1, 0.1], rel=0.3)


def test_a_name_chooses_a_sweep_or_a_cell_or_makes_a_new_one():
    chosen = families.select(["sweep-discrete", "sweep-variables-10", "sweep-variables-21"])
    assert [family.experiment.cell for family in chosen] == ["10", "NaN", "10", "1e10", "21"]
    with pytest.raises(ValueError, match="no family 'sweep-transform-3'"):
        families.select(["sweep-transform-3"])
