"""The model: its mathematics, what it learns, and what it gains on problems like tuning."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.spatial.distance import pdist
from seeds import on_most_seeds, usually

import dfds
from dfds import _constants as constants
from dfds._numerics.branches import Branches
from dfds._numerics.gaussian_process import GaussianProcess, prior_parameters
from dfds._space.domain import Domain

SPACE = [dfds.Real(1e-6, 1, log=True), dfds.Integer(1, 20), dfds.Categorical(4), (0, 1), (0, 1)]


def validation_error(x):
    """Lowest, 0, at a rate of 1e-2, depth 14, option 2 and 0.8. The last variable is idle."""
    misfit = (np.log10(x[0]) + 2) ** 2 / 4 + (x[1] - 14) ** 2 / 100 + (x[3] - 0.8) ** 2
    return min(misfit + [0.3, 0.5, 0.0, 0.2][int(x[2])], 2.0)


def tune(search, trials, at_once=1, rng=None):
    out = []
    for _ in range(trials):
        out += [search.ask() for _ in range(at_once - len(out))]
        proposal = out.pop(0)
        search.tell(proposal, validation_error(proposal.x) + (0.01 * rng.normal() if rng else 0))
    return validation_error(search.best.x)


def test_the_gradient_of_the_likelihood_is_right():
    rng = np.random.default_rng(0)
    points = np.column_stack([rng.random((20, 2)), rng.integers(3, size=20)])
    targets, counts = rng.normal(size=(20, 2)), rng.integers(1, 4, 20)
    prior = prior_parameters(3)
    at = prior + rng.normal(size=4) / 2
    process = GaussianProcess(points, targets, counts, np.array([False, False, True]), at)
    numerical = approx_fprime(at, lambda parameters: process._loss(parameters, prior)[0], 1e-6)
    np.testing.assert_allclose(process._loss(at, prior)[1], numerical, atol=1e-3)


@on_most_seeds
def test_it_finds_an_idle_variable_and_the_size_of_the_noise(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((80, 2))
    targets = np.sin(6 * points[:, :1]) + 0.1 * rng.normal(size=(80, 1))
    process = GaussianProcess(points, targets, np.ones(80), np.zeros(2, bool), prior_parameters(2))
    process.fit(50, prior_parameters(2))
    process.condition()
    with usually():
        assert process.lengths[1] > 5 * process.lengths[0]
        assert np.sqrt(process.noise * process.variance[0]) == pytest.approx(0.1, rel=0.3)


def test_branches_are_learned_from_categories_thresholds_and_nesting():
    def unused_at(u):
        never = np.zeros(len(u), dtype=bool)
        other = u[:, 0] > 0.4
        return np.column_stack([never, other, other | (u[:, 1] < 0.5), never, u[:, 3] < 0.6])

    bounds = [dfds.Categorical(3), dfds.Categorical(2), (0, 1), dfds.Integer(1, 5), (0, 1)]
    cube, rng = Domain.parse(bounds, None, None, None), np.random.default_rng(0)
    seen, unseen = cube.snap(rng.random((2, 40, 5)))
    branches = Branches(cube.unordered, seen, unused_at(seen))
    np.testing.assert_array_equal(branches.unused_at(unseen), unused_at(unseen))


@pytest.mark.parametrize("at_once", [1, 4, 16])
@on_most_seeds(lead=2)
def test_tuning_needs_few_trials(at_once, seed):
    # Nearly half of such short runs stay with a wrong option, so one of three has to do.
    errors = (
        tune(dfds.DFDS(SPACE, seed=each), 40 + 2 * at_once, at_once, np.random.default_rng(each))
        for each in range(3 * seed, 3 * seed + 3)
    )
    with usually():
        assert any(error < 0.03 for error in errors)  # Random search reaches about 0.2.


@on_most_seeds
def test_points_that_are_out_keep_the_next_ones_away(seed):
    search = dfds.DFDS(SPACE, seed=seed)
    tune(search, 15)
    batch = search._engine.domain.to_unit(search.ask_batch(8).x)
    with usually():
        assert np.median(pdist(batch)) > 0.03


@on_most_seeds(lead=2)
def test_outside_results_pay_at_once(seed):
    search = dfds.DFDS(SPACE, seed=seed)
    for x in search._engine.domain.to_user(np.random.default_rng(seed).random((60, 5))):
        search.observe(x, validation_error(x))
    before = search.best.value
    after = tune(search, 6)
    with usually():
        assert after < before / 2


@pytest.mark.parametrize("fails", [False, True], ids=["constraint", "crash"])
@on_most_seeds
def test_it_learns_where_not_to_go(fails, seed):
    search, barred = dfds.DFDS(SPACE, seed=seed), []
    for _ in range(60):
        proposal = search.ask()
        excess = proposal.x[3] - 0.4
        barred.append(excess > 0.1)
        value = np.nan if fails and excess > 0 else validation_error(proposal.x)
        search.tell(proposal, value, inequalities=None if fails else [excess])
    with usually():
        assert np.mean(barred[20:]) < 0.25  # Half of the box is, and the best values lie there.
        assert search.best.x[3] > 0.3  # It goes up to the edge all the same.


def test_its_memory_and_its_turns_are_bounded():
    search = dfds.DFDS(SPACE, seed=0)
    tune(search, 1500, rng=np.random.default_rng(0))
    strategy = search._engine.variant.strategy
    assert len(strategy.known.history.samples) <= constants.HISTORY_NUMBERS // 10
    assert len(strategy.model.surrogate().process.points) <= constants.NOISY_MODEL_POINTS
    assert strategy.model.proposals < constants.MODEL_ALLOWANCE + 50


def test_a_bad_mask_is_refused_and_the_proposal_stays_open():
    search = dfds.DFDS(SPACE, seed=0)
    proposal = search.ask()
    with pytest.raises(ValueError, match=r"unused is .* each of the 5 variables"):
        search.tell(proposal, 1.0, unused=[3, 4])
    assert search.pending == 1
