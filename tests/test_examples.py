"""Every example runs, and the quickstart does not owe its result to its seed."""

import contextlib
import runpy
import sys

import pytest
from scripts import ROOT, run_command
from seeds import on_most_seeds, usually

QUICKSTART = ROOT / "examples" / "quickstart.py"
HOSTS = ["dfds.minimize", "Nevergrad", "Optuna", "pymoo"]


@pytest.mark.parametrize(
    "example", sorted({*QUICKSTART.parent.glob("*.py")} - {QUICKSTART}), ids=lambda path: path.name
)
def test_an_example_runs_and_prints_its_result(example, tmp_path):
    assert run_command(sys.executable, example, cwd=tmp_path).strip()


def test_the_quickstart_prints_a_solved_row_for_each_host(tmp_path):
    lines = run_command(sys.executable, QUICKSTART, cwd=tmp_path).splitlines()
    rows = [line.split() for line in lines[-len(HOSTS) :]]
    assert [row[0] for row in rows] == HOSTS
    assert all(float(row[1]) <= 1e-4 and int(row[2]) <= 1500 for row in rows)


class Solved(Exception):
    """Ends a run that has met the criterion, to save the rest of its budget."""


@pytest.mark.parametrize("host", HOSTS)
@on_most_seeds
def test_the_quickstart_succeeds_for_nine_seeds_of_ten(host, seed):
    quickstart = runpy.run_path(str(QUICKSTART))

    def solves(seed):
        values = []

        def levy(x):
            values.append(quickstart["shifted_levy"](x))
            if values[-1] <= 1e-4:
                raise Solved
            return values[-1]

        with contextlib.suppress(Solved):
            quickstart["HOSTS"][host](levy, seed)
        return min(values[:1500]) <= 1e-4

    solved = sum(map(solves, range(10 * seed, 10 * seed + 10)))
    with usually():
        assert solved >= 9
