"""Optuna's own suite for samplers: the 111 cases that apply to a single objective."""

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


class TestSingleObjective(WithDFDS, pytest_samplers.SingleOnlySamplerTestCase):
    pass
