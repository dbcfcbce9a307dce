"""Pickles and copies: identical within a release, and never lost between releases."""

import ast
import copy
import inspect
import pickle
import pickletools
import zlib
from dataclasses import astuple, make_dataclass
from pathlib import Path

import numpy as np
import pytest
from driving import both_variants, bowl, ripples, run
from samples.write_paper_pickles import SEARCHES, advance, searched

import dfds
from dfds import _strategy
from dfds._machine import pickling
from dfds._machine.engine import VariantState
from dfds._strategy import Candidate, Sample

BOX = [(-2, 2)] * 3
SAMPLES = Path(__file__).parents[1] / "samples"
SOURCE = Path(dfds.__file__).parent
# By layout number. Never change an entry: add one.
LAYOUT_DIGESTS = {3: 3131991061, 4: 2264975795, 5: 1407651591, 6: 3696102762, 7: 267981721}
every_format = pytest.mark.parametrize("version", range(1, pickling.VERSION + 1))


def repickled(search):
    return pickle.loads(pickle.dumps(search))


def opened(state):
    search = dfds.DFDS.__new__(dfds.DFDS)
    search.__setstate__(state)
    return search


@both_variants
@pytest.mark.parametrize("duplicate", [repickled, copy.deepcopy, copy.copy])
def test_a_copy_at_any_moment_continues_identically(variant, duplicate):
    expected = run(dfds.DFDS(BOX, seed=0, variant=variant), ripples, 250)
    search = dfds.DFDS(BOX, seed=0, variant=variant)
    for x in expected:
        proposal = search.ask()
        assert proposal.x.tolist() == x.tolist()
        original, search = search, duplicate(search)
        original.tell(proposal, -99.0)
        search.tell(duplicate(proposal), ripples(proposal.x))


@both_variants
def test_a_lambda_region_can_be_deep_copied(variant):
    search = dfds.DFDS(BOX, region=lambda x: x[0] < 0, x0=[-1, 0, 0], variant=variant, seed=0)
    run(search, bowl, 30)
    twin = copy.deepcopy(search)
    np.testing.assert_array_equal(run(twin, bowl, 30), run(search, bowl, 30))


def test_copies_that_went_apart_refuse_each_others_proposals():
    search = dfds.DFDS(BOX, variant="paper", seed=0)
    twin = copy.deepcopy(search)
    twin.observe([0, 0, 0], 0.0)
    twin.ask()
    with pytest.raises(ValueError, match="unknown"):
        twin.tell(search.ask(), 1.0)


@both_variants
def test_the_outer_state_names_no_private_class(variant):
    search = dfds.DFDS(BOX, region=dfds.Ball(0, 1), variant=variant, max_directions=1, seed=0)
    run(search, bowl, 40)
    stored = pickle.dumps([search, search.ask(), search.ask_batch(2), search.best], protocol=3)
    names = [arg for op, arg, _ in pickletools.genops(stored) if op.name == "GLOBAL"]
    assert "dfds _restore" in names
    assert not [name for name in names if name.startswith("dfds.")]


def other_layout(stored):
    stored["layout"] += 1


def unreadable(stored):
    stored["blob"] = stored["blob"].replace(b"VariantState", b"VariantSlate")


@pytest.mark.parametrize("age", [other_layout, unreadable])
def test_a_changed_default_variant_is_rebuilt_from_the_evaluations(age):
    search = dfds.DFDS(BOX, seed=0, epsilon=0)
    points = run(search, ripples, 60)
    proposal, batch = search.ask(), search.ask_batch(3)
    state = search.__getstate__()
    age(state["variant"])
    later = opened(state)
    assert not later._engine.variant.requests
    assert (later.evaluations, later.pending) == (60, 4)
    assert later.iterate.value == later.best.value == min(map(ripples, points))
    later.tell(proposal, -50.0)
    later.tell_batch(batch, [0, -60, 0])
    assert later.iterate.x.tolist() == later.best.x.tolist() == batch.x[1].tolist()
    assert not {tuple(x) for x in run(later, ripples, 30)} & {tuple(x) for x in points}


def stored_fields(paths):
    """Each class's declared and assigned fields, read from the source."""
    fields = {}
    for path in paths:
        for cls in ast.walk(ast.parse(path.read_text())):
            if isinstance(cls, ast.ClassDef):
                declared = [line.target.id for line in cls.body if isinstance(line, ast.AnnAssign)]
                assigned = {
                    node.attr
                    for node in ast.walk(cls)
                    if isinstance(node, ast.Attribute)
                    and isinstance(node.ctx, ast.Store)
                    and getattr(node.value, "id", None) == "self"
                }
                name = f"{path.relative_to(SOURCE).as_posix()}:{cls.name}"
                fields[name] = declared + sorted(assigned - set(declared))
    return fields


def test_a_change_of_fields_comes_with_a_new_layout():
    fields = stored_fields([*SOURCE.glob("_refined/**/*.py"), *SOURCE.glob("_numerics/*.py")])
    fields["state"] = VariantState.__slots__
    for record in Candidate, Sample:  # An optional field needs no new layout.
        fields[record.__name__] = [n for n in record.__annotations__ if not hasattr(record, n)]
    digest = zlib.crc32(repr(sorted(fields.items())).encode())
    assert LAYOUT_DIGESTS.get(pickling.LAYOUT) == digest, (
        "Stored searches would load with other fields than the code expects. Raise "
        f"pickling.LAYOUT, and add it to LAYOUT_DIGESTS with {digest}."
    )


@pytest.mark.parametrize(
    "record",
    [Candidate(0, "ray"), Sample(0, 0, 1.0), dfds.Proposal(0, "ray", 1), dfds.Point(0, 1.0)],
)
def test_a_stored_record_takes_the_default_of_a_later_field(record, monkeypatch):
    stored, cls = pickle.dumps(record), type(record)
    options = {"slots": "__slots__" in vars(cls), "frozen": cls is dfds.Point}
    later = make_dataclass(cls.__name__, [("added", int, 7)], bases=(cls,), **options)
    monkeypatch.setattr(dfds if cls.__name__ in dfds.__all__ else _strategy, cls.__name__, later)
    assert astuple(pickle.loads(stored)) == (*astuple(record), 7)


@pytest.mark.pinned_seed
@every_format
def test_stored_samples_in_many_states_go_on_as_if_never_stored(version):
    samples = pickle.loads((SAMPLES / f"paper_searches_v{version}.pickle").read_bytes())
    assert len(samples) == 24
    for state, stored in samples.items():
        expected = advance(*searched(*state), 50)
        for search, out in repickled(stored), stored:
            assert advance(search, out, 50) == pytest.approx(expected, abs=1e-9), state


def test_the_paper_variant_is_stored_as_plain_data():
    def is_plain(item):
        if type(item) in (dict, list, tuple):
            return all(map(is_plain, item.values() if type(item) is dict else item))
        return type(item) in (np.ndarray, bool, int, float, str, type(None))

    assert all(is_plain(searched(name, 25)[0].__getstate__()["variant"]) for name in SEARCHES)


def test_a_paper_search_that_cannot_be_read_does_not_restart():
    state = dfds.DFDS(BOX, variant="paper").__getstate__()
    with pytest.raises(pickle.UnpicklingError):
        opened(state | {"variant": {"layout": 1, "blob": b"\x80\x05damaged"}})


def test_a_block_whose_rays_an_earlier_release_lost_can_be_told():
    search = dfds.DFDS(BOX, variant="paper", seed=0)
    batch, state = search.ask_batch(3), search.__getstate__()
    state["variant"]["blocks"] = {}
    later = opened(state)
    later.tell_batch(batch, [2, 3, 1])
    assert (later.pending, later.iterate.x.tolist()) == (0, batch.x[2].tolist())


@pytest.mark.pinned_seed
@every_format
def test_the_stored_sample_of_the_paper_variant_goes_on_as_if_never_stored(version):
    stored = pickle.loads((SAMPLES / f"search_v{version}.pickle").read_bytes())[1]["search"]
    fresh = dfds.DFDS([(-2, 2)] * 3, variant="paper", x0=[0.5] * 3, seed=0)
    for _ in range(20):
        proposal = fresh.ask()
        fresh.tell(proposal, np.sum(proposal.x**2), inequalities=[proposal.x[0] - 1])
    fresh.ask(), fresh.ask_batch(3)
    # The sample holds the rounding of the processor that wrote it.
    np.testing.assert_allclose(run(stored, bowl, 50), run(fresh, bowl, 50), rtol=0, atol=1e-12)


def test_public_classes_show_their_source():
    for name in dfds.__all__:
        if isinstance(cls := getattr(dfds, name), type):
            assert f"class {name}" in inspect.getsource(cls)


def test_a_newer_format_is_refused():
    state = dfds.DFDS(BOX, variant="paper").__getstate__() | {"version": 99}
    with pytest.raises(pickle.UnpicklingError, match=r"version 99.*Upgrade dfds"):
        opened(state)


@every_format
def test_the_sample_of_every_format_opens(version, monkeypatch):
    stored = (SAMPLES / f"search_v{version}.pickle").read_bytes()
    assert [sample["search"].evaluations for sample in pickle.loads(stored)] == [20, 20]
    # As a later release sees it, whatever has become of the default variant since it was written.
    monkeypatch.setattr(pickling, "LAYOUT", -1)
    for sample in pickle.loads(stored):
        search = sample["search"]
        assert (search.evaluations, search.pending) == (20, 4)
        assert search.best.x.tolist() == sample["best"].x.tolist()
        for x in np.array(sample["told"]):
            assert search._engine.ledger.recall(x.tobytes())[1] == np.sum(x**2)
        search.tell(sample["proposal"], -1.0)
        search.tell_batch(sample["batch"], [1, 2, 3])
        run(search, bowl, 20)
        assert (search.evaluations, search.pending, search.best.value) == (44, 0, -1)
