"""Judging a search over as many seeds as it takes, so that no test hangs on a lucky one.

    @on_most_seeds
    def test_a_bowl_is_solved(seed):
        result = dfds.minimize(bowl, BOX, max_evals=100, seed=seed)
        assert result.nfev <= 100  # A promise: one seed that breaks it fails the test.
        with usually():
            assert result.fun < 1e-6  # A matter of luck: a seed may miss.

This is Wald's sequential test. It passes once the hits lead the misses by `lead`, and fails once
the misses lead by `DEFICIT`.
"""

import contextlib
import functools
import inspect
import itertools
from collections import Counter

import pytest

DEFICIT = 10
tally = Counter()  # Of hits and misses, for `make test-chance`.


class Miss(AssertionError):
    """One seed fell short."""


@contextlib.contextmanager
def usually():
    """The block's own assertions may miss. Those in the functions that it calls must hold."""
    try:
        yield
    except AssertionError as error:
        block = error.__traceback__.tb_next
        if block.tb_next is not None:
            raise
        raise Miss(*error.args) from error


def on_most_seeds(test=None, *, lead=1):
    """Call the test with `seed` = 0, 1, ... until the outcome is plain.

    A lead of 1 costs one run as a rule, and finds what breaks every seed. A lead of 2 also finds a
    search that got worse: four times in five, if 30% of the seeds still succeed.
    """
    if test is None:
        return functools.partial(on_most_seeds, lead=lead)

    @functools.wraps(test)
    def repeated(**arguments):
        misses = []
        for seed in itertools.count():
            try:
                test(**arguments, seed=seed)
                tally["hits"] += 1
            except Miss as miss:
                misses.append(f"seed {seed}: {miss}")
                tally["misses"] += 1
            ahead = seed + 1 - 2 * len(misses)
            if ahead >= lead:
                return
            assert ahead > -DEFICIT, "\n".join([f"{len(misses)} of {seed + 1} missed.", *misses])

    signature = inspect.signature(test)
    for_pytest = [each for each in signature.parameters.values() if each.name != "seed"]
    repeated.__signature__ = signature.replace(parameters=for_pytest)
    return pytest.mark.quality(repeated)


def chance_of_failing(miss_rate):
    """At most this, whatever the lead: the gambler's ruin against an endless purse."""
    return min(miss_rate / (1 - miss_rate), 1.0) ** DEFICIT
