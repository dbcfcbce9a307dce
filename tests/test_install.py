"""The packages are fit for an index, install elsewhere, and work with the hosts and without."""

import email
import importlib.metadata
import re
import shutil
import sys
import sysconfig
import tarfile
import venv
import zipfile
from pathlib import Path

import pytest
import readme_renderer.markdown
from scripts import ROOT, run_command

HOSTS = ["nevergrad", "optuna", "pymoo"]
PACKAGES = ["dfds", *(f"dfds_{host}" for host in HOSTS)]
FOLDERS = ["adapters", "docs", "examples", "src", "tests", "tools"]
FILES = [
    ".gitignore",
    "CHANGELOG.md",
    "CITATION.cff",
    "LICENSE",
    "Makefile",
    "README.md",
    "mkdocs.yml",
    "pyproject.toml",
]
LEFTOVERS = ["site/index.html", "calibration.jsonl", "src/dfds/__pycache__/stale.pyc"]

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
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in FILES:
        shutil.copy(ROOT / name, folder)
    for name in LEFTOVERS:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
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


@pytest.fixture(scope="module")
def metadata(wheel):
    with zipfile.ZipFile(wheel) as archive:
        name = next(name for name in archive.namelist() if name.endswith("/METADATA"))
        return email.message_from_string(archive.read(name).decode())


def test_twine_accepts_both_packages(wheel):
    twine = [sys.executable, "-m", "twine", "check", "--strict"]
    assert run_command(*twine, *wheel.parent.iterdir(), cwd=wheel.parent).count("PASSED") == 2


def test_the_packages_hold_the_project_and_no_leftovers(wheel, metadata):
    with tarfile.open(next(wheel.parent.glob("*.tar.gz"))) as archive:
        in_source = {name.partition("/")[2] for name in archive.getnames()}
    assert {name.partition("/")[0] for name in in_source} == {*FOLDERS, *FILES, "PKG-INFO"}
    assert in_source.isdisjoint(LEFTOVERS)

    with zipfile.ZipFile(wheel) as archive:
        in_wheel = archive.namelist()
    about = f"dfds-{metadata['Version']}.dist-info"
    assert {name.partition("/")[0] for name in in_wheel} == {*PACKAGES, about}
    assert f"{about}/licenses/LICENSE" in in_wheel
    assert all(name.endswith((".py", "/py.typed")) for name in in_wheel if about not in name)


def test_the_description_needs_no_file_of_the_checkout(metadata):
    page = readme_renderer.markdown.render(metadata.get_payload())
    addresses = re.findall(r'(?:href|src)="([^"]*)"', page)
    outside = {address for address in addresses if not address.startswith("#")}
    assert outside == {"https://arxiv.org/abs/2501.00469"}
    anchors = re.findall(r'id="([^"]*)"', page)
    assert all(address[1:] in anchors for address in set(addresses) - outside)
    assert "](docs/" not in page and "<table>" in page


def test_the_description_keeps_the_readmes_code_and_installs_by_name(metadata):
    description, readme = metadata.get_payload(), (ROOT / "README.md").read_text(encoding="utf-8")
    assert description.split("```")[1::2] == readme.split("```")[1::2]
    assert 'pip install "dfds[all]"' in description


def test_the_citation_and_the_changelog_are_of_this_version(metadata):
    citation, changelog = (
        (ROOT / name).read_text(encoding="utf-8") for name in ("CITATION.cff", "CHANGELOG.md")
    )
    assert re.search(r"^version: (.*)", citation, re.MULTILINE)[1] == metadata["Version"]
    assert re.search(r"^## (.*)", changelog, re.MULTILINE)[1] == metadata["Version"]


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
