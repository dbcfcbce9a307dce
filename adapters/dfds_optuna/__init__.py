"""Depth-first directional search as an Optuna sampler."""

try:
    import optuna as _optuna  # noqa: F401
except ModuleNotFoundError as _error:
    if _error.name != "optuna":
        raise
    raise ImportError(
        "dfds_optuna needs Optuna, which is not installed: pip install 'dfds[optuna]'"
    ) from _error

from dfds_optuna._sampler import DFDSSampler

__all__ = ["DFDSSampler"]

# Pickled studies then refer to the public name, and outlive a move of the private modules.
DFDSSampler.__module__ = __name__
