"""Each local solver alone, and the descent that joins them, on problems with known answers."""

import numpy as np
import pytest
from refined_support import evaluate, knowledge
from scipy.optimize import rosen
from seeds import on_most_seeds, usually

from dfds._refined.descent.descent import Descent, Stage
from dfds._refined.descent.quasi_newton.solver import QuasiNewton
from dfds._refined.descent.solver import Status, WarmStart
from dfds._refined.descent.trust_region.solver import TrustRegion
from dfds._refined.noise.estimate import Noise

TURN = np.linalg.qr(np.vander([1.0, 2.0, 3.0]))[0]
SOLVERS = {
    "trust region": lambda known: TrustRegion(known, known.iterate, 0.2, False, False),
    "quasi-Newton": lambda known: QuasiNewton(known, WarmStart(known.iterate, 0.2, 1.0)),
}


def ellipsoid(u):
    return 1 + [1, 10, 100] @ (TURN @ (u - [0.3, 0.6, 0.8])) ** 2


def solve(name, objective, seed, constraints=None):
    known = knowledge(3, objective, [0.2, 0.2, 0.2], constraints, seed)
    solver = SOLVERS[name](known)
    while known.results < 1000 and (offer := solver.propose()):
        solver.update(offer[1], evaluate(known, objective, offer[0], constraints))
    return solver


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(
    ("objective", "constraints", "answer"),
    [
        pytest.param(ellipsoid, None, [0.3, 0.6, 0.8], id="turned ellipsoid"),
        pytest.param(lambda u: rosen(2 * u), None, [0.5] * 3, id="bent valley"),
        pytest.param(lambda u: np.sum((u - [2, -1, 0.4]) ** 2), None, [1, 0, 0.4], id="on an edge"),
        pytest.param(lambda u: -u.sum(), lambda u: [u @ u - 0.75], [0.5] * 3, id="on a sphere"),
    ],
)
@on_most_seeds(lead=2)
def test_it_finds_the_minimum(name, objective, constraints, answer, seed):
    solver = solve(name, objective, seed, constraints)
    with usually():
        assert solver.center.u == pytest.approx(answer, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "status"), [("trust region", Status.STALLED), ("quasi-Newton", Status.CONVERGED)]
)
@on_most_seeds(lead=2)
def test_only_quasi_newton_steps_claim_an_exact_minimum(name, status, seed):
    solver = solve(name, ellipsoid, seed)
    with usually():
        assert solver.status is status


@on_most_seeds(lead=2)
def test_a_warm_start_carries_the_curvature(seed):
    known = knowledge(3, ellipsoid, [0.2, 0.2, 0.2], seed=seed)
    solver = SOLVERS["trust region"](known)
    while known.results < 40 and (offer := solver.propose()):
        solver.update(offer[1], evaluate(known, ellipsoid, offer[0]))
    start = solver.warm_start(young=False)
    curvatures = np.linalg.eigvalsh(start.hessian * start.unit)
    with usually():
        assert curvatures[2] == pytest.approx(200, rel=0.5)
        assert curvatures[0] < curvatures[2] / 5


def stages_of(objective, noise=None, seed=0):
    known = knowledge(3, objective, [0.2, 0.2, 0.2], seed=seed)
    known.report_noise(noise or known.noise)
    descent = Descent(known, known.iterate, 0.25)
    stages = [descent.stage]
    while known.results < 2000 and (candidate := descent.propose()):
        stages.append(descent.stage)
        descent.update(candidate.ticket, evaluate(known, objective, candidate.u))
    return list(dict.fromkeys([*stages, descent.stage])), descent


@on_most_seeds(lead=2)
def test_a_smooth_valley_ends_with_quasi_newton_steps(seed):
    stages, descent = stages_of(ellipsoid, seed=seed)
    assert stages == [Stage.TRUST_REGION, Stage.QUASI_NEWTON, Stage.DONE]
    with usually():
        assert descent.converged
        assert descent.best.value == pytest.approx(1, abs=1e-12)


def test_differences_are_skipped_where_the_objective_cannot_see_them():
    stages, descent = stages_of(ellipsoid, Noise(1e-9, finest_step=0.01, complete=True))
    assert Stage.QUASI_NEWTON not in stages
    assert (stages[-1], descent.converged) == (Stage.DONE, False)


def test_differences_wait_for_the_noise_to_be_measured():
    stages, descent = stages_of(ellipsoid, Noise())
    assert stages[-1] is Stage.QUASI_NEWTON
    assert descent.known.noise.requested
    descent.known.report_noise(Noise(complete=True))
    assert descent.propose() is not None
