"""What holds for every mix of parameters, with constraints, failures and late tells."""

import itertools
import math
import zlib

import nevergrad as ng
import numpy as np
import pytest
from pymoo.util.nds.non_dominated_sorting import find_non_dominated

from dfds_nevergrad import DFDS

# Each alone has more points than a run evaluates. With it: the range of its values.
KINDS = {
    "real": (lambda: ng.p.Array(shape=(2,), lower=-2, upper=5), -2, 5),
    "integer": (lambda: ng.p.Array(shape=(2,), lower=-9, upper=30).set_integer_casting(), -9, 30),
    "category": (lambda: ng.p.Choice(range(5), repetitions=5), 0, 4),
    "bit": (lambda: ng.p.TransitionChoice([0, 1], repetitions=11), 0, 1),
    "log": (lambda: ng.p.Log(lower=1e-3, upper=50), 1e-3, 50),
    "unbounded": (lambda: ng.p.Array(init=[1.0, 2.0], lower=0), 0, math.inf),
    "sigma": (lambda: ng.p.Scalar(1, lower=-1e6, upper=1e6).set_mutation(sigma=2), -1e6, 1e6),
    "branch": (lambda: ng.p.Choice([9.0, ng.p.Array(shape=(2,), lower=0, upper=3)]), 0, 9),
}
# To the search, the other kinds are reals or mixes of these.
BASIC = ["real", "integer", "category", "bit"]
MIXES = [mix for size in (1, 2, 3, 4) for mix in itertools.combinations(BASIC, size)]
MIXES += [(kind,) for kind in KINDS if kind not in BASIC] + [tuple(KINDS)]
CASES = [(mix, "one") for mix in MIXES]
CASES += [(mix, mode) for mix in [("category",), tuple(KINDS)] for mode in ("noisy", "several")]


def numbers(value):
    return np.concatenate([np.ravel(part) for part in value]).astype(float)


def is_allowed(value):
    return bool(math.sin(7 * numbers(value).sum() + 1) < 0.9)


@pytest.mark.filterwarnings("ignore:Clipping very high value")
@pytest.mark.usefixtures("short_phases")
@pytest.mark.parametrize(("mix", "mode"), CASES, ids=lambda item: "-".join(np.ravel(item)))
def test_a_run_keeps_every_promise(mix, mode):
    rng = np.random.default_rng(zlib.crc32(repr((mix, mode)).encode()))
    parametrization = ng.p.Tuple(*(KINDS[kind][0]() for kind in mix))
    parametrization.random_state.seed(0)
    if len(mix) == 2 or mode != "one":  # A region with so many edges is slow to search.
        parametrization.register_cheap_constraint(is_allowed)
    optimizer = DFDS(parametrization, noisy=mode == "noisy")
    asked, waiting, feasible = [], [], []
    while optimizer.num_tell < (250 if len(mix) == 1 else 70 if mode == "several" else 120):
        for _ in range(rng.integers(1, 5) - len(waiting)):
            waiting.append(candidate := optimizer.ask())
            asked.append(numbers(candidate.value).tobytes())
            assert candidate.satisfies_constraints()
            for kind, part in zip(mix, candidate.value, strict=True):
                assert KINDS[kind][1] <= np.min(part) <= np.max(part) <= KINDS[kind][2]
        candidate = waiting.pop(rng.integers(len(waiting)))
        x, fate = numbers(candidate.value), rng.random()
        losses = [np.sum(np.log1p((x - shift) ** 2) + np.sin(5 * x) ** 2) for shift in (0.7, 2.2)]
        loss = losses if mode == "several" else losses[0] + (mode == "noisy") * rng.normal()
        violation = math.cos(x.sum()) - 0.7
        if fate < 0.1:
            optimizer.tell(candidate, rng.choice([math.nan, math.inf]))
        elif fate < 0.97:  # The others are never told.
            optimizer.tell(candidate, loss, [violation])
            if violation <= 0:
                feasible.append(candidate.losses)

    losses = np.unique(feasible, axis=0)
    if mode == "noisy":
        assert math.cos(numbers(optimizer.recommend().value).sum()) <= 0.7
    else:
        assert len(set(asked)) == len(asked)
        expected = losses[find_non_dominated(losses) if mode == "several" else [0]].tolist()
        assert [each.losses.tolist() for each in optimizer.pareto_front()] == expected
