"""The configurable family, for places where Nevergrad builds the optimizer itself."""

from __future__ import annotations

import inspect
from typing import Any, Never

import numpy as np
from nevergrad.optimization.base import ConfiguredOptimizer

from . import _host
from ._optimizer import DFDS
from ._options import Variant, check_keywords


class ParametrizedDFDS(ConfiguredOptimizer):
    """`DFDS` with its keywords filled in, for Chaining, portfolios, the registry and Ray Tune.

    Call it as any optimizer class: `ParametrizedDFDS(step=0.05)(parametrization, budget=500)`.
    Its `set_name("LongSteps", register=True)` adds it to Nevergrad's registry.
    """

    def __init__(
        self,
        *,
        variant: Variant = "refined",
        x0: Any = None,
        seed: int | None = None,
        step: float | None = None,
        epsilon: float | None = None,
        max_directions: int | None = None,
        noisy: bool | None = None,
        **unknown: Never,
    ) -> None:
        options: dict[str, Any] = {
            "variant": variant,
            "seed": seed,
            "step": step,
            "epsilon": epsilon,
            "max_directions": max_directions,
            "noisy": noisy,
        }
        check_keywords(**options, **unknown)
        # A list, because families are compared with == on their configurations.
        config = {**options, "x0": x0.tolist() if isinstance(x0, np.ndarray) else x0}
        _host.configure(self, DFDS, config)  # The base constructor would try x0 on a 4-D array.
        defaults = inspect.signature(ParametrizedDFDS).parameters
        changed = (
            f"{keyword}={value!r}"
            for keyword, value in sorted(config.items())
            if repr(value) != repr(defaults[keyword].default)
        )
        self.name = f"{type(self).__name__}({', '.join(changed)})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        _host.configure(self, DFDS, {"noisy": None} | self.config())  # Older pickles lack it.
