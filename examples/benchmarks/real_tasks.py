"""Objectives from practice: interplanetary trajectories, atomic clusters and a model to tune."""

from functools import partial

import numpy as np
from scipy.spatial.distance import pdist

from harness import Problem


def trajectory(mission: str, seed: int) -> Problem:
    """One of ESA's GTOP problems, as fcmaes ships them."""
    with np.printoptions():  # Importing fcmaes changes them.
        from fcmaes import astro

    problem = getattr(astro, mission)()
    return Problem(problem.fun, list(zip(problem.bounds.lb, problem.bounds.ub, strict=True)))


def lennard_jones_energy(x: np.ndarray) -> float:
    # Two atoms in one corner of the box get a huge energy, as peers cannot all take infinity.
    attraction = np.maximum(pdist(x.reshape(-1, 3), "sqeuclidean"), 1e-4) ** -3
    return 4 * attraction @ (attraction - 1)


def cluster(atoms: int, seed: int) -> Problem:
    return Problem(lennard_jones_energy, [(-2.0, 2.0)] * (3 * atoms))


def kernel_ridge(seed: int) -> Problem:
    """Validation error on the diabetes data, by the logarithms of a penalty and of ten weights."""
    from sklearn.datasets import load_diabetes
    from sklearn.kernel_ridge import KernelRidge
    from sklearn.model_selection import train_test_split
    from sklearn.preprocessing import scale

    features, target = map(scale, load_diabetes(return_X_y=True))
    train, held_out, train_target, held_out_target = train_test_split(
        features, target, train_size=0.4, random_state=seed
    )

    def validation_error(x: np.ndarray) -> float:
        penalty, weights = 10 ** x[0], 10 ** x[1:]
        model = KernelRidge(alpha=penalty, kernel="rbf", gamma=1.0)
        model.fit(train * weights, train_target)
        return np.mean((model.predict(held_out * weights) - held_out_target) ** 2)

    return Problem(validation_error, [(-4.0, 2.0)] + [(-3.0, 0.5)] * features.shape[1])


# Each with its budget.
TASKS = {
    "Cassini 1": (partial(trajectory, "Cassini1"), 5000),
    "GTOC 1": (partial(trajectory, "Gtoc1"), 5000),
    "Sagas": (partial(trajectory, "Sagas"), 5000),
    "Messenger": (partial(trajectory, "Messenger"), 5000),
    "Cassini 2": (partial(trajectory, "Cassini2"), 5000),
    "Rosetta": (partial(trajectory, "Rosetta"), 5000),
    "Lennard-Jones 7": (partial(cluster, 7), 5000),
    "Lennard-Jones 13": (partial(cluster, 13), 5000),
    "Kernel ridge": (kernel_ridge, 400),
}
