"""Many effects from one set of runs."""

from argparse import Namespace

import numpy as np
import pytest

from dfds import _constants as constants
from scoring import Experiment, Family, screening
from scoring.evaluation import Selection


def measure(solver, problem, run, budgets):
    loss = 3 * constants.TOY_A - constants.TOY_B**2 + 10 * constants.TOY_A * constants.TOY_B
    return [loss + 100 * run + budget for budget in budgets]


def test_main_effects_are_free_of_interactions_and_of_the_runs_levels(tmp_path, monkeypatch):
    names = ["TOY_A", "TOY_B", "TOY_IDLE"]
    for name in names:
        monkeypatch.setattr(constants, name, 0, raising=False)
    family = Family(
        name="toy",
        title="Toy",
        experiment=Experiment("toy", measure, (10, 20)),
        problems=["a", "b"],
        runs=range(2),
        tuning_runs=range(100, 102),
        score_name="loss",
        lower_is_better=True,
    )
    factors = [screening.Factor({name: -1}, {name: 1}) for name in names]
    options = Namespace(jobs=1, output=tmp_path, fresh=False, remake_peers=False)
    pairs = screening.run_pairs(family, factors, Selection(tuning=True, runs=6), options)
    assert [pair.case[1] for pair in pairs] == [100, 101] * 6
    np.testing.assert_allclose(screening.effects(pairs), [[-6, 0], [0, 0], [0, 0]], atol=1e-9)
    assert constants.TOY_A == 0


def test_the_error_is_the_spread_of_the_gain_though_some_runs_vary_far_more():
    rng = np.random.default_rng(0)
    signs, deviations = rng.choice([-1, 1], (60, 4)), np.tile([1, 1, 20], 20)

    def first_effect():
        gains = signs @ [2, 0, -1, 5] + rng.normal(0, deviations)
        pairs = [screening.Pair(("a", 0), s, [gain]) for s, gain in zip(signs, gains, strict=True)]
        return screening.effects(pairs)[0]

    gains, errors = np.transpose([first_effect() for _ in range(400)])
    assert gains.mean() == pytest.approx(2, abs=0.3)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(gains.std(), rel=0.15)


def test_too_few_pairs_give_no_figure():
    assert np.isnan(
        screening.effects([screening.Pair(("a", 0), np.array([1, -1]), [3.0])] * 5)
    ).all()
