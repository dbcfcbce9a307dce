"""How CMA-ES's runs follow each other, and what the schedule learns from them."""

import ioh
import numpy as np
import pytest
from driving import run
from refined_support import knowledge, known_to

import dfds
from dfds import _constants as const
from dfds._numerics.cma import Distribution, Shape
from dfds._refined.cma.part import CMARuns, _chance_of_progress


def turned_shape(size, seed=0):
    axes = np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size)))[0]
    return Shape(axes, np.geomspace(0.1, 1, size))


def test_an_inherited_shape_is_rounder_and_keeps_its_axes_and_the_radius():
    shape, normal = turned_shape(3), Distribution(np.zeros(3), 0.1, 3000)
    normal.inherit(Shape(shape.axes, 1e-6 * shape.scales))
    along = normal.sample(np.random.default_rng(0)) @ shape.axes
    np.testing.assert_allclose(
        along.std(axis=0), 0.1 * shape.scales**const.CMA_SHAPE_KEPT, rtol=0.1
    )
    np.testing.assert_allclose(np.linalg.eigvalsh(normal.covariance), normal.scales**2)


@pytest.mark.parametrize(
    ("values", "chance"), [(range(8, 0, -1), 1), (range(8), 0), ([3] * 8, 0.5), ([1, 3] * 4, 0.5)]
)
def test_the_chance_of_progress(values, chance):
    assert _chance_of_progress([(0.0, value) for value in values]) == chance


@pytest.mark.parametrize(
    ("number", "funnel"),
    [pytest.param(18, True, id="rippled, long and turned"), pytest.param(23, False, id="no trend")],
)
def test_a_funnel_is_told_from_ripples_alone(number, funnel):
    def verdict(seed):
        search = dfds.DFDS([(-5, 5)] * 10, seed=seed)
        known = known_to(search)
        problem = ioh.get_problem(number, 1, 10)
        run(search, problem, 5000, until=lambda _: known.landscape.funnel is not None)
        return known.landscape.funnel is not None and known.has_funnel == funnel

    assert sum(map(verdict, range(5))) >= 3


@pytest.mark.parametrize("led", [True, False])
def test_a_local_run_follows_one_that_found_the_iterate(led):
    runs = CMARuns(knowledge(3, lambda u: u @ u, start=[0.5] * 3))
    runs.propose()
    runs.run.done, runs.run.shape, runs.led = True, turned_shape(3), led
    runs.propose()
    assert runs.is_wide != led
    assert (runs.run.normal.scales.min() < 1) == led
