"""Problems with several objectives, and the hypervolume that scores a run on one."""

import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import gamma
from pathlib import Path

import moocore
import numpy as np
from pymoo.problems import get_problem

REFERENCE = 1.1  # The hypervolume's corner, where 0 is the ideal point and 1 the nadir.


@dataclass(frozen=True)
class TradeOffProblem:
    evaluate: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # Values; inequalities <= 0.
    bounds: Sequence[tuple[float, float]]
    ideal: Sequence[float]  # Each objective's best value,
    nadir: Sequence[float]  # and its worst on the true front.
    inequalities: int = 0
    integers: Sequence[int] = ()  # Which variables are.

    @property
    def integrality(self) -> np.ndarray:
        return np.isin(range(len(self.bounds)), self.integers)

    def hypervolume(self, values: np.ndarray, reference: float = REFERENCE) -> float:
        """On a scale from 0 at the ideal point to 1 at the nadir. Rows with inf add nothing."""
        normalized = (values - self.ideal) / np.subtract(self.nadir, self.ideal)
        inside = normalized[(normalized < reference).all(axis=1)]
        if not len(inside):
            return 0.0
        if len(self.ideal) <= 5:
            return float(moocore.hypervolume(inside, ref=reference))
        # The exact volume would take hours. The estimate uses the same directions every time.
        return float(moocore.hv_approx(inside, ref=reference, nsamples=2**15))


def from_pymoo(name: str, ideal, nadir, move=lambda x: x, **options) -> TradeOffProblem:
    return wrap_pymoo(get_problem(name, **options), ideal, nadir, move)


def wrap_pymoo(source, ideal, nadir, move=lambda x: x) -> TradeOffProblem:
    def evaluate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        with np.errstate(all="ignore"):  # The truss divides by zero on its bounds.
            values, inequalities = source.evaluate(move(x), return_values_of=["F", "G"])
        return values, inequalities

    bounds = list(zip(source.xl.tolist(), source.xu.tolist(), strict=True))
    return TradeOffProblem(evaluate, bounds, ideal, nadir, source.n_ieq_constr)


def moved(name: str, variables: int, best: float, ideal, nadir, seed: int) -> TradeOffProblem:
    """ZDT's optimum lies on the bounds and DTLZ's in the centre. This puts it anywhere.

    The first variables lead along the front. The others are at their optimum at `best`.
    """
    sizes = {"n_var": variables} | ({"n_obj": len(ideal)} if name.startswith("dtlz") else {})
    return from_pymoo(name, ideal, nadir, _mover(variables, len(ideal) - 1, best, seed), **sizes)


def _mover(variables: int, along: int, best: float, seed: int) -> Callable:
    optimum = np.random.default_rng(seed).uniform(0.05, 0.95, variables - along)

    def move(x: np.ndarray) -> np.ndarray:
        distance = np.abs(x[along:] - optimum) / np.maximum(optimum, 1 - optimum)
        return np.concatenate([x[:along], best + (1 - best) * distance])

    return move


# Each takes the run's seed. The corners of the last three are those of their fronts, rounded.
IN_HOSTS = {
    "ZDT1": lambda seed: moved("zdt1", 20, 0.0, [0, 0], [1, 1], seed),
    "ZDT3": lambda seed: moved("zdt3", 10, 0.0, [0, -0.77], [0.85, 1], seed),
    "DTLZ2": lambda seed: moved("dtlz2", 7, 0.5, [0, 0, 0], [1, 1, 1], seed),
    "Kursawe": lambda seed: from_pymoo("kursawe", [-20, -11.6], [-14.4, 0]),
    "Welded beam": lambda seed: from_pymoo("welded_beam", [2.4, 0.0004], [36, 0.016]),
    "Truss": lambda seed: from_pymoo("truss2d", [0.004, 8400], [0.052, 100_000]),
}


def spherical(name: str, objectives: int, seed: int) -> tuple[TradeOffProblem, float]:
    """DTLZ2 or WFG7 with five more variables than the front needs, and the front's hypervolume.

    On the common scale, both fronts are the positive part of the unit sphere.
    """
    along, ideal = objectives - 1, np.zeros(objectives)
    best_known = REFERENCE**objectives - (np.pi / 4) ** (objectives / 2) / gamma(objectives / 2 + 1)
    if name == "dtlz2":
        return moved(name, along + 5, 0.5, ideal, ideal + 1, seed), best_known
    source = get_problem(name, n_var=along + 5, n_obj=objectives, k=along)
    move = _mover(along + 5, along, 0.35, seed)
    nadir = 2 * np.arange(1, objectives + 1)
    return wrap_pymoo(source, ideal, nadir, lambda x: move(x / source.xu) * source.xu), best_known


def bbob_pair(functions: Sequence[int], instance: int, dimension: int) -> TradeOffProblem:
    """Two BBOB functions, paired as COCO pairs them, but in any dimension."""
    import ioh  # Only this suite needs it.

    pair = [ioh.get_problem(f, 2 * instance + k, dimension) for k, f in enumerate(functions)]
    ideal = [each.optimum.y for each in pair]
    nadir = [each(other.optimum.x) for each, other in zip(pair, pair[::-1], strict=True)]

    def evaluate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.array([each(x) for each in pair]), np.zeros(0)

    return TradeOffProblem(evaluate, [(-5.0, 5.0)] * dimension, ideal, nadir)


def bbob_biobj(function: int, instance: int, dimension: int) -> tuple[TradeOffProblem, float]:
    """A problem of COCO's suite in [-5, 5], and the best hypervolume that COCO knows for it."""
    import cocoex  # Only this suite needs it.

    cocoex.log_level("error")
    chosen = f"dimensions:{dimension} function_indices:{function}"
    suite = cocoex.Suite("bbob-biobj", f"instances:{instance}", chosen)
    # COCO gives that figure away only in the header of a log.
    with tempfile.TemporaryDirectory() as folder:
        logged = suite.get_problem(0)
        logged.observe_with(cocoex.Observer("bbob-biobj", f"outer_folder: {folder}"))
        logged(np.zeros(dimension))
        logged.free()
        header = next(Path(folder).rglob("*_hyp.dat")).read_text()
    best_known = float(re.search(r"reference value = (\S+)", header)[1])

    source = suite.get_problem(0)
    ideal = [
        cocoex.BareProblem("bbob", int(part), dimension, int(its_instance)).best_value()
        for part, its_instance in re.findall(r"bbob_f(\d+)_i(\d+)", source.name)
    ]

    def evaluate(x: np.ndarray, _suite=suite) -> tuple[np.ndarray, np.ndarray]:
        return source(x), np.zeros(0)  # The suite owns the problem's memory, so it must live on.

    nadir = source.largest_fvalues_of_interest.tolist()
    return TradeOffProblem(evaluate, [(-5.0, 5.0)] * dimension, ideal, nadir), best_known
