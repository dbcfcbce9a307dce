"""The problems are what their sources say."""

import numpy as np
import optuna
import pytest
from seeds import on_most_seeds, usually
from sklearn.cluster import KMeans

import harness
from solvers import in_pymoo
from suites import designs, many_variables, more_wild, real, tuning
from suites.bbob import percent_of_targets


def test_the_score_counts_five_targets_a_decade():
    reached = [percent_of_targets(gap) * 51 / 100 for gap in (101, 99, 0.99, 1.1e-8, 0)]
    assert reached == pytest.approx([0, 1, 11, 50, 51])


def test_four_atoms_on_a_tetrahedron_have_the_least_energy():
    corners = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / np.sqrt(8)
    assert real.lennard_jones_energy(2 ** (1 / 6) * corners.ravel()) == pytest.approx(-6)


def test_the_clustering_objective_is_the_inertia_of_k_means():
    problem = real.load("Clustering iris", seed=0)
    model = KMeans(7, n_init=10, random_state=0).fit(real.principal_components("iris", 3))
    assert problem.function(model.cluster_centers_.ravel()) == pytest.approx(model.inertia_)
    assert problem.minimum <= model.inertia_ + 1e-5 < 1.1 * problem.minimum


def test_the_river_model_s_error_is_spotpy_s():
    from spotpy.examples.spot_setup_hymod_python import spot_setup

    site, x = spot_setup(), np.array([400, 0.2, 0.8, 0.04, 0.5])
    expected = site.objectivefunction(site.simulation(x), site.evaluation())
    assert real.rainfall_runoff(0, 1827, seed=0).function(x) == pytest.approx(expected)


@pytest.mark.parametrize("name", designs.DESIGNS)
@on_most_seeds
def test_a_local_solver_finds_each_design_s_least_cost(name, seed):
    make, least = designs.DESIGNS[name]
    objective = harness.CountedObjective(None, 2000, least * (1 + 1e-6))
    in_pymoo.solve(in_pymoo.SLSQP, make(), objective, seed)
    with usually():
        assert objective.best == pytest.approx(least, rel=2e-6)


def test_all_53_problems_of_more_and_wild_start_above_their_minimum():
    assert len(set(more_wild.NAMES)) == 53
    assert all(f(start) > minimum for f, start, minimum in map(more_wild.load, more_wild.NAMES))


@pytest.mark.parametrize("name", ["HPOLib/naval_propulsion", "NASBench201/cifar10"])
def test_a_table_gives_its_package_s_losses_and_a_median_regret_of_100(name):
    import hpo_benchmarks

    kind, data_set = name.split("/")
    source, task = getattr(hpo_benchmarks, kind)(data_set, seed=0), tuning.load(name)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    configurations = [task.suggest(study.ask()) for _ in range(200)]
    for params in configurations:
        [value] = source({key: source.search_space[key][i] for key, i in params.items()}).values()
        loss = value if kind == "HPOLib" else 1 - value / 100
        assert np.isclose(task.losses(params), loss).any()
    regrets = np.array([task.regret(params) for params in configurations])
    assert regrets.min() >= 0
    assert 0.4 < np.mean(regrets < 100) < 0.6


@pytest.mark.parametrize("name", ["Bragg mirror 40-D", "Chirped mirror 36-D"])
def test_the_mirrors_are_nevergrad_s(name):
    from nevergrad.functions.photonics import photonics

    problem = many_variables.load(name)
    x = np.random.default_rng(0).uniform(*np.transpose(problem.bounds))
    assert problem.function(x) == pytest.approx(getattr(photonics, name.split()[0].lower())(x))
