"""Depth-first directional search as a pymoo algorithm."""

try:
    import pymoo as _pymoo  # noqa: F401
except ImportError as error:
    raise ImportError(
        'dfds_pymoo needs pymoo, which is not installed. Install it with: pip install "dfds[pymoo]"'
    ) from error

from dfds_pymoo._algorithm import DFDS
from dfds_pymoo._output import DFDSOutput
from dfds_pymoo._termination import DFDSTermination

__all__ = ["DFDS", "DFDSOutput", "DFDSTermination"]

# Pickles name a class by its module, and only this one is promised to stay.
DFDS.__module__ = DFDSOutput.__module__ = DFDSTermination.__module__ = __name__
