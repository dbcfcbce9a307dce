"""The tests' own guards against luck can fail, and `make test-chance` shifts what it should."""

import os
import subprocess
import sys

import pytest
from scripts import ROOT
from seeds import DEFICIT, on_most_seeds, tally, usually


@pytest.fixture(autouse=True)
def _uncounted():
    """The misses here are staged, and `make test-chance` must not take them for bad luck."""
    yield
    tally.clear()


def seeds_tried(hits, lead):
    tried = []

    def test(seed):
        tried.append(seed)
        with usually():
            assert hits(seed)

    on_most_seeds(test, lead=lead)()
    return tried


def test_seeds_are_tried_until_the_hits_lead():
    assert seeds_tried(lambda seed: True, lead=1) == [0]
    assert seeds_tried(lambda seed: seed != 1, lead=2) == [0, 1, 2, 3]


def test_a_search_that_mostly_misses_fails():
    with pytest.raises(AssertionError, match=f"{DEFICIT + 1} of {DEFICIT + 2} missed"):
        seeds_tried(lambda seed: seed == 2, lead=1)


def test_a_broken_promise_gets_no_other_seed():
    def promise(seed):
        assert seed > 0, "broken"
        return True

    with pytest.raises(AssertionError, match=r"^broken"):
        on_most_seeds(promise)()
    with pytest.raises(AssertionError, match=r"^broken"):
        seeds_tried(promise, lead=1)


SUITE = """
import subprocess, sys
import numpy as np, pytest

UNSHIFTED = np.random.Generator(np.random.PCG64(0)).random()
DRAW = "import numpy as np; print(np.random.default_rng(0).random())"

@pytest.fixture(scope="module")
def drawn():
    return np.random.default_rng(0).random()

def test_child(drawn):
    assert float(subprocess.check_output([sys.executable, "-c", DRAW])) == drawn

def test_lucky(drawn):
    assert drawn == UNSHIFTED

@pytest.mark.pinned_seed
def test_pinned():
    assert np.random.default_rng(0).random() == UNSHIFTED

def test_nothing_random():
    assert UNSHIFTED < 1
"""


def test_only_tests_that_draw_are_repeated_and_a_lucky_one_is_counted(tmp_path):
    (tmp_path / "test_suite.py").write_text(SUITE)
    command = [
        sys.executable,
        ROOT / "tests" / "chance",
        "--kernel=native",
        "--first=0",
        "--shifts=3",
    ]
    environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "4 tests, 8 runs, 2 failures" in done.stdout
    assert "test_lucky native 1 native 2" in done.stdout
