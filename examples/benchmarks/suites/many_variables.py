"""Objectives from practice in 30 to 200 variables. None takes much over a millisecond."""

import warnings
from functools import cache, partial

import numpy as np
from scipy.spatial.distance import cdist

from harness.problems import Problem, ProblemMaker

THICKNESS = (30.0, 180.0)  # Of a mirror's layer, in nanometres.
SUBSTRATE = np.sqrt(3)  # Its refractive index.


def light_lost(indices: np.ndarray, thicknesses: np.ndarray, wavelengths: np.ndarray) -> float:
    """The mean share of light that a stack of layers lets through, at normal incidence.

    Both mirrors are those of Barry et al. (arXiv:1808.04689), as Nevergrad states them.
    """
    tangents = 1j * np.tan(2 * np.pi * np.outer(indices * thicknesses, 1 / wavelengths))
    admittance = SUBSTRATE
    for index, tangent in zip(indices[::-1], tangents[::-1], strict=True):
        admittance = (admittance - index * tangent) / (1 - tangent * admittance / index)
    return 1 - np.mean(np.abs((1 - admittance) / (1 + admittance)) ** 2)


def bragg_mirror(layers: int) -> Problem:
    """For one wavelength, by each layer's permittivity and thickness."""
    return Problem(
        lambda x: light_lost(np.sqrt(x[:layers]), x[layers:], np.array([600.0])),
        [(2.0, 3.0)] * layers + [THICKNESS] * layers,
    )


def chirped_mirror(layers: int) -> Problem:
    """For a band of wavelengths, by the thicknesses of two materials in turn."""
    indices, band = np.resize(np.sqrt([3, 2]), layers), np.linspace(500, 800, 50)
    return Problem(lambda x: light_lost(indices, x, band), [THICKNESS] * layers)


def rover(moves: int, terrain: int) -> Problem:
    """A path across the unit square, by its moves: its length, its hills, and its miss of the goal.

    The variables are not the waypoints, which at the box's centre would give a short path for free.
    """
    hills = np.random.default_rng(terrain).random((40, 2))
    start, goal = np.array([0.05, 0.05]), np.array([0.95, 0.95])

    def cost(x: np.ndarray) -> float:
        legs = x.reshape(-1, 2)
        ends = start + legs.cumsum(axis=0)
        points = np.concatenate([ends - share * legs for share in (1 / 6, 1 / 2, 5 / 6)])
        heights = np.exp(-cdist(points, hills, "sqeuclidean") / 0.06**2).sum(axis=1)
        heights += 20 * np.abs(points - points.clip(0, 1)).sum(axis=1)  # Walls all round.
        effort = np.hypot(*legs.T) @ (1 + 5 * heights.reshape(3, -1).mean(axis=0))
        return effort + 10 * np.hypot(*(ends[-1] - goal))

    return Problem(cost, [(-3 / moves, 3 / moves)] * (2 * moves))


def pendulum(neurons: int, starts: int) -> Problem:
    """The weights of a network that must swing up and hold a pendulum with too weak a motor.

    The dynamics and the cost are those of Gymnasium's Pendulum, with twice its time step.
    """
    first_angles = np.random.default_rng(starts).uniform(-np.pi, np.pi, 8)

    def cost(x: np.ndarray) -> float:
        hidden, output = x[neurons:].reshape(neurons, 4), x[:neurons]
        angle, speed = first_angles, np.zeros(len(first_angles))
        senses, states = np.ones((4, len(angle))), []
        for _ in range(40):
            senses[:3] = np.sin(angle), np.cos(angle), speed / 4
            torque = 2 * np.tanh(output @ np.tanh(hidden @ senses))
            speed = speed + 1.5 * senses[0] + 0.3 * torque
            angle = angle + 0.1 * speed
            states.append((angle, speed, torque))
        angles, speeds, torques = np.swapaxes(states, 0, 1)
        tilts = (angles + np.pi) % (2 * np.pi) - np.pi
        return np.mean(tilts**2 + 0.1 * speeds**2 + 0.001 * torques**2)

    return Problem(cost, [(-2.0, 2.0)] * (5 * neurons))


def weighted_lasso(data_set: str, count: int, split: int) -> Problem:
    """Validation error by the logarithm of each feature's penalty.

    The features are those of one of scikit-learn's data sets, and the first of their products.
    """
    from sklearn import datasets
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import lasso_path
    from sklearn.model_selection import train_test_split
    from sklearn.preprocessing import PolynomialFeatures, scale

    features, target = map(scale, getattr(datasets, f"load_{data_set}")(return_X_y=True))
    features = scale(PolynomialFeatures(include_bias=False).fit_transform(features)[:, :count])
    train, held_out, train_target, held_out_target = train_test_split(
        features, target, train_size=100, random_state=split
    )

    def validation_error(x: np.ndarray) -> float:
        weights = 10**-x  # A longer feature needs a smaller coefficient, and so pays less.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            _, coefficients, _ = lasso_path(
                np.asfortranarray(train * weights),
                train_target,
                alphas=[1.0],
                precompute=False,
                check_input=False,
                max_iter=50,
            )
        return np.mean((held_out @ (weights * coefficients[:, 0]) - held_out_target) ** 2)

    return Problem(validation_error, [(-2.5, 0.0)] * count)


REPORTED = {
    "Bragg mirror 40-D": partial(bragg_mirror, 20),
    "Chirped mirror 80-D": partial(chirped_mirror, 80),
    "Rover 30-D": partial(rover, 15, terrain=0),
    "Rover 100-D": partial(rover, 50, terrain=1),
    "Pendulum 60-D": partial(pendulum, 12, starts=0),
    "Lasso 200-D": partial(weighted_lasso, "breast_cancer", 200, split=0),
}
FOR_TUNING = {
    "Bragg mirror 70-D": partial(bragg_mirror, 35),
    "Chirped mirror 36-D": partial(chirped_mirror, 36),
    "Rover 60-D": partial(rover, 30, terrain=100),
    "Rover 160-D": partial(rover, 80, terrain=101),
    "Pendulum 100-D": partial(pendulum, 20, starts=100),
    "Lasso 65-D": partial(weighted_lasso, "diabetes", 65, split=100),
}


@cache
def load(name: str) -> Problem:
    return (REPORTED | FOR_TUNING)[name]()


def for_comparison(name: str) -> dict[str, ProblemMaker]:
    """One problem by its name, the same for every seed."""
    return {name: partial(_load_for_seed, name)}


def _load_for_seed(name: str, seed: int) -> Problem:
    return load(name)
