"""Points that differ only in unused variables count as one, except in the paper variant."""

import copy
import math
import pickle

import numpy as np
import pytest

import dfds

SPACE = [dfds.Categorical(2, name="kind"), dfds.Real(0, 1, name="size")]


def kinds_asked(search, value_without_size=0.0, duplicate=lambda search: search):
    """Kind 0 does not use the size."""
    kinds = []
    for step in range(40):
        proposal = search.ask()
        kind, size = proposal.x
        value = 1 + size if kind else value_without_size
        values = [value, 1 - size * kind] if isinstance(search, dfds.ParetoSearch) else value
        search.tell(proposal, values, unused={"kind": False, "size": not kind})
        search = duplicate(search) if step % 10 == 9 else search
        kinds.append(kind)
    return np.array(kinds)


@pytest.mark.parametrize("cls", [dfds.DFDS, dfds.ParetoSearch])
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_branch_without_variables_is_evaluated_once(cls, duplicate):
    assert np.sum(kinds_asked(cls(SPACE, x0=[0, 0.5], seed=0), duplicate=duplicate) == 0) == 1


@pytest.mark.parametrize("options", [{"noisy": True}, {"variant": "paper"}])
def test_noise_and_the_paper_variant_repeat_it(options):
    assert np.sum(kinds_asked(dfds.DFDS(SPACE, x0=[0, 0.5], seed=0, **options)) == 0) > 1


@pytest.mark.parametrize(("value", "is_new"), [(1.0, False), (math.nan, True)])
def test_a_failure_stands_for_no_other_point(value, is_new):
    search = dfds.DFDS(SPACE, seed=0)
    search.observe([0, 0.5], value, unused=[False, True])
    assert search._engine.ledger.is_new(np.array([0, 0.7])) == is_new


def test_a_vast_grid_of_equivalent_points_still_answers():
    search = dfds.DFDS([dfds.Categorical(2), *[dfds.Integer(0, 999)] * 4], seed=0)
    for _ in range(6):
        proposal = search.ask()
        search.tell(proposal, proposal.x[0], unused=[False, True, True, True, True])
    assert (search.evaluations, search.best.value) == (6, 0)
