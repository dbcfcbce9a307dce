import pickle
from decimal import Decimal

import numpy as np
import pytest
from driver.support import BOX, OPTIMUM, Spy, rastrigin, sphere
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult
from seeds import on_most_seeds, usually

import dfds

variants = pytest.mark.parametrize("variant", ["refined", "paper"])


def test_finds_the_minimum_and_returns_a_scipy_result():
    result = dfds.minimize(sphere, Bounds([-5] * 3, [5] * 3), max_evals=400, seed=0)
    assert isinstance(result, OptimizeResult)
    assert result.x == pytest.approx(OPTIMUM, abs=1e-3)
    assert result.fun == sphere(result.x)
    assert result.success is True
    assert result.message == dfds.StopReason.MAX_EVALS.message
    assert "maxcv" not in result
    assert pickle.loads(pickle.dumps(result)).search.evaluations == 400


@variants
def test_is_the_plain_loop_over_ask_and_tell(variant):
    options = {"seed": 0, "variant": variant, "x0": [4, 4, 4], "step": 0.1, "epsilon": 1e-3}
    search, by_hand, driven = dfds.DFDS(BOX, **options), Spy(), Spy()
    for _ in range(80):
        proposal = search.ask()
        search.tell(proposal, by_hand(proposal.x))
    dfds.minimize(driven, BOX, max_evals=80, **options)
    assert driven.points == by_hand.points


@variants
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("max_evals", [1, 2, 37, 1e2])
def test_spends_exactly_its_budget(variant, vectorized, max_evals):
    spy = Spy()
    result = dfds.minimize(
        spy, BOX, max_evals=max_evals, variant=variant, vectorized=vectorized, seed=1
    )
    assert result.nfev == len(spy.points) == max_evals
    assert result.fun == rastrigin(np.array(spy.points)).min()


def test_the_default_budget_is_a_thousand_per_variable():
    assert dfds.minimize(sphere, BOX, variant="paper", seed=0).nfev == 3000


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("stop", [{"max_evals": 60}, {"max_directions": 5}])
@on_most_seeds
def test_the_extended_reading_answers_with_an_evaluated_point_of_the_box(vectorized, stop, seed):
    spy = Spy(lambda x: np.sum(x, axis=-1))
    options = {"variant": "paper", "extended": True, "step": 0.2, "x0": [0.1, 0.1], "seed": seed}
    result = dfds.minimize(spy, [(0, 1)] * 2, vectorized=vectorized, **options, **stop)
    assert result.x.min() >= 0
    assert result.x.tolist() in spy.points
    assert result.nfev == len(spy.points) <= stop.get("max_evals", 2000)
    projection = np.clip(result.search.iterate.x, 0, 1)
    with usually():
        assert np.min(spy.points) < 0
        assert result.x.tolist() == spy.points[-1] == projection.tolist()


@pytest.mark.parametrize(("args", "optimum"), [((1, 2), 3), (np.array([0.5]), 0.5)])
def test_args_follow_the_point(args, optimum):
    result = dfds.minimize(
        lambda x, a, b=0: (x - a - b) ** 2, [(-5, 5)], args=args, max_evals=150, seed=0
    )
    assert result.x == pytest.approx([optimum], abs=1e-2)


def test_integrality():
    spy = Spy(sphere)
    result = dfds.minimize(spy, BOX, integrality=[1, 1, 0], max_evals=500, seed=0)
    assert np.all(np.array(spy.points)[:, :2] % 1 == 0)
    assert result.x == pytest.approx([1, -2, 0.7], abs=1e-2)


@variants
@pytest.mark.parametrize("way", [{}, {"vectorized": True}, {"workers": map, "batch_size": 5}])
def test_a_finite_space_is_evaluated_once(variant, way):
    spy = Spy(lambda x: np.sum(x**2, axis=-1))
    result = dfds.minimize(spy, [(0, 2), (0, 3)], integrality=True, variant=variant, seed=0, **way)
    assert sorted(spy.points) == [[i, j] for i in range(3) for j in range(4)]
    assert result.stop_reason is dfds.StopReason.EXHAUSTED
    assert result.success


@pytest.mark.parametrize(
    "options",
    [{}, {"integrality": [1, 0, 0]}, {"constraints": LinearConstraint([1, 1, 1], ub=0)}],
)
def test_one_pair_of_bounds_serves_all_of_x0_and_the_run_resumes(options, tmp_path):
    short, spelt_out = Spy(), Spy()
    options = {"x0": [1, 2, 3], "seed": 0, **options}
    for max_evals in (10, 20):
        dfds.minimize(
            short, Bounds(-5, 5), max_evals=max_evals, checkpoint=tmp_path / "run.jsonl", **options
        )
    dfds.minimize(spelt_out, BOX, max_evals=20, **options)
    assert short.points == spelt_out.points


@on_most_seeds
def test_the_objective_is_only_called_in_the_region(seed):
    spy = Spy(sphere)
    result = dfds.minimize(spy, BOX, region=dfds.Ball([0, 0, 0], 1), max_evals=500, seed=seed)
    assert np.linalg.norm(spy.points, axis=1).max() <= 1 + 1e-12
    with usually():
        assert result.x == pytest.approx(OPTIMUM / np.linalg.norm(OPTIMUM), abs=0.05)


@variants
@pytest.mark.parametrize("vectorized", [False, True])
def test_an_objective_may_overwrite_its_argument(variant, vectorized):
    def overwriting(x):
        value = rastrigin(x)
        x[...] = np.nan
        return value

    options = {"max_evals": 60, "seed": 0, "variant": variant, "vectorized": vectorized}
    rough, clean = (dfds.minimize(f, BOX, **options) for f in (overwriting, rastrigin))
    assert rough.x.tolist() == clean.x.tolist()


@variants
@pytest.mark.parametrize("value", [np.nan, np.inf, np.float32("nan")])
@pytest.mark.filterwarnings("ignore:All 10 evaluations")
def test_a_run_in_which_everything_failed_is_no_success(variant, value):
    result = dfds.minimize(lambda x: value, BOX, max_evals=30, variant=variant, seed=0)
    assert (result.success, result.nfev, result.fun) == (False, 30, np.inf)
    assert np.isnan(result.x).all()
    assert "Every evaluation failed" in result.message


def test_minus_infinity_ends_the_run():
    values = iter([3.0, np.nan, -np.inf])
    result = dfds.minimize(lambda x: next(values), BOX, seed=0)
    assert (result.fun, result.nfev) == (-np.inf, 3)
    assert result.stop_reason is dfds.StopReason.MINUS_INFINITY


@pytest.mark.parametrize("value", [2, np.float32(2), np.array([[2.0]]), [2], Decimal(2)])
def test_any_single_number_is_a_value(value):
    assert dfds.minimize(lambda x: value, BOX, max_evals=2).fun == 2


@pytest.mark.parametrize(
    ("value", "error", "words"),
    [
        (np.array([1.0, 2.0]), ValueError, r"\[1.0, 2.0\].*single number"),
        ((1.0, np.zeros(3)), ValueError, "single number"),
        ([], ValueError, "single number"),
        (None, TypeError, "None.*return"),
        ("1.5", TypeError, "'1.5'.*real number"),
        (1j, TypeError, "1j.*real number"),
    ],
)
def test_anything_else_is_refused_at_the_first_evaluation(value, error, words):
    spy = Spy(lambda x: value)
    with pytest.raises(error, match=words):
        dfds.minimize(spy, BOX)
    assert len(spy.points) == 1


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"max_evals": 0}, ValueError, "max_evals.*0"),
        ({"max_evals": 2.5}, ValueError, "max_evals.*2.5"),
        ({"max_evals": np.nan}, ValueError, "max_evals.*nan"),
        ({"max_evals": "9"}, TypeError, "max_evals.*'9'"),
        ({"max_evals": True}, TypeError, "max_evals.*True"),
        ({"max_time": -1}, ValueError, "max_time.*-1"),
        ({"target": np.nan}, ValueError, "target.*nan"),
        ({"batch_size": 0, "vectorized": True}, ValueError, "batch_size.*0"),
        ({"batch_size": 4}, ValueError, "batch_size is 4.*vectorized"),
        ({"vectorized": "no"}, TypeError, "vectorized.*'no'"),
        ({"workers": 0}, ValueError, "workers=0.*-1"),
        ({"workers": 2.5}, TypeError, "workers=2.5.*executor"),
        ({"callback": 3}, TypeError, "callback=3"),
        ({"callback": lambda x, f, context: None}, TypeError, "one argument"),
        ({"checkpoint": True}, TypeError, "checkpoint=True.*path"),
        ({"checkpoint": "."}, ValueError, "no ordinary file"),
        ({"max_eval": 9}, TypeError, "'max_eval'.*'max_evals'"),
        ({"maxiter": 9}, TypeError, "'maxiter'.*'max_evals'"),
        ({"rng": 0}, TypeError, "'rng'.*'seed'"),
        ({"maximize": True}, TypeError, "negate the objective"),
        ({"patience": 0}, ValueError, "patience.*0"),
        ({"history": "yes"}, TypeError, "history.*'yes'"),
        ({"catch": True}, TypeError, "catch is True.*exception type"),
        ({"catch": (ValueError("no"),)}, TypeError, "exception type"),
        ({"eval_timeout": 0}, ValueError, "eval_timeout.*0"),
        ({"eval_timeout": 1, "workers": map}, ValueError, "only its own processes"),
        ({"evaluated": 3}, TypeError, "evaluated is 3"),
        ({"step": -1}, ValueError, "step.*-1"),
        ({"x0": [9, 0, 0]}, ValueError, "x0"),
    ],
)
def test_bad_input_is_refused_before_anything_is_evaluated_or_written(
    options, error, words, tmp_path
):
    spy = Spy()
    with pytest.raises(error, match=words):
        dfds.minimize(spy, BOX, **{"checkpoint": tmp_path / "run.jsonl", **options})
    assert not spy.points
    assert not list(tmp_path.iterdir())


def test_swapped_arguments_are_explained():
    with pytest.raises(TypeError, match="must be a function"):
        dfds.minimize(BOX, sphere)


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt, StopIteration, SystemExit])
def test_an_exception_reaches_the_user_with_the_work_so_far(error):
    spy = Spy(fail_at=21, error=error)
    with pytest.raises(error, match="the simulation crashed") as caught:
        dfds.minimize(spy, BOX, seed=0)
    so_far = caught.value.partial_result
    assert (so_far.nfev, so_far.search.evaluations, so_far.success) == (20, 20, False)
    assert so_far.fun == rastrigin(np.array(spy.points)).min()
    assert "partial_result" in caught.value.__notes__[-1]


class TestVectorized:
    @variants
    def test_gets_many_points_one_per_row(self, variant):
        spy = Spy()
        dfds.minimize(spy, BOX, vectorized=True, variant=variant, max_evals=200, seed=0)
        assert {shape[1:] for shape in spy.shapes} == {(3,)}
        assert len(spy.shapes) <= 200 / 6

    def test_the_papers_blocks_grow_large(self):
        spy = Spy()
        dfds.minimize(spy, BOX, vectorized=True, variant="paper", max_evals=50_000, seed=0)
        assert len(spy.shapes) < 500

    def test_converges(self):
        assert dfds.minimize(sphere, BOX, vectorized=True, max_evals=800, seed=0).fun < 1e-6

    def test_batch_size_sets_the_rows(self):
        spy = Spy()
        dfds.minimize(spy, BOX, vectorized=True, batch_size=20, max_evals=50, seed=0)
        assert spy.shapes == [(20, 3), (20, 3), (10, 3)]

    @pytest.mark.parametrize("axis", [None, 0])
    def test_a_reduction_along_the_wrong_axis_is_explained(self, axis):
        with pytest.raises(ValueError, match=r"one point per row.*axis=1"):
            dfds.minimize(lambda x: x.sum(axis=axis), BOX, vectorized=True)

    @pytest.mark.parametrize("dimension", [8, 9])
    def test_also_when_the_batch_could_be_square(self, dimension):
        with pytest.raises(ValueError, match="one point per row") as caught:
            dfds.minimize(lambda x: x.sum(axis=0), [(0, 1)] * dimension, vectorized=True)
        assert caught.value.partial_result.nfev == 0

    def test_masked_values_count_as_failed(self):
        result = dfds.minimize(lambda x: np.ma.sqrt(x[:, 0]), BOX, vectorized=True, max_evals=40)
        assert result.fun == np.sqrt(result.x[0])

    def test_workers_get_a_row_each(self):
        spy = Spy()
        dfds.minimize(spy, BOX, vectorized=True, workers=map, max_evals=4, seed=0)
        assert spy.shapes == [(1, 3)] * 4


@pytest.mark.parametrize(
    ("objective", "vectorized"), [(lambda x: (1, 2), False), (abs, False), (abs, True)]
)
def test_several_values_are_sent_to_the_tools_for_them(objective, vectorized):
    with pytest.raises(ValueError, match=r"ParetoSearch.*Optuna.*least_squares"):
        dfds.minimize(objective, BOX, vectorized=vectorized)


@pytest.mark.parametrize(
    ("watchers", "most"),
    [({}, 1), ({"progress": True}, 2), ({"progress": True, "target": -1, "callback": len}, 11)],
)
def test_the_recommendation_is_read_no_more_than_needed(watchers, most, monkeypatch):
    reads, read = [], dfds.DFDS.recommendation.fget
    counted = property(lambda search: reads.append(1) or read(search))
    monkeypatch.setattr(dfds.DFDS, "recommendation", counted)
    monkeypatch.setattr("tqdm.std.time", lambda: 0.0)  # So the bar is never due to be drawn.
    dfds.minimize(sphere, BOX, max_evals=10, noisy=True, **watchers)
    assert len(reads) == most
