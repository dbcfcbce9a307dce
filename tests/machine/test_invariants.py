"""Random asks, tells, outside points, dropped proposals and pickles keep every invariant."""

import copy
import math
import pickle

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import dfds

# Bounds within [0, 4], the region, and how many points there are.
SPACES = [
    ([(0, 4)], None, math.inf),
    ([(0, 4), (1, 1), (0, 4)], None, math.inf),
    ([(0, 4), (0, 4)], dfds.Ball([2, 2], 1.5), math.inf),
    ([dfds.Integer(0, 4), dfds.Categorical(3)], None, 15),
    ([dfds.Integer(0, 4)] * 2, dfds.Ball([2, 2], 1.5), 9),
    ([dfds.Real(0.1, 4, log=True), dfds.Real(0, 4, step=0.5), dfds.Categorical(3)], None, math.inf),
    ([dfds.Unbounded(1, 0.05, low=0, high=4)] * 2, None, math.inf),
]
values = st.floats(-10, 10) | st.floats()
constraints = st.none() | st.lists(st.floats(-1, 1) | st.just(math.nan), max_size=2)


class Session(RuleBasedStateMachine):
    """Drives a search and its twin alike. Only the twin is pickled and copied."""

    @initialize(
        space=st.sampled_from(SPACES),
        variant=st.sampled_from(["refined", "paper"]),
        seed=st.integers(0, 99),
    )
    def begin(self, space, variant, seed):
        bounds, self.region, self.size = space
        self.search = dfds.DFDS(bounds, region=self.region, variant=variant, seed=seed)
        self.twin = copy.deepcopy(self.search)
        self.variables = len(bounds)
        self.out, self.closed, self.seen = [], [], set()
        self.count, self.best_rank = 0, None

    def taken(self):
        points = [np.atleast_2d(item.x) for item in self.out]
        return self.seen | {tuple(x) for rows in points for x in rows}

    def check_new(self, points):
        taken = self.taken()
        for x in points:
            assert ((x >= 0) & (x <= 4)).all()
            assert self.region is None or np.linalg.norm(x - 2) <= 1.5
            assert tuple(x) not in taken or len(taken) == self.size
            taken.add(tuple(x))

    def note(self, x, value, inequalities):
        self.count += 1
        self.seen.add(tuple(x))
        if value < math.inf and not np.isnan(inequalities or []).any():
            rank = sum(max(g, 0) for g in inequalities or []), value
            self.best_rank = min(self.best_rank or rank, rank)

    @rule(count=st.integers(1, 4))
    def ask(self, count):
        for _ in range(count):
            proposal = self.search.ask()
            assert proposal.x.tolist() == self.twin.ask().x.tolist()
            self.check_new([proposal.x])
            self.out.append(proposal)

    @rule(count=st.integers(1, 5))
    def ask_batch(self, count):
        batch = self.search.ask_batch(count)
        assert batch.x.tolist() == self.twin.ask_batch(count).x.tolist()
        self.check_new(batch.x)
        self.out.append(batch)

    @precondition(lambda self: self.out)
    @rule(pick=st.integers(0, 99), value=values, inequalities=constraints)
    def tell(self, pick, value, inequalities):
        item = self.out.pop(pick % len(self.out))
        for search in self.search, self.twin:
            if isinstance(item, dfds.Batch):
                search.tell_batch(
                    item, [value] * len(item), inequalities=[inequalities] * len(item)
                )
            else:
                search.tell(item, value, inequalities=inequalities)
                self.closed.append(item)
        for x in np.atleast_2d(item.x):
            self.note(x, value, inequalities)

    @rule(count=st.integers(1, 10))
    def work(self, count):
        for _ in range(count):
            self.ask(1)
            self.tell(-1, float(np.sum((self.out[-1].x - 1.7) ** 2)), None)

    @precondition(lambda self: self.out)
    @rule(pick=st.integers(0, 99))
    def discard(self, pick):
        item = self.out.pop(pick % len(self.out))
        self.search.discard(item)
        self.twin.discard(item)

    @rule(first=st.sampled_from([1.0, 2.0, 3.0]), value=values, inequalities=constraints)
    def observe(self, first, value, inequalities):
        x = [first, 1.0, 1.0][: self.variables]
        self.search.observe(x, value, inequalities=inequalities)
        self.twin.observe(x, value, inequalities=inequalities)
        self.note(x, value, inequalities)

    @precondition(lambda self: self.closed)
    @rule()
    def tell_again(self):
        with pytest.raises(ValueError, match="already told"):
            self.twin.tell(self.closed[-1], -99.0)

    @rule(deep=st.booleans())
    def store(self, deep):
        self.twin = copy.deepcopy(self.twin) if deep else pickle.loads(pickle.dumps(self.twin))

    @invariant()
    def the_books_are_exact(self):
        for search in self.search, self.twin:
            best = search.best
            assert search.evaluations == self.count
            assert search.pending == sum(len(np.atleast_2d(item.x)) for item in self.out)
            assert (best and (best.violation, best.value)) == self.best_rank
            assert best is None or tuple(best.x) in self.seen
            assert search.iterate is None or tuple(search.iterate.x) in self.seen
            if self.best_rank != (0, -math.inf):
                assert (search.stop_reason is not None) == (len(self.taken()) == self.size)
        assert self.search.failed_directions == self.twin.failed_directions


TestSession = Session.TestCase
TestSession.settings = settings(
    max_examples=60,
    stateful_step_count=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
