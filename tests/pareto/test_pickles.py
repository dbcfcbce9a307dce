"""A stored search goes on as if it had never stopped, in this release and in later ones."""

import copy
import pickle
import pickletools
from pathlib import Path

import pytest
from pareto_support import bowls, listed, run

import dfds
from dfds._pareto import pickling

SAMPLES = Path(__file__).parents[1] / "samples"
# If a field comes, goes or changes meaning, raise LAYOUT and add its fields here.
FIELDS = {
    1: {
        "scale": "ideal spread",
        "gaps": "ends areas changes",
        "objectives": "search objective milestone idle",
        "trade_offs": "search aim started turns_left",
        "gap_rays": "tries",
        "axis_rays": "gains",
        "model_rays": "parameters proposals",
        "schedule": "gains results credit",
    },
    2: {
        "scale": "ideal spread",
        "gaps": "ends areas tries changes",
        "fits": "parameters models",
        "objectives": "search objective milestone idle",
        "trade_offs": "search aim started turns_left",
        "axis_rays": "gains",
        "schedule": "gains results credit",
    },
}


@pytest.fixture(scope="module")
def halfway():
    search = dfds.ParetoSearch([(-2, 2), dfds.Unbounded(0, 0.1), dfds.Integer(-3, 3)], seed=0)
    points = run(search, bowls, 80)
    return search, points, [search.ask() for _ in range(8)]


def opened(state):
    search = object.__new__(dfds.ParetoSearch)
    search.__setstate__(state)
    return search


def test_pickles_and_copies_go_on_alike_and_leave_the_original_alone(halfway):
    search, _, out = halfway
    before, runs = listed(search), []
    for twin in pickle.loads(pickle.dumps(search)), copy.deepcopy(search), copy.copy(search):
        for proposal in pickle.loads(pickle.dumps(out)):
            twin.tell(proposal, bowls(proposal.x))
        runs.append((run(twin, bowls, 40).tolist(), listed(twin)))
    assert runs[0] == runs[1] == runs[2]
    assert (search.evaluations, search.pending, listed(search)) == (80, 8, before)


def test_a_pickle_names_no_private_module(halfway):
    texts = [
        item for _, item, _ in pickletools.genops(pickle.dumps((halfway[0], halfway[0].front)))
    ]
    assert [text for text in texts if isinstance(text, str) and "dfds" in text] == ["dfds"]


def test_the_working_state_has_the_fields_of_its_layout(halfway):
    working = halfway[0].__getstate__()["working"]
    working["objectives"] = working["objectives"][0]
    assert list(working.pop("out")) == [proposal.id for proposal in halfway[2]]
    assert working.pop("ties").shape == (2,)
    assert {name: " ".join(piece) for name, piece in working.items()} == FIELDS[pickling.LAYOUT]


def test_another_layout_loses_no_result(halfway):
    search, points, out = halfway
    later = opened(copy.deepcopy(search).__getstate__() | {"layout": -1, "working": None})
    assert (later.evaluations, later.pending, listed(later)) == (80, 8, listed(search))
    later.discard(out[1])
    later.tell(out[0], [-1, -1])
    assert listed(later) == [(out[0].x.tolist(), [-1, -1], 0)]
    assert not {tuple(x) for x in run(later, bowls, 30)} & {tuple(x) for x in points}


def test_a_newer_format_is_refused(halfway):
    with pytest.raises(pickle.UnpicklingError, match=r"version 99.*Upgrade dfds"):
        opened(halfway[0].__getstate__() | {"version": 99})


def test_a_search_with_a_lambda_for_its_region_can_be_copied():
    search = dfds.ParetoSearch([(-2, 2)] * 2, x0=[0, 0], region=lambda x: x[0] < 0.5, seed=0)
    run(search, bowls, 30)
    assert run(copy.deepcopy(search), bowls, 10).tolist() == run(search, bowls, 10).tolist()


@pytest.mark.parametrize("version", range(1, pickling.VERSION + 1))
def test_the_sample_of_every_format_opens(version):
    sample = pickle.loads((SAMPLES / f"pareto_search_v{version}.pickle").read_bytes())
    search = sample["search"]
    assert (search.evaluations, search.pending) == (40, 3)
    assert search.settings == dfds.ParetoSearch([(0, 1)] * 4, seed=0).settings
    assert listed(search) == [(p.x.tolist(), p.values.tolist(), 0) for p in sample["front"]]
    if version > 2:
        assert sample["noisy"].settings.noisy
        sample["noisy"].observe([0.5], [9, 9])
        assert listed(sample["noisy"]) == [([0.5], [3, 4], 0)]
    for proposal in sample["proposals"]:
        search.tell(proposal, bowls(proposal.x))
    assert not {tuple(x) for x in run(search, bowls, 20)} & set(map(tuple, sample["told"]))
