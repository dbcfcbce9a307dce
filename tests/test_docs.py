"""The manual's code runs, its links work in the repository, and its reference is complete."""

import importlib
import inspect
import re
import sys
import textwrap

import pytest
from scripts import ROOT, run_command

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
PUBLIC_MODULES = [
    "dfds",
    "dfds.baselines",
    "dfds.plot",
    "dfds.problems",
    "dfds.theory",
    "dfds_nevergrad",
    "dfds_optuna",
    "dfds_pymoo",
]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def python_blocks(page):
    blocks = FENCED.findall(page.read_text(encoding="utf-8"))
    return [textwrap.dedent(code) for language, code in blocks if language == "python"]


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def documented(page):
    """The names whose docstrings the site puts on this page."""
    return set(re.findall(r"^::: (\S+)$", prose(page), re.MULTILINE))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    slugs = {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
    return slugs | documented(page)


def own_members(cls):
    """Its public methods and properties, less the hooks that a host's base class defines."""
    return {
        name: member
        for name, member in vars(cls).items()
        if (inspect.isfunction(member) or isinstance(member, property))
        and not name.startswith("_")
        and not any(hasattr(base, name) for base in cls.__bases__)
    }


@pytest.mark.parametrize("page", [p for p in PAGES if python_blocks(p)], ids=name_of)
def test_the_code_of_a_page_runs_as_one_script(page, tmp_path):
    script = tmp_path / "page.py"
    script.write_text("\n".join(python_blocks(page)), encoding="utf-8")
    run_command(sys.executable, script, cwd=tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_relative_links_lead_to_files_and_headings(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    links = re.findall(r"\]\(([^)\s]+)", text) + re.findall(r'(?:src|href)="([^"]+)"', text)
    for link in links:
        if not re.match(r"\w+:", link):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link


@pytest.mark.parametrize("module_name", PUBLIC_MODULES)
def test_the_reference_has_every_public_name(module_name):
    module = importlib.import_module(module_name)
    listed = set().union(*map(documented, (ROOT / "docs" / "reference").glob("*.md")))
    for name in module.__all__:
        assert f"{module_name}.{name}" in listed
        if inspect.isclass(subject := getattr(module, name)):
            # The site leaves out a member that has no docstring.
            assert [key for key, each in own_members(subject).items() if not each.__doc__] == []
