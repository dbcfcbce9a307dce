"""Under noise, turns measurements into estimates of the true values."""

from __future__ import annotations

import numpy as np

from dfds._pareto import constants as const
from dfds._pareto.model import LocalModel
from dfds._pareto.results import Result, finite
from dfds._pareto.scale import Scale


def pooled(earlier: Result | None, result: Result) -> Result:
    """All that was measured at one point. A failure does not undo a success."""
    if earlier is None or earlier.measured is None:
        return result if result.failed else result._replace(measured=result.values[None])
    if result.failed:
        return earlier
    measured = np.vstack([earlier.measured, result.values])[-const.MOST_REPEATS :]
    result = result._replace(measured=measured)
    old, new = earlier.constraints, result.constraints
    if old is not None and new is not None and old.shape == new.shape and (old != new).any():
        mean = finite(old) + (finite(new) - finite(old)) / len(measured)
        result = result._replace(violation=float(mean[mean > 0].sum()), constraints=mean)
    return result._replace(values=result.mean)


def revised(model: LocalModel, scale: Scale, known: int) -> dict[bytes, Result]:
    """The model's results with its estimates as their values, by the bytes of x.

    If it holds only some of the `known` results, its outer half has neighbours on one side only,
    and is left out.
    """
    near = [each for each in model.near if not each.failed]
    if len(model.near) < known:
        near = near[: len(near) // 2]
    return {
        each.x.tobytes(): each._replace(values=values.copy())
        for each, values in zip(near, scale.denormalize(model.estimates()), strict=False)
        if np.isfinite(values).all()
    }
