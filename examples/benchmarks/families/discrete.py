"""Bits, from IOHprofiler's PBO suite, and mixed integers, from COCO's bbob-mixint."""

import contextlib
import tempfile
from collections.abc import Sequence

import ioh
import numpy as np

import harness
from scoring import Experiment, Family, Peer, percent_of_digits, relative_gaps
from suites import bbob

BITS, BIT_DIGITS = 36, 3
MIXED_DIMENSION, MIXED_DIGITS = 10, 8
PBO = {name: number for number, name in ioh.ProblemClass.PBO.problems.items()}
# Where ioh gives no maximum: LABS's least energy is 82, and every long annealing run ends at NK's.
MAXIMA = {"LABS": BITS**2 / (2 * 82), "NKLandscapes": -0.25052537520750984}


def bit_problem(name: str, seed: int) -> harness.Problem:
    """The seed shuffles the bits and flips some, so that no solver gains from trying all ones."""
    used = BITS - BITS % 5 if name == "ConcatenatedTrap" else BITS  # It needs whole blocks of five.
    source = ioh.get_problem(PBO[name], 1, used, ioh.ProblemClass.PBO)
    rng = np.random.default_rng([seed, PBO[name], 1])
    order, flipped = rng.permutation(BITS)[:used], rng.integers(2, size=used)

    def loss(x: np.ndarray) -> float:
        return -source((x.astype(int)[order] ^ flipped).tolist())

    return harness.Problem(loss, [(0, 1)] * BITS, -MAXIMA.get(name, source.optimum.y))


def measure_bits(solver: str, name: str, seed: int, budgets: Sequence[int]) -> list[float]:
    problem = bit_problem(name, seed)
    return relative_gaps(solver, problem, bbob.seed_of(PBO[name], seed), budgets, BIT_DIGITS, True)


def measure_mixed(solver: str, name: str, instance: int, budgets: Sequence[int]) -> list[float]:
    import cocoex

    function = bbob.NAMES[name]
    suite = cocoex.Suite("bbob-mixint", f"instances: {instance}", f"dimensions: {MIXED_DIMENSION}")
    source = suite.get_problem_by_function_dimension_instance(function, MIXED_DIMENSION, instance)
    # COCO gives the minimizer only by writing it to this file.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        source._best_parameter("print")
        minimum = float(source(np.loadtxt("._bbob_problem_best_parameter.txt")))
    bounds = list(zip(source.lower_bounds, source.upper_bounds, strict=True))
    return relative_gaps(
        solver,
        harness.Problem(source, bounds, minimum),
        bbob.seed_of(function, instance),
        [budget * MIXED_DIMENSION for budget in budgets],
        MIXED_DIGITS,
        integrality=np.arange(MIXED_DIMENSION) < source.number_of_integer_variables,
    )


FAMILIES = [
    Family(
        name="bits",
        title="Bits",
        experiment=Experiment("bits", measure_bits, (300, 3000)),
        problems=list(PBO),
        runs=range(4),
        tuning_runs=range(100, 103),
        score_name=f"% of {BIT_DIGITS} digits",
        score=lambda gap, case: percent_of_digits(gap, BIT_DIGITS),
        peers=[Peer("(1+1) EA"), Peer("BiteOpt")],
        required=dict.fromkeys((300, 3000), lambda peers: max(peers.values())),
    ),
    Family(
        name="mixed-integers",
        title="Mixed integers",
        experiment=Experiment("mixed-integers", measure_mixed, (20, 300)),
        problems=list(bbob.NAMES),
        runs=bbob.REPORTING_INSTANCES[:3],
        tuning_runs=bbob.TUNING_INSTANCES[:3],
        budget_unit=" per variable",
        score_name=f"% of {MIXED_DIGITS} digits",
        score=lambda gap, case: percent_of_digits(gap, MIXED_DIGITS),
        peers=[Peer("BiteOpt"), Peer("Differential evolution, popsize=3")],
        required={20: 28, 300: 64},
    ),
]
