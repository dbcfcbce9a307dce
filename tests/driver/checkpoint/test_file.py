import codecs
import json
import resource
import signal

import numpy as np
import pandas as pd
import pytest
from driver.support import BOX, Spy, forked, stored_points
from scipy.optimize import Bounds, LinearConstraint

import dfds

pytestmark = pytest.mark.filterwarnings("error:The checkpoint")


@pytest.fixture
def path(tmp_path):
    """A checkpoint with five evaluations."""
    path = tmp_path / "new folder" / "run.jsonl"
    run(path, max_evals=5)
    return path


def run(path, objective=None, bounds=BOX, **options):
    options = {"max_evals": 8, "seed": 0, "variant": "paper", "checkpoint": path, **options}
    return dfds.minimize(objective or Spy(), bounds, **options)


def assert_refused_untouched(path, words, **options):
    before, spy = path.read_bytes(), Spy()
    with pytest.raises(ValueError, match=words):
        run(path, spy, **options)
    assert path.read_bytes() == before
    assert not spy.points


def test_is_strict_json_that_pandas_reads(tmp_path):
    path, values = tmp_path / "run.jsonl", [0.1 + 0.2, np.nan, 1e300, np.inf, -np.inf]
    spy = Spy(lambda x: values[len(spy.points) - 1])
    run(path, spy, seed=2**100, constraints=LinearConstraint([1, 0, 0], ub=9))
    for line in path.read_text().splitlines():
        json.loads(line, parse_constant=pytest.fail)
    table = pd.read_json(path, lines=True, precise_float=True).iloc[1:]
    assert table["x"].tolist() == spy.points
    assert table["inequalities"].tolist() == [[x[0] - 9] for x in spy.points]
    assert table["value"].dtype == float
    np.testing.assert_array_equal(table["value"], values)
    again = run(path, Spy(fail_at=1), seed=2**100, constraints=LinearConstraint([1, 0, 0], ub=9))
    assert (again.fun, again.nfev) == (-np.inf, 5)


def test_each_evaluation_is_appended_before_the_next_starts(path):
    snapshots = []

    def snapshot(x):
        snapshots.append(path.read_bytes())
        return 1.0

    with pytest.warns(UserWarning, match="begun with the objective 'Spy'.*snapshot"):
        run(path, snapshot)
    assert [snapshot.count(b"\n") for snapshot in snapshots] == [6, 7, 8]
    assert all(path.read_bytes().startswith(snapshot) for snapshot in snapshots)


def test_a_file_cut_anywhere_resumes(path):
    run(path)
    whole = path.read_bytes()
    line_ends = [i for i, byte in enumerate(whole) if byte == ord("\n")]
    for cut in [*range(0, len(whole), 23), 1, *(end + i for end in line_ends for i in (-1, 0, 1))]:
        path.write_bytes(whole[:cut])
        run(path)
        assert path.read_bytes() == whole, cut


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda data: data + b'{"x": [1.5, \0\0\0\0',
        lambda data: data + b'{"x": [1.5, \n',
        lambda data: data + b"\0" * 99,
        lambda data: codecs.BOM_UTF8 + data,
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: b"\n" + data.replace(b"\n", b" \n\n"),
        lambda data: data.replace(b", ", b",").replace(b": ", b":").replace(b"5.0,", b"5,"),
    ],
    ids=["torn", "torn and saved", "zeros", "bom", "crlf", "blank lines", "compact"],
)
def test_what_crashes_and_editors_leave_behind_is_survived(path, rewrite):
    path.write_bytes(rewrite(path.read_bytes()))
    spy = Spy()
    results = [run(path, spy), run(path, spy)]
    assert len(spy.points) == 3
    assert [result.fun for result in results] == [run(None).fun] * 2


@pytest.mark.parametrize(
    ("rewrite", "words"),
    [
        (lambda data: data.replace(b'"version": 1', b'"version": 2'), "version 2.*Upgrade"),
        (lambda data: data.replace(b'"version": 1', b'"version": "1"'), "first line.*damaged"),
        (lambda data: b"my only notes", "b'my only notes'.*another path"),
        (lambda data: b'{"name": "other"}\n', "another path"),
        (lambda data: b"\x80\x04K\x01.", "JSON Lines"),
        (lambda data: data.decode().encode("utf-16"), "UTF-8"),
        (lambda data: data.replace(b"\n", b"\r"), "JSON Lines"),
        (lambda data: data.replace(b"\n", b""), "JSON Lines"),
        (lambda data: data.split(b"\n", 1)[1], "JSON Lines"),
        (lambda data: data[:-2] + b",}\n", "Line 6"),
        (lambda data: data + data, "Line 7.*'x' and 'value'"),
        (lambda data: data.replace(b'{"x"', b'{"x', 1), "Line 2.*delete that line"),
        (lambda data: data + b'{"x": [0, 0, 0], "value": 1}' * 2, "Line 7"),
        (lambda data: data + b'{"x": [0, 0], "value": 1}\n', r"Line 7.*\[0, 0\], not 3"),
        (lambda data: data + b'{"x": [0, 0, 0], "value": "1,5"}\n', "Line 7.*'1,5'"),
        (lambda data: data + b'{"x": [0, 0, 0], "value": null}\n', "Line 7.*None"),
        (lambda data: data + b'{"x": [0, 0, 9], "value": 1}\n{"x', "another problem.*9"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_untouched(path, rewrite, words):
    path.write_bytes(rewrite(path.read_bytes()))
    assert_refused_untouched(path, words)


@pytest.mark.parametrize(
    ("other", "name"),
    [
        ({"bounds": BOX[:2]}, "bounds"),
        ({"bounds": [(-5, 6)] * 3}, "bounds"),
        ({"bounds": [dfds.Real(-5, 5, step=0.5)] * 3}, "bounds"),
        ({"integrality": [0, 1, 0]}, "bounds"),
        ({"region": dfds.Ball([0, 0, 0], 9)}, "region"),
        ({"region": lambda x: True, "x0": [0, 0, 0]}, "region"),
        ({"constraints": LinearConstraint([1, 0, 0], ub=9)}, "constraints"),
        ({"args": (1,)}, "args"),
    ],
)
def test_a_file_of_another_problem_is_refused_untouched(path, other, name):
    path.write_bytes(path.read_bytes() + b'{"x": [torn')
    assert_refused_untouched(path, f"another problem: it has [^=]*{name}", **other)


@pytest.mark.parametrize("other", [np.arange(1, 5001), {"rate": 0.2}, "b", [1, 3]])
def test_args_that_are_plain_data_belong_to_the_problem(tmp_path, other):
    def objective(x, *args):
        return 1.0

    path, args = tmp_path / "run.jsonl", [np.arange(5000), {"rate": 0.1}, "a", [1, 2]]
    run(path, objective, args=(*args, object()), max_evals=2)
    assert run(path, objective, args=(*args, object())).nfev == 8
    changed = [other if type(each) is type(other) else each for each in args]
    assert_refused_untouched(path, "another problem: it has args", args=(*changed, object()))


@pytest.mark.parametrize(
    "same",
    [
        {"bounds": Bounds([-5] * 3, [5] * 3)},
        {"bounds": np.array(BOX), "integrality": [0, 0, 0], "constraints": []},
        {"bounds": [dfds.Real(-5, 5, name=name) for name in "abc"]},
    ],
)
def test_the_same_problem_in_other_words_resumes(path, same):
    spy = Spy()
    run(str(path), spy, **same)
    assert len(spy.points) == 3


def test_the_lock_holds_within_a_process_and_while_others_read(path):
    def read_and_start_another_run(x):
        before = path.read_bytes()
        with pytest.raises(BlockingIOError, match="in use by another run"):
            run(path)
        assert path.read_bytes() == before

    assert run(path, callback=read_and_start_another_run).nfev == 8


def test_a_full_disk_is_reported_and_leaves_whole_lines(path):
    def run_out_of_space():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 200,) * 2)
        with pytest.raises(OSError, match="too large") as caught:
            run(path)
        assert caught.value.partial_result.nfev == 7  # The one that was not written counts too.

    with forked(run_out_of_space) as process:
        process.join(60)
        assert process.exitcode == 0
    assert path.read_bytes().endswith(b"\n")
    assert len(stored_points(path)) == 6


def test_a_line_torn_inside_an_errors_text_is_dropped(tmp_path):
    def fails(x):
        raise KeyError({"naïve": "{a}\n"})

    path = tmp_path / "run.jsonl"
    first = run(path, fails, catch=KeyError, max_evals=2)
    whole = path.read_bytes()
    path.write_bytes(whole[:-5])
    assert run(path, fails, catch=KeyError, max_evals=2).first_error == first.first_error
    assert path.read_bytes() == whole
