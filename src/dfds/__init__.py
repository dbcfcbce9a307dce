"""Depth-first directional search: black-box global optimization."""

import copyreg
import importlib
from enum import Enum
from types import ModuleType
from typing import Any

from dfds._driver.minimize import minimize
from dfds._machine.records import Batch, Point, Proposal
from dfds._machine.search import DFDS
from dfds._machine.settings import Settings, check_options
from dfds._machine.stop_reason import StopReason
from dfds._pareto.results import ParetoPoint
from dfds._pareto.search import ParetoSearch
from dfds._space.regions import Ball
from dfds._space.variables import Categorical, Integer, Real, Unbounded, Variable
from dfds._strategy import Phase

__version__ = "0.1.0"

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


def __getattr__(name: str) -> ModuleType:
    """Import a research module on first use, so that `import dfds` stays quick."""
    if name in ("baselines", "plot", "problems", "theory"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
