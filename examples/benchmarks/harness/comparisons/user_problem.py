"""A user's own function, named on the command line."""

import argparse
import importlib
import math
import sys
from functools import partial
from pathlib import Path

from ..cli import positive_integer
from ..fingerprint import fingerprint
from ..problems import Problem, ProblemMaker


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("your own function, in place of the built-in problems")
    group.add_argument(
        "--function", metavar="MODULE:NAME", help="takes a 1-D array, returns a value to minimize"
    )
    group.add_argument(
        "--bounds",
        nargs="+",
        type=float,
        metavar="LIMIT",
        help="LOW HIGH for each variable in turn, as in --bounds -5 5 0 1",
    )
    group.add_argument(
        "--dimension", type=positive_integer, help="use one LOW HIGH for this many variables"
    )
    group.add_argument("--minimum", type=float, help="the least value, if it is known")


def is_requested(options: argparse.Namespace) -> bool:
    given = (options.function, options.bounds, options.dimension, options.minimum)
    return any(value is not None for value in given)


def from_options(options: argparse.Namespace) -> tuple[ProblemMaker, str]:
    """The problem, and a cache key that changes with its bounds and its module's code."""
    if not options.function or not options.bounds:
        raise ValueError("give both --function MODULE:NAME and --bounds LOW HIGH [LOW HIGH ...]")
    if options.publish or options.remake_peers:
        raise ValueError("--publish and --remake-peers are for the built-in problems only")
    bounds = _pair_up(options.bounds, options.dimension)
    module, _ = _load(options.function)
    source = Path(getattr(module, "__file__", None) or "")
    code = fingerprint([source]) if source.suffix == ".py" else ""
    return partial(_make, options.function, bounds, options.minimum), f"{bounds} {code}"


def _make(reference: str, bounds: list, minimum: float | None, seed: int) -> Problem:
    return Problem(_load(reference)[1], bounds, minimum)


def _pair_up(limits: list[float], dimension: int | None) -> list[tuple[float, float]]:
    if len(limits) % 2:
        raise ValueError(f"--bounds got {len(limits)} numbers; give LOW HIGH for each variable")
    bounds = list(zip(limits[::2], limits[1::2], strict=True))
    for low, high in bounds:
        if not -math.inf < low < high < math.inf:
            raise ValueError(f"--bounds got {low} {high}; give finite limits, the lower first")
    if dimension in (None, len(bounds)):
        return bounds
    if len(bounds) > 1:
        raise ValueError(f"--dimension is {dimension} but --bounds has {len(bounds)} pairs")
    return bounds * dimension


def _load(reference: str) -> tuple:
    location, _, name = reference.rpartition(":")
    if not location or not name:
        raise ValueError(f"--function got {reference!r}; give MODULE:NAME, as in my_model:loss")
    directory = Path.cwd()
    if location.endswith(".py"):
        directory, location = Path(location).resolve().parent, Path(location).stem
    if str(directory) not in sys.path:
        sys.path.insert(0, str(directory))
    try:
        module = importlib.import_module(location)
    except ModuleNotFoundError as error:
        raise ValueError(f"--function {reference}: {error}; looked in {directory} too") from error
    function = getattr(module, name, None)
    if not callable(function):
        raise ValueError(f"--function {reference}: {module!r} has no function {name!r}")
    return module, function
