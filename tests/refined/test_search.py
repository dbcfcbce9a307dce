"""How the default search spends its evaluations, whatever the objective."""

from dataclasses import replace

import numpy as np
import pytest
from driving import run, stopped
from refined_support import known_to, strategy_of
from scipy.spatial.distance import pdist
from seeds import on_most_seeds, usually

import dfds
from dfds._constants import UNIFORM_RAY_PERIOD
from dfds._refined.descent.descent import Descent
from dfds._refined.rays.casting import UniformRays
from harness.problems import shifted

LEVY = shifted("levy", 5, seed=0)


@pytest.mark.parametrize("dimension", [2, 5, 10, 30])
@on_most_seeds(lead=2)
def test_first_points_are_spread_out(dimension, seed):
    problem = shifted("levy", dimension, seed=seed)
    points = run(dfds.DFDS(problem.bounds, seed=seed), problem.function, 10) / 20
    with usually():
        assert np.sort(pdist(points))[1] > 0.01  # The nearest pair is the probe for noise.
        assert np.ptp(points, axis=0).min() > 0.18


def test_uniform_rays_keep_their_share_after_convergence(monkeypatch):
    directions, cast = [], UniformRays._cast

    def watched(self, origin):
        ray = cast(self, origin)
        directions.append(ray)
        return ray

    search = dfds.DFDS(LEVY.bounds, seed=0)
    run(search, LEVY.function, 1000)
    assert search.best.value < 1e-8
    monkeypatch.setattr(UniformRays, "_cast", watched)
    later = run(search, LEVY.function, 3000)
    on_rays = sum(len(ray.positions) - 1 for ray in directions)
    assert on_rays >= 0.8 * 3000 / UNIFORM_RAY_PERIOD
    assert len(np.unique(later, axis=0)) == 3000


def test_results_told_in_reverse_order_all_reach_their_part():
    search = dfds.DFDS(LEVY.bounds, seed=0)
    strategy = strategy_of(search)
    for _ in range(5):
        for told, proposal in enumerate(reversed([search.ask() for _ in range(60)])):
            assert len(strategy.out) == 60 - told
            search.tell(proposal, LEVY.function(proposal.x))


def test_it_converges_though_a_third_of_the_results_never_come():
    search, rng = dfds.DFDS(LEVY.bounds, seed=0), np.random.default_rng(0)
    for _ in range(3000):
        proposal = search.ask()
        if rng.random() > 1 / 3:
            search.tell(proposal, LEVY.function(proposal.x))
    assert search.best.value < 1e-6
    assert len(strategy_of(search).out) < 50


def test_a_tiny_step_does_not_make_an_endless_ray():
    search = dfds.DFDS(LEVY.bounds, seed=0, step=1e-300)
    assert len(np.unique(run(search, LEVY.function, 300), axis=0)) == 300


def test_gains_below_epsilon_leave_the_failed_directions_standing():
    def spent(epsilon, budget):
        drift = iter(range(10**6))
        search = dfds.DFDS([(0, 1)] * 2, seed=0, epsilon=epsilon, max_directions=5)
        return len(run(search, lambda x: -1e-9 * next(drift), budget, until=stopped))

    needed = spent(1e-3, 2500)
    assert needed < 2500
    assert spent(None, needed + 200) == needed + 200


@pytest.mark.parametrize(("ruggedness", "dropped"), [(0.0, False), (1.0, True)])
def test_a_slow_restart_is_granted_the_polishs_cost_unless_valleys_are_many(ruggedness, dropped):
    search = dfds.DFDS([(0, 1)] * 2, seed=0)
    search.observe([0.5, 0.5], 0.0)
    known = known_to(search)
    known.landscape.report_ray(rugged=bool(ruggedness))
    known.landscape.report_bottom(known.iterate, cost=500)
    start = replace(known.iterate, u=np.array([0.1, 0.1]), value=11.0)
    descent = Descent(known, start, radius=0.1)
    # At this pace it draws level in ten windows, of ten evaluations each.
    descent.trail.extend([start] * descent.window + [replace(start, value=10.0)])
    assert descent.is_hopeless() == dropped
    descent.evaluations = 500
    assert descent.is_hopeless()
