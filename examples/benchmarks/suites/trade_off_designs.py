"""Published engineering designs with two to nine objectives.

They come from pymoo and from jMetalPy (MIT), which has the problems of Tanabe and Ishibuchi (2020,
doi:10.1016/j.asoc.2020.106078) and of Zapotecas-Martínez et al. (2023,
doi:10.1016/j.engappai.2023.106192). Each is scaled by the front of a long run, which is stored.
"""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from pymoo.problems import get_problem
from pymoo.problems.multi.clutch import Clutch
from pymoo.problems.multi.wrm import WRM

from suites.trade_offs import TradeOffProblem, wrap_pymoo

SCALES = Path(__file__).resolve().parents[1] / "data" / "trade_off_scales.json"


def from_jmetal(name: str, integers=(), **options) -> TradeOffProblem:
    from jmetal.problem.multiobjective import re, rwa  # Slow to import.

    source = getattr(re if name.startswith("RE") else rwa, name)(**options)
    count, size = source.number_of_objectives(), len(source.lower_bound)
    # The car cab lists its four random quantities as variables without bounds.
    bounds = [b for b in zip(source.lower_bound, source.upper_bound, strict=True) if b[1] < np.inf]

    def evaluate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        variables = np.pad(x, (0, size - len(x)))
        solution = SimpleNamespace(variables=list(variables), objectives=[0.0] * count)
        with np.errstate(all="ignore"):
            return np.array(source.evaluate(solution).objectives, dtype=float), np.zeros(0)

    return TradeOffProblem(evaluate, bounds, [0] * count, [1] * count, integers=integers)


def from_pymoo(make: Callable) -> TradeOffProblem:
    source = make()
    return wrap_pymoo(source, [0] * source.n_obj, [1] * source.n_obj)


def clutch() -> TradeOffProblem:
    source = Clutch()
    source.n_ieq_constr = 8  # It declares 19, and returns 8.
    problem = wrap_pymoo(source, [0, 0], [1, 1], lambda x: x.astype(int))
    return replace(problem, integers=range(5))


def bulk_carrier() -> TradeOffProblem:
    """The cost for a tonne, the weight and the yearly cargo of a ship.

    The model is that of Parsons and Scott (2004, doi:10.5957/jsr.2004.48.1.61).
    """

    def evaluate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        length, beam, depth, draught, knots, block = x
        displacement = 1.025 * length * beam * draught * block
        froude = 0.5144 * knots / np.sqrt(9.8065 * length)
        admiralty = np.polyval([4977.06, -8105.61, 4456.51], block)
        admiralty += froude * np.polyval([-10847.2, 12817, -6960.32], block)
        power = displacement ** (2 / 3) * knots**3 / admiralty
        steel = 0.034 * length**1.7 * beam**0.7 * depth**0.4 * block**0.5
        outfit = length**0.8 * beam**0.6 * depth**0.3 * block**0.1
        weight = steel + outfit + 0.17 * power**0.9
        deadweight = displacement - weight
        days, daily_fuel = 5000 / (24 * knots), 0.19 * 24 * power / 1000 + 0.2
        cargo = deadweight - daily_fuel * (days + 5) - 2 * np.sqrt(deadweight)
        trips = 350 / (days + 2 * (cargo / 8000 + 0.5))
        price = 1.3 * (2000 * steel**0.85 + 3500 * outfit + 2400 * power**0.8)
        voyage = 105 * daily_fuel * days + 6.3 * deadweight**0.8
        costs = 0.2 * price + 40_000 * deadweight**0.3 + trips * voyage
        metacentre = 0.53 * draught + (0.085 * block - 0.002) * beam**2 / (draught * block)
        inequalities = [
            6 - length / beam,
            length / depth - 15,
            length / draught - 19,
            draught - 0.45 * deadweight**0.31,
            draught - 0.7 * depth - 0.7,
            deadweight - 500_000,
            25_000 - deadweight,
            froude - 0.32,
            0.07 * beam - (metacentre - 1 - 0.52 * depth),
        ]
        return np.array([costs / (trips * cargo), weight, -trips * cargo]), np.array(inequalities)

    bounds = [(150, 274.32), (20, 32.31), (13, 25), (10, 11.71), (14, 18), (0.63, 0.75)]
    return TradeOffProblem(evaluate, bounds, [0] * 3, [1] * 3, 9)


def with_violation_as_objective(make: Callable[[], TradeOffProblem]) -> TradeOffProblem:
    """As Tanabe and Ishibuchi restate a design with constraints."""
    source = make()

    def evaluate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, inequalities = source.evaluate(x)
        return np.append(values, np.maximum(inequalities, 0).sum()), np.zeros(0)

    count = len(source.ideal) + 1
    return TradeOffProblem(evaluate, source.bounds, [0] * count, [1] * count)


_car_side = partial(from_pymoo, partial(get_problem, "carside"))
_AT_THEIR_MEANS = SimpleNamespace(normal=lambda mean, deviation: mean)

FEW = {
    "Four-bar truss": partial(from_jmetal, "RE21"),
    "Concrete beam": partial(from_jmetal, "RE22"),
    "Pressure vessel": partial(from_jmetal, "RE23", integers=[0, 1]),
    "Welded beam": partial(from_pymoo, partial(get_problem, "welded_beam")),
    "Clutch": clutch,
    "Disc brake": partial(from_jmetal, "RE33"),
    "Crash safety": partial(from_jmetal, "RE34"),
    "Speed reducer": partial(from_jmetal, "RE35", integers=[2]),
    "Gear train": partial(from_jmetal, "RE36", integers=range(4)),
    "Rocket injector": partial(from_jmetal, "RE37"),
    "Heat store": partial(from_jmetal, "Gao2020"),
    "Car side": _car_side,
    "Ship": bulk_carrier,
    "Car side, soft limits": partial(with_violation_as_objective, _car_side),
    "Ship, soft limits": partial(with_violation_as_objective, bulk_carrier),
    "Rocket injector, four aims": partial(from_jmetal, "Vaidyanathan2004"),
}
MANY = {
    "Storm drains": partial(from_pymoo, WRM),
    "Antenna": partial(from_jmetal, "Chen2015"),
    "Fabric finish": partial(from_jmetal, "Ahmad2017"),
    "Car cab": partial(from_jmetal, "RE91", rng=_AT_THEIR_MEANS),
}
# Designs that no change to the search is judged on.
UNSEEN = {
    "Hatch cover": partial(from_jmetal, "RE24"),
    "Two-bar truss": partial(from_pymoo, partial(get_problem, "truss2d")),
    "Heat sink": partial(from_jmetal, "Subasi2016"),
    "Welded beam, soft limits": partial(from_jmetal, "RE32"),
    "Synthesis gas": partial(from_jmetal, "Ganesan2013"),
    "Milling": partial(from_jmetal, "Xu2020"),
}
UNSCALED = FEW | MANY | UNSEEN


@cache
def load(name: str) -> tuple[TradeOffProblem, float]:
    """The design, and the hypervolume of its long run."""
    ideal, nadir, volume = json.loads(SCALES.read_text())[name]
    return replace(UNSCALED[name](), ideal=ideal, nadir=nadir), volume
