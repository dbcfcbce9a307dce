"""Means, standard errors and verdicts."""

import math

import numpy as np
import pytest

from scoring import Experiment, Family, Peer, Scores, log_count, percent_of_digits
from scoring.standings import Standing


def scores_of(table):
    return Scores({(f"p{p}", run): score for (p, run), score in np.ndenumerate(table)})


def test_the_standard_error_is_the_spread_of_the_mean_whatever_the_problems_levels():
    tables = np.random.default_rng(0).normal([[0], [50], [90]], [[1], [2], [9]], (500, 3, 4))
    samples = [scores_of(table) for table in tables]
    typical_error = math.sqrt(np.mean([scores.error**2 for scores in samples]))
    assert typical_error == pytest.approx(np.std([scores.mean for scores in samples]), rel=0.1)


def test_a_paired_change_uses_only_the_shared_runs():
    before = scores_of([[0, 40, 99], [10, 70, 99]])
    assert scores_of([[1, 41], [13, 73]]).paired_change(before) == (2, 0)
    assert scores_of([[1], [13]]).paired_change(before) == pytest.approx((2, 1))
    assert math.isnan(before.paired_change(Scores({}))[0])


def test_digits_and_counts_are_cut_off_at_both_ends():
    gaps = [math.inf, 5, 1, 0.01, 1e-9, -1e-12]
    assert [percent_of_digits(gap, 8) for gap in gaps] == pytest.approx([0, 0, 0, 25, 100, 100])
    assert [log_count(count, 500) for count in (100, math.inf)] == [2, 3]


@pytest.mark.parametrize(
    ("lower_is_better", "ours", "best_peer", "result", "is_met"),
    [
        (False, [29, 31], "high", "win", True),
        (False, [21, 23], "high", "tie", True),
        (False, [11, 13], "high", "loss", False),
        (True, [1, 3], "low", "win", True),
        (True, [29, 31], "low", "loss", False),
    ],
)
def test_a_row_is_judged_against_its_best_peer(lower_is_better, ours, best_peer, result, is_met):
    family = Family(
        name="toy",
        title="Toy",
        experiment=Experiment("toy", print, [10]),
        problems=["p0"],
        runs=range(2),
        tuning_runs=range(2, 4),
        score_name="points",
        lower_is_better=lower_is_better,
        peers=[Peer("low"), Peer("high")],
        required={10: lambda means: means["low"] + 5},
    )
    peers = {"low": scores_of([[9, 11]]), "high": scores_of([[19, 21]])}
    standing = Standing(family, 10, scores_of([ours]), peers)
    assert (standing.best_peer, standing.result, standing.is_met) == (best_peer, result, is_met)
