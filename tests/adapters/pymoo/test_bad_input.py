"""Bad input is refused before any evaluation, in words that name it."""

import numpy as np
import pytest
from pymoo.core.callback import CallbackCollection
from pymoo.core.termination import TerminateIfAny
from pymoo.core.variable import Choice, Integer, Real, Variable
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.dyn import TimeSimulation
from pymoo.termination import get_termination
from pymoo_problems import Mixed, Recorded

from dfds_pymoo import DFDS, DFDSTermination


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        # https://github.com/anyoptimization/pymoo/issues/386
        ({"xu": np.array([1, None])}, r"x\[1\] has bounds \(-1.0, nan\).*finite"),
        ({"xl": np.array([-np.inf, 0])}, r"x\[0\] has bounds \(-inf, 1.0\)"),
        ({"xl": np.array([0, 2.5])}, r"x\[1\].*2\.5"),
        ({"xl": np.zeros(3)}, r"xl=\[0.0, 0.0, 0.0\] but n_var=2"),
        ({"xl": None, "xu": None}, "xl=None"),
        ({"xu": None}, "xu=None"),
        ({"n_var": -1}, "n_var=-1"),
        ({"n_obj": 11}, "11 objectives.*at most 10"),
        ({"xu": np.ma.array([1.0, 1.0], mask=[False, True])}, r"x\[1\] has bounds"),
    ],
)
def test_a_bad_problem(keywords, message):
    problem = Recorded(**keywords)
    with pytest.raises(ValueError, match=message):
        minimize(problem, DFDS())
    assert problem.batches == []


@pytest.mark.parametrize(
    "variable",
    [
        Real(),
        Real(bounds=(0, None)),
        Real(bounds=(2, 1)),
        Integer(bounds=(0, np.inf)),
        Integer(bounds=(5, 1)),
        Choice(options=[]),
        Choice(),
        Variable(),
    ],
)
def test_a_bad_mixed_variable_is_named(variable):
    with pytest.raises((ValueError, TypeError), match="depth"):
        minimize(Mixed({"width": Real(bounds=(0, 1)), "depth": variable}), DFDS())


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (Recorded, {"x0": [0.0]}, r"x0 is \[0.0\].*2 numbers"),
        (Recorded, {"x0": [0.0, 3.0]}, r"x0 has x\[1\] = 3.0, outside"),
        (Recorded, {"x0": np.zeros((3, 2))}, "3 points.*sampling"),
        (Recorded, {"x0": {"a": 1}}, "2 numbers"),
        (Recorded, {"x0": ["0", "1"]}, "2 numbers"),
        (Recorded, {"x0": np.ma.array([0.0, 0.0], mask=[False, True])}, r"x\[1\] = nan"),
        (Mixed, {"x0": Mixed.BEST | {"rate": "0.3"}}, "rate = '0.3'.*a number"),
        (Recorded, {"sampling": [[0, 0], [2, 0]]}, r"sampling has x\[0\] = 2.0"),
        (Recorded, {"sampling": "lhs"}, "sampling is 'lhs'"),
        (Recorded, {"sampling": 20}, "sampling is 20"),
        (Recorded, {"repair": True}, "repair is True"),
        (Mixed, {"x0": [0.3, 7, 1, 2]}, "dictionary with the keys"),
        (Mixed, {"x0": Mixed.BEST | {"kind": "z"}}, "kind is 'z'"),
        (Mixed, {"sampling": [Mixed.BEST | {"layers": 2.5}]}, "layers = 2.5.*whole"),
        (lambda: Recorded(vtype=int), {"sampling": [0, 0.5]}, r"x\[1\] = 0.5.*whole"),
        (Mixed, {"x0": Mixed.BEST | {"layers": 13}}, "layers = 13"),
    ],
)
def test_a_bad_start(make, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        DFDS(**options).setup(make())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("batch_size", 0),
        ("batch_size", 2.5),
        ("batch_size", True),
        ("step", -1.0),
        ("variant", "refine"),
        ("max_directions", 0),
        ("noisy", "yes"),
    ],
)
def test_a_bad_option_in_the_constructor_or_in_minimize(name, value):
    with pytest.raises((ValueError, TypeError), match=f"{name}.*{value}"):
        DFDS(**{name: value})
    with pytest.raises((ValueError, TypeError), match=f"{name}.*{value}"):
        minimize(Recorded(), DFDS(), **{name: value})


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("varient", "variant"),
        ("sead", "seed"),
        ("pop_size", "batch_size"),
        ("verbos", "verbose"),
        ("n_eval", "termination"),
    ],
)
def test_a_misspelt_keyword(wrong, right):
    with pytest.raises(TypeError, match=f"'{wrong}'.*'{right}'"):
        DFDS(**{wrong: 1})
    with pytest.raises(TypeError, match=f"'{wrong}'.*'{right}'"):
        minimize(Recorded(), DFDS(), **{wrong: 1})


def test_only_minimize_takes_attributes_of_the_users_own():
    assert minimize(Recorded(), DFDS(), ("n_eval", 1), label="a").algorithm.label == "a"
    with pytest.raises(TypeError, match=r"'xyz'.*batch_size"):
        DFDS(xyz=1)
    with pytest.raises(TypeError, match="'search'"):
        minimize(Recorded(), DFDS(), search="grid")


@pytest.mark.parametrize(
    "termination",
    [
        ("n_eval", 0),
        ("n_eval", -5),
        ("n_eval", np.nan),
        ("n_eval", "100"),
        ("n_gen", 0),
        TerminateIfAny(get_termination("n_eval", 0)),
    ],
)
def test_a_bad_budget(termination):
    problem = Recorded()
    with pytest.raises(ValueError, match=r"n_(eval|gen) is .*at least 1"):
        minimize(problem, DFDS(), termination)
    assert problem.batches == []


def test_a_bare_number_is_no_termination():
    with pytest.raises(TypeError, match=r"termination is 100.*'n_eval'"):
        minimize(Recorded(), DFDS(), 100)


@pytest.mark.parametrize("option", [{"patience": 0}, {"ftol": -1}, {"n_max_evals": 0}])
def test_a_bad_option_of_the_termination(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        DFDSTermination(**option)


def test_an_objective_with_several_values_is_refused_by_pymoo():
    with pytest.raises(Exception, match=r"expected shape \(1, 1\) but provided \(1, 2\)"):
        minimize(Recorded(lambda x: x), DFDS())


def test_a_refused_setup_leaves_the_algorithm_usable():
    algorithm = DFDS()
    with pytest.raises(ValueError, match="xl=None"):
        minimize(Recorded(xl=None), algorithm, copy_algorithm=False)
    assert minimize(Recorded(), algorithm, ("n_eval", 3), copy_algorithm=False).success


@pytest.mark.parametrize("callback", [TimeSimulation(), CallbackCollection(TimeSimulation())])
def test_a_problem_that_changes_with_time(callback):
    with pytest.raises(ValueError, match="dynamic"):
        minimize(get_problem("df1"), DFDS(), ("n_eval", 5), callback=callback)
