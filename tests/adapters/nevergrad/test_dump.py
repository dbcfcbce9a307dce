"""`dump` and `load`, today and across releases."""

import copy
import math
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import nevergrad as ng
import numpy as np
import pytest

from dfds_nevergrad import DFDS, DFDSPaper, ParametrizedDFDS

# Written by `begin(DFDS)` as a pickle of (optimizer, pending candidates). Never write it again.
SAMPLE = Path(__file__).parents[2] / "samples" / "nevergrad_dump_v1.pkl"
SAMPLE_BEST_LOSS = 1.4434417928295136
# A pickle of `begin_noisy()`. Never write it again.
SAMPLE_V2 = SAMPLE.with_name("nevergrad_dump_v2.pkl")
# A pickle of `begin_constrained()`. Never write it again.
SAMPLE_V3 = SAMPLE.with_name("nevergrad_dump_v3.pkl")


def space():
    return ng.p.Instrumentation(
        ng.p.Array(shape=(2,)),
        rate=ng.p.Log(lower=1e-4, upper=1),
        extra=ng.p.Choice([1.0, ng.p.Scalar(lower=0, upper=2)]),
    )


def loss(x, rate, extra):
    return float(np.sum((x - [1, -2]) ** 2) + (math.log10(rate) + 3) ** 2 + extra)


def finish(optimizer, candidates):
    for candidate in candidates:
        optimizer.tell(candidate, loss(*candidate.args, **candidate.kwargs))


def advance(optimizer, count):
    values = []
    for _ in range(count):
        finish(optimizer, [candidate := optimizer.ask()])
        values.append(candidate.get_value_hash())
    return values


def begin(optimizer_class, told=12):
    optimizer = optimizer_class(space(), budget=400)
    optimizer.parametrization.random_state.seed(0)
    advance(optimizer, told)
    return optimizer, [optimizer.ask() for _ in range(2 if told else 0)]


@pytest.mark.parametrize("optimizer_class", [DFDS, DFDSPaper, ParametrizedDFDS(step=0.1)])
@pytest.mark.parametrize("told", [0, 25])
def test_a_dump_or_a_copy_continues_identically(optimizer_class, told, tmp_path):
    optimizer, pending = begin(optimizer_class, told)
    optimizer.dump(tmp_path / "dump.pkl")
    runs = []
    for each in [optimizer_class.load(tmp_path / "dump.pkl"), copy.deepcopy(optimizer), optimizer]:
        finish(each, pickle.loads(pickle.dumps(pending)))
        runs.append(advance(each, 25))
        assert each.num_tell_not_asked == 0
    assert runs[0] == runs[1] == runs[2]


def test_a_dump_made_by_the_callback_resumes_minimize(tmp_path):
    optimizer = DFDS(space(), budget=40, seed=0)
    dump = ng.callbacks.OptimizerDump(tmp_path / "dump.pkl")
    optimizer.register_callback("ask", dump)
    advance(optimizer, 10)
    optimizer.remove_all_callbacks()
    loaded = DFDS.load(tmp_path / "dump.pkl")
    loaded.remove_all_callbacks()
    assert loaded.minimize(loss).loss == optimizer.minimize(loss).loss


def test_a_new_process_loads_a_dump_without_importing_the_adapter(tmp_path):
    optimizer, _ = begin(DFDS)
    optimizer.dump(tmp_path / "dump.pkl")
    script = (
        "import pickle, sys; optimizer = pickle.load(open(sys.argv[1], 'rb'));"
        "import nevergrad as ng; assert 'DFDS' in ng.optimizers.registry;"
        "print(optimizer.ask().kwargs)"
    )
    command = [sys.executable, "-c", script, tmp_path / "dump.pkl"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.strip() == str(optimizer.ask().kwargs)


def test_a_dump_names_no_private_module_of_the_adapter():
    dump = pickle.dumps([begin(ParametrizedDFDS())[0], begin_constrained()])
    names = {text for _, text, _ in pickletools.genops(dump) if isinstance(text, str)}
    assert {name for name in names if name.startswith("dfds_nevergrad")} == {"dfds_nevergrad"}


def test_the_stored_sample_keeps_its_evaluations_and_goes_on():
    optimizer, pending = pickle.loads(SAMPLE.read_bytes())
    assert optimizer.num_tell == 12
    assert optimizer.recommend().loss == optimizer._search.best.value == SAMPLE_BEST_LOSS
    evaluations = optimizer._search.evaluations
    assert evaluations >= 12
    finish(optimizer, pending)
    assert optimizer._search.evaluations >= evaluations + 2
    assert optimizer.num_tell_not_asked == 0
    advance(optimizer, 100)
    assert optimizer.recommend().loss < SAMPLE_BEST_LOSS


def begin_noisy():
    """An optimizer, its told candidates and its pending ones."""
    optimizer = DFDS(space(), seed=0, noisy=True)
    candidates = [optimizer.ask() for _ in range(10)]
    finish(optimizer, candidates[:8])
    return optimizer, candidates[:8], candidates[8:]


def test_the_stored_sample_with_noise_keeps_its_answer_and_goes_on():
    optimizer, told, pending = pickle.loads(SAMPLE_V2.read_bytes())
    assert optimizer._search.settings.noisy
    assert optimizer._search.evaluations == len(told) == 8
    assert optimizer.recommend().get_value_hash() in {each.get_value_hash() for each in told}
    finish(optimizer, [*pending, optimizer.ask()])
    assert (optimizer.num_tell, optimizer.num_tell_not_asked) == (11, 0)


def begin_constrained():
    """An optimizer whose search has a region, after 10 evaluations."""
    optimizer = DFDS(ng.p.Array(init=[1.0, 2.0], lower=-3, upper=3), budget=10, seed=0)
    optimizer.parametrization.register_cheap_constraint(np.min)
    optimizer.minimize(np.sum)
    return optimizer


def test_a_dump_with_a_cheap_constraint_continues_identically():
    optimizer = begin_constrained()
    optimizer.budget = 25
    copies = [pickle.loads(pickle.dumps(optimizer)), copy.deepcopy(optimizer), optimizer]
    assert (
        len({each.minimize(np.sum).value.tobytes() + each.ask().value.tobytes() for each in copies})
        == 1
    )


def test_the_stored_sample_with_a_region_keeps_its_evaluations_and_goes_on():
    optimizer = pickle.loads(SAMPLE_V3.read_bytes())
    optimizer.budget = 60
    assert 0 <= optimizer.minimize(np.sum).loss < 0.1
    assert optimizer._search.evaluations == 60  # No proposal was rejected.


def test_a_stored_sample_keeps_its_search_under_a_cheap_constraint_and_the_flag_for_noise():
    optimizer, _ = pickle.loads(SAMPLE.read_bytes())
    search = optimizer._search
    optimizer.parametrization.register_cheap_constraint(np.iterable)
    optimizer.parametrization.function.deterministic = False
    advance(optimizer, 3)
    assert optimizer._search is search
    assert optimizer.recommend().loss == search.best.value


def test_a_dump_from_a_newer_release_is_refused():
    optimizer = DFDS(2)
    optimizer._dump_format += 1
    with pytest.raises(ValueError, match="Upgrade dfds"):
        pickle.loads(pickle.dumps(optimizer))
