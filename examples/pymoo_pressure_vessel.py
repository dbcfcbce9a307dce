"""Design the cheapest pressure vessel that holds 750 cubic feet at 3,000 psi.

A cylinder with hemispherical heads is rolled from steel plate, which comes in steps of 1/16 inch.
So two variables are integers, two are real, and the design code adds constraints. The best
known design costs $6,059.71.
"""

import math

from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Integer, Real
from pymoo.optimize import minimize

from dfds_pymoo import DFDS

VOLUME = 750 * 12**3  # Cubic inches.


class PressureVessel(ElementwiseProblem):
    def __init__(self):
        variables = {
            "shell_sixteenths": Integer(bounds=(1, 99)),
            "head_sixteenths": Integer(bounds=(1, 99)),
            "radius": Real(bounds=(10, 200)),
            "length": Real(bounds=(10, 200)),
        }
        super().__init__(vars=variables, n_ieq_constr=3)

    def _evaluate(self, design, out, *args, **kwargs):
        shell, head = design["shell_sixteenths"] / 16, design["head_sixteenths"] / 16
        radius, length = design["radius"], design["length"]
        material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        welding = 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
        volume = math.pi * radius**2 * (length + 4 / 3 * radius)
        out["F"] = material + welding
        out["G"] = [0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / VOLUME]


if __name__ == "__main__":
    result = minimize(PressureVessel(), DFDS(), ("n_eval", 2000), seed=0)
    print(f"Cost: ${result.F[0]:,.2f}")
    for name, value in result.X.items():
        print(f"  {name}: {value:.5g}")
