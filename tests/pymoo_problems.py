"""Small pymoo problems for the adapter's tests. At module level, so that they can be pickled."""

import numpy as np
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real


def bowl(x):
    return float(np.sum((x - 0.3) ** 2))


def valleys(x):
    z = x - 0.3
    return float(np.sum(z**2 + 0.3 * (1 - np.cos(12 * z))))


class Recorded(Problem):
    """A function on [-1, 1]^n that keeps every batch it is given."""

    def __init__(self, function=valleys, *, G=(), H=(), **keywords):
        keywords = {"n_var": 2, "xl": -1.0, "xu": 1.0, **keywords}
        super().__init__(n_ieq_constr=len(G), n_eq_constr=len(H), **keywords)
        self.function, self.constraints = function, {"G": G, "H": H}
        self.batches, self.values = [], []

    @property
    def points(self):
        return np.concatenate(self.batches)

    def _evaluate(self, X, out):
        self.batches.append(X.copy())
        out["F"] = np.array([self.function(x) for x in X])
        self.values += out["F"].tolist()
        for key, constraints in self.constraints.items():
            if constraints:
                out[key] = np.array([[constraint(x) for constraint in constraints] for x in X])


class Mixed(ElementwiseProblem):
    """By default one variable of each kind, with the minimum 0 at BEST."""

    BEST = {"rate": 0.3, "layers": 7, "bias": True, "kind": "c"}  # noqa: RUF012

    def __init__(self, variables=None, function=None):
        variables = variables or {
            "rate": Real(bounds=(-1, 1)),
            "layers": Integer(bounds=(1, 12)),
            "bias": Binary(),
            "kind": Choice(options=["a", "b", "c", "d"]),
        }
        super().__init__(vars=variables)
        self.function = function or self.distance
        self.points = []

    def distance(self, X):
        wrong_options = (not X["bias"]) + (X["kind"] != "c")
        return (X["rate"] - 0.3) ** 2 + (X["layers"] - 7) ** 2 / 10 + wrong_options

    def _evaluate(self, X, out):
        self.points.append(dict(X))
        out["F"] = self.function(X)


class Repaired(Repair):
    """Applies a function to each point."""

    def __init__(self, function):
        super().__init__()
        self.function = function

    def _do(self, problem, X, **kwargs):
        return np.array([self.function(x) for x in X])
