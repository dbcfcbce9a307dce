"""The solvers' building blocks, against known answers."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from dfds._numerics import quadratic_model
from dfds._numerics.bfgs import bfgs_update, conjugate_axes
from dfds._numerics.cma import fold, unfold
from dfds._numerics.quadratic_program import project


def positive_matrix(rng, size):
    root = rng.normal(size=(size, size))
    return root @ root.T + np.eye(size)


def test_model_recovers_a_quadratic():
    rng = np.random.default_rng(0)
    gradient, hessian, points = (
        rng.normal(size=4),
        positive_matrix(rng, 4),
        rng.normal(size=(30, 4)),
    )
    points /= 3
    rises = points @ gradient + ((points @ hessian) * points).sum(axis=1) / 2
    model = quadratic_model.fit(points, rises[:, None], np.zeros((4, 4)), np.eye(4), noise=1e-8)
    np.testing.assert_allclose(model.gradients[:, 0], gradient, atol=1e-3)
    np.testing.assert_allclose(model.hessian, hessian, atol=1e-2)


@pytest.mark.parametrize("seed", range(5))
def test_projection_agrees_with_slsqp_and_its_multipliers_balance(seed):
    rng = np.random.default_rng(seed)
    point, rows, upper = 3 * rng.normal(size=4), rng.normal(size=(7, 4)), rng.random(7)
    nearest, multipliers = project(point, rows, upper, soft=0)
    reference = minimize(
        lambda w: ((w - point) ** 2).sum(),
        np.zeros(4),
        constraints=LinearConstraint(rows, ub=upper),
        tol=1e-12,
    )
    np.testing.assert_allclose(nearest, reference.x, atol=1e-5)
    np.testing.assert_allclose(point - nearest, multipliers @ rows, atol=1e-8)


def test_constraints_that_conflict_are_met_halfway():
    nearest, _ = project(np.zeros(1), np.array([[1.0], [-1.0]]), np.array([1.0, -3.0]), soft=2)
    assert nearest == pytest.approx([2.0], abs=1e-4)


@pytest.mark.parametrize("factor", [3.0, 0.5, -1.0])
def test_bfgs_stays_positive_and_learns_positive_curvature(factor):
    rng = np.random.default_rng(0)
    hessian, move = positive_matrix(rng, 5), rng.normal(size=5)
    change = factor * hessian @ move
    updated = bfgs_update(hessian, move, change)
    axes = conjugate_axes(updated)
    np.testing.assert_allclose(axes.T @ updated @ axes, np.eye(5), atol=1e-9)
    assert np.allclose(updated @ move, change) == (factor > 0)


def test_folding_covers_the_cube_and_never_leaves_it():
    u = np.linspace(0, 1, 101)
    np.testing.assert_allclose(fold(unfold(u)), u, atol=1e-12)
    folded = fold(np.linspace(-7, 7, 1001))
    assert folded.min() >= 0
    assert folded.max() <= 1
