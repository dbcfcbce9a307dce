"""Find the lowest value of a function within bounds, without derivatives.

    import dfds

    def objective(x):
        return (x[0] - 1) ** 2 + abs(x[1] + 2)

    result = dfds.minimize(objective, [(-5, 5), (-5, 5)], max_evals=200, seed=0)
    print(result.x, result.fun)

`minimize` runs the whole search: see help(dfds.minimize). `DFDS`, depth-first directional search,
is the same search for a loop of your own, and `ParetoSearch` takes several objectives. For the
hosts, import dfds_optuna, dfds_nevergrad or dfds_pymoo.
"""

import copyreg
import importlib
from enum import Enum
from types import ModuleType
from typing import TYPE_CHECKING, Any

from dfds._driver.minimize import minimize
from dfds._driver.scipy_method import scipy_method
from dfds._machine.records import Batch, Point, Proposal
from dfds._machine.search import DFDS
from dfds._machine.settings import Settings, check_options
from dfds._machine.stop_reason import StopReason
from dfds._pareto.results import ParetoPoint
from dfds._pareto.search import ParetoSearch
from dfds._space.regions import Ball
from dfds._space.variables import Categorical, Integer, Real, Unbounded, Variable
from dfds._strategy import Phase

__version__ = "0.2.0"

__all__ = [
    "DFDS",
    "Ball",
    "Batch",
    "Categorical",
    "Integer",
    "ParetoPoint",
    "ParetoSearch",
    "Phase",
    "Point",
    "Proposal",
    "Real",
    "Settings",
    "StopReason",
    "Unbounded",
    "Variable",
    "check_options",
    "minimize",
    "scipy_method",
]


def _restore(name: str, arguments: tuple[Any, ...] | None) -> Any:
    """Stored pickles call this by name: it must stay here, and keep its parameters."""
    cls = globals()[name]
    return cls.__new__(cls) if arguments is None else cls(*arguments)


def _reduce(obj: Any) -> tuple[Any, ...]:
    """Pickle by the class's public name, which lasts, and not by its module, which may move."""
    cls = type(obj)
    if isinstance(obj, Enum):
        return _restore, (cls.__name__, (obj.value,))
    maker, arguments, *state = obj.__reduce_ex__(2)
    return _restore, (cls.__name__, arguments if maker is cls else None), *state


for _name in __all__:
    if isinstance(globals()[_name], type):
        copyreg.pickle(globals()[_name], _reduce)


if TYPE_CHECKING:  # A type checker that saw __getattr__ would accept any misspelt name.
    from dfds import baselines as baselines
    from dfds import plot as plot
    from dfds import problems as problems
    from dfds import theory as theory
else:

    def __getattr__(name: str) -> ModuleType:
        """Import a research module on first use, so that `import dfds` stays quick."""
        if name in ("baselines", "plot", "problems", "theory"):
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
