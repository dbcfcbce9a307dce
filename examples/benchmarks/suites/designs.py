"""Engineering designs with constraints, as pymoo problems with their least known cost."""

from collections.abc import Callable

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem


class Design(Problem):
    """`formulas(*columns)` returns the cost, and the constraints as values that must be <= 0."""

    def __init__(self, formulas: Callable, bounds: list[tuple[float, float]]) -> None:
        low, high = np.array(bounds, dtype=float).T
        count = len(formulas(*((low + high) / 2)[:, None])[1])
        super().__init__(n_var=len(low), n_ieq_constr=count, xl=low, xu=high)
        self.formulas = formulas

    def _evaluate(self, X, out):
        out["F"], constraints = self.formulas(*X.T)
        out["G"] = np.column_stack(constraints)


def from_pymoo(name: str) -> Design:
    """Where the problem has several objectives, the first: its cost or weight."""
    source = get_problem(name)

    def formulas(*columns):
        F, G = source.evaluate(np.column_stack(columns), return_values_of=["F", "G"])
        return F[:, 0], list(G.T)

    return Design(formulas, list(zip(source.xl, source.xu, strict=True)))


def spring(wire, coil, turns):
    """The weight of a coil spring, as in Arora's Introduction to Optimum Design."""
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return (turns + 2) * coil * wire**2, [
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def speed_reducer(width, module, teeth, length1, length2, shaft1, shaft2):
    """The weight of Golinski's gearbox."""
    weight = (
        0.7854 * width * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
        - 1.508 * width * (shaft1**2 + shaft2**2)
        + 7.4777 * (shaft1**3 + shaft2**3)
        + 0.7854 * (length1 * shaft1**2 + length2 * shaft2**2)
    )
    pitch = module * teeth
    ratios = [
        27 / (width * module * pitch),
        397.5 / (width * pitch**2),
        1.93 * length1**3 / (pitch * shaft1**4),
        1.93 * length2**3 / (pitch * shaft2**4),
        np.sqrt((745 * length1 / pitch) ** 2 + 16.9e6) / (110 * shaft1**3),
        np.sqrt((745 * length2 / pitch) ** 2 + 157.5e6) / (85 * shaft2**3),
        pitch / 40,
        5 * module / width,
        width / (12 * module),
        (1.5 * shaft1 + 1.9) / length1,
        (1.1 * shaft2 + 1.9) / length2,
    ]
    return weight, [ratio - 1 for ratio in ratios]


_GEARBOX = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5.0, 5.5)]
DESIGNS: dict[str, tuple[Callable[[], Design], float]] = {
    "Welded beam": (lambda: from_pymoo("welded_beam"), 2.3809566),
    "Speed reducer": (lambda: Design(speed_reducer, _GEARBOX), 2994.471),
    "Car side": (lambda: from_pymoo("carside"), 23.585658),
    "Pressure vessel": (lambda: from_pymoo("pressure_vessel"), 5885.3328),
    "Spring": (lambda: Design(spring, [(0.05, 2), (0.25, 1.3), (2, 15)]), 0.012665233),
    "Cantilevered beam": (lambda: from_pymoo("cantilevered_beam"), 92.769308),
}
