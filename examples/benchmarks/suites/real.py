"""Objectives from practice: trajectories, atomic clusters, calibration and clustering."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist, pdist

from harness import Problem

SPLITS = 10  # Of the data for kernel ridge regression. Seeds take them in turn.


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
        features, target, train_size=0.4, random_state=seed % SPLITS
    )

    def validation_error(x: np.ndarray) -> float:
        penalty, weights = 10 ** x[0], 10 ** x[1:]
        model = KernelRidge(alpha=penalty, kernel="rbf", gamma=1.0)
        model.fit(train * weights, train_target)
        return np.mean((model.predict(held_out * weights) - held_out_target) ** 2)

    return Problem(validation_error, [(-4.0, 2.0)] + [(-3.0, 0.5)] * features.shape[1])


def rainfall_runoff(first_day: int, last_day: int, seed: int) -> Problem:
    """The error of HYMOD's discharge on the catchment that spotpy ships, after a year's warm-up."""
    from spotpy.examples.hymod_python.hymod import hymod
    from spotpy.examples.spot_setup_hymod_python import spot_setup

    site, days = spot_setup(), slice(first_day, last_day)
    rain, evaporation, observed = site.Precip[days], site.PET[days], np.array(site.trueObs[days])

    def root_mean_square_error(x: np.ndarray) -> float:
        simulated = site.Factor * np.array(hymod(rain, evaporation, *x.tolist()))
        return np.sqrt(np.mean((simulated - observed)[366:] ** 2))

    bounds = [(1.0, 500.0), (0.1, 2.0), (0.1, 0.99), (0.001, 0.1), (0.1, 0.99)]
    return Problem(root_mean_square_error, bounds)


@cache
def principal_components(data_set: str, count: int) -> np.ndarray:
    from sklearn import datasets
    from sklearn.decomposition import PCA
    from sklearn.preprocessing import scale

    features = getattr(datasets, f"load_{data_set}")().data
    return PCA(count, svd_solver="full").fit_transform(scale(features))


def clustering(data_set: str, components: int, centres: int, seed: int) -> Problem:
    """What k-means minimizes, by the places of the centres, on one of scikit-learn's data sets."""
    points = principal_components(data_set, components)

    def inertia(x: np.ndarray) -> float:
        return cdist(x.reshape(centres, -1), points, "sqeuclidean").min(axis=0).sum()

    return Problem(inertia, list(zip(points.min(0), points.max(0), strict=True)) * centres)


class Task(NamedTuple):
    make: Callable[[int], Problem]  # From a seed.
    budget: int
    # Published for the trajectories and the atoms; elsewhere the best that far longer runs found.
    best_known: float | tuple[float, ...]


_KERNEL_RIDGE_BEST = (
    0.48823,
    0.48681,
    0.47902,
    0.47317,
    0.44969,
    0.48602,
    0.46612,
    0.49884,
    0.46333,
    0.44585,
)
TASKS = {
    "Cassini 1": Task(partial(trajectory, "Cassini1"), 5000, 4.9307),
    "GTOC 1": Task(partial(trajectory, "Gtoc1"), 5000, -1581950.0),
    "Sagas": Task(partial(trajectory, "Sagas"), 5000, 18.188),
    "Messenger": Task(partial(trajectory, "Messenger"), 5000, 8.6299),
    "Cassini 2": Task(partial(trajectory, "Cassini2"), 5000, 8.383),
    "Rosetta": Task(partial(trajectory, "Rosetta"), 5000, 1.3433),
    "Lennard-Jones 7": Task(partial(cluster, 7), 5000, -16.505384),
    "Lennard-Jones 13": Task(partial(cluster, 13), 5000, -44.326801),
    "Kernel ridge": Task(kernel_ridge, 400, _KERNEL_RIDGE_BEST),
    "HYMOD, later years": Task(partial(rainfall_runoff, 731, 1827), 200, 6.397476),
    "Clustering wine": Task(partial(clustering, "wine", 4, 6), 3000, 459.14945),
    "Clustering tumours": Task(partial(clustering, "breast_cancer", 2, 10), 3000, 1345.2933),
    "Messenger, full": Task(partial(trajectory, "MessFull"), 5000, 1.9579),
    "HYMOD, early years": Task(partial(rainfall_runoff, 0, 731), 200, 9.404048),
    "Clustering iris": Task(partial(clustering, "iris", 3, 7), 3000, 67.845273),
    "Lennard-Jones 10": Task(partial(cluster, 10), 5000, -28.422532),
}


def best_known(name: str, seed: int) -> float:
    best = TASKS[name].best_known
    return best[seed % SPLITS] if isinstance(best, tuple) else best


def load(name: str, seed: int) -> Problem:
    """With the best known value as its minimum."""
    return replace(TASKS[name].make(seed), minimum=best_known(name, seed))
