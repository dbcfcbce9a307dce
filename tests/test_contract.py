"""What holds alike for the core, `minimize` and all three hosts."""

import copy
import pickle

import nevergrad as ng
import numpy as np
import optuna
import pytest
from pymoo.core.problem import Problem
from pymoo.util.nds.non_dominated_sorting import find_non_dominated
from seeds import on_most_seeds, usually

import dfds
import dfds_nevergrad
import dfds_optuna
import dfds_pymoo

BOX = [(-3.0, 5.0), (0.0, 100.0), (-0.01, 0.01)]
OPTIMUM = np.array([1.5, 30.0, 0.004])


def bowl(x):
    return float(np.sum(((x - OPTIMUM) / np.ptp(BOX, axis=1)) ** 2))


def two_bowls(x):
    return [bowl(x), bowl(np.add(x, [3.0, 0.0, 0.0]))]


class Core:
    """Each of these puts one host behind `ask() -> (handle, x)`, `tell`, `best` and so on."""

    def __init__(self, bounds, objectives=1, **options):
        if objectives == 1:
            self.search = dfds.DFDS(bounds, **options)
        else:
            self.search = dfds.ParetoSearch(bounds, objectives, **options)

    def ask(self):
        proposal = self.search.ask()
        return proposal, proposal.x

    def tell(self, proposal, value, excess=None):
        self.search.tell(proposal, value, inequalities=excess)

    def best(self):
        return self.search.best.x

    def recommendation(self):
        return self.search.recommendation.x

    def front(self):
        return [point.values for point in self.search.front]

    def stop_reason(self):
        return self.search.stop_reason


class Nevergrad:
    def __init__(self, bounds, objectives=1, **options):
        lower, upper = np.array(bounds).T
        space = ng.p.Array(shape=lower.shape, lower=lower, upper=upper)
        self.optimizer = dfds_nevergrad.ParametrizedDFDS(**options)(space)

    def ask(self):
        candidate = self.optimizer.ask()
        return candidate, candidate.value

    def tell(self, candidate, value, excess=None):
        self.optimizer.tell(candidate, value, constraint_violation=excess)

    def best(self):
        return self.optimizer.recommend().value

    recommendation = best

    def front(self):
        return [candidate.losses for candidate in self.optimizer.pareto_front()]

    def stop_reason(self):
        return self.optimizer.stop_reason


class Optuna:
    def __init__(self, bounds, objectives=1, **options):
        self.bounds = {f"x{i}": pair for i, pair in enumerate(bounds)}
        if "x0" in options:
            options["x0"] = dict(zip(self.bounds, options["x0"], strict=True))
        sampler = dfds_optuna.DFDSSampler(**options)
        self.study = optuna.create_study(directions=["minimize"] * objectives, sampler=sampler)

    def ask(self):
        trial = self.study.ask()
        return trial, np.array([trial.suggest_float(n, *pair) for n, pair in self.bounds.items()])

    def tell(self, trial, value, excess=None):
        if excess is not None:
            if not hasattr(trial, "set_constraint"):
                pytest.skip("Optuna 4 has only constraints_func, which has tests of its own.")
            trial.set_constraint("excess", excess[0])
        self.study.tell(trial, value)

    def best(self):
        return np.array([self.study.best_params[name] for name in self.bounds])

    def recommendation(self):
        params = self.study.sampler.recommend(self.study)
        return np.array([params[name] for name in self.bounds])

    def front(self):
        return [trial.values for trial in self.study.best_trials]

    def stop_reason(self):
        return self.study.sampler.stop_reason(self.study)


class Pymoo:
    def __init__(self, bounds, objectives=1, **options):
        lower, upper = np.array(bounds).T
        problem = Problem(n_var=len(bounds), n_obj=objectives, xl=lower, xu=upper, n_ieq_constr=1)
        self.algorithm = dfds_pymoo.DFDS(**options).setup(problem, termination=("n_eval", 10**6))

    def ask(self):
        population = self.algorithm.ask()
        return population, population.get("X")[0]

    def tell(self, population, value, excess=None):
        population.set("F", np.array([np.ravel(value)]), "G", np.array([excess or [0.0]]))
        self.algorithm.tell(infills=population)

    def best(self):
        return self.algorithm.opt[0].X

    recommendation = best

    def front(self):
        return self.algorithm.result().F

    def stop_reason(self):
        return self.algorithm.search.stop_reason


@pytest.fixture(params=[Core, Nevergrad, Optuna, Pymoo])
def host(request):
    return request.param


@pytest.fixture(params=["refined", "paper"])
def variant(request):
    return request.param


def drive(solver, count, objective=bowl, excess=lambda x: None):
    points = []
    for _ in range(count):
        handle, x = solver.ask()
        points.append(x.copy())
        solver.tell(handle, objective(x), excess(x))
    return np.array(points)


def assert_distinct_and_inside(points, bounds=BOX):
    lower, upper = np.array(bounds).T
    assert np.all((lower <= points) & (points <= upper))
    assert len(np.unique(points, axis=0)) == len(points)


@on_most_seeds
def test_the_default_converges_on_unequal_ranges(host, seed):
    solver = host(BOX, seed=seed)
    drive(solver, 200)
    with usually():
        assert bowl(solver.best()) < 1e-6


def test_points_are_new_and_in_bounds_and_the_best_is_the_best_evaluated(host, variant):
    solver = host(BOX, seed=1, variant=variant)
    points = drive(solver, 60, objective=np.sum)  # The optimum is a corner.
    assert_distinct_and_inside(points)
    assert solver.best() == pytest.approx(min(points, key=np.sum))


def test_a_seed_fixes_the_run_and_global_randomness_plays_no_part(host, variant):
    def points(**seed):
        return drive(host(BOX, variant=variant, **seed), 25)

    first = points(seed=0)
    np.random.random()  # noqa: NPY002
    assert np.array_equal(points(seed=0), first)
    assert not np.array_equal(points(seed=1), first)
    assert not np.array_equal(points(), points())


def test_x0_is_evaluated_first(host, variant):
    x0 = [4.0, 7.0, -0.01]
    assert drive(host(BOX, x0=x0, variant=variant), 1)[0] == pytest.approx(x0)


def test_step_and_epsilon_shape_the_papers_rays(host):
    x0 = np.mean(BOX, axis=1)
    solver = host(BOX, variant="paper", x0=list(x0), step=0.11, epsilon=9.0, seed=0)
    steps = np.linalg.norm((drive(solver, 30) - x0) / np.ptp(BOX, axis=1), axis=1) / 0.11
    assert steps == pytest.approx(steps.round())
    assert steps[:4] == pytest.approx([0, 1, 2, 3])


def test_a_search_stopped_at_max_directions_says_so_and_still_gives_points(host, variant):
    solver = host(BOX, variant=variant, max_directions=2, seed=0)
    points = []
    while len(points) < 2 or solver.stop_reason() is None:
        assert len(points) < 2000
        points.extend(drive(solver, 1, objective=lambda x: 1.0))
    assert solver.stop_reason() is dfds.StopReason.MAX_DIRECTIONS
    assert_distinct_and_inside(np.array([*points, *(solver.ask()[1] for _ in range(5))]))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
@pytest.mark.parametrize("moment", [0, 17])
def test_a_copy_continues_identically(host, variant, clone, moment):
    solver = host(BOX, seed=0, variant=variant)
    drive(solver, moment)
    twin = clone(solver)
    assert np.array_equal(drive(twin, 15), drive(solver, 15))


def test_results_may_come_late_in_any_order_or_never(host, variant):
    solver, asked, told = host(BOX, seed=0, variant=variant), [], []
    for _ in range(6):
        pending = [solver.ask() for _ in range(7)]
        asked += [x for _, x in pending]
        for handle, x in pending[:0:-1]:
            solver.tell(handle, bowl(x))
            told.append(x)
    assert_distinct_and_inside(np.array(asked))
    assert solver.best() == pytest.approx(min(told, key=bowl))


@pytest.mark.filterwarnings("ignore")  # The hosts' own remarks on such values.
@pytest.mark.parametrize("failure", [np.nan, np.inf])
@on_most_seeds
def test_a_failed_evaluation_never_wins(host, variant, failure, seed):
    solver = host(BOX, seed=seed, variant=variant, x0=[2.1, 50.0, 0.0])
    points = drive(solver, 60, objective=lambda x: failure if x[0] > 2 else bowl(x))
    assert_distinct_and_inside(points)
    with usually():
        assert any(points[:, 0] <= 2)
    assert solver.best() == pytest.approx(min(points[points[:, 0] <= 2], key=bowl))


@on_most_seeds
def test_a_feasible_point_outranks_any_infeasible_one(host, variant, seed):
    solver = host(BOX, seed=seed, variant=variant, x0=list(OPTIMUM), step=0.2)
    points = drive(solver, 80, excess=lambda x: [x[0] - 1])
    with usually():
        assert any(points[:, 0] <= 1)
    assert solver.best() == pytest.approx(min(points[points[:, 0] <= 1], key=bowl))


@on_most_seeds
def test_one_dimension_works(host, variant, seed):
    solver = host([(-1.0, 3.0)], seed=seed, variant=variant)
    points = drive(solver, 100, objective=lambda x: (x[0] - 0.3) ** 2)
    assert_distinct_and_inside(points, [(-1.0, 3.0)])
    with usually():
        assert solver.best() == pytest.approx([0.3], abs=0.101)  # Half of the paper's step.


@pytest.mark.parametrize("host", [Core, Optuna, Pymoo])  # Nevergrad itself refuses equal bounds.
def test_equal_bounds_fix_a_variable(host, variant):
    bounds = [BOX[0], (0.1, 0.1), BOX[2]]
    assert_distinct_and_inside(drive(host(bounds, seed=0, variant=variant), 30), bounds)


def test_without_noise_the_recommendation_is_the_best_point(host, variant):
    solver = host(BOX, seed=0, variant=variant)
    drive(solver, 20)
    assert solver.recommendation() == pytest.approx(solver.best())


@on_most_seeds
def test_under_noise_the_recommendation_is_good_and_feasible(host, seed):
    solver, rng = host(BOX, seed=seed, noisy=True), np.random.default_rng(seed)
    drive(solver, 150, lambda x: bowl(x) + rng.normal(0, 0.01), excess=lambda x: [x[0] - 2])
    assert solver.recommendation()[0] <= 2
    with usually():
        assert bowl(solver.recommendation()) < 0.03


def test_the_front_is_that_of_the_feasible_results_however_late_they_come(host):
    solver, asked, feasible = host(BOX, objectives=2, seed=0), [], []
    for _ in range(10):
        pending = [solver.ask() for _ in range(6)]
        asked += [x for _, x in pending]
        for handle, x in pending[:0:-1]:
            solver.tell(handle, two_bowls(x), [x[0] - 1])
            feasible += [two_bowls(x)] if x[0] <= 1 else []
    assert_distinct_and_inside(np.array(asked))
    values = np.unique(feasible, axis=0)
    assert np.unique(solver.front(), axis=0).tolist() == values[find_non_dominated(values)].tolist()


@pytest.mark.filterwarnings("ignore")  # The hosts' own remarks on such values.
def test_a_failure_in_one_objective_keeps_a_point_off_the_front(host):
    solver = host(BOX, objectives=2, seed=0, x0=[2.1, 50.0, 0.0])
    drive(solver, 30, objective=lambda x: [-1.0, np.nan] if x[0] > 2 else two_bowls(x))
    assert np.min(solver.front()) >= 0


def test_a_seed_or_a_pickle_repeats_a_run_with_several_objectives(host):
    first, second = (host(BOX, objectives=2, seed=0) for _ in range(2))
    points = drive(first, 30, two_bowls)
    assert np.array_equal(drive(second, 15, two_bowls), points[:15])
    assert np.array_equal(drive(pickle.loads(pickle.dumps(second)), 15, two_bowls), points[15:])


@pytest.mark.parametrize(
    ("objectives", "options", "words"),
    [
        (11, {}, "11 objectives.*at most 10"),
        (2, {"variant": "paper"}, "'paper'.*several objectives"),
    ],
)
def test_what_several_objectives_rule_out_is_named(host, objectives, options, words):
    with pytest.raises(ValueError, match=words):
        drive(host(BOX, objectives, **options), 1, lambda x: [0.0] * objectives)


def through_minimize(bounds, **options):
    dfds.minimize(pytest.fail, bounds, **options)


@pytest.mark.parametrize("host", [Core, through_minimize, Nevergrad, Optuna, Pymoo])
@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"variant": "papr"}, ValueError, "'papr'.*'paper'"),
        ({"step": -0.5}, ValueError, "step.*-0.5.*positive"),
        ({"epsilon": np.nan}, ValueError, "epsilon.*nan"),
        ({"max_directions": 0}, ValueError, "max_directions.*0"),
        ({"noisy": "yes"}, TypeError, "noisy.*'yes'"),
        ({"noisy": True, "variant": "paper"}, ValueError, "noisy.*'paper'"),
        ({"seed": -1}, ValueError, "seed.*-1"),
        ({"epsilom": 0.1}, TypeError, "'epsilom'.*'epsilon'"),
        ({"x0": [7.5, 1.0, 0.0]}, ValueError, "7.5"),
    ],
)
def test_a_bad_keyword_is_named_before_any_evaluation(host, options, error, words):
    with pytest.raises(error, match=words):
        host(BOX, **options).ask()
