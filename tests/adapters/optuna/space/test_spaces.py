"""Conditional spaces, spaces that change, and parameters that the user sets."""

import math

import optuna
import pytest
from adapters.optuna.support import (
    bowl,
    branching,
    duplicates,
    new_study,
    points,
    run,
    searches,
)
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from seeds import on_most_seeds, usually

from dfds_optuna import DFDSSampler

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


def best_of(trials):
    return min(trial.value for trial in trials)


@on_most_seeds(lead=2)
def test_parameters_of_a_branch_are_optimized(seed):
    study = run(branching, 300, seed)
    assert duplicates(study) == 0
    assert searches(study) <= 2
    with usually():
        assert study.best_value < 1e-5


@on_most_seeds
def test_layers_that_depend_on_a_count_are_optimized(seed):
    def objective(trial):
        layers = trial.suggest_int("layers", 1, 3)
        widths = [trial.suggest_float(f"width{i}", 0, 1) for i in range(layers)]
        return 3 - layers + sum((w - 0.2 * (i + 1)) ** 2 for i, w in enumerate(widths))

    study = run(objective, 300, seed)
    assert duplicates(study) == 0
    with usually():
        assert study.best_value < 1e-5


@on_most_seeds
def test_a_branch_on_a_float_is_optimized(seed):
    def objective(trial):
        x = trial.suggest_float("x", -1, 1)
        return (x - 0.5) ** 2 + ((trial.suggest_float("y", -1, 1) - 0.3) ** 2 if x > 0 else 1)

    with usually():
        assert run(objective, 200, seed).best_value < 1e-5


def test_a_branch_with_no_parameters_is_not_tried_again_and_again():
    def objective(trial):
        if trial.suggest_categorical("tuned", [False, True]):
            return 1 + bowl(trial)
        return 0.0

    assert duplicates(run(objective, 60)) == 0


def test_a_small_conditional_space_can_be_overspent():
    def objective(trial):
        name = trial.suggest_categorical("which", ["a", "b"])
        return trial.suggest_int(name, 0, 3) + (name == "a")

    study = run(objective, 30)
    assert len(set(points(study))) == 8
    assert len(set(points(study)[:8])) == 8


@on_most_seeds
def test_an_edited_integer_range_keeps_the_old_trials_where_they_were(seed):
    def objective(trial, high):
        return abs(trial.suggest_int("n", 0, high) - 17) + trial.suggest_float("x", -1, 1) ** 2

    study = run(lambda trial: objective(trial, 10), 20, seed)
    study.optimize(lambda trial: objective(trial, 30), n_trials=40)
    assert "n" in study.ask(study.trials[-1].distributions).relative_params
    with usually():
        assert study.best_params["n"] == 17


@pytest.mark.parametrize(
    "bit",
    [IntDistribution(0, 1), CategoricalDistribution([False, True]), CategoricalDistribution("ab")],
    ids=["integer", "boolean", "category"],
)
@on_most_seeds
def test_hidden_bits_are_found_quickly_however_they_are_spelt(bit, seed):
    study = new_study(seed)
    for _ in range(90):
        trial = study.ask({f"bit{i:02}": bit for i in range(30)})
        bits = map(bit.to_internal_repr, trial.params.values())
        study.tell(trial, sum(value != i % 2 for i, value in enumerate(bits)))
    with usually():
        assert study.best_value == 0


@pytest.mark.parametrize(
    ("low", "high", "least"), [(-20, 20, 0), (-1, 1, 49), (6, 9, 0), (2, 2, 36)]
)
@pytest.mark.filterwarnings("error:The objective is noisy")
def test_an_edited_range_is_searched(low, high, least):
    def objective(trial, low, high):
        x, y = trial.suggest_float("x", low, high), trial.suggest_float("y", -5, 5)
        return (x - 8) ** 2 + (y + 2) ** 2

    study = run(lambda trial: objective(trial, -5, 5), 40)
    study.optimize(lambda trial: objective(trial, low, high), n_trials=100)
    assert best_of(study.trials[40:]) == pytest.approx(least, abs=1e-4)
    assert searches(study) == 2


@on_most_seeds
def test_an_added_parameter_is_optimized_though_old_trials_look_better(seed):
    study = run(bowl, 60, seed)
    study.optimize(lambda t: 1 + bowl(t) + (t.suggest_float("z", -5, 5) - 3) ** 2, n_trials=120)
    with usually():
        assert best_of(study.trials[60:]) == pytest.approx(1, abs=1e-5)


def test_a_removed_parameter_leaves_the_search():
    study = run(bowl, 60)
    study.optimize(lambda trial: 1 + (trial.suggest_float("x", -5, 5) + 4) ** 2, n_trials=60)
    assert best_of(study.trials[60:]) == pytest.approx(1, abs=1e-6)
    trial = study.ask({"x": FloatDistribution(-5, 5)})
    assert list(trial.relative_search_space) == ["x"]


def test_one_trial_that_lacks_a_parameter_does_not_end_its_search():
    study = run(bowl, 3)
    x_only = {"params": {"x": 0.0}, "distributions": {"x": FloatDistribution(-5, 5)}}
    study.add_trial(optuna.create_trial(**x_only, value=0.5))
    study.optimize(bowl, n_trials=100)
    assert study.best_value < 1e-6


def test_equal_and_unhashable_choices_are_searched():
    def objective(trial):
        flag = trial.suggest_categorical("flag", [0, False, math.nan, "on"])
        sizes = trial.suggest_categorical("sizes", [[1], [2, 3]])
        return bowl(trial) + (flag != "on") + len(sizes)

    with pytest.warns(UserWarning, match="Choices"):
        assert run(objective, 250).best_value == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    "distribution",
    [
        IntDistribution(0, 2**32 - 1),
        IntDistribution(0, 2**63 - 1),
        IntDistribution(-(2**70), 2**70, step=2),
        IntDistribution(1, 10**18, log=True),
        FloatDistribution(-1e308, 1e308),
        FloatDistribution(1e-300, 1e300, log=True),
        FloatDistribution(0, 1, step=1e-12),
        FloatDistribution(0.1, 0.7, step=0.2),
        FloatDistribution(1e9, 1e9 + 1, step=0.1),
        FloatDistribution(1, 1 + 1e-15),
    ],
    ids=repr,
)
def test_extreme_ranges_give_values_inside_them(distribution):
    study = new_study()
    for _ in range(40):
        trial = study.ask({"wide": distribution})
        study.tell(trial, bowl(trial) - trial.params["wide"] / distribution.high)
        assert distribution.low <= trial.params["wide"] <= distribution.high
    assert searches(study) == 1
    assert duplicates(study) == 0
    assert study.best_value < 1


def test_an_objective_without_free_parameters_runs():
    assert run(lambda trial: trial.suggest_int("n", 2, 2), 3).best_value == 2


def test_independent_sampling_is_reported_once_by_name(optuna_log):
    run(branching, 60, x0={"model": "small"})
    messages = [message for message in optuna_log.messages if "independently" in message]
    assert sorted(message.split("`")[1] for message in messages) == ["b", "c"]


def test_a_misspelt_name_in_x0_is_reported_once(optuna_log):
    run(bowl, 5, x0={"z": 1})
    assert optuna_log.text.count("x0 has 'z'") == 1


def test_a_fixed_space_gives_no_warning(optuna_log):
    run(bowl, 20)
    assert optuna_log.messages == []


def test_the_warning_can_be_hidden(optuna_log):
    study = optuna.create_study(sampler=DFDSSampler(seed=0, warn_independent_sampling=False))
    study.optimize(branching, n_trials=40)
    assert {"a", "b"} <= {name for trial in study.trials for name in trial.params}
    assert optuna_log.messages == []


@pytest.mark.parametrize("trials_before", [0, 40])
def test_partial_fixed_sampler_leaves_the_rest_to_be_optimized(trials_before):
    def tilted(trial):
        x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
        return (x - y) ** 2 + (y + 2) ** 2

    study = run(tilted, trials_before)
    sampler = study.sampler
    study.sampler = optuna.samplers.PartialFixedSampler({"y": 3.0}, sampler)
    study.optimize(tilted, n_trials=40)
    held = study.trials[trials_before:]
    assert {trial.params["y"] for trial in held} == {3.0}
    assert best_of(held) == pytest.approx(25, abs=1e-6)
    assert duplicates(study) == 0

    study.sampler = sampler
    study.optimize(tilted, n_trials=80)
    assert study.best_value < 1e-6


def test_nested_partial_fixed_samplers_leave_the_rest_to_be_optimized():
    inner = optuna.samplers.PartialFixedSampler({"y": 3.0, "z": 9.0}, DFDSSampler(seed=0))
    study = optuna.create_study(sampler=optuna.samplers.PartialFixedSampler({"z": 1.0}, inner))
    study.optimize(lambda trial: bowl(trial) + trial.suggest_float("z", 0, 9), n_trials=60)
    assert study.best_value == pytest.approx(26, abs=1e-4)
    assert duplicates(study) == 0


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (CategoricalDistribution([1, 2]), CategoricalDistribution([1, 2, 3])),
        (CategoricalDistribution([1, 2, 3]), CategoricalDistribution([3, 1])),
        (CategoricalDistribution(["one", None]), IntDistribution(1, 3)),
        (FloatDistribution(0, 3), FloatDistribution(0.1, 3, log=True)),
        (IntDistribution(1, 3), FloatDistribution(1, 3)),
        (FloatDistribution(1, 3), IntDistribution(1, 3)),
        (IntDistribution(1, 3), CategoricalDistribution([1, 2, 3])),
    ],
    ids=repr,
)
@pytest.mark.parametrize("trials_before", [0, 3])
@on_most_seeds
def test_added_trials_may_have_another_kind_of_distribution(old, new, trials_before, seed):
    def advance(study, distribution, count):
        for _ in range(count):
            trial = study.ask({"p": distribution})
            p = trial.params["p"]
            study.tell(trial, bowl(trial) + (3 - p if isinstance(p, int | float) else 5))
        return study

    study = advance(new_study(seed), new, trials_before)
    study.add_trials(advance(new_study(seed=1), old, 10).trials)
    advance(study, new, 30)
    assert "p" in study.ask({"p": new}).relative_params
    with usually():
        assert max(trial.params["p"] for trial in study.trials[-30:]) > 2.5


@on_most_seeds
def test_an_enqueued_point_is_learned_from(seed):
    def needle(trial):
        return min(bowl(trial), 0.01)

    study = run(needle, 10, seed)
    study.enqueue_trial({"x": 1.33, "y": -2.04})
    study.optimize(needle, n_trials=150)
    assert duplicates(study) == 0
    with usually():
        assert study.best_value < 1e-4


@on_most_seeds
def test_an_added_trial_is_learned_from(seed):
    study = run(lambda trial: min(bowl(trial), 0.01), 10, seed)
    distributions = study.trials[0].distributions
    params = {"x": 1.33, "y": -2.04}
    study.add_trial(optuna.create_trial(params=params, distributions=distributions, value=0.0025))
    study.optimize(lambda trial: min(bowl(trial), 0.01), n_trials=150)
    with usually():
        assert study.best_value < 1e-4


@pytest.mark.filterwarnings("ignore:Fixed parameter")
@pytest.mark.parametrize("x", [4.0, 99.0])
def test_a_partly_enqueued_trial_counts_where_it_really_was(x):
    def objective(trial):
        value = bowl(trial)
        return -1.0 if trial.params["x"] == 99 else value

    study = new_study()
    for _ in range(10):
        study.enqueue_trial({"x": x})
        study.optimize(objective, n_trials=12)
    assert best_of(t for t in study.trials if t.params["x"] != x) < 1e-6
    assert searches(study) == 1


@pytest.mark.parametrize("variant", ["refined", "paper"])
@on_most_seeds
def test_a_takeover_starts_at_the_best_trial(variant, seed):
    def objective(trial):
        return sum((trial.suggest_float(f"x{i}", -5, 5) - 3) ** 2 for i in range(4))

    def distance(one, other):
        return math.dist(one.params.values(), other.params.values())

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=seed))
    study.optimize(objective, n_trials=200)
    best = study.best_trial
    study.sampler = DFDSSampler(seed=seed, variant=variant)
    study.optimize(objective, n_trials=100)
    with usually():
        assert min(distance(best, trial) for trial in study.trials[200:203]) < 3
        assert study.best_value < best.value


@on_most_seeds
def test_a_conditional_study_can_be_taken_over(seed):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=seed))
    study.optimize(branching, n_trials=60)
    study.sampler = DFDSSampler(seed=seed)
    study.optimize(branching, n_trials=200)
    assert searches(study) == 1
    with usually():
        assert study.best_value < 1e-5
