"""Depth-first directional search as an Optuna sampler.

For example:

    import optuna
    from dfds_optuna import DFDSSampler

    study = optuna.create_study(sampler=DFDSSampler())
    study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=50)
"""

import copyreg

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


def _restore() -> DFDSSampler:
    """Stored pickles call this by name, and so outlive a move of the private modules."""
    return DFDSSampler.__new__(DFDSSampler)


copyreg.pickle(DFDSSampler, lambda sampler: (_restore, (), sampler.__getstate__()))
