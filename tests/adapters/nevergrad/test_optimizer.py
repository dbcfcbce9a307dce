"""Nevergrad's own checks, and what users do with its built-in optimizers."""

import importlib
import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import nevergrad as ng
import numpy as np
import pandas as pd
import pytest
from seeds import Miss, on_most_seeds, usually

import dfds
import dfds_nevergrad
from dfds_nevergrad import DFDS, DFDSPaper, ParametrizedDFDS

OPTIMUM = np.array([1.2, -0.7])
both_variants = pytest.mark.parametrize("optimizer_class", [DFDS, DFDSPaper])


def box():
    return ng.p.Array(shape=(2,), lower=-3, upper=3)


def sphere(x):
    return float(np.sum((x - OPTIMUM) ** 2))


def step(optimizer, count, function=sphere):
    points = []
    for _ in range(count):
        candidate = optimizer.ask()
        points.append(tuple(candidate.value))
        optimizer.tell(candidate, function(candidate.value))
    return points


@pytest.fixture(scope="module")
def host_tests():
    return importlib.import_module("nevergrad.optimization.test_optimizerlib")


@pytest.fixture
def seeded_host():
    """Nevergrad's tests leave seeding to NumPy's global state."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(0)  # noqa: NPY002
    yield
    np.random.set_state(state)  # noqa: NPY002


@pytest.mark.parametrize("optimizer_class", [DFDS, DFDSPaper, ParametrizedDFDS(epsilon=1e-6)])
@on_most_seeds
def test_check_optimizer(host_tests, seeded_host, optimizer_class, seed):
    np.random.seed(seed)  # noqa: NPY002
    try:
        host_tests.check_optimizer(optimizer_class)
    except AssertionError as error:
        if "not almost equal" in str(error):  # Its check of how near the optimum the result is.
            raise Miss(error) from error
        raise


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_hosts_minimal_problems(host_tests, seeded_host, monkeypatch):
    alias = ParametrizedDFDS().set_name("Rays")  # It skips names that hold "DS".
    monkeypatch.setitem(ng.optimizers.registry, "Rays", alias)
    host_tests.test_optimizers_minimal("Rays")


def test_the_names_are_registered_and_survive_a_reload():
    importlib.reload(dfds_nevergrad)
    assert ng.optimizers.registry["DFDS"] is DFDS
    assert ng.optimizers.registry["DFDSPaper"] is DFDSPaper


@pytest.mark.parametrize(
    "options",
    [{}, {"step": 0.2, "x0": [2.0, 1.0]}, {"variant": "paper", "step": 0.1, "epsilon": 0.5}],
)
def test_class_and_family_propose_what_the_core_does(options):
    search = dfds.DFDS([(-3, 3)] * 2, **{"x0": [0, 0], **options}, seed=4)
    expected = []
    for _ in range(40):
        proposal = search.ask()
        expected.append(tuple(proposal.x))
        search.tell(proposal, sphere(proposal.x))
    assert step(DFDS(box(), seed=4, **options), 40) == expected
    assert step(ParametrizedDFDS(seed=4, **options)(box()), 40) == expected


def test_the_family_is_in_the_hosts_style():
    family = ParametrizedDFDS(variant="paper", x0=np.ones(2))
    assert repr(family) == "ParametrizedDFDS(variant='paper', x0=[1.0, 1.0])"
    assert family == ParametrizedDFDS(**family.config()) != ParametrizedDFDS()
    try:
        family.set_name("FromOnes", register=True)
        optimizer = ng.optimizers.registry["FromOnes"](box(), budget=5, num_workers=10)
    finally:
        ng.optimizers.registry.unregister("FromOnes")
    assert (optimizer.name, optimizer.budget, optimizer.num_workers) == ("FromOnes", 5, 10)


@both_variants
def test_seeding_the_parametrization_after_construction_fixes_the_run(optimizer_class):
    def points(seed):
        optimizer = optimizer_class(box())
        optimizer.recommend()
        assert optimizer.stop_reason is None
        optimizer.parametrization.random_state.seed(seed)
        return step(optimizer, 80)

    assert points(0) == points(0) != points(1)


def test_the_recommendation_before_any_tell_is_the_initial_value():
    optimizer = DFDS(ng.p.Array(init=[1.0, 2.0]))
    assert optimizer.recommend().value.tolist() == [1, 2]
    optimizer.ask()
    assert optimizer.provide_recommendation().value.tolist() == [1, 2]


@both_variants
@on_most_seeds
def test_asks_overlap_and_go_untold_without_a_budget(optimizer_class, seed):
    """As under Ray Tune: one worker declared, many trials out, and failed ones never told."""
    optimizer = optimizer_class(box(), budget=None, num_workers=1, seed=seed)
    points, losses = set(), []
    for _ in range(60):
        candidates = [optimizer.ask() for _ in range(5)]
        points.update(tuple(candidate.value) for candidate in candidates)
        for candidate in candidates[:0:-1]:
            losses.append(sphere(candidate.value))
            optimizer.tell(candidate, losses[-1])
    assert len(points) == 300
    assert optimizer.recommend().loss == min(losses)
    with usually():
        assert min(losses) < 0.1


@pytest.mark.parametrize(
    ("executor_class", "batch_mode"),
    [(ThreadPoolExecutor, False), (ThreadPoolExecutor, True), (ProcessPoolExecutor, True)],
)
def test_an_executor_spends_exactly_the_budget(executor_class, batch_mode):
    optimizer = DFDS(ng.p.Array(init=[2.0, -1.0], lower=-3, upper=3), 200, num_workers=4, seed=0)
    with executor_class(2) as executor:
        best = optimizer.minimize(np.linalg.norm, executor=executor, batch_mode=batch_mode)
    assert optimizer.num_ask == optimizer.num_tell == 200
    assert best.loss < 0.1


@on_most_seeds
def test_suggestions_come_last_in_first_out_and_guide_the_search(seed):
    def needle(x):
        return min(sphere(x), 0.01)

    optimizer = DFDS(box(), seed=seed)
    optimizer.suggest(OPTIMUM + 0.02)
    optimizer.suggest([-3, 3])
    assert step(optimizer, 2, needle) == [(-3, 3), tuple(OPTIMUM + 0.02)]
    assert optimizer.num_tell_not_asked == 2
    step(optimizer, 150, needle)
    with usually():
        assert optimizer.recommend().loss < 1e-5


def test_points_told_without_asking_are_not_proposed_again():
    optimizer = DFDS(ng.p.Choice("abcd"), seed=0)
    for loss, option in enumerate("bad"):
        optimizer.tell(optimizer.parametrization.spawn_child(new_value=option), loss)
    assert optimizer.ask().value == "c"
    assert optimizer.recommend().value == "b"


def test_a_repeated_tell_counts_as_not_asked_and_large_losses_keep_their_order():
    optimizer = DFDS(box(), seed=0)
    worse, better = optimizer.ask(), optimizer.ask()
    for candidate, loss in [(worse, 3e12), (better, 2e12), (worse, 3e12)]:
        optimizer.tell(candidate, loss)
    assert optimizer.num_tell_not_asked == 1
    assert optimizer.recommend() is better


def test_the_recommendation_outlives_the_pruning_of_the_archive():
    optimizer = DFDSPaper(box(), seed=0)
    points = step(optimizer, 1100)
    assert len(optimizer.archive) < 1000
    assert tuple(optimizer.recommend().value) == min(points, key=sphere)


@pytest.mark.filterwarnings("ignore:Clipping very high value", "ignore:Updating fitness")
class TestRoughLosses:
    @pytest.mark.parametrize(
        "failure", [math.nan, math.inf, [math.nan], np.ma.array([-1.0], mask=[True])]
    )
    def test_failures_never_win(self, failure):
        optimizer = DFDS(box(), budget=200, seed=0)
        best = optimizer.minimize(lambda x: failure if x[0] < 0.5 else sphere(x))
        assert best.loss < 1e-4

    def test_a_run_of_failures_says_so(self):
        with pytest.warns(ng.errors.BadLossWarning, match="Every evaluation has failed"):
            assert DFDS(box(), budget=20).minimize(lambda _: math.nan).loss is None

    def test_losses_above_the_hosts_clip_are_still_minimized(self):
        best = DFDS(box(), budget=200, seed=0).minimize(lambda x: 1e300 * (1 + sphere(x)))
        assert sphere(best.value) < 1e-3

    def test_minus_infinity_wins_and_the_run_goes_on(self):
        optimizer = DFDS(box(), budget=60, seed=0)
        best = optimizer.minimize(lambda x: -math.inf if x[0] > 0.5 else sphere(x))
        assert (best.loss, optimizer.num_tell) == (-math.inf, 60)
        assert optimizer.stop_reason is dfds.StopReason.MINUS_INFINITY


@pytest.mark.parametrize(
    "loss",
    [
        2,
        np.float32(2),
        np.array(2.0),
        [2],
        (2.0,),
        np.array([[2]]),
        pd.Series([2.0]),
        np.ma.array([2.0]),
    ],
)
def test_any_single_number_is_a_loss(loss):
    optimizer = DFDS(box())
    optimizer.tell(optimizer.ask(), loss)
    assert optimizer.recommend().loss == 2


@pytest.mark.parametrize("make", [box, lambda: box().set_integer_casting()])
def test_an_objective_may_overwrite_its_argument(make):
    def careless(x):
        loss = sphere(x)
        x[:] = 99
        return loss

    best = DFDS(make(), budget=40, seed=0).minimize(careless)
    expected = DFDS(make(), budget=40, seed=0).minimize(sphere)
    assert best.value.tolist() == expected.value.tolist()


def test_a_stopped_search_says_why_and_still_proposes_new_points():
    optimizer = DFDSPaper(box(), seed=0, max_directions=2)
    assert len(set(step(optimizer, 300))) == 300
    assert optimizer.stop_reason is dfds.StopReason.MAX_DIRECTIONS


def test_early_stopping_on_the_stop_reason():
    optimizer = DFDSPaper(box(), budget=5000, seed=0, max_directions=2)
    optimizer.register_callback("ask", ng.callbacks.EarlyStopping(lambda o: o.stop_reason))
    optimizer.minimize(sphere)
    assert 0 < optimizer.num_tell < 1000


def test_the_tabu_list_leaves_nothing_pending():
    parametrization = ng.p.TransitionChoice(range(3))
    parametrization.specify_tabu_length(2)
    optimizer = DFDS(parametrization, budget=8, seed=0)
    assert optimizer.minimize(abs).value == 0
    assert optimizer._search.pending == 0


@pytest.mark.parametrize(
    "stages",
    [(ng.optimizers.RandomSearch, DFDS), (ParametrizedDFDS(step=0.1), ng.optimizers.OnePlusOne)],
)
def test_chaining(stages):
    chain = ng.optimizers.Chaining(stages, [100])(box(), budget=200)
    chain.parametrization.random_state.seed(0)
    assert chain.minimize(sphere).loss < 1e-4
    if stages[1] is DFDS:
        assert chain.optimizers[1].num_tell_not_asked == 100


@pytest.mark.filterwarnings("ignore:Clipping very high value")
def test_portfolio_with_mixed_parameters_and_failures():
    parametrization = ng.p.Instrumentation(box(), ng.p.Choice([0.0, 1.0, math.nan]))
    parametrization.random_state.seed(0)
    family = ng.optimizers.ConfPortfolio(optimizers=["TwoPointsDE", "DFDS", DFDSPaper])
    portfolio = family(parametrization, budget=450)
    assert portfolio.minimize(lambda x, offset: sphere(x) + offset).loss < 1e-3
    ours = portfolio.optims[1]
    assert ours.num_tell == ours._search.evaluations == 450 > ours.budget


@pytest.mark.parametrize("make", [lambda **options: DFDS(box(), **options), ParametrizedDFDS])
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"stepp": 0.1}, TypeError, "stepp.*step"),
        ({"step": 0}, ValueError, "step"),
        ({"variant": "papr"}, ValueError, "papr"),
        ({"max_directions": -1}, ValueError, "max_directions"),
    ],
)
def test_bad_keywords_fail_at_construction(make, options, error, message):
    with pytest.raises(error, match=message):
        make(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"budget": 0},
        {"budget": -5},
        {"budget": 2.5},
        {"num_workers": 0},
        {"x0": [0.0]},
        {"x0": [0.0, 4.0]},
        {"x0": [0.0, math.nan]},
        {"x0": "centre"},
        {"x0": np.ma.array([0.0, 1.0], mask=[False, True])},
        {"x0": pd.Series({"b": 1.0, "a": 2.0})},
    ],
)
def test_bad_arguments_are_named_with_their_value(options):
    ((name, value),) = options.items()
    with pytest.raises(ValueError) as refusal:
        DFDS(box(), **options)
    assert f"{name}={value!r}" in str(refusal.value)


@pytest.mark.parametrize(
    ("result", "error", "message"),
    [
        (([1.0] * 11,), ValueError, "11 objectives.*at most 10"),
        (([],), TypeError, "must be a number"),
        ((np.complex128(1j),), TypeError, "must be a number"),
        (({0: 1.0},), TypeError, "must be a number"),
        ((1.0, {0: 5.0}), TypeError, "constraint_violation"),
        ((1.0, np.array(["1.0"])), TypeError, "constraint_violation"),
        ((None,), TypeError, "must be a number.*but got None"),
        (("1.0",), TypeError, "must be a number"),
        ((1.0, ["high"]), TypeError, "constraint_violation.*high"),
        ((1.0, [None]), TypeError, "constraint_violation.*None"),
    ],
)
def test_a_refused_tell_can_be_made_again(result, error, message):
    optimizer = DFDS(box())
    candidate = optimizer.ask()
    with pytest.raises(error, match=message):
        optimizer.tell(candidate, *result)
    optimizer.tell(candidate, 1.0)
    assert (optimizer.num_tell, optimizer.num_tell_not_asked) == (1, 0)
    assert optimizer.recommend() is candidate


def test_bounds_in_place_of_a_parametrization():
    with pytest.raises(TypeError, match=r"\[\(0, 1\)\].*ng.p.Array"):
        DFDS([(0, 1)])


def named(**bounds):
    return ng.p.Dict(**{name: ng.p.Scalar(lower=0, upper=high) for name, high in bounds.items()})


def test_a_series_is_never_matched_to_names_by_position():
    family = ParametrizedDFDS(x0=pd.Series({"b": 1.0, "a": 2.0}))
    with pytest.raises(ValueError, match="same types and shapes"):
        family(named(a=3, b=3))


def test_a_candidate_of_another_parametrization_counts_by_its_value():
    optimizer = DFDS(ng.p.Choice("abc"), seed=0)
    for option in "ab":
        optimizer.tell(ng.p.Choice("cab").spawn_child(new_value=option), 1.0)
    assert optimizer.ask().value == "c"


@pytest.mark.parametrize("other", [named(a=3, b=9), named(a=3, c=3)], ids=["bounds", "names"])
def test_a_candidate_that_does_not_fit_is_refused(other):
    optimizer = DFDS(named(a=3, b=3))
    with pytest.raises(ValueError, match="another parametrization"):
        optimizer.tell(other.spawn_child(), 0.0)
    assert optimizer.num_tell == 0


def test_a_suggestion_that_is_still_out_is_not_proposed_too():
    optimizer = DFDS(ng.p.Choice([1, 2, 3]))
    optimizer.suggest(1)  # The initial value, which the search would begin with.
    candidates = [optimizer.ask() for _ in range(3)]
    assert sorted(candidate.value for candidate in candidates) == [1, 2, 3]
    for candidate in candidates:
        optimizer.tell(candidate, candidate.value)
    assert optimizer._search.pending == 0
