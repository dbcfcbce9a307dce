"""The parts of each family's protocol that a wrong figure could hide in."""

import itertools

import numpy as np
import pytest

import families
import harness
from families import discrete, noise, real
from scoring.evaluation import Selection, peer_readings

EACH = pytest.mark.parametrize("family", families.ALL.values(), ids=families.ALL)


@EACH
def test_tuning_and_reporting_share_no_run(family):
    assert not set(family.cases(tuning=True)) & set(family.cases(tuning=False))


@EACH
@pytest.mark.parametrize("tuning", [False, True])
def test_every_peer_is_stored_as_far_as_the_family_says(family, tuning):
    stored = peer_readings(family, Selection(tuning=tuning))
    for peer in family.peers:
        scores = family.scores(stored[peer.name], peer.upto or family.budgets[-1])
        expected = (
            peer.tuning_runs if tuning and peer.tuning_runs else len(family.runs[: peer.runs])
        )
        assert scores.runs >= expected


@pytest.mark.parametrize(
    "name", ["bits", "mixed-integers", "noise-stepped", "guess-poor", "sweep-guess-5"]
)
@pytest.mark.pinned_seed
def test_a_stored_peer_s_run_can_be_made_again(name):
    family = families.ALL[name]
    case, peer = family.cases(tuning=False)[1], family.peers[0].name
    stored = family.experiment.stored(peer, [case])[case]
    again = family.experiment.measure(peer, *case, list(stored))
    assert again == pytest.approx(list(stored.values()), rel=1e-6)


def test_a_name_chooses_its_family_and_a_beginning_chooses_several():
    chosen = families.select(["precision", "tuning-tables"])
    assert [f.name for f in chosen] == ["tuning-tables", "precision-double", "precision-single"]


def test_a_stepped_run_is_scored_where_it_first_looked_best():
    problem = harness.Problem(float, [], minimum=10.0)
    distorted = noise.Distorted(problem, noise.DISTORTIONS["stepped"], seed=0)
    assert [distorted(value) for value in (15.0, 11.24, 11.16)] == [5.0, 1.2, 1.2]
    assert distorted.true_gaps == pytest.approx([5, 1.24, 1.24])


@pytest.mark.parametrize("name", ["OneMax", "Linear"])
def test_the_best_bits_are_hidden_and_reach_the_minimum(name):
    problem = discrete.bit_problem(name, seed=0)
    zeros = np.zeros(discrete.BITS)
    best = np.array([problem.function(bit) < problem.function(zeros) for bit in np.eye(len(zeros))])
    assert 8 < best.sum() < 28
    assert problem.function(best) == problem.minimum


def test_no_peer_goes_below_a_least_known_value():
    for name in ("bits", "mixed-integers", "valleys", "real-designs"):
        for readings in peer_readings(families.ALL[name], Selection()).values():
            assert min(itertools.chain(*(run.values() for run in readings.values()))) > -1e-6


def test_a_real_problem_counts_where_our_median_is_best_or_tied():
    def readings(**medians):
        return {(name, 0): {100: value} for name, value in medians.items()}

    ours = readings(won=1.0, tied=-99.95, lost=2.0)
    peers = {"A": readings(won=2.0, tied=-100, lost=3.0), "B": readings(won=3, tied=0, lost=1.9)}
    remark = real.count_best(ours, peers)
    assert "2 of 3" in remark
    assert remark.endswith(": won, tied.")
