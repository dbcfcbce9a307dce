"""A pytest plugin that runs the collected tests once, and again for each further shift of the
seeds if they drew random numbers. It writes a line of JSON for each run of a test."""

import json
import os
import time
from pathlib import Path

import pytest
import seeds

FOLDER = Path(os.environ["CHANCE_FOLDER"])
SHIFT, DREW = FOLDER / "shift", FOLDER / "drew"  # Shared with startup/sitecustomize.py.
random_fixtures = set()
failures = []


def pytest_addoption(parser):
    parser.addoption("--shift", action="append", type=int, dest="shifts")


@pytest.hookimpl(wrapper=True)
def pytest_fixture_setup(fixturedef):
    """Tests that share a fixture's search all follow it, though only the first one starts it."""
    drew_before = DREW.exists()
    DREW.unlink(missing_ok=True)
    try:
        return (yield)
    finally:
        if DREW.exists():
            random_fixtures.add(fixturedef.argname)
        elif drew_before:
            DREW.touch()


def pytest_runtest_logreport(report):
    if report.failed:
        failures.append(report)


def run(item, next_item, shift):
    """Whether another shift could end otherwise."""
    pinned = item.get_closest_marker("pinned_seed")
    SHIFT.write_text(str(0 if pinned else shift))
    DREW.unlink(missing_ok=True)
    failures.clear()
    seeds.tally.clear()
    start = time.process_time()
    item.ihook.pytest_runtest_protocol(item=item, nextitem=next_item)
    record = {"test": item.nodeid, "shift": shift, "failed": bool(failures), **seeds.tally}
    with (FOLDER / "runs").open("a") as file:
        print(json.dumps(record | {"seconds": time.process_time() - start}), file=file)
    return not pinned and (DREW.exists() or not random_fixtures.isdisjoint(item.fixturenames))


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop(session):
    if session.testsfailed:
        raise session.Interrupted("errors during collection")
    items = session.items
    for shift in session.config.option.shifts:
        pairs = zip(items, [*items[1:], None], strict=False)
        items = [item for item, next_item in pairs if run(item, next_item, shift)]
    return True
