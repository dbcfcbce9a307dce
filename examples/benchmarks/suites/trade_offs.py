"""Problems with several objectives, and the hypervolume that scores a run on one."""

import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import moocore
import numpy as np
from pymoo.problems import get_problem


@dataclass(frozen=True)
class TradeOffProblem:
    evaluate: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # Values; inequalities <= 0.
    bounds: Sequence[tuple[float, float]]
    ideal: Sequence[float]  # Each objective's best value,
    nadir: Sequence[float]  # and its worst on the true front.
    inequalities: int = 0

    def hypervolume(self, values: np.ndarray, reference: float) -> float:
        """On a scale from 0 at the ideal point to 1 at the nadir. Rows with inf add nothing."""
        normalized = (values - self.ideal) / np.subtract(self.nadir, self.ideal)
        inside = normalized[(normalized < reference).all(axis=1)]
        return float(moocore.hypervolume(inside, ref=reference)) if len(inside) else 0.0


def from_pymoo(name: str, ideal, nadir, move=lambda x: x, **options) -> TradeOffProblem:
    source = get_problem(name, **options)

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
    along = len(ideal) - 1
    optimum = np.random.default_rng(seed).uniform(0.05, 0.95, variables - along)

    def move(x: np.ndarray) -> np.ndarray:
        distance = np.abs(x[along:] - optimum) / np.maximum(optimum, 1 - optimum)
        return np.concatenate([x[:along], best + (1 - best) * distance])

    return from_pymoo(name, ideal, nadir, move, n_var=variables)


# Each takes the run's seed. The corners of the last three are those of their fronts, rounded.
IN_HOSTS = {
    "ZDT1": lambda seed: moved("zdt1", 20, 0.0, [0, 0], [1, 1], seed),
    "ZDT3": lambda seed: moved("zdt3", 10, 0.0, [0, -0.77], [0.85, 1], seed),
    "DTLZ2": lambda seed: moved("dtlz2", 7, 0.5, [0, 0, 0], [1, 1, 1], seed),
    "Kursawe": lambda seed: from_pymoo("kursawe", [-20, -11.6], [-14.4, 0]),
    "Welded beam": lambda seed: from_pymoo("welded_beam", [2.4, 0.0004], [36, 0.016]),
    "Truss": lambda seed: from_pymoo("truss2d", [0.004, 8400], [0.052, 100_000]),
}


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
