import os

import pytest

# Set before NumPy loads. The matrices are small, so BLAS threads only slow the tests down.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure(config):
    for marker in (
        "quality: judges how well a search does, over several seeds. See seeds.py.",
        "pinned_seed: compares with stored points, so `make test-chance` shifts no seed in it.",
    ):
        config.addinivalue_line("markers", marker)


@pytest.fixture
def short_phases(monkeypatch):
    """The model yields, and the other parts start sooner, so that a short run meets every part."""
    monkeypatch.setattr("dfds._constants.MODEL_ALLOWANCE", 25)
    monkeypatch.setattr("dfds._constants.FEW_ANYWAY", -50)
    monkeypatch.setattr("dfds._constants.MATURE_RUN", 50)
    monkeypatch.setattr("dfds._constants.POLISH_SHARE", 0.2)
    monkeypatch.setattr("dfds._pareto.constants.LEAD_EVALUATIONS", 5)
