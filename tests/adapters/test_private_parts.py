"""The Nevergrad and pymoo adapters keep the private parts of a host in one checked module."""

import ast
import runpy
from pathlib import Path

import nevergrad as ng
import numpy as np
import pytest
from nevergrad.parametrization import _datalayers
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import Termination

import dfds_nevergrad
import dfds_pymoo


def private_uses(source):
    """Private names that a module takes from anything but its own object or package."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
            yield from private([node.attr])
        elif isinstance(node, ast.ImportFrom) and not (node.level or "dfds_" in node.module):
            yield from private([*node.module.split("."), *(each.name for each in node.names)])


def private(names):
    return (name for name in names if name.startswith("_") and not name.endswith("__"))


@pytest.mark.parametrize("adapter", [dfds_nevergrad, dfds_pymoo])
def test_only_one_module_uses_private_names(adapter):
    files = Path(adapter.__file__).parent.glob("*.py")
    users = [file.name for file in files if any(private_uses(file.read_text(encoding="utf-8")))]
    assert users == ["_host.py"]


@pytest.mark.parametrize(
    ("adapter", "owner", "name"),
    [
        (dfds_nevergrad, _datalayers, "SoftmaxSampling"),
        (dfds_nevergrad, ng.optimizers.OnePlusOne, "_as_config"),
        (dfds_nevergrad, ng.optimizers.base.Optimizer, "_internal_tell_candidate"),
        (dfds_pymoo, Algorithm, "_post_advance"),
        (dfds_pymoo, Termination, "_update"),
    ],
)
def test_a_host_without_one_of_them_is_refused_on_import(adapter, owner, name, monkeypatch):
    monkeypatch.delattr(owner, name)
    with pytest.raises(ImportError, match=f"does not work with .*{name}.*pip install"):
        runpy.run_path(adapter._host.__file__)


def test_the_check_leaves_numpys_global_generator_alone():
    before = np.random.get_state()[1:3]  # noqa: NPY002
    dfds_nevergrad._host.check_version()
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002
