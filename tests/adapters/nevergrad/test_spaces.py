"""Every kind of Nevergrad parameter is searched, on its own scale and within its bounds."""

import itertools
import math

import nevergrad as ng
import numpy as np
import pytest
from seeds import on_most_seeds, usually

from dfds_nevergrad import DFDS, DFDSPaper

pytestmark = pytest.mark.filterwarnings("ignore:Bounds are .* sigma away")


def run(parametrization, function, budget, optimizer_class=DFDS, enough=-math.inf, seed=0):
    """The recommendation, and the value of each candidate."""
    optimizer = optimizer_class(parametrization, budget=budget, seed=seed)
    values = []
    optimizer.register_callback("tell", lambda _, candidate, __: values.append(candidate.value))
    solved = ng.callbacks.EarlyStopping(lambda o: o.num_tell and o.recommend().loss <= enough)
    optimizer.register_callback("ask", solved)
    return optimizer.minimize(function), values


def array(shape=(2,), init=0.5):
    return ng.p.Array(init=np.full(shape, init))


BOXES = {
    "lower and upper": (lambda: ng.p.Array(shape=(2,), lower=-1, upper=0.1), -1, 0.1),
    "off-centre init": (lambda: ng.p.Array(init=[9.0, 9.0], lower=0, upper=10), 0, 10),
    "matrix": (lambda: ng.p.Array(shape=(2, 2), lower=[0, 1], upper=[1, 3]), [0, 1], [1, 3]),
    "wide for its sigma": (lambda: array().set_bounds(-300, 500), -300, 500),
    "one bound at a time": (lambda: ng.p.Array(init=[1.0], lower=0).set_bounds(upper=9), 0, 9),
    "Scalar": (lambda: ng.p.Scalar(lower=-0.3, upper=0.7), -0.3, 0.7),
    "Log": (lambda: ng.p.Log(lower=0.003, upper=0.9), 0.003, 0.9),
    "exponent": (lambda: array().set_mutation(exponent=2).set_bounds(0.1, 7), 0.1, 7),
    "bounded power of ten": (lambda: (10 ** array()).set_bounds(0.3, 7), 0.3, 7),
    "arithmetic": (lambda: -2 * ng.p.Scalar(lower=0, upper=1) + 5, 3, 5),
    "modulo": (lambda: array() % 3, 0, 3),
    "Angles": (lambda: ng.p.Angles(shape=(2,)), -math.pi, math.pi),
} | {
    method: (lambda method=method: array(init=0).set_bounds(-1, 0.1, method=method), -1, 0.1)
    for method in ["bouncing", "clipping", "constraint", "arctan", "tanh", "gaussian"]
}


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("place", [0.0, 0.3, 1.0])
def test_optima_inside_and_on_the_bounds_are_found_and_no_value_is_outside(box, place):
    make, low, high = BOXES[box]
    width = np.subtract(high, low)

    def distance(value):
        return float(np.sum(((value - np.asarray(low)) / width - place) ** 2))

    best, values = run(make(), distance, 400, enough=1e-8)
    assert best.loss <= 1e-8
    assert all(np.all(low <= np.asarray(v)) and np.all(np.asarray(v) <= high) for v in values)


@pytest.mark.parametrize("sign", [-1, 1])
def test_log_bounds_are_not_crossed_by_rounding(sign):
    for low, high in itertools.product([1e-5, 0.003, 0.07], [0.1, 0.9, 1.0, 30.0]):
        parametrization = ng.p.Log(lower=low, upper=high)
        edge = parametrization.bounds[sign > 0][0]
        x0 = float(np.clip(edge, low, high))
        try:
            parametrization.spawn_child(new_value=x0)
        except ValueError:
            continue  # Nevergrad itself refuses this bound as a value.
        value = DFDS(parametrization, x0=x0).ask().value
        assert low <= value <= high
        assert value == pytest.approx(x0, rel=1e-9)


@pytest.mark.parametrize(
    ("parametrization", "optimum"),
    [
        (2, [400.0, -250.0]),
        (ng.p.Scalar(), -3000.0),
        (ng.p.Array(init=[1.0, 1.0], lower=0), [0.0, 150.0]),
        (ng.p.Scalar(init=0, upper=1), -80.0),
        (ng.p.Array(init=[0.0, 0.0], lower=[-1, -np.inf], upper=[1, np.inf]), [0.5, 70.0]),
        (ng.p.Log(init=1.0, exponent=2), 5000.0),
        (ng.p.Scalar(init=0).set_integer_casting(), 321),
    ],
)
@on_most_seeds
def test_the_region_grows_to_a_far_optimum(parametrization, optimum, seed):
    best, _ = run(
        parametrization,
        lambda x: np.sum((x - np.array(optimum)) ** 2),
        1500,
        seed=seed,
        enough=1e-4,
    )
    with usually():
        assert best.value == pytest.approx(optimum, abs=0.01)


def test_a_single_bound_holds():
    _, values = run(ng.p.Array(init=[1.0, 1.0], lower=0), np.sum, 100)
    assert 0 <= np.min(values) < 1e-3


def test_sigma_sets_the_scale_of_an_unbounded_parameter():
    _, values = run(array(init=0).set_mutation(sigma=1e-6), lambda x: x @ x, 20)
    assert 1e-7 < np.max(np.abs(values)) < 1e-4


@pytest.mark.parametrize("integer", [False, True])
@on_most_seeds
def test_log_is_searched_by_decades(integer, seed):
    parametrization = ng.p.Tuple(*(ng.p.Log(lower=1, upper=1e8) for _ in range(2)))
    for parameter in parametrization if integer else ():
        parameter.set_integer_casting()
    _, values = run(parametrization, lambda _: 0.0, 100, DFDSPaper, seed=seed)
    with usually():
        assert 0.2 < np.mean(np.array(values) < 1e4) < 0.8


FINITE_SPACES = {
    "Choice": (lambda: ng.p.Choice(list("abcde")), set("abcde")),
    "repeated Choice": (
        lambda: ng.p.Choice("abc", repetitions=2),
        set(itertools.product("abc", repeat=2)),
    ),
    "TransitionChoice": (lambda: ng.p.TransitionChoice(range(0, 70, 10)), set(range(0, 70, 10))),
    "unordered": (lambda: ng.p.TransitionChoice("abcd", ordered=False), set("abcd")),
    "own transitions": (
        lambda: ng.p.TransitionChoice("abc", transitions=ng.p.Array(init=[1.0, 2.0])),
        set("abc"),
    ),
    "integers": (lambda: ng.p.Scalar(lower=-2.5, upper=4).set_integer_casting(), set(range(-2, 5))),
    "log integers": (lambda: ng.p.Log(lower=1, upper=10).set_integer_casting(), set(range(1, 11))),
    "random rounding": (
        lambda: ng.ops.Int(deterministic=False)(ng.p.Scalar(lower=0, upper=6)),
        set(range(7)),
    ),
    "nested": (
        lambda: ng.p.Choice([ng.p.Choice("ab"), ng.p.TransitionChoice("cde"), "f"]),
        set("abcdef"),
    ),
    "one option": (lambda: ng.p.Choice(["only"]), {"only"}),
}


@pytest.mark.parametrize("space", FINITE_SPACES)
@pytest.mark.parametrize("tell", [True, False])
def test_a_finite_space_is_covered_before_any_value_is_repeated(space, tell):
    make, expected = FINITE_SPACES[space]
    optimizer = DFDS(make(), seed=0)
    values = []
    for count in range(len(expected) + 2):
        candidate = optimizer.ask()
        values.append(candidate.value)
        if tell:
            optimizer.tell(candidate, count % 3)
    assert set(values[: len(expected)]) == set(values) == expected


def test_a_choice_survives_copying():
    best, _ = run(
        ng.p.Choice(range(6), repetitions=3), lambda v: math.dist(v, (4, 0, 2)), 216, enough=0
    )
    assert {best.spawn_child().value for _ in range(30)} == {(4, 0, 2)}


def test_variables_of_an_option_not_chosen_cost_no_evaluations():
    parametrization = ng.p.Choice([ng.p.Scalar(lower=0, upper=1), "off"])
    best, values = run(parametrization, lambda v: -1.0 if v == "off" else v, 40)
    assert best.value == "off"
    assert len(set(values)) == 40


@on_most_seeds
def test_instrumentation_with_every_kind_of_parameter(seed):
    parametrization = ng.p.Instrumentation(
        ng.p.Array(shape=(2,), lower=-2, upper=2),
        "constant",
        rate=ng.p.Log(lower=1e-6, upper=1),
        model=ng.p.Dict(
            depth=ng.p.Scalar(lower=1, upper=12).set_integer_casting(),
            width=ng.p.TransitionChoice([16, 32, 64, 128]),
            kind=ng.p.Choice(["conv", "dense", "graph"]),
        ),
    )

    def loss(x, constant, *, rate, model):
        assert constant == "constant" and type(model["depth"]) is int
        misses = (
            abs(model["depth"] - 9) + abs(model["width"] - 32) / 16 + (model["kind"] != "graph")
        )
        return np.sum((x - [1, -0.5]) ** 2) + (math.log10(rate) + 4.5) ** 2 + misses

    best, _ = run(parametrization, loss, 1000, seed=seed, enough=1e-3)
    with usually():
        assert best.kwargs["model"] == {"depth": 9, "width": 32, "kind": "graph"}
        assert best.loss <= 1e-3


def test_a_parameter_class_of_the_user():
    class Number(ng.p.Parameter):
        number = 0.0

        def _layered_get_value(self):
            return self.number

        def _internal_get_standardized_data(self, reference):
            return np.array([self.number - reference.number])

        def _internal_set_standardized_data(self, data, reference):
            self.number = reference.number + data[0]

    best, _ = run(Number(), lambda x: (x - 1.5) ** 2, 200, enough=1e-6)
    assert best.loss <= 1e-6


def test_the_first_point_is_the_initial_value_or_x0():
    def make():
        return ng.p.Dict(a=ng.p.Scalar(0.25, lower=0, upper=9), b=ng.p.Choice("xyz"))

    parametrization = make()
    parametrization["b"].value = "z"
    assert DFDS(parametrization).ask().value == {"a": 0.25, "b": "z"}
    assert DFDS(make(), x0={"a": 7.0, "b": "y"}).ask().value == {"a": 7.0, "b": "y"}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ng.p.Array(init=[0.0], lower=np.nan, upper=1), r"\['rate'\].*NaN"),
        (lambda: ng.p.Array(shape=(2,), lower=0, upper=np.inf), r"\['rate'\].*must be finite"),
        (lambda: ng.p.Array(init=[np.nan]), r"\['rate'\].*must be finite"),
        (lambda: ng.p.Array(shape=(3,), lower=np.zeros((3, 1)) - 1), r"\['rate'\] has shape"),
        (lambda: ng.p.Scalar(lower=0.2, upper=0.8).set_integer_casting(), r"\['rate'\].*none lies"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_bad_parameter_is_named_at_construction(make, message):
    parametrization = ng.p.Dict(rate=make())
    with pytest.raises(ValueError, match=message):
        DFDS(parametrization)
