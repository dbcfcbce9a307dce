"""Rotated functions with many valleys in 10-D: CEC 2022, and affine mixtures of BBOB functions."""

import zlib
from collections.abc import Sequence

import ioh

import harness
from scoring import Experiment, Family, Peer, percent_of_digits, relative_gaps

DIMENSION = 10
DIGITS = 8
BIPOP = "BIPOP-CMA-ES"
CEC = [f"cec-{number}" for number in range(1, 13)]


def load(name: str) -> harness.Problem:
    suite, number = name.split("-")
    if suite == "cec":
        source = ioh.get_problem(1000 + int(number), 1, DIMENSION, ioh.ProblemClass.CEC2022)
    else:
        source = ioh.problem.ManyAffine(int(number), DIMENSION)
    bounds = list(zip(source.bounds.lb, source.bounds.ub, strict=True))
    return harness.Problem(source, bounds, source.optimum.y)


def measure(solver: str, name: str, run: int, budgets: Sequence[int]) -> list[float]:
    seed = zlib.crc32(f"{name} {run}".encode())
    return relative_gaps(solver, load(name), seed, [b * DIMENSION for b in budgets], DIGITS)


FAMILIES = [
    Family(
        name="valleys",
        title="Many valleys",
        experiment=Experiment("valleys", measure, (100, 1000)),
        problems=CEC + [f"affine-{instance}" for instance in range(101, 113)],
        tuning_problems=CEC + [f"affine-{instance}" for instance in range(1, 13)],
        runs=range(3),
        tuning_runs=range(100, 102),
        budget_unit=" per variable",
        score_name=f"% of {DIGITS} digits",
        score=lambda gap, case: percent_of_digits(gap, DIGITS),
        peers=[Peer(BIPOP, runs=2, tuning_runs=1)],
        required={1000: lambda peers: peers[BIPOP] + 5},
    )
]
