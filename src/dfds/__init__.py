"""Depth-first directional search: black-box global optimization."""

import importlib
from types import ModuleType

from dfds._driver.minimize import minimize
from dfds._records import Batch, Point, Proposal
from dfds._regions import Ball
from dfds._search import DFDS
from dfds._settings import Settings, check_options
from dfds._stop_reason import StopReason
from dfds._strategy import Phase
from dfds._variables import Categorical, Integer, Real, Unbounded

__version__ = "0.1.0"

__all__ = [
    "DFDS",
    "Ball",
    "Batch",
    "Categorical",
    "Integer",
    "Phase",
    "Point",
    "Proposal",
    "Real",
    "Settings",
    "StopReason",
    "Unbounded",
    "check_options",
    "minimize",
]

# Pickles name a class by its module. The public one lasts; private ones may be renamed.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__


def __getattr__(name: str) -> ModuleType:
    """Import a research module on first use, so that `import dfds` stays quick."""
    if name in ("baselines", "plot", "problems", "theory"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
