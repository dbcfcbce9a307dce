"""How CMA-ES's runs follow each other."""

import numpy as np
import pytest
from refined_support import knowledge

from dfds import _constants as const
from dfds._numerics.cma import Distribution, Shape
from dfds._refined.cma.part import CMARuns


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


@pytest.mark.parametrize("led", [True, False])
def test_a_local_run_follows_one_that_found_the_iterate(led):
    runs = CMARuns(knowledge(3, lambda u: u @ u, start=[0.5] * 3))
    runs.propose()
    runs.run.done, runs.run.shape, runs.led = True, turned_shape(3), led
    runs.propose()
    assert (runs.run.radius < const.CMA_SIGMA) == led
    assert (runs.run.normal.scales.min() < 1) == led
