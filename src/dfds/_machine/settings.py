"""The options of a search: their checks and their defaults."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, Literal, cast, get_args

import numpy as np

from dfds import _checks

Variant = Literal["refined", "paper"]
VARIANTS = get_args(Variant)
SHARED_KEYWORDS = ("variant", "x0", "seed", "step", "epsilon", "max_directions", "noisy")
PAPER_EPSILON = 1e-4
REFINED_DIMENSION_LIMIT = 2000  # Its models are N by N matrices.

Seed = int | np.integer | np.random.Generator | np.random.RandomState | np.random.SeedSequence


@dataclass(frozen=True)
class Settings:
    """What a search runs with. It cannot be changed.

    Beside the fields below, it has `variant`, `max_directions`, `extended`, `equality_tolerance`
    and `noisy`, as they were given to `DFDS`.

    Attributes:
        dimension: The number of variables that are not fixed.
        seed: The seed given, or the one drawn in its place. Passing it again repeats the run.
        step: As given. For the paper variant, the default is filled in.
        epsilon: As given. For the paper variant, the default is filled in.
    """

    variant: Variant
    dimension: int
    seed: int
    step: float | None
    epsilon: float | None
    max_directions: int | None
    extended: bool
    equality_tolerance: float
    noisy: bool = False


def _explains_other_keywords(function: _checks.Function) -> _checks.Function:
    @functools.wraps(function)
    def checked(**options: Any) -> Any:
        if "extended" in options:
            raise TypeError(
                "The keyword 'extended' is not available here, since it evaluates points outside "
                "the bounds. Use dfds.DFDS or dfds.minimize for it."
            )
        _checks.refuse_keywords(options.keys() - set(SHARED_KEYWORDS), SHARED_KEYWORDS)
        return function(**options)

    return cast(_checks.Function, checked)


@_explains_other_keywords
def check_options(
    *,
    variant: Variant = "refined",
    seed: Seed | None = None,
    step: float | None = None,
    epsilon: float | None = None,
    max_directions: int | None = None,
    noisy: bool = False,
) -> None:
    """Raise the error that `DFDS` would raise for these options, before the bounds are known."""
    if not isinstance(variant, str) or variant not in VARIANTS:
        raise ValueError(
            f"variant is {_checks.show(variant)}, but must be 'refined' or 'paper'. "
            + _checks.suggestion(variant, VARIANTS)
        )
    sources = np.random.Generator | np.random.RandomState | np.random.SeedSequence
    if seed is not None and not isinstance(seed, sources):
        _checks.whole(seed, "seed", least=0)
    if step is not None:
        _checks.positive(step, "step (a length in the unit cube; None for the default)")
    if epsilon is not None:
        _checks.positive(epsilon, "epsilon", or_zero=True)
    if max_directions is not None:
        _checks.whole(max_directions, "max_directions (None for no limit)", least=1)
    if _checks.flag(noisy, "noisy") and variant == "paper":
        raise ValueError(
            "noisy=True is not part of the published method. Leave out one of it and "
            "variant='paper'."
        )


def make_settings(
    dimension: int, extended: bool, equality_tolerance: float, **options: Any
) -> Settings:
    """Check the options and fill in the defaults."""
    check_options(**options)
    variant, step, epsilon = options["variant"], options["step"], options["epsilon"]
    if _checks.flag(extended, "extended") and variant != "paper":
        raise ValueError("extended=True is a reading of the paper: pass variant='paper' with it.")
    if variant == "paper":
        step = math.sqrt(max(dimension, 1) / 8) / 20 if step is None else step
        epsilon = PAPER_EPSILON if epsilon is None else epsilon
    elif dimension > REFINED_DIMENSION_LIMIT:
        raise ValueError(
            f"There are {dimension} free variables, but variant='refined' takes at most "
            f"{REFINED_DIMENSION_LIMIT}. Fix some by giving equal bounds, or use variant='paper'."
        )
    limit = options["max_directions"]
    return Settings(
        variant=cast(Variant, str(variant)),
        dimension=dimension,
        seed=_integer_seed(options["seed"]),
        step=None if step is None else float(step),
        epsilon=None if epsilon is None else float(epsilon),
        max_directions=None if limit is None else int(limit),
        extended=bool(extended),
        equality_tolerance=_checks.positive(equality_tolerance, "equality_tolerance", or_zero=True),
        noisy=bool(options["noisy"]),
    )


def _integer_seed(seed: Seed | None) -> int:
    """One draw from a caller's generator, so that the search shares no state with it."""
    if seed is None or isinstance(seed, np.random.SeedSequence):
        seed = np.random.default_rng(seed)
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return int.from_bytes(seed.bytes(8), "little") >> 1
    return int(seed)
