"""Optuna's own suite for samplers: the paper's variant takes one objective, the default several."""

from functools import partial

import pytest
from optuna.testing import pytest_samplers

from dfds_optuna import DFDSSampler


@pytest.fixture(params=["refined", "paper"])
def factory(request):
    return partial(DFDSSampler, variant=request.param)


class WithDFDS:
    @pytest.fixture
    def sampler(self, factory):
        return factory


class TestBasic(WithDFDS, pytest_samplers.BasicSamplerTestCase):
    pass


class TestRelative(WithDFDS, pytest_samplers.RelativeSamplerTestCase):
    pass


class TestSingleObjective(pytest_samplers.SingleOnlySamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return partial(DFDSSampler, variant="paper")


class TestSeveralObjectives(pytest_samplers.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return DFDSSampler
