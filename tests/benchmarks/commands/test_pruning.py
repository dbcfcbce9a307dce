"""The study with a pruner: what it charges for, and what it gives credit for."""

import math

import pytest

import pruning
from suites import training


def test_every_epoch_is_charged_and_only_a_finished_training_counts(monkeypatch):
    epochs = []

    def ever_worse(task, trial, seed):
        """A trial's error rises with its number, and would flatter it if it were cut short."""
        for epoch in range(1, training.EPOCHS + 1):
            epochs.append(trial.number)
            yield 100 * trial.number + epoch

    monkeypatch.setattr(training, "learning_curve", ever_worse)
    budgets = [training.EPOCHS - 1, training.EPOCHS, 5 * training.EPOCHS + 3]
    errors = pruning.measure("Random", pruner=pruning.MEDIAN, task="", seed=0, budgets=budgets)
    assert errors == [math.inf, training.EPOCHS, training.EPOCHS]
    # The median pruner waits for five trials. The epoch that finds the budget spent is not scored.
    assert epochs[5 * training.EPOCHS :] == [5, 6, 7, 8]


@pytest.mark.parametrize("task", training.TASKS)
def test_a_study_with_hyperband_is_fixed_by_its_seed(task):
    study = {"pruner": pruning.HYPERBAND, "task": task, "seed": 0, "budgets": [3 * training.EPOCHS]}
    [error] = pruning.measure("Random", **study)
    assert 0 < error < 2
    assert pruning.measure("Random", **study) == [error]


def test_the_full_table_runs_no_peer(tmp_path):
    pruning.main(["--output", str(tmp_path), "--solvers", "TPE", "Random"])
    assert not (tmp_path / "cache").exists()
    assert "| TPE | Hyperband | " in (tmp_path / "pruning.md").read_text(encoding="utf-8")


def test_the_quick_table_has_a_row_for_each_pruner(tmp_path):
    pruning.main(["--quick", "--output", str(tmp_path), "--solvers", "DFDS"])
    table = (tmp_path / "quick" / "pruning.md").read_text(encoding="utf-8")
    assert all(f"| DFDS | {pruner} | " in table for pruner in pruning.PRUNERS)
