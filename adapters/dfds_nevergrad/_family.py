"""The configurable family, for places where Nevergrad builds the optimizer itself."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np
from nevergrad.optimization.base import ConfiguredOptimizer

import dfds

from ._optimizer import DFDS


class ParametrizedDFDS(ConfiguredOptimizer):
    """`DFDS` with its keywords filled in, for Chaining, portfolios, the registry and Ray Tune.

    Call it as any optimizer class: `ParametrizedDFDS(step=0.05)(parametrization, budget=500)`.
    """

    def __init__(
        self,
        *,
        variant: str = "refined",
        x0: Any = None,
        seed: int | None = None,
        step: float | None = None,
        epsilon: float | None = None,
        max_directions: int | None = None,
        **unknown: Any,
    ) -> None:
        options: dict[str, Any] = {
            "variant": variant,
            "seed": seed,
            "step": step,
            "epsilon": epsilon,
            "max_directions": max_directions,
        }
        dfds.check_options(**options, **unknown)
        # The base constructor is left out: it tries the options on a 4-D array, which x0 need
        # not fit. These are the four attributes that it would set.
        self._OptimizerClass = DFDS
        self._as_config = False
        # A list, because families are compared with == on their configurations.
        self._config = {**options, "x0": x0.tolist() if isinstance(x0, np.ndarray) else x0}
        defaults = inspect.signature(ParametrizedDFDS).parameters
        changed = (
            f"{keyword}={value!r}"
            for keyword, value in sorted(self._config.items())
            if value != defaults[keyword].default
        )
        self.name = f"{type(self).__name__}({', '.join(changed)})"
