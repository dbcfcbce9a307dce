"""Types and help, as a user's editor shows them."""

import inspect
import os
import subprocess
import sys
import textwrap

import pytest
from scripts import ROOT

import dfds

# mypy reports an ignore comment that is not needed, so each marks an error that must be found.
PROGRAM = """
# mypy: warn-unused-ignores
from concurrent.futures import ThreadPoolExecutor
from typing import assert_type

import numpy as np
import scipy.optimize
from numpy.typing import NDArray

import dfds
import dfds_nevergrad
import dfds_optuna
import dfds_pymoo

def f(x: NDArray[np.float64]) -> float:
    return float(x.sum())

bounds: list[dfds.Variable] = [dfds.Real(0, 1, name="a"), dfds.Integer(0, 3, name="b")]
result = dfds.minimize(f, bounds, {"a": 0, "b": 1}, variant="paper", catch=(OSError, KeyError))
dfds.minimize(f, [(0, 1), dfds.Categorical(2)], workers=ThreadPoolExecutor(), max_evals=1e3)
plain: scipy.optimize.OptimizeResult = result
assert_type(result.x, NDArray[np.float64])
assert_type(result.fun, float)
assert_type(result.nfail, int)
assert_type(result.first_error, str | None)
assert_type(result.stop_reason, dfds.StopReason | None)
assert_type(result.search, dfds.DFDS)
assert_type(result.search.recommendation, dfds.Point | None)
print(dfds.theory)

dfds.minimise(f, bounds)  # type: ignore[attr-defined]
dfds.minimize(f, bounds, max_eval=9)  # type: ignore[call-arg]
dfds.minimize(f, bounds, variant="papr")  # type: ignore[arg-type]
dfds.minimize(f, bounds, catch=True)  # type: ignore[arg-type]
dfds.DFDS(bounds, sead=1)  # type: ignore[call-arg]
dfds.DFDS(bounds, variant="papr")  # type: ignore[arg-type]
dfds.check_options(sead=1)  # type: ignore[call-arg]
dfds_nevergrad.DFDS(2, sead=1)  # type: ignore
dfds_nevergrad.DFDSPaper(2, sead=1)  # type: ignore
dfds_nevergrad.ParametrizedDFDS(variant="papr")  # type: ignore[arg-type]
dfds_optuna.DFDSSampler(sead=1)  # type: ignore
dfds_optuna.DFDSSampler(variant="papr")  # type: ignore[arg-type]
dfds_pymoo.DFDS(batchsize=2)  # type: ignore
dfds_pymoo.DFDS(variant="papr")  # type: ignore[arg-type]
"""


def test_a_type_checker_knows_the_results_fields_and_finds_misspellings(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(PROGRAM)
    environment = {**os.environ, "MYPYPATH": os.pathsep.join(["src", "adapters"])}
    # From the root, to share the cache of the project's own check.
    command = [sys.executable, "-m", "mypy", program]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("subject", [dfds, dfds.minimize], ids=lambda each: each.__name__)
def test_help_opens_with_an_example_that_runs(subject):
    paragraphs = inspect.getdoc(subject).split("\n\n")[1:]
    end = next(i for i, paragraph in enumerate(paragraphs) if not paragraph.startswith(" "))
    names = {"dfds": dfds}
    exec(textwrap.dedent("\n".join(paragraphs[:end])), names)
    assert names["result"].fun < 0.1


def test_the_typed_fields_are_those_of_a_result():
    from dfds._driver.result import MinimizeResult

    limit = {"type": "ineq", "fun": sum}
    result = dfds.minimize(sum, [(0, 1)], max_evals=1, constraints=limit, history=True)
    assert result.keys() == MinimizeResult.__annotations__.keys()
