"""Whose turn it is, with parts whose shares and gains are known."""

import ast
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from driving import bowl, run
from refined_support import evaluate, knowledge

import dfds
from dfds import _constants as const
from dfds._refined import search as default_search
from dfds._refined.part import Part
from dfds._refined.schedule import Schedule
from dfds._strategy import Candidate, Phase


class Fixed(Part):
    def __init__(self, known, weight=1.0, leading=False):
        super().__init__(known, (1, 1, False))
        self.weight, self.leading, self.waiting = weight, leading, False

    def leads(self):
        return self.leading

    def suitability(self):
        return self.weight

    def propose(self):
        return None if self.waiting else Candidate(self.space.random_point(), Phase.START)


@pytest.fixture
def known():
    known = knowledge(2, lambda u: 1.0, start=[0.1, 0.1])
    evaluate(known, lambda u: 0.0, [0.5, 0.5])
    return known


def turns(schedule, count):
    taken = Counter(schedule.next_turn()[0] for _ in range(count))
    return [taken[part] for part in schedule.parts]


def test_turns_follow_the_shares(known):
    assert turns(Schedule([Fixed(known, weight) for weight in (1, 0, 3, 6)]), 100) == [
        10,
        0,
        30,
        60,
    ]


def test_the_first_leader_with_a_point_takes_every_turn(known):
    parts = [Fixed(known, 100), Fixed(known, 0, leading=True), Fixed(known, 0, leading=True)]
    schedule = Schedule(parts)
    assert turns(schedule, 5) == [0, 5, 0]
    parts[1].waiting = True
    assert turns(schedule, 5) == [0, 0, 5]


def test_a_waiting_part_saves_up_no_turns(known):
    parts = [Fixed(known), Fixed(known)]
    schedule, parts[0].waiting = Schedule(parts), True
    assert turns(schedule, 50) == [0, 50]
    parts[0].waiting = False
    assert turns(schedule, 10) == [5, 5]
    parts[0].waiting = parts[1].waiting = True
    assert schedule.next_turn() is None


def test_a_gain_earns_a_bonus_for_one_attempt_and_patience_then_runs_out(known):
    part, earnings = Fixed(known), []
    part.charge(1e-30)  # Too small a share of the depth to count.
    assert not part.pays
    part.charge(0.5)
    for _ in range(25):
        earnings.append(part.earning)
        part.charge(0.0)
    assert earnings[:13] == [const.GAIN_BONUS] * 12 + [1]
    assert earnings[24] == 0.5


def test_a_part_is_added_by_adding_it_to_the_list(monkeypatch):
    class Corner(Part):
        def suitability(self):
            return 1.0

        def propose(self):
            return Candidate(1 - 1e-6 * self.space.random_point(), Phase.REFINEMENT)

    def needle(x):
        return -1.0 if 1 - 1e-6 <= x.min() <= x.max() < 1 else bowl(x)

    monkeypatch.setattr(default_search, "PARTS", [*default_search.PARTS, Corner])
    search = dfds.DFDS([(0, 1)] * 3, seed=0)
    run(search, needle, 500, until=lambda s: s.best and s.best.value < 0)
    assert search.best.value == -1
    assert np.allclose(search.best.x, 1)


def test_each_object_of_the_default_search_writes_only_its_own_fields():
    foreign = [
        f"{path.name}:{node.lineno}"
        for path in Path(default_search.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if getattr(node.value, "id", None) != "self"
    ]
    assert foreign == []
