"""What holds for every mix of parameter kinds, with constraints, failures and late results."""

import itertools
import math
import random

import optuna
import pytest
from adapters.optuna.support import duplicates, new_study
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState

FAMILIES = {
    "real": {"float": FloatDistribution(-2, 3), "log": FloatDistribution(1e-4, 10, log=True)},
    "grid": {
        "int": IntDistribution(-6, 6, step=2),
        "log int": IntDistribution(1, 200, log=True),
        "stepped": FloatDistribution(0, 1, step=0.1),
    },
    "two-valued": {"bit": IntDistribution(0, 1), "flag": CategoricalDistribution([False, True])},
    "category": {"category": CategoricalDistribution(["a", None, 3, 0.5, "e"])},
}
KINDS = {name: d for family in FAMILIES.values() for name, d in family.items()}
MIXES = [[kind] for kind in KINDS] + [
    [kind for family in families for kind in FAMILIES[family]]
    for size in (2, 3, 4)
    for families in itertools.combinations(FAMILIES, size)
]
OUT_AT_MOST = 4


def check_and_measure(trial):
    """A rough landscape over whichever parameters there are."""
    total = 0.0
    for index, (name, value) in enumerate(trial.params.items()):
        d = trial.distributions[name]
        if isinstance(d, CategoricalDistribution):
            coordinate = d.choices.index(value)
        else:
            assert type(value) is (int if isinstance(d, IntDistribution) else float)
            assert d.low <= value <= d.high
            coordinate = value
        total += math.sin(1.7 * coordinate + index) + 0.01 * abs(coordinate)
    return total


def run_eventfully(study, space, trials, rng):
    out = []
    for number in range(trials):
        out.append(study.ask(space))
        while len(out) > (rng.randrange(OUT_AT_MOST) if number < trials - 1 else 0):
            trial = out.pop(rng.randrange(len(out)))
            value, fate = check_and_measure(trial), rng.random()
            trial.set_user_attr("limit", math.cos(3 * value) - 0.5)
            if fate < 0.1:
                study.tell(trial, state=TrialState.FAIL)
            elif fate < 0.2:
                if len(study.directions) == 1:
                    trial.report(value - 1, 0)
                study.tell(trial, state=TrialState.PRUNED)
            else:
                values = [value, math.sin(value)][: len(study.directions)]
                study.tell(trial, [math.inf] * len(values) if fate < 0.25 else values)


@pytest.mark.usefixtures("short_phases")
@pytest.mark.parametrize(
    ("options", "trials"),
    [
        ({}, 100),
        ({"variant": "paper"}, 30),
        ({"noisy": True}, 25),
        ({"directions": ["minimize", "maximize"]}, 25),
    ],
    ids=["default", "paper", "noisy", "two objectives"],
)
@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_every_mix_gives_valid_and_new_trials(kinds, options, trials):
    copies = math.ceil(7 / len(kinds))  # Even seven bits have more points than a study has trials.
    space = {f"{kind} {copy}": KINDS[kind] for kind in kinds for copy in range(copies)}
    space["single"] = IntDistribution(2, 2)
    seed = MIXES.index(kinds)
    study = new_study(seed, constraints_func=lambda trial: [trial.user_attrs["limit"]], **options)
    run_eventfully(study, space, trials, random.Random(seed))
    if "noisy" in options:
        recommended = study.sampler.recommend(study)
        optuna.create_trial(params=recommended, distributions=space, value=0)  # It checks them.
    else:
        assert duplicates(study) == 0
