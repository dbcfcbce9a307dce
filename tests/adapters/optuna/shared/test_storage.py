"""The storage is the truth: resuming, copying, pickling, and studies of other releases."""

import copy
import gzip
import json
import pickle
import shutil
from collections import Counter
from pathlib import Path

import optuna
import pytest
from adapters.optuna.support import (
    bowl,
    branching,
    duplicates,
    eventful,
    levy,
    load,
    mixed,
    new_study,
    one_trial_per_sampler,
    points,
    run,
    run_workers,
    searches,
    steps,
    triangle,
)
from optuna.storages import InMemoryStorage

from dfds_optuna import DFDSSampler

SAMPLES = Path(__file__).parents[3] / "samples"


@pytest.mark.parametrize("variant", ["refined", "paper"])
@pytest.mark.parametrize("objective", [levy, mixed, eventful, triangle])
def test_stopping_at_every_trial_changes_nothing(objective, variant):
    resumed = one_trial_per_sampler(optuna.create_study(), objective, 30, seed=0, variant=variant)
    unbroken = run(objective, 30, variant=variant)
    assert points(resumed) == points(unbroken)
    assert steps(resumed) == steps(unbroken)


def test_resuming_is_exact_across_edits_and_outside_trials():
    def course(advance):
        study = new_study()
        advance(study, bowl, 8)
        study.enqueue_trial({"x": 1.0, "y": 1.0})
        study.enqueue_trial({"x": 2.0})
        advance(study, bowl, 6)
        study.add_trial(study.trials[3])
        study.ask(study.trials[0].distributions)  # And never told.
        advance(study, bowl, 4)
        advance(study, lambda trial: bowl(trial) + trial.suggest_int("n", 0, 99), 14)
        return points(study)

    unbroken = course(lambda study, objective, n: study.optimize(objective, n_trials=n))
    assert course(lambda *arguments: one_trial_per_sampler(*arguments, seed=0)) == unbroken


@pytest.mark.parametrize("location", ["{}/journal.log", "sqlite:///{}/study.db"])
def test_new_processes_continue_as_one_process_in_memory_would(location, tmp_path):
    location = location.format(tmp_path)
    for trials in (1, 1, 9, 14):
        assert run_workers(location, [(eventful, trials, 0)]) == [0]
    assert points(load(location)) == points(run(eventful, 25))


@pytest.mark.parametrize("seed", [lambda _: None, lambda number: number], ids=["none", "varying"])
def test_one_trial_per_load_converges_whatever_the_seeds(seed, tmp_path):
    for number in range(60):
        study = load(tmp_path / "journal.log", seed=seed(number))
        study.optimize(bowl, n_trials=1)
    assert study.best_value < 1e-5
    assert searches(study) == 1


@pytest.mark.parametrize("clone", [lambda study: pickle.loads(pickle.dumps(study)), copy.deepcopy])
def test_a_copied_study_continues_identically(clone):
    study = run(levy, 25)
    twin = clone(study)
    for each in (study, twin):
        each.optimize(levy, n_trials=25)
    assert points(twin) == points(study)


def test_copy_study_continues_identically_despite_new_ids():
    source, target = InMemoryStorage(), InMemoryStorage()
    run(bowl, 3, storage=target)
    study = run(levy, 20, storage=source, study_name="study")
    study.ask(study.trials[0].distributions)
    optuna.copy_study(from_study_name="study", from_storage=source, to_storage=target)
    twin = optuna.load_study(study_name="study", storage=target, sampler=DFDSSampler(seed=0))
    for each in (study, twin):
        each.optimize(levy, n_trials=20)
    assert points(twin) == points(study)


@pytest.mark.parametrize("chosen", [slice(None), slice(5, None), slice(None, None, -1)])
def test_trials_copied_with_their_notes_are_all_used(chosen, calls):
    study = new_study(seed=1)
    trials = run(bowl, 12).trials[chosen] + run(bowl, 12, seed=2).trials
    study.add_trials(trials)
    calls.clear()
    study.optimize(bowl, n_trials=1)
    assert len(calls.results) == len(trials)
    study.optimize(bowl, n_trials=60)
    assert study.best_value < 1e-6


def test_a_deleted_study_leaves_nothing_to_the_next_with_its_id(tmp_path):
    url, sampler = f"sqlite:///{tmp_path}/study.db", DFDSSampler(seed=0)
    for objective in (levy, bowl):
        study = optuna.create_study(study_name="study", storage=url, sampler=sampler)
        study.optimize(objective, n_trials=6)
        assert points(study) == points(run(objective, 6))
        optuna.delete_study(study_name="study", storage=url)


def test_notes_are_small_plain_json_whatever_the_size_of_the_study():
    def wide(trial):
        return sum(trial.suggest_float(f"x{i}", -1, 2) ** 2 for i in range(60))

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    study.optimize(wide, n_trials=100)
    study.sampler = DFDSSampler(seed=0)
    study.optimize(wide, n_trials=50)
    for trial in study.get_trials(deepcopy=False)[100:]:
        text = json.dumps(trial.system_attrs)
        assert len(text) < 200
        assert json.loads(text) == trial.system_attrs
        assert trial.system_attrs["dfds"]["version"] == 1


def test_a_trial_costs_the_same_calls_however_long_the_study(calls):
    class CountingStorage(InMemoryStorage):
        trials_read = 0

        def get_trial(self, trial_id):
            self.trials_read += 1
            return super().get_trial(trial_id)

        def get_all_trials(self, *args, **kwargs):
            trials = super().get_all_trials(*args, **kwargs)
            self.trials_read += len(trials)
            return trials

    def cost_of_ten_trials():
        storage.trials_read = 0
        calls.clear()
        study.optimize(levy, n_trials=10)
        return storage.trials_read, Counter(call[0] for call in calls)

    storage = CountingStorage()
    study = run(levy, 10, storage=storage, variant="paper")
    early = cost_of_ten_trials()
    study.optimize(levy, n_trials=1000)
    assert cost_of_ten_trials() == early
    assert early[1] == {"ask": 10, "tell": 10}


def test_a_search_that_cannot_be_replayed_gives_all_its_results_to_a_new_one(calls):
    study = run(bowl, 30, variant="paper")
    study.sampler = DFDSSampler(seed=0)
    study.optimize(bowl, n_trials=1)
    assert steps(study)[-1]["told"][-1][1] == 29

    calls.clear()
    one_trial_per_sampler(study, bowl, 1)
    assert len(calls.results) == 31
    one_trial_per_sampler(study, bowl, 40)
    assert study.best_value < 1e-6
    assert searches(study) <= 2
    assert duplicates(study) == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda note: "text",
        lambda note: note | {"version": 2},
        lambda note: note | {"steps": [None]},
        lambda note: note | {"steps": [note["steps"][0] | {"digest": 0}]},
        lambda note: note | {"steps": [note["steps"][0] | {"parent": [1, 999]}]},
        lambda note: note | {"steps": [note["steps"][0] | {"told": [[0, 10**12]]}]},
    ],
)
def test_a_damaged_or_newer_note_loses_no_result(damage, calls):
    trials = run(bowl, 15).trials
    trials[7].system_attrs["dfds"] = damage(trials[7].system_attrs["dfds"])
    study = new_study()
    study.add_trials(trials)
    study.optimize(bowl, n_trials=1)
    calls.clear()
    one_trial_per_sampler(study, bowl, 1)
    assert len(calls.results) == 16


def test_the_stored_sample_gives_all_its_evaluations(tmp_path, calls):
    """The sample was written in format 1, by whatever the search was then."""
    study = load(shutil.copy(SAMPLES / "optuna_journal_v1.log", tmp_path), seed=0)
    assert len(study.trials) == 12
    assert {trial.system_attrs["dfds"]["version"] for trial in study.trials[1:]} == {1}
    study.optimize(bowl, n_trials=1)
    calls.clear()
    one_trial_per_sampler(study, bowl, 1)
    assert len(calls.results) == 13
    study.optimize(bowl, n_trials=60)
    assert study.best_value < 1e-6
    assert duplicates(study) == 0


@pytest.mark.parametrize("objective", [levy, branching], ids=["levy", "branching"])
def test_a_study_of_the_first_release_is_replayed_once_and_then_goes_on(objective, tmp_path, calls):
    """Its notes lead to the points of another search."""
    with gzip.open(SAMPLES / f"optuna_journal_v1_{objective.__name__}.log.gz") as sample:
        (tmp_path / "journal.log").write_bytes(sample.read())
    for count in (100, 101, 102):
        study = load(tmp_path / "journal.log", seed=0)
        calls.clear()
        study.optimize(objective, n_trials=1)
        assert len(calls.named("ask")) < 2 * count
        told = {value for value, _ in calls.results}
        assert told == {trial.value for trial in study.trials[:count]}
    assert duplicates(study) == 0


def test_a_load_asks_once_for_each_trial(calls):
    study = run(levy, 40)
    calls.clear()
    one_trial_per_sampler(study, levy, 1)
    assert len(calls.named("ask")) == len(calls.results) == 40


def test_a_pickle_names_no_private_module():
    assert b"_sampler" not in pickle.dumps(DFDSSampler())


@pytest.mark.parametrize(("version", "options"), [(1, {"variant": "paper"}), (2, {"noisy": True})])
def test_the_stored_sampler_keeps_its_options(version, options):
    sampler = pickle.loads((SAMPLES / f"optuna_sampler_v{version}.pickle").read_bytes())
    assert options.items() <= sampler.__getstate__()["arguments"].items()
    study = optuna.create_study(sampler=sampler)
    study.optimize(bowl, n_trials=10)
    assert points(study) == points(run(bowl, 10, seed=3, x0={"x": 1.0}, **options))


def test_a_copy_keeps_what_a_subclass_added():
    class Labelled(DFDSSampler):
        def __init__(self, label):
            super().__init__()
            self.label = label

    assert copy.deepcopy(Labelled("mine")).label == "mine"


def test_a_sampler_pickled_by_a_newer_release_is_refused():
    sampler = DFDSSampler()
    with pytest.raises(ValueError, match=r"format 99.*Upgrade"):
        sampler.__setstate__(sampler.__getstate__() | {"version": 99})
