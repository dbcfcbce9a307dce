"""What holds for every mix of variables, with constraints, failures and late tells."""

import itertools
import math
import zlib

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.util.nds.non_dominated_sorting import find_non_dominated

from dfds_pymoo import DFDS

# Each alone has more points than a run evaluates. With it: how many, and the range of its values.
KINDS = {
    "real": (lambda: Real(bounds=(-2, 5)), 2, -2, 5),
    "integer": (lambda: Integer(bounds=(-9, 30)), 2, -9, 30),
    "category": (lambda: Choice(options=list(range(5))), 5, 0, 4),
    "bit": (Binary, 11, 0, 1),
}
VTYPES = {"real": float, "integer": int, "bit": bool}
MIXES = [mix for size in (1, 2, 3, 4) for mix in itertools.combinations(KINDS, size)]
CASES = [(mix, "one") for mix in MIXES] + [((kind,), "array") for kind in VTYPES]
CASES += [(mix, mode) for mix in [("category",), tuple(KINDS)] for mode in ("noisy", "several")]


def numbers(X):
    return np.array(list(X.values()) if isinstance(X, dict) else X, dtype=float)


@pytest.mark.usefixtures("short_phases")
@pytest.mark.parametrize(("mix", "mode"), CASES, ids=lambda item: "-".join(np.ravel(item)))
def test_a_run_keeps_every_promise(mix, mode):
    rng = np.random.default_rng(zlib.crc32(repr((mix, mode)).encode()))
    kinds = [KINDS[kind] for kind in mix for _ in range(KINDS[kind][1])]
    low, high = np.array([kind[2:] for kind in kinds]).T
    if mode == "array":
        space = {"n_var": len(kinds), "xl": low, "xu": high, "vtype": VTYPES[mix[0]]}
    else:
        space = {"vars": {f"v{index}": kind[0]() for index, kind in enumerate(kinds)}}
    problem = Problem(n_obj=2 if mode == "several" else 1, n_ieq_constr=1, **space)
    budget = 250 if len(mix) == 1 else 120
    algorithm = DFDS(batch_size=int(rng.integers(1, 4)), noisy=mode == "noisy")
    algorithm.setup(problem, termination=("n_eval", budget), seed=0)
    asked, waiting, feasible = [], [], []
    while algorithm.has_next():
        while len(waiting) < rng.integers(1, 5):
            waiting += list(population := algorithm.ask())
            asked += [numbers(each.X) for each in population]
        individual = waiting.pop(rng.integers(len(waiting)))
        x, fate = numbers(individual.X), rng.random()
        F = [np.sum(np.log1p((x - shift) ** 2) + np.sin(5 * x) ** 2) for shift in (0.7, 2.2)]
        F = np.array(F[: problem.n_obj]) + (mode == "noisy") * rng.normal()
        individual.G = [math.cos(x.sum()) - 0.7]
        if fate < 0.1:
            algorithm.tell(infills=individual.set("F", rng.choice([math.nan, math.inf])))
        elif fate < 0.97:  # The others are never told.
            algorithm.tell(infills=individual.set("F", F))
            if individual.feas:
                feasible.append(F)

    result = algorithm.result()
    assert algorithm.search.evaluations == budget
    assert np.all((low <= asked) & (asked <= high))
    assert all(math.cos(numbers(each.X).sum()) <= 0.7 for each in result.opt)
    if mode != "noisy":
        assert len(np.unique(asked, axis=0)) == len(asked)
        F = np.unique(feasible, axis=0)
        expected = F[find_non_dominated(F) if mode == "several" else [0]]
        assert result.opt.get("F").tolist() == expected.tolist()
