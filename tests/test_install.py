"""A wheel and a git URL install outside the checkout, and work with the hosts and without."""

import importlib.metadata
import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from scripts import ROOT, run_command

HOSTS = ["nevergrad", "optuna", "pymoo"]
PACKAGES = ["dfds", *(f"dfds_{host}" for host in HOSTS)]

IN_EVERY_HOST = f"""
import runpy, sys
quickstart = runpy.run_path("quickstart.py")
for run in quickstart["HOSTS"].values():
    run.__globals__["BUDGET"] = 150
    assert run(lambda x: (x[0] - 3) ** 2 + x[1] ** 2 + x[2] ** 2, 0)[0] > 2
for package in {PACKAGES}:
    assert sys.modules[package].__file__.startswith(sys.prefix), sys.modules[package]
"""

WITH_NO_HOST = f"""
import dfds, dfds.baselines, dfds.problems, dfds.theory
assert dfds.minimize(lambda x: x @ x, [(-1, 2)], max_evals=30, progress=True).success
for host in {HOSTS}:
    try:
        __import__("dfds_" + host)
    except ImportError as error:
        print(error)
"""


class Environment:
    """A new virtual environment. It borrows dependencies from ours, which saves downloads."""

    def __init__(self, folder):
        venv.create(folder / "venv", symlinks=True)
        self.folder, self.python = folder, folder / "venv" / "bin" / "python"
        self.site = next((folder / "venv").glob("lib/python*/site-packages"))

    def install(self, requirement):
        options = ["--no-deps", "--no-build-isolation", "--no-index", "--no-compile"]
        pip = [sys.executable, "-m", "pip", "install", *options, "--target", self.site]
        run_command(*pip, requirement, cwd=self.folder)

    def run(self, code):
        return run_command(self.python, "-c", code, cwd=self.folder)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the sources as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("src", "adapters"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        run_command(*git, *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    # This builds the wheel from the source archive, and so checks both.
    run_command(sys.executable, "-m", "build", "--no-isolation", "-o", folder, cwd=repository)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_in_every_host(source, wheel, repository, tmp_path):
    environment = Environment(tmp_path)
    environment.install(wheel if source == "wheel" else f"git+{repository.as_uri()}")
    # The .pth files of a folder named here are not read, so the checkout stays off the path.
    (environment.site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    shutil.copy(ROOT / "examples" / "quickstart.py", tmp_path)
    environment.run(IN_EVERY_HOST)
    assert all((environment.site / package / "py.typed").exists() for package in PACKAGES)


def test_the_core_needs_no_host_and_an_adapter_names_its_extra(wheel, tmp_path):
    environment = Environment(tmp_path)
    environment.install(wheel)
    for name in ("numpy", "scipy", "threadpoolctl", "tqdm"):
        distribution = importlib.metadata.distribution(name)
        for top in {file.parts[0] for file in distribution.files} - {".."}:
            (environment.site / top).symlink_to(Path(distribution.locate_file(top)))
    errors = environment.run(WITH_NO_HOST)
    assert all(f"[{host}]" in errors for host in HOSTS), errors
