"""DFDS for Nevergrad. Importing this package registers "DFDS" and "DFDSPaper"."""

try:
    import nevergrad as _ng
except ModuleNotFoundError as _error:
    if _error.name != "nevergrad":
        raise
    raise ImportError(
        "dfds_nevergrad needs Nevergrad, which is not installed: pip install 'dfds[nevergrad]'"
    ) from _error

from ._family import ParametrizedDFDS
from ._optimizer import DFDS, DFDSPaper
from ._region import Region as _Region

__all__ = ["DFDS", "DFDSPaper", "ParametrizedDFDS"]

# Dumps then refer to the public names, and outlive a move of the private modules.
DFDS.__module__ = DFDSPaper.__module__ = ParametrizedDFDS.__module__ = __name__
_Region.__module__, _Region.__qualname__ = __name__, "_Region"

# Assigned, because `register_name` raises when a notebook reloads this module.
_ng.optimizers.registry["DFDS"] = DFDS
_ng.optimizers.registry["DFDSPaper"] = DFDSPaper
