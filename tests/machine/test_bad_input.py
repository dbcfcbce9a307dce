"""Each error names the value and the rule, and comes before anything changes."""

import numpy as np
import pandas as pd
import pytest
from driving import both_variants, bowl, run
from scipy.optimize import Bounds

import dfds

BOX = [(0, 1)] * 2


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ([(0, 1), (5, -5)], r"variable 1 are \(5, -5\).*Swap"),
        ([dfds.Real(5, -5, name="rate")], "variable 'rate'"),
        ([(0, np.nan)], r"\(0, nan\).*must not be NaN"),
        ([(0, np.inf)], "inf.*finite.*Unbounded"),
        ([(None, 1)], "inf.*finite.*Unbounded"),
        (Bounds(), "finite"),
        ([(0, 1), (0, 1, 2)], r"bounds\[1\] is \(0, 1, 2\).*pair"),
        ((0, 1), r"bounds\[0\] is 0.*pair"),
        ([("0", "1")], "'0'.*real number"),
        ([], "empty"),
        (None, "None.*sequence"),
        ({"a": (0, 1)}, "sequence"),
        ([dfds.Real(0, 1, log=True)], "log scale needs a positive"),
        ([dfds.Real(0, 1, 0.1)], "log of variable 0 is 0.1"),
        ([dfds.Real(0, 1, step=0)], "step of variable 0 is 0"),
        ([dfds.Integer(0, 9, step=1.5)], "1.5.*whole"),
        ([dfds.Integer(0.2, 0.8)], "include an integer"),
        ([dfds.Categorical(0)], "count.*at least 1"),
        ([dfds.Categorical(2.5)], "count.*whole"),
        ([dfds.Unbounded(0, 0)], "scale.*positive"),
        ([dfds.Unbounded(0, 1, low=1)], "center.*within"),
        ([dfds.Unbounded(np.nan, 1)], "center.*nan"),
        ([(0, 1)] * 2001, "2001.*at most 2000.*variant='paper'"),
    ],
)
def test_bad_bounds(bounds, message):
    with pytest.raises((TypeError, ValueError), match=message):
        dfds.DFDS(bounds)


SHARED = [
    ({"variant": "papr"}, "Did you mean 'paper'"),
    ({"variant": None}, "variant is None"),
    ({"seed": -1}, "seed is -1"),
    ({"seed": 0.5}, "seed is 0.5"),
    ({"step": 0}, "step.* is 0.*positive"),
    ({"step": np.nan}, "step.* is nan"),
    ({"epsilon": -1}, "epsilon is -1"),
    ({"max_directions": 0}, "max_directions.* is 0"),
    ({"max_direction": 5}, "'max_direction'. Did you mean 'max_directions'"),
    ({"popsize": 5}, "'popsize'. Choose from .*epsilon"),
    ({"maximize": True}, "negate the objective"),
    ({"direction": "maximize"}, "negate the objective"),
    ({"random_state": 0}, "Did you mean 'seed'"),
]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *SHARED,
        ({"x0": [0.5]}, r"x0 is \[0.5\].*each of the 2"),
        ({"x0": [0.5, 2]}, r"x0 has 2.0 for variable 1.*\(0.0, 1.0\)"),
        ({"x0": [0.5, np.nan]}, "x0 has nan"),
        ({"x0": [0.5, [1, 2]]}, "equal length"),
        ({"x0": [0.5, 0], "integrality": True}, "0.5.*steps of 1"),
        ({"integrality": [True] * 3}, "integrality.*each of the 2"),
        ({"extended": True}, "variant='paper'"),
        ({"extended": True, "variant": "paper", "integrality": True}, "continuous"),
        ({"equality_tolerance": -1}, "equality_tolerance is -1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        dfds.DFDS(BOX, **options)


@pytest.mark.parametrize(("options", "message"), [*SHARED, ({"extended": True}, "outside")])
def test_adapters_can_check_options_early(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        dfds.check_options(**options)


@both_variants
def test_refused_calls_leave_the_run_unchanged(variant):
    search, twin = (dfds.DFDS(BOX, seed=0, variant=variant) for _ in range(2))
    told, out = search.ask(), search.ask()
    twins_told, twins_out = twin.ask(), twin.ask()
    search.tell(told, 1.0)
    twin.tell(twins_told, 1.0)
    for call, message in [
        (lambda: search.tell(told, 0.0), "0 was already told"),
        (lambda: search.discard(told), "already told"),
        (lambda: search.tell(twins_out, 0.0), "unknown to this search"),
        (lambda: search.tell(dfds.Proposal(out.x, out.phase, out.id), 0.0), "unknown"),
        (lambda: search.tell(out.x, 0.0), "object that ask"),
        (lambda: search.tell(out, [1.0, 2.0]), "2 values"),
        (lambda: search.tell(out, (1.0, np.ones(2))), "2 values"),
        (lambda: search.tell(out, None), "lack a return"),
        (lambda: search.tell(out, "1"), "real number"),
        (lambda: search.tell(out, np.complex128(1j)), "real number"),
        (lambda: search.tell(out, 0.0, inequalities=[None]), "inequalities is None"),
        (lambda: search.tell(out, 0.0, x=[2, 2]), "within the bounds"),
        (lambda: search.observe([0.5], 0.0), "each of the 2"),
        (lambda: search.observe([0.5, 0.5], np.ones(3)), "3 values"),
        (lambda: search.ask_batch(0), "at least 1"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()
    assert (search.evaluations, search.pending, search.best.value) == (1, 1, 1)
    search.tell(out, 2.0)
    twin.tell(twins_out, 2.0)
    np.testing.assert_array_equal(run(search, bowl, 20), run(twin, bowl, 20))


@pytest.mark.parametrize("bounds", [([-5, -5], [5, 5]), [(0, 0), (1, 1)], ([0, 0], [1, 9])])
def test_lows_and_highs_that_pass_for_pairs_get_a_warning(bounds):
    with pytest.warns(UserWarning, match="fixes variable 0.*all the lows") as caught:
        dfds.DFDS(bounds)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("bounds", [([0] * 3, [1] * 3), ([0, -1], [5, 1]), ([0], [1]), (0, [1, 2])])
def test_other_lows_and_highs_are_named_in_the_error(bounds):
    with pytest.raises(ValueError, match="all the lows"):
        dfds.DFDS(bounds)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bounds", [[(0, 0), (1, 9)], ([0, 1], [2, 3]), Bounds([0, 1], [0, 1])])
def test_ordinary_pairs_get_no_warning(bounds):
    assert dfds.DFDS(bounds).ask().x.shape == (2,)


HIDDEN = np.ma.array([-1.0], mask=[True])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("missing", [HIDDEN, np.ma.masked, [np.ma.masked], pd.NA])
def test_a_masked_value_or_constraint_is_a_failure(missing):
    search = dfds.DFDS(BOX, seed=0)
    search.tell(search.ask(), missing)
    search.tell(search.ask(), 1.0, inequalities=missing)
    search.observe([0.1, 0.2], missing)
    search.observe([0.2, 0.1], 1.0, equalities=missing)
    search.tell_batch(search.ask_batch(2), [missing, missing])
    search.tell_batch(search.ask_batch(2), [1, 1], inequalities=[missing, missing])
    assert (search.evaluations, search.best) == (8, None)


@both_variants
def test_only_the_masked_rows_of_a_batch_fail(variant):
    search = dfds.DFDS(BOX, seed=0, variant=variant)
    search.tell_batch(search.ask_batch(3), np.ma.array([1, 2, 3], mask=[True, False, False]))
    assert search.best.value == 2
    with pytest.raises(ValueError, match="has nan"):
        search.observe(np.ma.array([0.5, 0.5], mask=[True, False]), 0.0)


def test_a_data_frame_of_constraints_is_read_by_rows():
    search = dfds.DFDS(BOX, seed=0)
    search.tell_batch(search.ask_batch(2), [1, 2], inequalities=pd.DataFrame([[1, 1], [-1, -1]]))
    assert (search.best.value, search.best.feasible) == (2, True)


NAMED = [dfds.Real(0, 5, name="a"), dfds.Real(0, 5, name="b")]


@pytest.mark.parametrize("keyed", [dict, pd.Series])
def test_keyed_input_is_matched_by_name(keyed):
    search = dfds.DFDS(
        NAMED, x0=keyed({"b": 1, "a": 2.5}), integrality=keyed({"b": True, "a": False})
    )
    assert search.ask().x.tolist() == [2.5, 1]
    search.observe(keyed({"b": 3, "a": 4}), 1.0)
    assert search.best.x.tolist() == [4, 3]
    search.tell(search.ask(), 0.0, x=keyed({"b": 0, "a": 1}))
    assert search.best.x.tolist() == [1, 0]
    with pytest.raises(ValueError, match="variable 'a' is missing"):
        search.observe(keyed({"b": 3, "c": 4}), 1.0)


def test_a_series_without_the_variables_names_is_read_by_position():
    assert dfds.DFDS(NAMED, x0=pd.Series([1, 2])).ask().x.tolist() == [1, 2]
    assert dfds.DFDS(BOX, x0=pd.Series({"b": 1, "a": 0})).ask().x.tolist() == [1, 0]
    with pytest.warns(UserWarning, match="by position"):
        assert dfds.DFDS(NAMED, x0=pd.Series({"B": 1, "A": 2})).ask().x.tolist() == [1, 2]
    with pytest.raises(TypeError, match="variables have none"):
        dfds.DFDS(BOX, x0={"b": 1, "a": 0})


@pytest.mark.parametrize(("variant", "count"), [("refined", 100_001), ("paper", 10**12)])
def test_a_batch_beyond_the_limit_is_refused(variant, count):
    search = dfds.DFDS(BOX, variant=variant)
    with pytest.raises(ValueError, match="at most"):
        search.ask_batch(count)
    assert search.pending == 0
