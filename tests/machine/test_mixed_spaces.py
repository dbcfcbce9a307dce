"""Every mix of variable kinds, under every hardship, for long enough that all parts take a turn."""

import itertools
import math
import pickle

import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from seeds import on_most_seeds, usually

import dfds

# Each holds the value 1, and lies within [0, 40].
KINDS = {
    "real": [dfds.Real(0, 4), dfds.Real(0.01, 40, log=True)],
    "integer": [dfds.Integer(0, 9), dfds.Integer(1, 40, log=True), dfds.Real(0, 4, step=0.25)],
    "bit": [dfds.Integer(0, 1), dfds.Categorical(2)],
    "category": [dfds.Categorical(5), dfds.Categorical(3)],
    "unbounded": [dfds.Unbounded(1, 0.1, 0, 40), dfds.Unbounded(1, 1, 0, 40, integer=True)],
}
MIXES = [mix for size in range(1, 6) for mix in itertools.combinations(KINDS, size)]
HARDSHIPS = ("region", "constraints", "failures", "late", "noisy", "branches", "start")
EVALUATIONS = 300
# Each kind alone meets each hardship alone, and all at once. A mix draws its hardships.
CASES = [((kind,), (hardship,)) for kind in KINDS for hardship in HARDSHIPS[:4]]
CASES += [((kind,), hardships) for kind in KINDS for hardships in ((), HARDSHIPS)]
CASES += [
    (mix, tuple(itertools.compress(HARDSHIPS, np.random.default_rng(seed).random(7) < 0.5)))
    for seed, mix in enumerate(MIXES[len(KINDS) :])
]


def draw_bounds(mix, rng):
    variables = [variable for kind in mix for variable in KINDS[kind]]
    count = 10 if mix == ("bit",) else max(int(rng.integers(4, 7)), len(variables))
    return [*itertools.islice(itertools.cycle(variables), count), (1, 1)]


def is_valid(value, variable):
    if isinstance(variable, tuple):
        return value == 1
    if isinstance(variable, dfds.Categorical):
        return value in range(variable.count)
    step = variable.integer if isinstance(variable, dfds.Unbounded) else variable.step
    return variable.low <= value <= variable.high and (not step or value % step == 0)


@pytest.mark.usefixtures("short_phases")
@pytest.mark.parametrize(
    ("mix", "hardships"), CASES, ids=["+".join(mix + hardships) for mix, hardships in CASES]
)
def test_the_search_keeps_its_promises(mix, hardships):
    seed = CASES.index((mix, hardships))
    rng = np.random.default_rng(seed)
    bounds = draw_bounds(mix, rng)
    count, noisy = len(bounds), "noisy" in hardships
    target, limit = 3 * rng.random(count), 3 * count
    regions = [LinearConstraint(np.ones(count), ub=limit), dfds.Ball(1, math.sqrt(limit))]
    search = dfds.DFDS(
        bounds,
        seed=seed,
        noisy=noisy,
        x0=np.ones(count) if "start" in hardships else None,
        region=regions[seed % 2] if "region" in hardships else None,
    )

    out, asked, best = [], set(), (math.inf, math.inf)
    for number in range(EVALUATIONS):
        exhausted = search.stop_reason is dfds.StopReason.EXHAUSTED
        out.append(search.ask())
        x = out[-1].x
        assert all(map(is_valid, x, bounds))
        if "region" in hardships:
            assert (np.sum((x - 1) ** 2) if seed % 2 else x.sum()) <= limit + 1e-9
        assert noisy or exhausted or x.tobytes() not in asked
        asked.add(x.tobytes())
        if number % 97 == 0:
            search = pickle.loads(pickle.dumps(search))

        while len(out) > ("late" in hardships) * rng.integers(12):
            proposal = out.pop(rng.integers(len(out)))
            x = proposal.x
            unused = (np.arange(count) == 1) & ("branches" in hardships and x[0] < 1)
            value = np.sum(((x - target) ** 2 - np.cos(5 * x))[~unused]) + noisy * rng.normal()
            if "failures" in hardships and (rng.random() < 0.1 or x[2] > 3):
                value = math.nan
            excess = [x[0] + x[2] - 3, 0.5 - x[3]] if "constraints" in hardships else []
            search.tell(proposal, value, inequalities=excess or None, unused=unused)
            if not math.isnan(value):
                best = min(best, (sum(max(g, 0) for g in excess), value))

    assert search.evaluations + search.pending == EVALUATIONS
    assert (search.best.violation, search.best.value) == best
    assert search.recommendation.x.tobytes() in asked
    assert math.isfinite(search.recommendation.value)
    assert noisy or search.recommendation.value == search.best.value


@pytest.mark.usefixtures("short_phases")
@on_most_seeds
def test_such_a_run_is_long_enough_for_every_part(seed):
    rng = np.random.default_rng(seed)
    search = dfds.DFDS(draw_bounds(("real", "integer", "category"), rng), seed=seed)
    strategy, turns = search._engine.variant.strategy, set()
    for _ in range(EVALUATIONS):
        proposal = search.ask()
        turns.update(assignment.part for assignment in strategy.out.values())
        search.tell(proposal, np.sum(np.cos(50 * proposal.x)))
    with usually():
        assert turns >= set(strategy.schedule.parts)
